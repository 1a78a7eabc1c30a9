"""How soon the controller's health tells of a fault in one of the cars of `outside_laps`.

A probe is a short stretch of a lap: a run-up, and then the fault. A twin without the fault gets the
same commands. The car has *departed* once either of its axles moves over the ground 0.05 √(gL)
differently from the twin's, which is 0.25 m/s at full size. The tables give the median and the
longest time to the alarm, from the fault and from the departure.
"""

import warnings
from argparse import ArgumentParser
from cmath import rect
from collections import defaultdict
from collections.abc import Callable, Iterator
from copy import deepcopy
from itertools import islice, product
from math import copysign, inf, sqrt
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import print_table
from benchmarks.outside_cars import OutsideCar
from benchmarks.outside_laps import Case, Rig, Step, plants_for

_DEPARTURE = 0.05  # Of √(gL).
_RUN_UP_S, _WATCHED_S, _IN_TIME_S = 3.0, 1.5, 0.3
_STRAIGHT_MPS2 = 2.0  # A run-up starts where the car corners less than this.
_NOISES = (0.0, 0.01)


def _typical_speed(rig: Rig) -> float:
    return sqrt(rig.problem.settings["vehicle.gravity"] * rig.problem.wheelbase)


def _lose_grip(left: float) -> Callable[[Rig], None]:
    """The tyres of `st` have no limit, so their whole force shrinks, as in its simulator."""
    return lambda rig: rig.car.change_tyres(left, left if rig.plant == "st" else 1)


def _jam_steering(rig: Rig) -> None:
    angle = rig.car.steer
    rig.car.obeyed = lambda accel, _: (accel, angle)


def _bend_steering(rig: Rig) -> None:
    rig.car.obeyed = lambda accel, steer: (accel, steer + 0.035)


def _fail_brakes(rig: Rig) -> None:
    rig.car.obeyed = lambda accel, steer: (max(accel, 0), steer)


def _fail_drive(rig: Rig) -> None:
    rig.car.obeyed = lambda accel, steer: (min(accel, 0), steer)


def _shove(rig: Rig) -> None:
    rig.car.shove(-copysign(0.2 * _typical_speed(rig), rig.car.velocity[2]), 0)


def _spin(rig: Rig) -> None:
    turning = 0.5 * _typical_speed(rig) / rig.problem.wheelbase
    rig.car.shove(0, copysign(turning, rig.car.velocity[2]))


# By the accelerations along the car and across it, in m/s².
SITUATIONS: dict[str, Callable[[float, float], bool]] = {
    "cornering": lambda along, across: across > 7,
    "throttle": lambda along, across: along > 2 and across > 5,
    "braking": lambda along, across: along < -5,
    "turning in": lambda along, across: along < 0 and across > 3,
}
PROBES = {
    **{
        f"{left:.0%} grip, {situation}": (_lose_grip(left), situation)
        for left in (0.5, 0.3)
        for situation in ("cornering", "throttle", "braking")
    },
    "steering stuck": (_jam_steering, "turning in"),
    "steering 2° off": (_bend_steering, "cornering"),
    "no brakes": (_fail_brakes, "braking"),
    "no drive": (_fail_drive, "throttle"),
    "shove": (_shove, "cornering"),
    "spin": (_spin, "cornering"),
}


class Delays(NamedTuple):
    """From the fault. What did not happen while the car was watched takes for ever."""

    alarm_s: float
    departure_s: float
    early_alarms: int

    @property
    def after_departure_s(self) -> float:
        return max(self.alarm_s - self.departure_s, 0)


def _cornering(rig: Rig) -> np.ndarray:
    return np.abs(rig.reference["v_long_mps"] * rig.reference["yaw_rate_radps"])


def places(rig: Rig, situation: str, count: int) -> list[int]:
    """Rows of the reference at which a situation begins, spread over the lap."""
    reference = rig.reference
    holds = np.vectorize(SITUATIONS[situation])(reference["accel_mps2"], _cornering(rig))
    times, starts = reference["t_s"], np.flatnonzero(holds[1:] & ~holds[:-1]) + 1
    lasting_s = rig.problem.wheelbase / _typical_speed(rig)
    rows = [row for row in starts if holds[row : times.searchsorted(times[row] + lasting_s)].all()]
    rows = [row for row in rows if times[row] > _RUN_UP_S]
    return [int(part[len(part) // 2]) for part in np.array_split(rows, count) if len(part)]


def _axle_velocities(rig: Rig, car: OutsideCar) -> np.ndarray:
    forward, lateral, yaw_rate = car.velocity
    arms = np.array([rig.problem.settings["vehicle.lf"], -rig.problem.settings["vehicle.lr"]])
    return np.asarray((forward + 1j * (lateral + arms * yaw_rate)) * rect(1, car.pose[2]))


def watch(
    rig: Rig, steps: Iterator[Step], fault: Callable[[Rig], None]
) -> Iterator[tuple[float, bool, bool]]:
    """Causes the fault. Then gives each step's time, its alarm, and whether the car is apart."""
    twin, period = deepcopy(rig.car), rig.problem.settings["mpc.step"]

    def drive_twin() -> None:
        accel, steer = rig.controller.input().tolist()
        twin.drive(accel, steer, period)

    fault(rig)
    drive_twin()
    for k, step in enumerate(islice(steps, round(_WATCHED_S / period)), 1):
        apart = np.abs(_axle_velocities(rig, rig.car) - _axle_velocities(rig, twin)).max()
        yield k * period, step.result.health != "ok", apart > _DEPARTURE * _typical_speed(rig)
        drive_twin()


def probe(rig: Rig, case: Case, row: int, fault: Callable[[Rig], None]) -> Delays:
    times, stations = rig.reference["t_s"], rig.reference["s_m"]
    straight = (times <= times[row] - _RUN_UP_S) & (_cornering(rig) < _STRAIGHT_MPS2)
    first_row = int(np.flatnonzero(straight).max(initial=0))
    steps, early_alarms = rig.drive(case, first_row), 0
    for step in steps:
        early_alarms += step.result.health != "ok"
        if step.progress_m >= stations[row] - stations[first_row]:
            break
    alarm_s = departure_s = inf
    for time_s, alarmed, apart in watch(rig, steps, fault):
        alarm_s = min(alarm_s, time_s if alarmed else inf)
        departure_s = min(departure_s, time_s if apart else inf)
        if max(alarm_s, departure_s) < inf:
            break
    return Delays(alarm_s, departure_s, early_alarms)


def _spread(seconds: list[float]) -> str:
    if not seconds:
        return ""
    return f"{sorted(seconds)[len(seconds) // 2]:.2f}, {max(seconds):.2f}".replace("inf", "none")


def _in_time(seconds: list[float]) -> str:
    return f"{sum(each < _IN_TIME_S + 1e-9 for each in seconds)} of {len(seconds)}"


def report(found: dict[tuple[str, str], list[Delays]]) -> None:
    """Leaves out the probes in which the car never departed."""
    names, columns = (list(dict.fromkeys(keys)) for keys in zip(*found, strict=True))
    for title, field in [("the fault", "alarm_s"), ("the departure", "after_departure_s")]:
        seconds = {
            key: [getattr(each, field) for each in delays if each.departure_s < inf]
            for key, delays in found.items()
        }
        rows = [[name, *(_spread(seconds[name, each]) for each in columns)] for name in names]
        totals = [_in_time([s for name in names for s in seconds[name, each]]) for each in columns]
        print_table([[f"from {title}, s", *columns], *rows, [f"within {_IN_TIME_S} s", *totals]])
    probes = [each for delays in found.values() for each in delays]
    print(
        f"Of {len(probes)} probes, {sum(each.departure_s == inf for each in probes)} never "
        f"departed, and {sum(each.early_alarms > 0 for each in probes)} had an alarm in the run-up."
    )


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("tracks", nargs="+", type=Path)
    parser.add_argument("--places", type=int, default=1, help="for each probe, on each circuit")
    options = parser.parse_args()
    warnings.simplefilter("ignore")

    found: dict[tuple[str, str], list[Delays]] = defaultdict(list)
    for track in options.tracks:
        for plant, model in product(plants_for(track), ("two_track", "dynamic")):
            rig = Rig(track, plant, model)
            for (name, (fault, situation)), noise in product(PROBES.items(), _NOISES):
                found[name, f"{plant}, noisy" if noise else plant] += [
                    probe(rig, Case(noise=noise), row, fault)
                    for row in places(rig, situation, options.places)
                ]
    report(found)


if __name__ == "__main__":
    main()
