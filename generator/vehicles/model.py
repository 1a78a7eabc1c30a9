"""The sheet on which a vehicle model declares its variables, rates, limits and outputs."""

from collections.abc import Collection
from dataclasses import dataclass
from importlib import import_module
from math import inf
from typing import Self

import casadi as ca
from casadi import SX

from generator.roads import surface
from generator.roads.patch import SurfacePatch
from generator.vehicles.features import dormant_keys
from generator.vehicles.parameters import HEADING_LIMIT_RAD, VEHICLE

Scalar = SX | float

_LOWEST = {parameter.name: parameter.lowest for parameter in VEHICLE}


class Car:
    """The parameters as symbols: `car.mass`, `car.mu`, …

    Those of absent features are their defaults, so that their terms drop out of the equations.
    """

    def __init__(self, features: Collection[str], *, may_stop: bool) -> None:
        self._may_stop = may_stop
        self._dormant = dormant_keys(features)
        self._symbols = {parameter.name: SX.sym(parameter.name) for parameter in VEHICLE}
        self.vector = ca.vertcat(*self._symbols.values())
        self._symbols |= {p.name: SX(p.default) for p in VEHICLE if p.name in self._dormant}
        self.wheelbase = self.lf + self.lr
        self.weight = self.mass * self.gravity
        self.typical_speed = 2 * ca.sqrt(self.gravity * self.wheelbase)

    def rolling(self, speed: SX) -> SX:
        """What a slip is divided by. In time, unlike along s, a car may stop or roll back."""
        return ca.fmax(ca.fabs(speed), self.speed_min) if self._may_stop else speed

    def either(self, name: str, otherwise: SX) -> SX:
        """A parameter, or `otherwise` if it is not set, in which case it is infinite."""
        if name in self._dormant:
            return otherwise
        # Vector kernels cannot branch, and no infinity may meet a factor of 0.
        floor = _LOWEST[name] - 1
        inverse = 1 / (self._symbols[name] - floor)
        is_set = ca.sign(inverse)
        return is_set * (floor + 1 / (inverse + (1 - is_set))) + (1 - is_set) * otherwise

    def __getattr__(self, name: str) -> SX:
        try:
            return self._symbols[name]
        except KeyError:
            raise AttributeError(name) from None


@dataclass(frozen=True, eq=False)
class Variable:
    """A state or a control. Its name is its column in the results.

    `cautious` is a tighter limit on its size, for a first solve that stays clear of saturated
    tyres. `start` is the key of the scenario's [start] table that fixes it.
    """

    name: str
    symbol: SX
    lower: Scalar
    upper: Scalar
    scale: Scalar
    guess: Scalar = 0.0
    cautious: Scalar = inf
    start: str | None = None


@dataclass(frozen=True, eq=False)
class Limit:
    """A path constraint of order 1. Its bounds may depend on the car alone.

    A `curved` one bends so sharply in the inputs that a controller cannot do with its tangent.
    """

    name: str
    value: SX
    lower: Scalar
    upper: Scalar
    curved: bool


@dataclass(frozen=True, eq=False)
class Cruise:
    """Symbols for the steady motion that a first guess is made of."""

    offset: SX
    speed: SX
    accel: SX
    curvature: SX


@dataclass(frozen=True, eq=False)
class Place:
    """Symbols for the metres of road on either side of a node. Only bounds may use them."""

    behind: SX
    ahead: SX

    @property
    def length(self) -> SX:
        return self.behind + self.ahead


class Model:
    """Every model has an offset and a heading; `define` adds the rest.

    `mu` is the friction under the car. `loads` are those that must stay positive, by the names of
    their limits. `drive` is the acceleration that the tyres give along the car. `hidden`
    variables serve the optimiser alone, and get no column. A model that `may_stop` runs in time.
    """

    def __init__(self, equations: str, *, may_stop: bool = False) -> None:
        self.name, *self.features = equations.split("+")
        self.may_stop = may_stop
        self.car = Car(self.features, may_stop=may_stop)
        self.place = Place(SX.sym("behind"), SX.sym("ahead"))
        self.station = surface.Station(SX.sym("sample", surface.SAMPLE_SIZE))
        self.row = SX.sym("row", surface.ROW_SIZE)
        self.cruise = Cruise(*(SX.sym(name) for name in ("offset", "speed", "accel", "curvature")))
        self.mu = self.car.mu * surface.grip(self.row)
        self.flat = False
        self.states: list[Variable] = []
        self.controls: list[Variable] = []
        self.limits: list[Limit] = []
        self.outputs: dict[str, SX] = {}
        self.rates: dict[str, SX] = {}
        self.loads: dict[str, SX] = {}
        self.hidden: set[str] = set()
        self.drive = SX(0)
        self.progress = SX(0)
        self.effort = SX(0)

        self.offset = self.state(
            "offset_m",
            self.station("offset_min") + self.car.width / 2,
            self.station("offset_max") - self.car.width / 2,
            scale=self.car.wheelbase,
            guess=self.cruise.offset,
            start="offset",
        )
        self.heading = self.state(
            "heading_rad", -HEADING_LIMIT_RAD, HEADING_LIMIT_RAD, scale=0.3, start="heading"
        )

    @classmethod
    def named(cls, equations: str, *, may_stop: bool = False) -> Self:
        model = cls(equations, may_stop=may_stop)
        import_module(f"generator.vehicles.{model.name}").define(model)
        if model.has("energy") and not may_stop:
            import_module("generator.vehicles.energy").add_budget(model)
        return model

    def has(self, feature: str) -> bool:
        return feature in self.features

    def patch(self) -> SurfacePatch:
        """The road under the car, as this model sees it."""
        return surface.patch(surface.flatten(self.row) if self.flat else self.row, self.offset)

    def state(
        self,
        name: str,
        lower: Scalar,
        upper: Scalar,
        *,
        scale: Scalar,
        guess: Scalar = 0.0,
        cautious: Scalar = inf,
        start: str | None = None,
    ) -> SX:
        self.states.append(
            Variable(name, SX.sym(name), lower, upper, scale, guess, cautious, start)
        )
        return self.states[-1].symbol

    def speed(self, name: str, most: SX) -> SX:
        """The forward speed, under the name that this model gives it."""
        car = self.car
        return self.state(
            name,
            car.speed_min,
            most,
            scale=car.typical_speed,
            guess=self.cruise.speed,
            start="speed",
        )

    def input(
        self,
        name: str,
        limit: SX,
        rate_name: str,
        rate_limit: SX,
        *,
        scale: Scalar,
        guess: Scalar = 0.0,
        cautious: Scalar = inf,
        start: str | None = None,
        upper: SX | None = None,
        cost_unit: Scalar = 1.0,
    ) -> SX:
        """An input is a state whose rate is a control, so it is continuous. Both cost effort."""
        upper = limit if upper is None else upper
        value = self.state(
            name, -limit, upper, scale=scale, guess=guess, cautious=cautious, start=start
        )
        rate = SX.sym(rate_name)
        rate_scale = scale * self.car.typical_speed / self.car.wheelbase
        self.controls.append(Variable(rate_name, rate, -rate_limit, rate_limit, rate_scale))
        self.set_rate(value, rate)
        cost = self.car.input_weight * value**2 + self.car.rate_weight * rate**2
        self.effort += cost / cost_unit**2
        return value

    def set_rate(self, state: SX, rate: SX) -> None:
        self.rates[state.name()] = rate

    def limit(
        self,
        name: str,
        value: SX,
        lower: Scalar = -inf,
        upper: Scalar = inf,
        *,
        curved: bool = False,
    ) -> None:
        self.limits.append(Limit(name, value, lower, upper, curved))
