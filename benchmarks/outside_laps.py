"""Laps of the cars of `commonroad-vehicle-models` under the controller, at its default settings.

A circuit less than 5 m wide is the F1TENTH car's, with a period of 20 ms and half of each delay and
lag. Any other is the BMW's. For each case the first table has the furthest that the car's side was
past an edge on any circuit, and the second the most that a lap took over the reference's time.
"""

import warnings
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from math import atan2, cos, hypot, inf, sin, sqrt
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import print_table
from benchmarks.outside_cars import Faults, OutsideCar, figures_of
from bindings import StepResult
from generator.control.compiled import open_controller
from generator.control.reference import raceline
from generator.solvers import solving

GRIP_SHARES = {"two_track": 0.8, "dynamic": 0.8, "kinematic": 0.25}
SMALL_CARS_GRIP_SHARES = GRIP_SHARES | {"kinematic": 0.1}  # Its tyres are far softer.
_NARROW_M, _SMALL_CARS_PERIOD_S = 5.0, 0.02


@dataclass(frozen=True)
class Case:
    """`noise` is as that of `racegen mpc`. If `told`, the settings give the delay and the lags."""

    faults: Faults = field(default_factory=Faults)
    told: bool = False
    from_rest: bool = False
    noise: float = 0.0
    measures_inputs: bool = False


_LATE, _LAGGING = Faults(delay_s=0.05), Faults(delay_s=0.12, lag_s=0.1)
PLAIN_CASES = {
    "ideal": Case(),
    "late": Case(_LATE, measures_inputs=True),
    "from rest": Case(from_rest=True),
}
CASES = PLAIN_CASES | {
    "told": Case(_LAGGING, told=True),
    "late, worse": Case(replace(_LATE, mass=1.1, grip=0.9, stiffness=0.9), noise=0.01),
    "from rest, worse": Case(Faults(mass=0.9, grip=0.9, stiffness=1.1), from_rest=True, noise=0.01),
    "told, worse": Case(
        replace(_LAGGING, holds=True, mass=1.1, grip=0.9, stiffness=0.9),
        told=True,
        noise=0.01,
        measures_inputs=True,
    ),
}


class Step(NamedTuple):
    """The car as a step found it. `excess_m` is how far its side is past an edge."""

    t_s: float
    progress_m: float
    excess_m: float
    speed_mps: float
    sideslip_rad: float
    result: StepResult


class Lap(NamedTuple):
    """One that was not completed has an infinite time."""

    time_s: float
    excess_m: float
    alarms: int


class Rig:
    """A controller for one of the cars on one circuit. `car` is the one that drives."""

    def __init__(self, track: str | Path, plant: str, model: str = "two_track") -> None:
        self.plant, self._time_scale = plant, 0.5 if plant == "st" else 1.0
        shares = SMALL_CARS_GRIP_SHARES if plant == "st" else GRIP_SHARES
        settings = figures_of(plant) | {"mpc.grip_share": shares[model]}
        settings |= {"mpc.step": _SMALL_CARS_PERIOD_S} if plant == "st" else {}
        self.problem = solving.prepare(track, model=model, settings=settings)
        self.reference = raceline(self.problem)
        self.reference_s = float(self.reference["t_s"][-1])
        self.controller = open_controller(self.problem, "rti")
        self.controller.set_reference(self.reference)

    def drive(self, case: Case, first_row: int = 0) -> Iterator[Step]:
        """Until the car is a wheelbase off the road, or has had twice the reference's time."""
        controller, car = self.controller, self._start(case, first_row)
        settings, road, wheelbase = (
            self.problem.settings,
            self.problem.road,
            self.problem.wheelbase,
        )
        period, measure = settings["mpc.step"], self._sensors(case, first_row)
        progress, last_s = 0.0, float(self.reference["s_m"][first_row])
        for k in range(int(2 * self.reference_s / period)):
            x, y, yaw = car.pose
            s, offset, heading = controller.to_road([x, y, 0], [cos(yaw / 2), 0, 0, sin(yaw / 2)])
            progress += (s - last_s + road.length / 2) % road.length - road.length / 2
            last_s, (right, left) = s, controller.edges(s)
            excess = max(right - offset, offset - left) + settings["vehicle.width"] / 2
            controller.set_state(measure(s, offset, heading))
            controller.step()
            forward, lateral, _ = car.velocity
            motion = hypot(forward, lateral), atan2(lateral, forward)
            yield Step(k * period, progress, excess, *motion, controller.result())
            if excess > wheelbase:
                return
            accel, steer = controller.input().tolist()
            car.drive(accel, steer, period)
            controller.shift()
            controller.prepare()

    def lap(self, case: Case) -> Lap:
        steps, time_s = [], inf
        for step in self.drive(case):
            steps.append(step)
            if step.progress_m >= self.problem.road.length:
                times, progress = zip(*(each[:2] for each in steps[-2:]), strict=True)
                time_s = float(np.interp(self.problem.road.length, progress, times))
                break
        alarms = sum(step.result.health != "ok" for step in steps)
        return Lap(time_s, max(step.excess_m for step in steps), alarms)

    def _start(self, case: Case, row: int) -> OutsideCar:
        """At a row of the reference, or at rest there and pointing along it."""
        faults, scale = case.faults, self._time_scale
        faults = replace(faults, delay_s=scale * faults.delay_s, lag_s=scale * faults.lag_s)
        self.controller.reset()
        self.controller.resume()
        self.controller.set("mpc.delay", case.told * faults.delay_s)
        for key in ("mpc.steer_lag", "mpc.accel_lag"):
            self.controller.set(key, case.told * faults.lag_s)
        at = {name: float(column[row]) for name, column in self.reference.items()}
        (x, y, _), turn = self.controller.to_world(at["s_m"], at["offset_m"], at["heading_rad"])
        yaw, sideslip = 2 * atan2(turn[3], turn[0]), atan2(at["v_lat_mps"], at["v_long_mps"])
        moving = [at["steer_rad"], at["speed_mps"], yaw, at["yaw_rate_radps"], sideslip]
        start = [float(x), float(y), *([0, 0, yaw + sideslip, 0, 0] if case.from_rest else moving)]
        self.car = OutsideCar(self.plant, faults, start, 0 if case.from_rest else at["accel_mps2"])
        return self.car

    def _sensors(self, case: Case, seed: int) -> Callable[[float, float, float], dict[str, float]]:
        length, random = self.problem.wheelbase, np.random.default_rng(seed)
        speed = sqrt(self.problem.settings["vehicle.gravity"] * length)
        sizes = {"s_m": length, "offset_m": length, "heading_rad": 0.3, "speed_mps": speed}
        sizes |= {"v_long_mps": speed, "v_lat_mps": speed, "yaw_rate_radps": speed / length}
        spread = case.noise * np.array(list(sizes.values()))

        def measure(s: float, offset: float, heading: float) -> dict[str, float]:
            velocity = self.car.velocity
            values = random.normal([s, offset, heading, hypot(*velocity[:2]), *velocity], spread)
            inputs = {"accel_mps2": self.car.accel, "steer_rad": self.car.steer}
            return dict(zip(sizes, values, strict=True)) | (inputs if case.measures_inputs else {})

        return measure


def plants_for(track: Path) -> tuple[str, ...]:
    road = solving.prepare(track).road
    start = np.array(road.start)
    return ("st",) if road.offset_max(start) - road.offset_min(start) < _NARROW_M else ("std", "mb")


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("tracks", nargs="+", type=Path)
    parser.add_argument("--models", nargs="+", choices=GRIP_SHARES, default=list(GRIP_SHARES))
    options = parser.parse_args()
    warnings.simplefilter("ignore")

    excesses, times = [["past the edge, m", *CASES]], [["over the reference's time", *CASES]]
    tracks, alarms, total = {track: plants_for(track) for track in options.tracks}, 0, 0
    for model in options.models:
        cases = CASES if model == "two_track" else PLAIN_CASES
        for plant in ("std", "mb", "st"):
            rigs = [Rig(track, plant, model) for track, plants in tracks.items() if plant in plants]
            if not rigs:
                continue
            for table in (excesses, times):
                table.append([f"{model}, {plant}", *[""] * len(CASES)])
            for column, case in enumerate(cases.values(), 1):
                laps = [rig.lap(case) for rig in rigs]
                over = [
                    lap.time_s / rig.reference_s - 1 for lap, rig in zip(laps, rigs, strict=True)
                ]
                lost = f"lost {over.count(inf)} of {len(laps)}" if inf in over else None
                excesses[-1][column] = lost or f"{max(lap.excess_m for lap in laps):.3f}"
                times[-1][column] = lost or f"{max(over):+.2%}"
                alarms, total = alarms + sum(lap.alarms > 0 for lap in laps), total + len(laps)
    print_table(excesses)
    print_table(times)
    print(f"The health left ok in {alarms} of these {total} laps.")


if __name__ == "__main__":
    main()
