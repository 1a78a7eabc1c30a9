"""The accelerations that a model can hold, each found by a small NLP of one point.

The car keeps its sideslip, its yaw rate and its inputs, on a level road under a changed gravity.
Only its speed changes. Accelerations are along its velocity, and to the left of that.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import atan, inf, nan, tan
from typing import NamedTuple

import casadi as ca
import numpy as np
from casadi import SX

from generator.common.arrays import Array
from generator.common.evaluation import evaluate
from generator.roads.surface import UP
from generator.scenarios.scenario import Scenario
from generator.solvers.interpreted.ipopt import Options, quiet_solver
from generator.tracing.tracer import trace
from generator.transcription.point import stack
from generator.vehicles.air import air_at
from generator.vehicles.algebraic import at_guesses
from generator.vehicles.body import air_resistance
from generator.vehicles.car import Scalar

_OPTIONS: Options = {
    "tol": 1e-5,
    "max_iter": 100,
    "mu_init": 1e-3,
    "bound_push": 1e-3,
    "bound_frac": 1e-3,
}
_SETTLING = 1e-5  # A cost of the scaled variables, for those that change no acceleration.
_MOST_DRIFT_RAD = 0.15  # Beyond the sideslip of a car that rolls at full lock.
_FREE = -inf, inf


class Motion(NamedTuple):
    """`variables` are scaled, and serve as the start of a search nearby."""

    speed: float
    along: float
    across: float
    variables: Array


class SteadyCar:
    def __init__(self, scenario: Scenario) -> None:
        equations, settings = scenario.equations, scenario.settings
        features = tuple(name for name in equations.features if name != "outline")
        model = self._model = trace(replace(equations, features=features), False)
        self._gravity = settings["vehicle.gravity"]
        self._car = [settings[key] for key in scenario.keys.car]
        self._profiles = scenario.road.profiles_at(scenario.road.knots[:1])[0]
        self._apparent_gravity = SX.sym("apparent_gravity")

        pose = model.offset, model.heading
        moving = [s for s in model.states if not any(ca.is_equal(s.symbol, p) for p in pose)]
        self._states = [state for state in moving if state.name not in model.hidden]
        self._unknowns = [*self._states, *model.algebraics]
        symbols = stack(each.symbol for each in self._unknowns)
        scales = self._in_numbers(stack(each.scale for each in self._unknowns))
        scaled, weights = SX.sym("scaled", len(self._unknowns)), SX.sym("weights", 3)

        def of_scaled(value: SX) -> SX:
            return ca.substitute(self._in_numbers(value), symbols, scales * scaled)

        rows = zip(*self._conditions(scenario), strict=True)
        values, lower, upper = (of_scaled(stack(column)) for column in rows)
        bounds = np.array(ca.evalf(ca.horzcat(lower, upper)))
        varies = np.array(ca.which_depends(values, scaled, 1, True))
        kept = np.flatnonzero(varies & np.isfinite(bounds).any(axis=1))
        self._row_bounds = bounds[kept]
        self._bounds = [ca.evalf(self._in_numbers(side) / scales) for side in self._reach()]

        speed, unit = model["speed_mps"], float(self._in_numbers(model.car.typical_speed))
        self._units = np.array([unit, self._gravity, self._gravity])
        motion = ca.vertcat(speed, self._rate_of(speed), speed * model["yaw_rate_radps"])
        motion = of_scaled(motion) / self._units
        problem = {
            "x": scaled,
            "p": ca.vertcat(self._apparent_gravity, weights),
            "f": _SETTLING * ca.sumsqr(scaled) - ca.dot(weights, motion),
            "g": ca.cse(ca.vertcat(motion, values[kept.tolist()])),
        }
        self._solve = quiet_solver(problem, _OPTIONS)
        cruise = ca.vertcat(*vars(model.cruise).values())
        guess = self._in_numbers(at_guesses(model, symbols)) / scales
        self._guess = ca.Function("guess", [cruise, self._apparent_gravity], [guess])

    def top_speed(self, start_speed: float) -> float:
        """On a level straight. NaN if the car can hold no speed."""
        start = self.cruising(start_speed, self._gravity)
        found = self._best((1, 0, 0), self._gravity, [_FREE, (0, 0), (0, 0)], start)
        return found.speed if found else nan

    def air(self, speeds: Array) -> tuple[float, float]:
        """The coefficients of drag and downforce that best give the forces at these speeds."""
        car, speed = self._model.car, SX.sym("speed")
        downforce = air_at(car, speed).downforce * speed**2
        forces = ca.vertcat(air_resistance(car, speed, SX(0))[0], downforce)
        at_speed = ca.Function("air", [speed], [ca.densify(self._in_numbers(forces))])
        fitted = speeds**2 @ evaluate(at_speed, speeds[:, None])[0] / np.sum(speeds**4)
        return float(fitted[0]), float(fitted[1])

    def cruising(self, speed: float, apparent_gravity: float) -> Array:
        return np.ravel(self._guess([0, speed, 0, 0], apparent_gravity).full())

    def hardest_turn(
        self, speed: float, apparent_gravity: float, most: float, start: Array
    ) -> Motion | None:
        ranges = [(speed, speed), _FREE, (-inf, most)]
        return self._best((0, 0, 1), apparent_gravity, ranges, start)

    def hardest_change(
        self, way: int, speed: float, apparent_gravity: float, across: float, start: Array
    ) -> Motion | None:
        """Speeding up if `way` is 1, and braking if it is −1."""
        ranges = [(speed, speed), _FREE, (across, across)]
        return self._best((0, way, 0), apparent_gravity, ranges, start)

    def _best(
        self,
        weights: tuple[int, int, int],
        apparent_gravity: float,
        ranges: list[tuple[float, float]],
        start: Array,
    ) -> Motion | None:
        """Both `weights` and `ranges` are for the speed and the two accelerations."""
        least, most = np.vstack([np.array(ranges) / self._units[:, None], self._row_bounds]).T
        lower, upper = self._bounds
        given = {"x0": start, "p": [apparent_gravity, *weights], "lbg": least, "ubg": most}
        if not (found := self._solve(given | {"lbx": lower, "ubx": upper})):
            return None
        speed, along, across = (found["g"][:3] * self._units).tolist()
        return Motion(speed, along, across, found["x"])

    def _conditions(self, scenario: Scenario) -> Iterator[tuple[SX, Scalar, Scalar]]:
        """Each value with its bounds: that the motion is steady, and the model's own limits."""
        model, settings = self._model, scenario.settings
        speed, sideslip = model["speed_mps"], ca.atan(model["v_lat_mps"] / model["v_long_mps"])
        for state in (state for state in self._states if state.start != "speed"):
            slides = state.start == "lateral_speed"
            rate = speed * self._rate_of(sideslip) if slides else model.rates[state.name]
            yield rate * model.car.typical_speed / (model.car.gravity * state.scale), 0, 0
        rolling = settings["vehicle.lr"] / scenario.wheelbase * tan(settings["vehicle.steer_max"])
        widest = atan(rolling) + _MOST_DRIFT_RAD
        yield sideslip, -widest, widest
        budgets = stack(each.symbol for each in model.controls if each.name in model.hidden)
        for each in model.constraints:
            if not ca.depends_on(each.value, budgets):
                yield each.value, each.lower, each.upper

    def _reach(self) -> tuple[SX, SX]:
        """The cautious bounds, as past a tyre's peak lie only worse optima. The lateral speed has
        the sideslip's instead, which suits any speed."""
        most = stack(inf if v.start == "lateral_speed" else v.cautious for v in self._unknowns)
        lower, upper = zip(*((v.lower, v.upper) for v in self._unknowns), strict=True)
        return ca.fmax(stack(lower), -most), ca.fmin(stack(upper), most)

    def _rate_of(self, value: SX) -> SX:
        rates = stack(self._model.rates[state.name] for state in self._states)
        return ca.jtimes(value, stack(state.symbol for state in self._states), rates)

    def _in_numbers(self, value: SX) -> SX:
        """Leaves only the unknowns, the cruise and the apparent gravity as symbols."""
        model, geometry = self._model, self._model.geometry
        sample = SX(geometry.sample_of_profiles)
        sample[UP] = self._apparent_gravity / self._gravity
        value = ca.substitute(SX(value), geometry.sample, sample)
        others = [each for each in (*model.states, *model.controls) if each not in self._unknowns]
        held = stack(each.guess if each.name in model.hidden else 0 for each in others)
        value = ca.substitute(value, stack(each.symbol for each in others), held)
        place = ca.vertcat(model.place.behind, model.place.ahead)
        symbols = ca.vertcat(model.car.vector, geometry.station.profiles, place)
        return ca.substitute(value, symbols, ca.DM([*self._car, *self._profiles, 1, 1]))
