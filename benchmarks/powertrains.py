"""What an engine's curve, a battery and a map of the air cost a solve, and what smoothing moves.

The cars are made up. Each is timed by turns with the plain `gt` car on the same road.
"""

import time
import warnings
from argparse import ArgumentParser
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import print_table
from bindings.solution import Solution
from generator.common.errors import InputWarning
from generator.solvers import solving
from generator.transcription.problem import Problem

_HEADER = ["rpm", "torque_nm"]
_BUDGET_SHARE = 0.8
_SHARP = 0.1


class Car(NamedTuple):
    base: str
    keys: dict[str, Any]


def curve(rpm: Any, torque: Any) -> list[Any]:
    return [_HEADER, *np.column_stack([rpm, torque]).tolist()]


def dyno(noise: float) -> list[Any]:
    rpm = np.arange(2500, 8001, 20)
    smooth = 560 - 170 * ((rpm - 5600) / 3000) ** 2
    return curve(rpm, smooth * (1 + noise * np.random.default_rng(0).standard_normal(len(rpm))))


def motor_map() -> list[list[float]]:
    """From losses in the windings, in the iron and in the bearings."""
    grid = [(w, t) for w in range(100, 1900, 200) for t in range(20, 640, 60)]
    return [[w, t, w * t / (w * t + 0.06 * t**2 + 0.002 * w**2 + 500)] for w, t in grid]


_AIR = [
    ["speed_kph", "cda", "cla", "balance_pct"],
    *([60, 1.05, 2.3, 40], [120, 1.02, 2.5, 41], [180, 1.0, 2.7, 42.5], [300, 0.93, 2.5, 44]),
]
_GT = {"gear_ratios": [3.0, 2.2, 1.72, 1.4, 1.17, 1.0], "final_drive": 3.7, "power_max": 1e6}
_GT |= {"driveline_efficiency": 0.92}
_RPM = np.arange(0, 16001, 1000)
_ELECTRIC = {
    "torque_curve": curve(_RPM, 600 * np.minimum(1, 6000 / np.maximum(_RPM, 1))),
    **{"final_drive": 7.5, "motor_efficiency": 0.9},
    **{"regen_efficiency": 0.8, "regen_power_max": 200e3},
}
CARS = {
    "road": Car(
        "gt",
        {
            "torque_curve": curve(
                [1000, 1500, 2000, 4500, 5500, 6500], [150, 280, 320, 320, 290, 220]
            ),
            **{"gear_ratios": [3.6, 2.1, 1.4, 1.05, 0.85, 0.7], "final_drive": 4.1},
            **{"mu": 1.0, "drag": 0.4, "downforce": 0.05, "drive_front": 1, "brake_front": 0.7},
        },
    ),
    "gt": Car("gt", {**_GT, "torque_curve": dyno(0), "aero_map": _AIR}),
    "noisy": Car("gt", {**_GT, "torque_curve": dyno(0.03)}),
    "peaky": Car(
        "gt",
        {
            **_GT,
            "torque_curve": curve(
                [3000, 4500, 5200, 6000, 6800, 7600, 8000], [200, 260, 230, 420, 560, 570, 500]
            ),
        },
    ),
    "formula": Car(
        "formula",
        {
            "power_curve": [
                ["rpm", "power_kw"],
                *([4000, 180], [7000, 400], [9000, 530], [10500, 590], [11500, 600], [12500, 570]),
            ],
            **{"gear_ratios": [2.9, 2.3, 1.9, 1.6, 1.38, 1.21, 1.09, 1.0], "final_drive": 4.9},
            "aero_map": [[20, 0.85, 2.3, 0.42], [50, 0.82, 2.55, 0.43], [90, 0.74, 2.4, 0.45]],
        },
    ),
    "electric": Car("gt", _ELECTRIC),
    "budget": Car("gt", _ELECTRIC),
    "mapped": Car("gt", {**_ELECTRIC, "motor_efficiency": 1, "efficiency_map": motor_map()}),
}


def prepared(track: Path, model: str, car: Car) -> Problem:
    settings = {f"vehicle.{key}": value for key, value in car.keys.items()}
    settings["solver.threads"] = 1
    return solving.prepare(track, vehicle=car.base, model=model, settings=settings)


def timed(problem: Problem) -> tuple[Solution, float]:
    """With the processor's seconds for the solve, without reading or building."""
    start = time.process_time()
    lap = solving.solve(problem)
    return timed(problem) if lap.time_s.build else (lap, time.process_time() - start)


def row(gt: Problem, track: Path, name: str, repeats: int, *, sharp: bool) -> list[str]:
    problem = prepared(track, gt.model, CARS[name])
    if name in ("budget", "mapped"):
        budget = _BUDGET_SHARE * solving.solve(problem)["energy_used_j"][-1]
        problem = problem.with_settings({"vehicle.energy_max": budget})
    runs = [(timed(problem), timed(gt)) for _ in range(repeats)]
    (lap, _), (plain, _) = runs[0]
    own, base = np.min([[seconds for _, seconds in run] for run in runs], axis=0)
    cells = [track.stem, gt.model, name, f"{lap.lap_time_s or np.nan:.3f}"]
    cells += ["yes" if lap.check and lap.check.holds else "no"]
    cells += [f"{lap.iterations} / {plain.iterations}", f"{lap.intervals} / {plain.intervals}"]
    cells += [f"{own:.2f}", f"{own / base:.2f}"]
    if sharp:
        other = solving.solve(problem.with_settings({"vehicle.shift_smoothing": _SHARP}))
        cells.append(f"{(lap.lap_time_s or np.nan) / (other.lap_time_s or np.nan) - 1:+.3%}")
    return cells


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("tracks", type=Path, nargs="+")
    parser.add_argument("--models", nargs="+", default=["kinematic", "two_track"])
    parser.add_argument("--cars", nargs="+", default=list(CARS), choices=CARS)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--sharp", action="store_true", help="also solve with narrow blends")
    options = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    header = ["track", "model", "car", "lap, s", "holds", "iterations / gt's", "intervals / gt's"]
    header += ["solve, s", "over gt's"] + ["against sharp shifts"] * options.sharp
    rows = []
    for model, track in product(options.models, options.tracks):
        gt = prepared(track, model, Car("gt", {}))
        rows += [
            row(gt, track, name, options.repeats, sharp=options.sharp) for name in options.cars
        ]
    print_table([header, *rows])


if __name__ == "__main__":
    main()
