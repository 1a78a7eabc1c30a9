"""The car's parameters as symbols."""

import sys
from collections.abc import Collection
from types import FrameType

import casadi as ca
from casadi import SX

from generator.common.errors import suggestion
from generator.vehicles.features import dormant_keys
from generator.vehicles.lookups import Lookups
from generator.vehicles.own_keys import OWN
from generator.vehicles.parameters import GEARS, MARGIN_KEY, VEHICLE
from generator.vehicles.tables import TableKey
from generator.vehicles.tyre_keys import TYRE_FILE, tyre_parameters

Scalar = SX | float

_LOWEST = {parameter.name: parameter.lowest for parameter in (*VEHICLE, *tyre_parameters())}


class Car:
    """The parameters as symbols: `car.mass`, `car.mu`, …

    Those of absent features are their defaults, so that their terms drop out of the equations.
    With an engine, `speed_max` is no more than the speed at its rev limit in top gear.
    """

    def __init__(
        self, features: Collection[str], *, may_stop: bool, lookups: Lookups | None = None
    ) -> None:
        self._lookups = lookups or Lookups((), {})
        self._may_stop = may_stop
        self._asked: set[str] = set()
        self._dormant = dormant_keys(features)
        self._symbols = {parameter.name: SX.sym(parameter.name) for parameter in VEHICLE}
        self._symbols[MARGIN_KEY] = SX.sym(MARGIN_KEY)
        self.vector = ca.vertcat(self._lookups.slot, *self._symbols.values())
        self._symbols |= {p.name: SX(p.default) for p in VEHICLE if p.name in self._dormant}
        self._has_tyre_files = TYRE_FILE in features
        for parameter in tyre_parameters() if self._has_tyre_files else ():
            self.add(parameter.name)
        self.wheelbase = self.lf + self.lr
        self.weight = self.mass * self.gravity
        self.typical_speed = 2 * ca.sqrt(self.gravity * self.wheelbase)
        if "engine" in features:
            at_rev_limit = self.rev_limit / gearings(self)[-1]
            self._symbols["speed_max"] = ca.fmin(self.speed_max, at_rev_limit)

    def add(self, name: str) -> SX:
        self._symbols[name] = SX.sym(name)
        self.vector = ca.vertcat(self.vector, self._symbols[name])
        return self._symbols[name]

    def rolling(self, speed: SX) -> SX:
        """What a slip is divided by. In time, unlike along s, a car may stop or roll back."""
        return ca.fmax(ca.fabs(speed), self.speed_min) if self._may_stop else speed

    def either(self, name: str, otherwise: SX, per: Scalar = 1.0) -> SX:
        """A parameter over `per`, or `otherwise` if it is not set, in which case it is infinite."""
        self._asked.add(name)
        if name in self._dormant:
            return otherwise
        # Vector kernels cannot branch, and no infinity may meet a factor of 0.
        floor = _LOWEST[name] - 1
        inverse = 1 / (self._symbols[name] - floor)
        is_set = ca.sign(inverse)
        return is_set * (floor + 1 / (inverse + (1 - is_set))) / per + (1 - is_set) * otherwise

    def __getattr__(self, name: str) -> SX:
        # Our equations and the user's share the car, and each mean their own key by such a name.
        if OWN + name in self._symbols and not _is_ours(sys._getframe(1)):
            name = OWN + name
        self._asked.add(name)
        try:
            return self._symbols[name]
        except KeyError:
            way_out = suggestion(name, self._symbols)
            way_out = way_out if way_out.endswith("?") else "Add it with model.parameter."
            raise AttributeError(f"The car has no {name}. {way_out}") from None


def _is_ours(caller: FrameType) -> bool:
    return str(caller.f_globals.get("__name__")).startswith("generator.")


def keys_asked(car: Car) -> frozenset[str]:
    """No method, as each of a car's public names is closed to a user's parameters."""
    return frozenset(car._asked)


def lookups_of(car: Car) -> Lookups:
    return car._lookups


def has_table(car: Car, key: TableKey) -> bool:
    return key in car._lookups.keyed.values()


def gearings(car: Car) -> list[SX]:
    """The engine's speed over the road speed in each gear. A car with no gears has one."""
    ratios = [getattr(car, name) for name in GEARS if name not in car._dormant] or [SX(1)]
    return [ratio * car.final_drive / car.effective_radius for ratio in ratios]


def look_up(car: Car, key: TableKey, *at: Scalar) -> list[SX]:
    """The outputs of a table that is set, at a point."""
    car._asked.add(key.name)
    return list(ca.vertsplit(car._lookups.read(key, at)))


def has_tyre_files(car: Car) -> bool:
    return car._has_tyre_files


def margin(car: Car) -> SX:
    return car._symbols[MARGIN_KEY]


def unwatched(car: Car) -> Car:
    """The same symbols, whose use does not count towards `keys_asked`."""
    twin = Car.__new__(Car)
    vars(twin).update(vars(car), _asked=set())
    return twin
