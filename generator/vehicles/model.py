"""The `Model`, on which a vehicle's equations declare their variables, constraints and outputs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from math import inf, isfinite, isinf
from numbers import Real
from typing import Any

import casadi as ca
from casadi import SX
from numpy.typing import ArrayLike

from generator.common.errors import InputError, suggestion
from generator.roads.geometry import Geometry, OwnGeometry
from generator.vehicles import names
from generator.vehicles.body import Body, BodyVelocity, tangent_body
from generator.vehicles.car import Car, Scalar, look_up, lookups_of, margin
from generator.vehicles.declarations import Cruise, FreeWheel, PathConstraint, Place, Variable
from generator.vehicles.equations import Equations
from generator.vehicles.lookups import Lookups
from generator.vehicles.newton import newton
from generator.vehicles.own_keys import OWN, RESERVED, inner_name
from generator.vehicles.parameters import HEADING_LIMIT_RAD, START, Parameter
from generator.vehicles.road_friction import place_under
from generator.vehicles.tables import GRIP_MAP, TableKey, own_table
from generator.vehicles.traits import Traits

# Of an algebraic state's scale. After a last step this short, its error is about the square.
_LAST_STEP = 1e-3
_STEPS_IN_TIME = 10


class Model:
    """Every model has an offset and a heading, and a function that takes it adds the rest.

    docs/modelling.md lists what users may rely on. `loads` are those that must stay positive, by
    their constraints' names. The demands are what the drive or the brakes add to the value of a
    constraint of grip, by its name. `hidden` variables serve the optimiser alone, and get no
    column. `systems` name the algebraic states that a user declared together. `totals` are the
    rates of the columns that a lap integrates. A model that `may_stop` runs in time. One that
    `has_local_optima` is worth a second start.
    """

    def __init__(
        self, equations: Equations, *, may_stop: bool = False, frees_wheels: bool = False
    ) -> None:
        self.features = equations.features
        self.may_stop = may_stop
        self.frees_wheels = frees_wheels
        self.free_wheels: list[FreeWheel] = []
        lookups = Lookups(equations.table_keys, dict(equations.tables))
        self.car = Car(self.features, may_stop=may_stop, lookups=lookups)
        self.place = Place(SX.sym("behind"), SX.sym("ahead"))
        self.cruise = Cruise(*(SX.sym(name) for name in ("offset", "speed", "accel", "curvature")))
        self.parameters: list[Parameter] = []
        self.tables: list[TableKey] = []
        self.states: list[Variable] = []
        self.algebraics: list[Variable] = []
        self.systems: list[list[str]] = []
        self.controls: list[Variable] = []
        self.inputs: list[Variable] = []
        self.constraints: list[PathConstraint] = []
        self.outputs: dict[str, SX] = {}
        self.totals: dict[str, SX] = {}
        self.rates: dict[str, SX] = {}
        self.drive_demands: dict[str, SX] = {}
        self.brake_demands: dict[str, SX] = {}
        self.loads: dict[str, SX] = {}
        self.final_bounds: dict[str, tuple[Scalar, Scalar]] = {}
        self._body: Body | None = None
        self.hidden: set[str] = set()
        self.load_columns: list[str] = []
        self.newton_columns: list[str] = []
        self.traits = Traits()
        self.has_local_optima = False
        self.reads_wheels = False
        self.progress = SX(0)
        self.effort = SX(0)

        self.offset = self.state(
            "offset_m", scale=self.car.wheelbase, guess=self.cruise.offset, start="offset"
        )
        own = equations.surface
        self.geometry = OwnGeometry(self.offset, own) if own else Geometry(self.offset)
        station, half_width = self.geometry.station, self.car.width / 2 + margin(self.car)
        right, left = station("offset_min") + half_width, station("offset_max") - half_width
        self.states[0] = replace(self.states[0], lower=right, upper=left)
        self.heading = self.state(
            "heading_rad", -HEADING_LIMIT_RAD, HEADING_LIMIT_RAD, scale=0.3, start="heading"
        )

    @property
    def s(self) -> SX:
        """The station."""
        return self.geometry.s

    @property
    def position(self) -> SX:
        """The world's x, y and z of the road under the centre of mass."""
        return self.geometry.position

    @cached_property
    def mu(self) -> SX:
        """The friction under the centre of mass."""
        return self._mu_at(lambda: (self.geometry.coarse_s, self.offset))

    def mu_under(self, name: str, ahead: Scalar, left: Scalar = 0.0) -> SX:
        """The friction under a wheel or an axle, so far from the centre of mass.

        Where it varies across the road, it is also the column `mu_NAME`.
        """
        if not self.has(GRIP_MAP.name):
            return self.mu
        arm = ca.vertcat(_scalar("`ahead`", ahead), _scalar("`left`", left))
        mu = self._mu_at(lambda: place_under(self.geometry, self.heading, arm))
        self.output(f"mu_{name}", mu)
        self.reads_wheels = True
        return mu

    @property
    def body(self) -> Body:
        """What `move` returned."""
        if self._body is None:
            raise InputError("the car has not moved. Call model.move, or a built-in model, first.")
        return self._body

    def has(self, feature: str) -> bool:
        return feature in self.features

    def declare(
        self,
        *,
        flat: bool | None = None,
        tracks: int | None = None,
        slips: bool | None = None,
        drifts: bool | None = None,
    ) -> None:
        """Says what kind of model this is. What is left out stays as it was.

        A `flat` one takes the road to be flat. `tracks` is 1 for a bicycle, 2 for four wheels, and
        0 for a point mass that nothing steers. One that `slips` has tyres that do. The fastest lap
        of one that `drifts` is no use to a controller, which follows the kinematic bicycle's.
        """
        given = {"flat": flat, "tracks": tracks, "slips": slips, "drifts": drifts}
        changes: dict[str, Any] = {name: v for name, v in given.items() if v is not None}
        for name, value in changes.items():
            if name != "tracks" and not isinstance(value, bool):
                raise InputError(f"`{name}` is {value!r:.40}. Give True or False.")
            if name == "tracks" and (type(value) is not int or value not in (0, 1, 2)):
                way_out = "Give 1 for a bicycle, or 2, or 0 for a point mass"
                raise InputError(f"it has {value!r:.40} tracks. {way_out}.")
        if flat is not None and self._body:
            raise InputError("the car has moved already. Declare `flat` before that.")
        self.traits = replace(self.traits, **changes)
        self.geometry.flat = self.traits.flat

    def parameter(
        self,
        name: str,
        default: float,
        unit: str = "",
        *,
        lowest: float = -1e12,
        highest: float = 1e12,
    ) -> SX:
        """A number that can change without a new build: the key `vehicle.NAME`."""
        inner = self._claim_key(name)
        numbers = default, lowest, highest
        if not all(isinstance(n, Real) for n in numbers) or not isfinite(default):
            raise InputError(f"{name} has the default {default}. Give it and its range as numbers.")
        if not lowest <= default <= highest:
            raise InputError(f"{name} is {default:g}. Give a value from {lowest:g} to {highest:g}.")
        span = float(lowest), float(highest)
        self.parameters.append(
            Parameter(inner, float(default), str(unit), "The model's own", *span)
        )
        return self.car.add(inner)

    def table(
        self, name: str, rows: ArrayLike, *, axes: int = 1, holds: bool = True
    ) -> Callable[..., SX]:
        """A table that can change without a new build: the key `vehicle.NAME`.

        Each of `rows` has a point of so many `axes`, and then its values. Call what this returns
        with a point. Past its ends the table `holds` its values, or else goes straight on.
        """
        if self._claim_key(name) != name:
            raise InputError(f"the name {name} is taken. Give another.")
        self.tables.append(key := own_table(name, rows, axes, holds=holds))
        lookups_of(self.car).declare(key)
        return lambda *at: ca.vertcat(*look_up(self.car, key, *at))

    def state(
        self,
        name: str,
        lower: Scalar = -inf,
        upper: Scalar = inf,
        *,
        scale: Scalar,
        guess: Scalar | None = None,
        initial: Scalar | None = None,
        cautious: Scalar = inf,
        start: str | None = None,
    ) -> SX:
        """`scale` is its typical size. It starts at `initial`, or at the key `start` of [start].

        Without `initial`, it ends a closed lap as it began.
        """
        self._claim(name)
        free = [item.name for item in START if item.name not in (s.start for s in self.states)]
        if start is not None and (start not in free or initial is not None):
            raise InputError(f"{name} cannot start at start.{start}. Give `initial` instead.")
        guess = next(value for value in (initial, guess, 0.0) if value is not None)
        state = Variable(name, SX.sym(name), lower, upper, scale, guess, cautious, start, initial)
        self.states.append(state)
        return state.symbol

    def speed(self, name: str = "speed_mps", most: Scalar | None = None) -> SX:
        """The state that every model needs: the whole speed, or its forward part `v_long_mps`."""
        if name not in names.SPEEDS:
            raise InputError(f"the speed is named {name}. Choose from {', '.join(names.SPEEDS)}.")
        car, guess = self.car, self.cruise.speed
        bounds = car.speed_min, car.speed_max if most is None else most
        return self.state(name, *bounds, scale=car.typical_speed, guess=guess, start="speed")

    def input(
        self,
        name: str,
        limit: Scalar = inf,
        *,
        scale: Scalar,
        guess: Scalar = 0.0,
        lower: Scalar | None = None,
        upper: Scalar | None = None,
        rate_limit: Scalar = inf,
        rate_name: str | None = None,
        cautious: Scalar = inf,
        start: str | None = None,
        cost_unit: Scalar = 1.0,
    ) -> SX:
        """An input is a state whose rate is a control, so it is continuous. Both cost effort."""
        bounds = -limit if lower is None else lower, limit if upper is None else upper
        value = self.state(name, *bounds, scale=scale, guess=guess, cautious=cautious, start=start)
        self.inputs.append(self.states[-1])
        rate_name = rate_name or names.rate_of(name)
        self._claim(rate_name)
        car, rate = self.car, SX.sym(rate_name)
        rate_scale = scale * car.typical_speed / car.wheelbase
        self.controls.append(Variable(rate_name, rate, -rate_limit, rate_limit, rate_scale))
        self.set_rate(value, rate)
        self.cost((car.input_weight * value**2 + car.rate_weight * rate**2) / cost_unit**2)
        return value

    def algebraic(
        self,
        guesses: Mapping[str, Scalar],
        residuals: Callable[..., SX | Sequence[SX]],
        *,
        scale: Scalar,
        steps: int | None = None,
        checked: bool = True,
    ) -> list[SX]:
        """The values, by name, at which `residuals` of them is 0.

        They are unknowns of a lap's NLP. With `steps`, and in time, so many steps of Newton's
        method find them instead, and a constraint keeps to where that converges. Unless `checked`
        they have neither that nor columns, and their residuals are in their own units.
        """
        unknowns = ca.vertcat(*map(SX.sym, guesses))
        given = residuals(*ca.vertsplit(unknowns))
        residual = SX(ca.vertcat(*given) if isinstance(given, Sequence) else given)
        pattern = ca.jacobian_sparsity(residual, unknowns)
        count = _STEPS_IN_TIME if steps is None else steps
        if residual.shape != unknowns.shape or ca.sprank(pattern) < len(guesses) or count < 1:
            raise InputError(
                f"{', '.join(guesses)} cannot be found from {residual.numel()} residuals. "
                "Give one for each, which depends on it, and at least one step."
            )
        guess = SX(ca.vertcat(*guesses.values()))
        solution, last = newton(unknowns, residual, guess, count)
        if steps is None and last is not None and not self.may_stop:
            return self._constrain(unknowns, residual, guess, scale, checked)
        values = list(ca.vertsplit(solution))
        for name, value in zip(guesses, values, strict=True) if checked else ():
            self.output(name, value)
        if checked and last is not None:
            name, squared = f"{next(iter(guesses))}_newton", ca.sumsqr(last / (_LAST_STEP * scale))
            self.limit(name, squared, upper=1)
            self.output(name, ca.sqrt(squared))
            self.newton_columns.append(name)
        return values

    def unknown(
        self, name: str, limit: Scalar, *, scale: Scalar, guess: Scalar, cautious: Scalar = inf
    ) -> SX:
        """An algebraic variable of a lap, with no column. It needs a limit that is an equality."""
        self._claim(name)
        self.algebraics.append(Variable(name, SX.sym(name), -limit, limit, scale, guess, cautious))
        self.hidden.add(name)
        return self.algebraics[-1].symbol

    def move(self, forward: Scalar, lateral: Scalar, yaw_rate: Scalar) -> Body:
        """Sets the rates of the pose from the body's velocity, and gives what the road does."""
        if self._body:
            raise InputError("the car moves twice. Call model.move, or a built-in model, once.")
        velocity = BodyVelocity(*(_scalar("a velocity", v) for v in (forward, lateral, yaw_rate)))
        body = self._body = tangent_body(self.geometry.patch(), self.car, self.heading, velocity)
        self.progress = body.s_rate
        self.set_rate(self.offset, body.offset_rate)
        self.set_rate(self.heading, body.heading_rate)
        parts = ca.norm_2(velocity.in_plane), *velocity
        self.outputs |= dict(zip(names.VELOCITY_COLUMNS, parts, strict=True))
        self.outputs["load_n"] = body.load
        return body

    def set_rate(self, state: SX, rate: Scalar) -> None:
        """Per second."""
        name = self._state_of(state).name
        if name in self.rates:
            raise InputError(f"{name} has a rate already. Give it only one.")
        self.rates[name] = _scalar(f"the rate of {name}", rate)

    def at_end(self, state: SX, lower: Scalar = -inf, upper: Scalar = inf) -> None:
        """Bounds a state or an input at the end of an open road."""
        found = self._state_of(state)
        if found.initial is not None:
            raise InputError(f"{found.name} has an initial value. Bound its end with a limit on s.")
        self.final_bounds[found.name] = lower, upper

    def limit(
        self,
        name: str,
        value: SX,
        lower: Scalar = -inf,
        upper: Scalar = inf,
        *,
        curved: bool = False,
    ) -> None:
        """Keeps a value, which should be of order 1, between two bounds, or on two equal ones."""
        names.check_name(name, [constraint.name for constraint in self.constraints])
        if all(isinstance(bound, float) and isinf(bound) for bound in (lower, upper)):
            raise InputError(f"the limit {name} has no bound. Give `lower` or `upper`.")
        self.constraints.append(PathConstraint(name, _scalar(name, value), lower, upper, curved))

    def limit_load(self, name: str, load: SX, most: Scalar = inf, least: Scalar = 0) -> None:
        """A constraint on a load in newtons. Below 0, the car has lost contact."""
        self.loads[name] = load
        weight = self.car.weight
        self.limit(name, load / weight, least / weight, most / weight)

    def cost(self, per_second: SX) -> None:
        """Adds to the objective, in which time itself costs 1."""
        self.effort += _scalar("a cost", per_second)

    def output(self, name: str, value: Scalar) -> None:
        """Adds a column to the results."""
        self._claim(name)
        self.outputs[name] = _scalar(name, value)

    def __getitem__(self, column: str) -> SX:
        """A state, an input's rate or an output that is declared already."""
        known = self.outputs | {v.name: v.symbol for v in (*self.states, *self.controls)}
        if column not in known:
            raise InputError(f"{column} is not declared yet. {suggestion(column, known)}")
        return known[column]

    def _mu_at(self, place: Callable[[], tuple[SX, SX]]) -> SX:
        mu = self.car.mu * self.geometry.grip
        return mu * look_up(self.car, GRIP_MAP, *place())[0] if self.has(GRIP_MAP.name) else mu

    def _constrain(
        self, unknowns: SX, residual: SX, guess: SX, scale: Scalar, checked: bool
    ) -> list[SX]:
        """Each equality is scaled so that it tells roughly the error of an unknown."""
        values = list(ca.vertsplit(unknowns))
        if checked:
            slopes = ca.substitute(ca.jacobian(residual, unknowns), unknowns, guess)
            residual = residual / ca.sqrt(ca.sum2(slopes**2))
        for i, value in enumerate(values):
            self._claim(value.name())
            self.algebraics.append(Variable(value.name(), value, -inf, inf, scale, guess[i]))
            self.limit(f"{value.name()}_residual", residual[i] / scale, 0, 0)
        if checked:
            self.systems.append([value.name() for value in values])
            self.outputs |= {value.name(): value for value in values}
            self.output(f"{values[0].name()}_newton", ca.norm_2(residual) / (_LAST_STEP * scale))
        else:
            self.hidden |= {value.name() for value in values}
        return values

    def _state_of(self, symbol: SX) -> Variable:
        for state in self.states if isinstance(symbol, SX) and symbol.is_scalar() else ():
            if ca.is_equal(state.symbol, symbol):
                return state
        raise InputError(f"{symbol!s:.40} is no state. Give the symbol that model.state returned.")

    def _claim_key(self, name: str) -> str:
        own = [item.name.removeprefix(OWN) for item in self.parameters]
        names.check_name(name, [*RESERVED, *own, *(t.name for t in self.tables), *dir(self.car)])
        return inner_name(name)

    def _claim(self, column: str) -> None:
        variables = (variable.name for variable in (*self.states, *self.algebraics, *self.controls))
        names.check_name(column, [*names.OWN_COLUMNS, "load_n", *variables, *self.outputs])


def _scalar(what: str, value: Any) -> SX:
    if not issubclass(type(value), (SX, ca.DM, Real)) or SX(value).numel() != 1:
        shown = f"{value.numel()} values" if isinstance(value, SX) else f"{value!r:.60}"
        raise InputError(f"{what} is {shown}. Give one number or one casadi.SX expression.")
    return ca.densify(SX(value))
