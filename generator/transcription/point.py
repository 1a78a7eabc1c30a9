"""A model as functions of one collocation point. Both back ends are built from these alone.

A point's *variables* are its states, its algebraic variables and its controls, each divided by its
scale. Its *values* are the cost per metre, the scaled states' rates per metre, and the path
constraints.
"""

from collections.abc import Iterable
from functools import cached_property, lru_cache

import casadi as ca
from casadi import SX, Function

from generator.tracing.tracer import KEPT_EQUATIONS, trace
from generator.vehicles.air import Air, air_at
from generator.vehicles.algebraic import STEPS_FROM_GUESS, STEPS_FROM_NEARBY, at_guesses, solved
from generator.vehicles.car import Scalar, has_table, look_up
from generator.vehicles.engine import peak_power
from generator.vehicles.equations import Equations
from generator.vehicles.model import Model
from generator.vehicles.names import POSE_COLUMNS, VELOCITY_COLUMNS
from generator.vehicles.outline import outline_of
from generator.vehicles.tables import AERO_MAP, GRIP_LANE, GRIP_MAP

_LEADING_COLUMNS = ("offset_m", "heading_rad", *VELOCITY_COLUMNS, "steer_rad", "load_n")
_GUESS_GRIP_SHARE = 0.8
_AIR_ROUNDS = 3
_OWN_CHECK_DENSITY = 20
_LEAST_LANE = 0.05  # Of the road that is open to the car.


class PointFunctions:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.variables = model.states + model.algebraics + model.controls
        self.names = [v.name for v in self.variables] + [c.name for c in model.constraints]
        self._car = model.car.vector
        s, has_lane = model.geometry.station.s, model.has(GRIP_MAP.name) and not model.may_stop
        self._lane = look_up(model.car, GRIP_LANE, s) if has_lane else []
        self._profiles = model.geometry.station.profiles
        self._sample_of_profiles = model.geometry.sample_of_profiles
        self._scales = stack(variable.scale for variable in self.variables)
        self._scaled = SX.sym("variables", len(self.variables))
        self._point = [self._scaled, model.geometry.sample, self._car]

    @property
    def check_density(self) -> int:
        """Samples for each wheelbase. What a user puts along the road may be narrow, and the mesh
        knows nothing of it."""
        return _OWN_CHECK_DENSITY if self.model.geometry.added_terms else 0

    @cached_property
    def road_sample(self) -> Function:
        """The road's profiles → the road sample that the point kernels read."""
        return function("road_sample", [self._profiles], [self._sample_of_profiles])

    @cached_property
    def values(self) -> Function:
        return function("values", self._point, [self._values])

    @cached_property
    def jacobian(self) -> Function:
        return function("jacobian", self._point, [ca.jacobian(self._values, self._scaled)])

    @cached_property
    def hessian(self) -> Function:
        """The lower triangle of the Hessian of a weighted sum of the values."""
        weights = SX.sym("weights", self._values.numel())
        hessian = ca.hessian(ca.dot(weights, self._values), self._scaled)[0]
        return function("hessian", [*self._point, weights], [ca.tril(hessian)])

    @cached_property
    def constants(self) -> Function:
        """The car → the variables' scales, and the path constraints' lower and upper bounds."""
        lower = stack(constraint.lower for constraint in self.model.constraints)
        upper = stack(constraint.upper for constraint in self.model.constraints)
        return function("constants", [self._car], [self._scales, lower, upper])

    @cached_property
    def bounds(self) -> Function:
        """The variables' lower and upper bounds at a place, tighter where `cautious` is 1."""
        cautious = SX.sym("cautious")
        reach = stack(variable.cautious for variable in self.variables)
        lower = stack(variable.lower for variable in self.variables)
        upper = stack(variable.upper for variable in self.variables)
        lower = ca.if_else(cautious, ca.fmax(lower, -reach), lower)
        upper = ca.if_else(cautious, ca.fmin(upper, reach), upper)
        if self._lane:
            lane = self._in_lane(lower[0], upper[0])
            lower[0] = ca.if_else(cautious, lane[0], lower[0])
            upper[0] = ca.if_else(cautious, lane[1], upper[0])
        place = ca.vertcat(self.model.place.behind, self.model.place.ahead)
        inputs = [self._profiles, self._car, cautious, place]
        return function("bounds", inputs, [lower / self._scales, upper / self._scales])

    @cached_property
    def outline(self) -> Function:
        return function("outline", [self._car], [stack(outline_of(self.model))])

    @cached_property
    def edge_frames(self) -> Function:
        return function("edge_frames", [self._profiles], [self.model.geometry.edge_frames()])

    @cached_property
    def envelope(self) -> Function:
        """The most speed, and change of squared speed per metre, of a car that holds mid-road."""
        car = self.model.car
        speed = ca.fmin(4 * car.typical_speed, car.speed_max)
        for _ in range(_AIR_ROUNDS if has_table(car, AERO_MAP) else 1):
            speed, change = self._envelope_in(air_at(car, speed))
        outputs = [self._at_mid_road(value) for value in (speed, change)]
        return function("envelope", [self._profiles, self._car], outputs)

    def _envelope_in(self, air: Air) -> tuple[SX, SX]:
        car, patch = self.model.car, self.model.geometry.patch()
        up = ca.vertcat(patch.tangents.T @ patch.up, ca.dot(patch.normal, patch.up))
        stretch = ca.norm_2(patch.x_s)
        pressing = patch.second_form[0, 0] / stretch**2 + air.downforce / car.mass
        turning, grip = self.curvature, _GUESS_GRIP_SHARE * self.model.mu

        # Each constraint reads: speed² · demand ≤ supply.
        constraints = [
            (turning - grip * pressing, car.gravity * (grip * up[2] - up[1])),
            (-turning - grip * pressing, car.gravity * (grip * up[2] + up[1])),
            (pressing, car.load_max / car.mass - car.gravity * up[2]),
        ]
        squared = car.speed_max**2
        if self.model.has("race"):
            squared = ca.fmin(squared, (car.power_max / air.drag) ** (2 / 3))
        if self.model.has("engine"):
            squared = ca.fmin(squared, (peak_power(car) / air.drag) ** (2 / 3))
        for demand, supply in constraints:
            squared = ca.fmin(squared, ca.if_else(demand > 0, supply / demand, squared))
        speed = ca.sqrt(ca.fmax(squared, (0.25 * car.typical_speed) ** 2))
        return speed, stretch * ca.fmin(grip * car.gravity, car.accel_max)

    @cached_property
    def guess(self) -> Function:
        """The variables of a car that holds mid-road at a given speed and acceleration."""
        cruise, symbols = self.model.cruise, stack(variable.symbol for variable in self.variables)
        guess = ca.substitute(
            at_guesses(self.model, solved(self.model, symbols, STEPS_FROM_GUESS)) / self._scales,
            ca.vertcat(cruise.offset, cruise.curvature),
            ca.vertcat(self.model.offset, self.curvature),
        )
        inputs = [self._profiles, self._car, cruise.speed, cruise.accel]
        return function("guess", inputs, [self._at_mid_road(guess)])

    @cached_property
    def columns(self) -> dict[str, SX]:
        """The results' columns between `s_m` and the totals."""
        model = self.model
        position, orientation = model.geometry.pose(model.heading)
        pose = dict(zip(POSE_COLUMNS, ca.vertsplit(ca.vertcat(position, orientation)), strict=True))
        known = {state.name: state.symbol for state in model.states}
        known |= {name: value for name, value in model.outputs.items() if name not in known}
        known |= {each.name: each.symbol for each in (*model.algebraics, *model.controls)}
        known = {name: value for name, value in known.items() if name not in model.hidden}
        return pose | {name: known[name] for name in _LEADING_COLUMNS if name in known} | known

    @property
    def column_names(self) -> list[str]:
        return ["t_s", "s_m", *self.columns, *self.model.totals]

    @cached_property
    def report(self) -> Function:
        """Variables → `columns`."""
        columns = solved(self.model, stack(self.columns.values()), STEPS_FROM_NEARBY)
        return self._at_station("report", columns)

    @cached_property
    def integrands(self) -> Function:
        """Variables → what each total gains per metre."""
        model = self.model
        return self._at_station("integrands", stack(model.totals.values()) / model.progress)

    @cached_property
    def pace(self) -> Function:
        """Variables → seconds per metre."""
        return self._at_station("pace", 1 / self.model.progress)

    @cached_property
    def _values(self) -> SX:
        model = self.model
        # Infinite for a car that goes backwards, so that the optimiser takes a shorter step
        # instead of finding negative time.
        pace = 2 / (model.progress + ca.fabs(model.progress))
        rates = stack(model.rates[state.name] / state.scale for state in model.states)
        constraints = stack(constraint.value for constraint in model.constraints)
        return self.in_scaled(ca.vertcat(pace * (1 + model.effort), pace * rates, constraints))

    @cached_property
    def curvature(self) -> SX:
        """Of the path that keeps its offset, within the surface."""
        patch = self.model.geometry.patch()
        return -patch.drift[0] / ca.norm_2(patch.x_s)

    def in_scaled(self, value: SX) -> SX:
        symbols = stack(variable.symbol for variable in self.variables)
        return ca.cse(ca.substitute(value, symbols, self._scaled * self._scales))

    def _at_station(self, name: str, value: SX) -> Function:
        of_profiles = self.in_scaled(
            ca.substitute(value, self.model.geometry.sample, self._sample_of_profiles)
        )
        return function(name, [self._scaled, self._profiles, self._car], [of_profiles])

    def _in_lane(self, right: SX, left: SX) -> tuple[SX, SX]:
        """These offsets, narrowed to the grip lane as far as that leaves room."""
        (least, most), room = self._lane, _LEAST_LANE * (left - right)
        right = ca.fmin(ca.fmax(right, least), left - room)
        return right, ca.fmax(ca.fmin(left, most), right + room)

    def _at_mid_road(self, value: SX) -> SX:
        model = self.model
        # Not quite the middle: on a symmetric road that can be a saddle, which no step leaves.
        station = model.geometry.station
        edges = station("offset_min"), station("offset_max")
        right, left = self._in_lane(*edges) if self._lane else edges
        middle = 0.51 * right + 0.49 * left
        return ca.substitute(
            value,
            ca.vertcat(model.offset, model.geometry.sample),
            ca.vertcat(middle, self._sample_of_profiles),
        )


@lru_cache(KEPT_EQUATIONS)
def point_functions(equations: Equations) -> PointFunctions:
    return PointFunctions(trace(equations, False))


def stack(items: Iterable[Scalar]) -> SX:
    return ca.densify(ca.vertcat(SX(0, 1), *(SX(item) for item in items)))


def function(name: str, inputs: list[SX], outputs: list[SX]) -> Function:
    return Function(name, inputs, outputs, {"cse": True})
