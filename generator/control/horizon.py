"""A model as functions of one step in time. The controller and the simulator are built from these.

A step's scaled variables are those of a collocation point, then a slack for each soft limit. Its
values are the cost per second, the scaled states' rates, and each soft limit plus its slack. Its
*row* holds the road's row, the edges, a factor on the path's weights and the scaled reference.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import inf

import casadi as ca
from casadi import SX, Function

from generator.scenarios.settings import MPC
from generator.tracing.tracer import KEPT_EQUATIONS, trace
from generator.transcription.point import PointFunctions, function, stack
from generator.vehicles.car import Scalar
from generator.vehicles.declarations import Variable
from generator.vehicles.equations import Equations
from generator.vehicles.model import Model

_NARROWEST_SHARE = 0.05  # Of the road's width: what margins leave of it at the least.
_LEAST_MULTIPLIER = 3.0  # A curved limit so restrains a plan before that has crossed it.
_CALM_SPEED = 1.25  # In the speed's scale.
_WEIGHTS = {"offset": "offset_weight", "heading": "heading_weight", "speed": "speed_weight"}


@dataclass(frozen=True, eq=False)
class _SoftLimit:
    value: SX
    lower: Scalar
    upper: Scalar
    weight: SX
    curved: bool = False


class HorizonFunctions:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.point = PointFunctions(model)
        self.inputs = model.inputs
        self._mpc = {item.name: SX.sym(f"mpc_{item.name}") for item in MPC}
        self._car = ca.vertcat(model.car.vector, *self._mpc.values())
        self._profiles = model.geometry.station.profiles
        self._road_sample = model.geometry.sample_of_profiles

        variables = self.point.variables
        self._symbols = stack(variable.symbol for variable in variables)
        self._scales = stack(variable.scale for variable in variables)
        self._middle, self._half_width = SX.sym("middle"), SX.sym("half_width")
        self._path_factor = SX.sym("path_factor")
        self._wanted = SX.sym("wanted", len(variables))
        self.row = ca.vertcat(
            model.geometry.sample, self._middle, self._half_width, self._path_factor, self._wanted
        )

        self.soft_limits = self._soft_limits()
        self._scaled = SX.sym("variables", len(variables) + len(self.soft_limits))
        self._step = [self._scaled, self.row, self._car]

    @cached_property
    def values(self) -> Function:
        return function("values", self._step, [self._values])

    @cached_property
    def slopes(self) -> Function:
        return function("slopes", self._step, [ca.jacobian(self._values, self._scaled)])

    @cached_property
    def hessian(self) -> Function:
        """The lower triangle of the Hessian of a weighted sum of the values."""
        weights = SX.sym("weights", self._values.numel())
        hessian = ca.hessian(ca.dot(weights, self._values), self._scaled)[0]
        return function("hessian", [*self._step, weights], [ca.tril(hessian)])

    @cached_property
    def linear(self) -> Function:
        """The values, their slopes, and a diagonal Hessian, from the soft limits' multipliers.

        That is the cost's own, and what the curved limits add where it is positive.
        """
        multipliers, stiffness = SX.sym("multipliers", len(self.soft_limits)), self._weights
        for i, limit in enumerate(self.soft_limits):
            if limit.curved:
                value = self._values[1 + len(self.model.states) + i]
                bends = ca.diag(ca.hessian(value, self._scaled)[0])
                stiffness = stiffness + (_LEAST_MULTIPLIER + multipliers[i]) * ca.fmax(bends, 0)
        slopes = ca.jacobian(self._values, self._scaled)
        return function("linear", [*self._step, multipliers], [self._values, slopes, stiffness])

    @cached_property
    def constants(self) -> Function:
        """The settings → the variables' scales, and the soft limits' lower and upper bounds."""
        scales = ca.vertcat(self._scales, SX.ones(len(self.soft_limits)))
        lower, upper = (
            stack(getattr(limit, side) for limit in self.soft_limits) for side in ("lower", "upper")
        )
        return function("constants", [self._car], [scales, lower, upper])

    @cached_property
    def bounds(self) -> Function:
        """The hard bounds of the scaled variables: those of the inputs and their rates."""
        hard = [*self.inputs, *self.model.controls]
        free = SX.ones(len(self.model.states) - len(self.inputs)), SX.ones(len(self.soft_limits))
        lower = stack([-inf * free[0], *(v.lower / v.scale for v in hard), -inf * free[1]])
        upper = stack([inf * free[0], *(v.upper / v.scale for v in hard), inf * free[1]])
        return function("bounds", [self._profiles, self._car], [lower, upper])

    @cached_property
    def stage(self) -> Function:
        """A step's row. Past the end of an open road, the edges part and only speed is followed."""
        wanted, past_end = SX.sym("wanted", self._wanted.numel()), SX.sym("past_end")
        offset = self.model.states[0]
        right, left = (
            self.model.geometry.station("offset_min"),
            self.model.geometry.station("offset_max"),
        )
        half_width = ca.fmax(
            (offset.upper - offset.lower) / 2 - self._mpc["edge_margin"] * offset.scale,
            _NARROWEST_SHARE * (left - right) / 2,
        )
        row = [
            self._road_sample,
            (right + left) / 2,
            half_width + past_end,
            1 / (1 + (past_end / offset.scale) ** 2),
            wanted / self._scales,
        ]
        return function("stage", [self._profiles, self._car, wanted, past_end], [stack(row)])

    @cached_property
    def station(self) -> Function:
        return self.point.road_sample

    @cached_property
    def motion(self) -> Function:
        """→ the rates of s and the states; the car's load and the least tyre's, over its weight."""
        model = self.model
        rates = stack([model.progress, *(model.rates[state.name] for state in model.states)])
        total = model["load_n"]
        loads = stack([total, ca.mmin(stack(model.loads.values())) if model.loads else total])
        arguments = [self._symbols, model.geometry.sample, self._car]
        return function("motion", arguments, [rates, loads / model.car.weight])

    @cached_property
    def traction(self) -> Function:
        """A pedal from −1 to 1 and a steering angle → the inputs, and the tyres' acceleration."""
        pedal, steer = SX.sym("pedal"), SX.sym("steer")

        def value(of: Variable) -> SX:
            if of.start == "steer":
                return steer
            reach = ca.fmin(ca.fmax(of.upper, -SX(of.lower)), of.cautious)
            return ca.fmin(ca.fmax(pedal * reach, of.lower), of.upper)

        inputs = stack(map(value, self.inputs))
        known = self.point.columns
        drive = known.get("accel_mps2", known.get("tyre_accel_mps2", SX(0)))
        drive = ca.substitute(drive, stack(v.symbol for v in self.inputs), inputs)
        arguments = [self._symbols, self.model.geometry.sample, self._car, pedal, steer]
        return function("traction", arguments, [inputs, drive])

    @cached_property
    def cruise(self) -> Function:
        """A path's offset with two derivatives in s, and its speed with one → steady states."""
        model, path = self.model, SX.sym("path", 5)
        offset, slope, bend, speed, speed_slope = ca.vertsplit(path)
        patch = model.geometry.patch()
        along, across = ca.vertsplit(patch.aligned_jacobian.T @ ca.vertcat(1, slope))
        length = ca.sqrt(along**2 + across**2)
        curvature = (bend * along / length**2 - patch.drift[0] - slope * patch.drift[1]) / length
        climb = ca.dot(patch.x_s + slope * patch.x_y, patch.up) / length
        car = model.car
        resistance = car.gravity * (climb + car.rolling_resistance) + car.drag * speed**2 / car.mass
        accel = speed * speed_slope / length + resistance
        states = ca.substitute(
            stack(state.guess for state in model.states),
            stack([model.cruise.offset, model.cruise.speed, model.cruise.accel]),
            stack([offset, speed, accel]),
        )
        sideslip = ca.substitute(
            model["v_lat_mps"] / model["v_long_mps"],
            self._symbols,
            stack(variable.guess for variable in self.point.variables),
        )
        # At a speed that is never 0, and with no acceleration.
        steady = stack([model.cruise.offset, model.cruise.speed, model.cruise.accel])
        sideslip = ca.substitute(sideslip, steady, stack([offset, car.rolling(speed), 0]))
        states[1] = ca.atan(across / along) - ca.atan(sideslip)
        states = ca.substitute(states, model.cruise.curvature, curvature)
        states = self._of_profiles(ca.substitute(states, model.offset, offset))
        return function("cruise", [path, self._profiles, self._car], [states])

    @cached_property
    def report(self) -> Function:
        columns = self._of_profiles(stack(self.point.columns.values()))
        return function("report", [self._symbols, self._profiles, self._car], [columns])

    @cached_property
    def frame(self) -> Function:
        """An offset → the true surface's point, its quaternion with no heading, and its J."""
        offset, geometry = self.model.offset, self.model.geometry
        jacobian = geometry.true_patch().aligned_jacobian
        entries = stack([jacobian[0, 0], jacobian[1, 0], jacobian[1, 1]])
        return function("frame", [self._profiles, offset], [*geometry.pose(SX(0)), entries])

    @cached_property
    def room(self) -> Function:
        """An offset → a share that reaches 0 where the surface folds or stands upright."""
        return function("room", [self._profiles, self.model.offset], [self.model.geometry.room()])

    def _soft_limits(self) -> list[_SoftLimit]:
        model, weight = self.model, self._mpc["limit_weight"]
        offset, *others = model.states[: -len(self.inputs)]
        edge_weight = self._mpc["edge_weight"] * (self._half_width / offset.scale) ** 2
        limits = [_SoftLimit((offset.symbol - self._middle) / self._half_width, -1, 1, edge_weight)]
        for state in others:
            lower = 0.0 if state.start == "speed" else state.lower  # In time, a car may stop.
            if state.is_bounded:
                bounds = lower / state.scale, state.upper / state.scale
                limits.append(_SoftLimit(state.symbol / state.scale, *bounds, weight))
        # The limits hold for the inputs at a step's end. At its middle, an input that is past a
        # limit would be answered by one as far short of it, and so on from step to step.
        inputs = stack(state.symbol for state in self.inputs)
        at_end = inputs + self._mpc["step"] / 2 * stack(rate.symbol for rate in model.controls)
        for limit in model.constraints:
            value = ca.substitute(limit.value, inputs, at_end)
            margin = self._mpc["load_margin"] if limit.name in model.loads else 0.0
            limits.append(
                _SoftLimit(value, limit.lower + margin, limit.upper, weight, limit.curved)
            )
        return limits

    @cached_property
    def _weights(self) -> SX:
        def of_state(state: Variable) -> SX:
            if state in self.inputs:
                return self._mpc["input_weight"]
            weight = self._mpc[_WEIGHTS.get(state.start or "", "slide_weight")]
            return weight if state.start == "speed" else weight * self._path_factor

        rates = [self._mpc["rate_weight"]] * len(self.inputs)
        slacks = (limit.weight for limit in self.soft_limits)
        weights = stack([*map(of_state, self.model.states), *rates, *slacks])
        starts = [state.start for state in self.model.states]
        if "steer" in starts and "lateral_speed" not in starts:
            # A model that cannot slide knows nothing of the tyres' lag, which grows with speed as
            # the steering's effect does. It must correct ever more gently, or a real car weaves.
            steer, pace = starts.index("steer"), self._wanted[starts.index("speed")] / _CALM_SPEED
            weights[steer] *= 1 + pace**8
            weights[steer + len(self.inputs)] *= 1 + pace**4
        return weights

    @cached_property
    def _values(self) -> SX:
        model = self.model
        scaled, slacks = ca.vertsplit(
            self._scaled, [0, self._symbols.numel(), self._scaled.numel()]
        )
        errors = ca.vertcat(scaled - self._wanted, slacks)
        rates = stack(model.rates[state.name] / state.scale for state in model.states)
        limits = stack(limit.value for limit in self.soft_limits) + slacks
        values = ca.vertcat(ca.dot(self._weights, errors**2) / 2, rates, limits)
        return ca.cse(ca.substitute(values, self._symbols, scaled * self._scales))

    def _of_profiles(self, value: SX) -> SX:
        return ca.substitute(value, self.model.geometry.sample, self._road_sample)


@lru_cache(KEPT_EQUATIONS)
def horizon_functions(equations: Equations) -> HorizonFunctions:
    return HorizonFunctions(trace(equations, True))
