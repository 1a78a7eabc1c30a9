"""A model as functions of one stage in time. The controller and the simulator are built from these.

A stage's scaled *variables* are those of a collocation point, then a slack for each soft
constraint. Its *values* are the cost per second, the scaled states' rates, and each soft constraint
plus its slack. Its *parameters* are the road sample, the edges, a factor on the path's weights and
the scaled reference. Its *settings* end with the corrections that the controller has learnt.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from math import inf

import casadi as ca
from casadi import SX, Function

from generator.control.braking import most_braking
from generator.control.corrections import Corrections
from generator.control.traction import braking_share, drive_share
from generator.scenarios.settings import MPC
from generator.tracing.tracer import KEPT_EQUATIONS, trace
from generator.transcription.point import PointFunctions, function, stack
from generator.vehicles.air import air_at
from generator.vehicles.car import Scalar
from generator.vehicles.declarations import Variable
from generator.vehicles.engine import most_pull
from generator.vehicles.equations import Equations
from generator.vehicles.extremes import smaller
from generator.vehicles.model import Model
from generator.vehicles.outline import FENCE_CONSTRAINTS
from generator.vehicles.tyre import axle_tyres

_NARROWEST_SHARE = 0.05  # Of the road's width: what margins leave of it at the least.
_LEAST_MULTIPLIER = 3.0  # A curved constraint so restrains a plan before that has crossed it.
# In the speed's scale. A plan takes slip angles as at no less a speed, or the noise of a slow car's
# lateral speed would have its tyres slide.
_CRAWL = 0.3
# A model that cannot slide takes so much of its sideslip from the plan, and the rest from the
# reference. All of it would make steering left move the car right at once.
_PLANNED_SIDESLIP = 0.5
_WEIGHTS = {"offset": "offset_weight", "heading": "heading_weight", "speed": "speed_weight"}


@dataclass(frozen=True, eq=False)
class _SoftConstraint:
    name: str
    value: SX
    lower: Scalar
    upper: Scalar
    weight: SX
    curved: bool = False


class StageFunctions(PointFunctions):
    """The values and their derivatives take a stage's variables, parameters and settings."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._mpc = {item.name: SX.sym(f"mpc_{item.name}") for item in MPC}
        self._corrections = Corrections(model)
        self._car = ca.vertcat(model.car.vector, *self._mpc.values(), self._corrections.vector)
        self._symbols = stack(variable.symbol for variable in self.variables)
        self._middle, self._half_width = SX.sym("middle"), SX.sym("half_width")
        self._path_factor = SX.sym("path_factor")
        self._reference = SX.sym("reference", len(self.variables))
        parameters = [self._middle, self._half_width, self._path_factor, self._reference]

        self.soft_constraints = self._soften()
        self._scaled = SX.sym("variables", len(self.variables) + len(self.soft_constraints))
        self._point = [self._scaled, ca.vertcat(model.geometry.sample, *parameters), self._car]

    @cached_property
    def linearisation(self) -> Function:
        """The values, a diagonal Hessian, and the Jacobian by rows. The slacks are left out, as 0.

        The Hessian is the cost's own, and what the curved constraints add where it is positive.
        Each has a multiplier for its lower bound, and then one for its upper.
        """
        scaled, slacks = self._scaled[: len(self.variables)], self._scaled[len(self.variables) :]
        multipliers, hessian = SX.sym("multipliers", 2, slacks.numel()), self._weights
        for i, constraint in enumerate(self.soft_constraints):
            if constraint.curved:
                value = self._values[1 + len(self.model.states) + i]
                curvature = ca.diag(ca.hessian(value, self._scaled)[0])
                for side, bound in enumerate((-constraint.lower, constraint.upper)):
                    bend = ca.fmax(curvature if side else -curvature, 0)
                    weight = (SX(bound) < inf) * (_LEAST_MULTIPLIER + multipliers[side, i])
                    hessian = hessian + weight * bend
        values = ca.substitute(self._values, slacks, SX.zeros(slacks.numel()))
        results = [ca.densify(each) for each in (values, hessian, ca.jacobian(values, scaled).T)]
        return function("linearisation", [scaled, *self._point[1:], multipliers], results)

    @cached_property
    def constants(self) -> Function:
        """The settings → the variables' scales, and the soft constraints' two bounds."""
        soft = self.soft_constraints
        bounds = [stack(each.lower for each in soft), stack(each.upper for each in soft)]
        scales = ca.vertcat(self._scales, SX.ones(len(soft)))
        return function("constants", [self._car], [scales, *bounds])

    @cached_property
    def bounds(self) -> Function:
        """The hard bounds of the scaled variables: those of the inputs and their rates."""
        hard = [*self.model.inputs, *self.model.controls]
        states = inf * SX.ones(len(self.variables) - len(hard))
        slacks = inf * SX.ones(len(self.soft_constraints))
        lower = stack([-states, *(v.lower / v.scale for v in hard), -slacks])
        upper = stack([states, *(v.upper / v.scale for v in hard), slacks])
        return function("bounds", [self._profiles, self._car], [lower, upper])

    @cached_property
    def parameters(self) -> Function:
        """Past the end of an open road, the edges part and only the speed is followed."""
        reference, past_end = SX.sym("reference", len(self.variables)), SX.sym("past_end")
        offset = self.model.states[0]
        right, left = map(self.model.geometry.station, ("offset_min", "offset_max"))
        half_width = ca.fmax(
            (offset.upper - offset.lower) / 2 - self._mpc["edge_margin"] * offset.scale,
            _NARROWEST_SHARE * (left - right) / 2,
        )
        edges = [(right + left) / 2, half_width + past_end]
        path_factor = 1 / (1 + (past_end / offset.scale) ** 2)
        sideslip = ca.substitute(self._corrections.sideslip, self._symbols, reference)
        followed = SX(reference)
        followed[1] -= self._of_profiles(sideslip)
        result = stack([self._sample_of_profiles, *edges, path_factor, followed / self._scales])
        return function("parameters", [self._profiles, self._car, reference, past_end], [result])

    @cached_property
    def motion(self) -> Function:
        """→ the rates of s and the states; the car's load and the least tyre's, over its weight."""
        model = self.model
        arguments = [self._symbols, model.geometry.sample, self._car]
        corrections, (rates, loads) = self._corrections, car_motion(model)
        rates[1:] += corrections.added_rates(corrections.sideslip)
        both = ca.cse(corrections.of_tyres(ca.vertcat(rates, loads)))
        return function("motion", arguments, [both[: rates.numel()], both[rates.numel() :]])

    @cached_property
    def felt_keys(self) -> list[int]:
        """The places of the car's keys that its rates depend on."""
        rates = car_motion(self.model)[0]
        return list(ca.jacobian_sparsity(rates, self.model.car.vector).get_col())

    @cached_property
    def progress(self) -> Function:
        """→ the rate of s alone."""
        arguments = [self._symbols, self.model.geometry.sample, self._car]
        return function("progress", arguments, [stack([self.model.progress])])

    @cached_property
    def traction(self) -> Function:
        """A pedal from −1 to 1 and a steering angle → the inputs, and the tyres' acceleration."""
        pedal, steer = SX.sym("pedal"), SX.sym("steer")

        def value(of: Variable) -> SX:
            if of.start == "steer" or of.name == "steer_rad":
                return steer
            reach = ca.fmin(ca.fmax(of.upper, -SX(of.lower)), of.cautious)
            return ca.fmin(ca.fmax(pedal * reach, of.lower), of.upper)

        inputs = stack(map(value, self.model.inputs))
        known = self.columns
        drive = known.get("accel_mps2", known.get("tyre_accel_mps2", SX(0)))
        drive = ca.substitute(drive, stack(v.symbol for v in self.model.inputs), inputs)
        arguments = [self._symbols, self.model.geometry.sample, self._car, pedal, steer]
        return function("traction", arguments, [inputs, drive])

    @cached_property
    def steady_state(self) -> Function:
        """A path's offset with two derivatives in s, and its speed with one → steady states."""
        model, path = self.model, SX.sym("path", 5)
        offset, offset_s, offset_ss, speed, speed_s = ca.vertsplit(path)
        patch = model.geometry.patch()
        along, across = ca.vertsplit(patch.aligned_jacobian.T @ ca.vertcat(1, offset_s))
        length = ca.sqrt(along**2 + across**2)
        turning = offset_ss * along / length**2 - patch.drift[0] - offset_s * patch.drift[1]
        climb = ca.dot(patch.x_s + offset_s * patch.x_y, patch.up) / length
        car = model.car
        # Unlike `body.resistance`, this needs no load, and does not vanish in a car at rest.
        drag = air_at(car, speed).drag * speed**2
        slowing = car.gravity * (climb + car.rolling_resistance) + drag / car.mass
        accel = speed * speed_s / length + slowing
        steady = stack([model.cruise.offset, model.cruise.speed, model.cruise.accel])
        guess = stack(variable.guess for variable in self.variables)
        states = ca.substitute(guess[: len(model.states)], steady, stack([offset, speed, accel]))
        sideslip = ca.substitute(model["v_lat_mps"] / model["v_long_mps"], self._symbols, guess)
        # At a speed that is never 0, and with no acceleration.
        sideslip = ca.substitute(sideslip, steady, stack([offset, car.rolling(speed), 0]))
        states[1] = ca.atan(across / along) - ca.atan(sideslip)
        states = ca.substitute(states, model.cruise.curvature, turning / length)
        states = self._of_profiles(ca.substitute(states, model.offset, offset))
        return function("steady_state", [path, self._profiles, self._car], [states])

    @cached_property
    def report(self) -> Function:
        columns = self._of_profiles(stack(self.columns.values()))
        return function("report", [self._symbols, self._profiles, self._car], [columns])

    @cached_property
    def frame(self) -> Function:
        """An offset → the true surface's point, its quaternion with no heading, and its J."""
        offset, geometry = self.model.offset, self.model.geometry
        jacobian = geometry.true_patch().aligned_jacobian
        entries = stack([jacobian[0, 0], jacobian[1, 0], jacobian[1, 1]])
        return function("frame", [self._profiles, offset], [*geometry.pose(SX(0)), entries])

    @cached_property
    def regularity(self) -> Function:
        """An offset → a share that reaches 0 where the surface folds or stands upright."""
        model = self.model
        return function("regularity", [self._profiles, model.offset], [model.geometry.room()])

    @cached_property
    def saturation(self) -> Function:
        """→ the slip angle at which the rear tyres would reach their peak if they were linear."""
        car = self.model.car
        rear = axle_tyres(car, car.mu)[1]
        peak = rear.axle_peak(car.weight * car.lf / car.wheelbase)
        return function("saturation", [self._car], [peak / rear.cornering_stiffness])

    @cached_property
    def braking(self) -> Function:
        """The friction, the load and the lateral force → the most braking force, all per mass."""
        given = SX.sym("given", 3)
        friction, load, cornering = ca.vertsplit(given)
        most = most_braking(self.model, friction * self._corrections.grip_factor, load, cornering)
        return function("braking", [given, self._car], [most])

    @cached_property
    def at_speed(self) -> Function:
        """A speed → `rg_at_speed` of `runtime/control/point_mass.h`."""
        car, speed = self.model.car, SX.sym("speed")
        pull = most_pull(car, speed).force if self.model.has("engine") else inf
        per_mass = stack([*air_at(car, speed), pull]) / car.mass
        return function("at_speed", [speed, self._car], [stack([per_mass, car.speed_max])])

    def _soften(self) -> list[_SoftConstraint]:
        model, weight = self.model, self._mpc["limit_weight"]
        offset, *others = model.states[: -len(model.inputs)]
        across = (offset.symbol - self._middle) / self._half_width
        edge_weight = self._mpc["edge_weight"] * (self._half_width / offset.scale) ** 2
        soft = [_SoftConstraint(offset.name, across, -1, 1, edge_weight)]
        for state in (state for state in others if state.is_bounded):
            lower = 0.0 if state.start == "speed" else state.lower  # In time, a car may stop.
            bounds = lower / state.scale, state.upper / state.scale
            soft.append(_SoftConstraint(state.name, state.symbol / state.scale, *bounds, weight))
        # The constraints hold for the inputs at a stage's end. At its middle, an input that is past
        # a bound would be answered by one as far short of it, and so on from stage to stage.
        inputs = stack(state.symbol for state in model.inputs)
        at_end = inputs + self._mpc["step"] / 2 * stack(rate.symbol for rate in model.controls)
        fences = model.constraints[-FENCE_CONSTRAINTS:] if model.has("outline") else []
        for each in fences:
            bounds = self._mpc["edge_margin"], inf
            soft.append(_SoftConstraint(each.name, each.value, *bounds, self._mpc["edge_weight"]))
        for each in (each for each in model.constraints if each not in fences):
            value = ca.substitute(each.value + self._reserves.get(each.name, 0.0), inputs, at_end)
            lower = each.lower + (self._mpc["load_margin"] if each.name in model.loads else 0.0)
            soft.append(_SoftConstraint(each.name, value, lower, each.upper, weight, each.curved))
        return soft

    @cached_property
    def _reserves(self) -> dict[str, SX]:
        """What is added to the constraints of grip, by their names."""
        model, learnt, share = self.model, self._corrections, self._mpc["grip_share"]
        forward, _, yaw_rate = model.body.velocity
        # Grip that was learnt in the bends is not relied on to keep a wheel from spinning.
        driving = drive_share(model, share, self._at_reference(forward * yaw_rate))
        driving /= learnt.grip_factor
        braking = braking_share(model, share, learnt.push, forward - self._at_reference(forward))
        return {
            name: (1 / allowed - 1) * demand
            for demands, allowed in [(model.drive_demands, driving), (model.brake_demands, braking)]
            for name, demand in demands.items()
        }

    @cached_property
    def _weights(self) -> SX:
        def of_state(state: Variable) -> SX:
            if state in self.model.inputs:
                return self._mpc["input_weight"]
            weight = self._mpc[_WEIGHTS.get(state.start or "", "slide_weight")]
            return weight if state.start == "speed" else weight * self._path_factor

        rates = [self._mpc["rate_weight"]] * len(self.model.inputs)
        slacks = (each.weight for each in self.soft_constraints)
        weights = stack([*map(of_state, self.model.states), *rates, *slacks])
        starts = [state.start for state in self.model.states]
        if "steer" in starts:
            # The steering's effect grows with the speed, and so does the harm of any delay in it.
            steer, pace = starts.index("steer"), self._reference[starts.index("speed")]
            rate = steer + len(self.model.inputs)
            if self._corrections.slides:
                weights[rate] *= 1 + 0.75 * pace**2
                weights[steer] *= 1 + 3 * pace**2
            else:
                # It knows little of the tyres' lag, and must correct more gently still.
                weights[rate] *= (1 + pace**2 / 2) ** 2
                weights[steer] *= 1 + 2.5 * pace**4
        return weights

    @cached_property
    def _values(self) -> SX:
        model = self.model
        scaled, slacks = self._scaled[: len(self.variables)], self._scaled[len(self.variables) :]
        errors = ca.vertcat(scaled - self._reference, slacks)
        planned = self._corrections.sideslip
        sideslip = planned + (1 - _PLANNED_SIDESLIP) * (self._at_reference(planned) - planned)
        rates = stack(model.rates[state.name] for state in model.states)
        rates = (rates + self._corrections.added_rates(sideslip)) / self._scales[: rates.numel()]
        soft = stack(each.value for each in self.soft_constraints) + slacks
        values = ca.vertcat(ca.dot(self._weights, errors**2) / 2, rates, soft)
        crawl = ca.fmax(model.car.speed_min, _CRAWL * model.car.typical_speed)
        values = ca.substitute(self._corrections.of_tyres(values), model.car.speed_min, crawl)
        return ca.cse(ca.substitute(values, self._symbols, scaled * self._scales))

    def _at_reference(self, value: SX) -> SX:
        return ca.substitute(value, self._symbols, self._reference * self._scales)

    def _of_profiles(self, value: SX) -> SX:
        return ca.substitute(value, self.model.geometry.sample, self._sample_of_profiles)


def car_motion(model: Model) -> tuple[SX, SX]:
    """The results of `StageFunctions.motion`."""
    rates = stack([model.progress, *(model.rates[state.name] for state in model.states)])
    total = model["load_n"]
    loads = stack([total, reduce(smaller, model.loads.values()) if model.loads else total])
    return rates, loads / model.car.weight


@lru_cache(KEPT_EQUATIONS)
def stage_functions(equations: Equations) -> StageFunctions:
    return StageFunctions(trace(equations, True))
