"""The step of `rti` in this checkout against another commit: its time, its tail and its tracking.

The plant has 5 % less grip and 5 % more mass than the controller knows, and both follow the same
reference. The trees take turns. A step counts with its least time in the repeated laps, which takes
out what the machine adds. The raw tail is that of all the steps as they were timed.
"""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np

from benchmarks import print_table
from benchmarks.against import CHECKOUT, export, located
from benchmarks.horizons import worse_car
from benchmarks.random_roads import write_scenario
from generator.common.arrays import Array
from generator.common.errors import NoReferenceError
from generator.control.reference import raceline
from generator.solvers import solving

Case = dict[str, Any]

_SCENARIOS = ("tube_turn", "crest", "l_track@paper,gt", "quarry@paper,gt")
_SMALL_WHEELBASE_M, _SMALL_CARS_STEP_S = 1.0, 0.02
# It runs in either tree, so it uses only public names. The first step is a cold one.
_DRIVE = """
import json, sys, generator
for line in sys.stdin:
    lap = generator.mpc(**json.loads(line))
    columns = lap.step_ms[1:], lap["s_m"], lap["offset_m"]
    print(json.dumps([lap.completed, *(column.tolist() for column in columns)]), flush=True)
"""


class Figures(NamedTuple):
    """`error_m` is the root mean square of the offset's error, and NaN for an unfinished lap."""

    median_ms: float
    tail: float
    raw_tail: float
    error_m: float


def start_driver(tree: Path) -> subprocess.Popen[str]:
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(tree)}
    return subprocess.Popen(
        [sys.executable, "-W", "ignore", "-c", _DRIVE],
        cwd=tree,
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def drive(driver: subprocess.Popen[str], case: Case) -> Any:
    assert driver.stdin and driver.stdout
    print(json.dumps(case), file=driver.stdin, flush=True)
    return json.loads(driver.stdout.readline() or sys.exit(f"{case} failed."))


def figures_of(laps: tuple[Any, ...], path: Array, length: float) -> Figures:
    completed, _, s, offset = laps[0]
    times = np.array([lap[1] for lap in laps])
    (median, worst), raw = (np.percentile(each, [50, 99]) for each in (times.min(axis=0), times))
    errors = offset - np.interp(np.minimum(s, length), *path)
    error = np.sqrt(np.mean(errors**2)) if completed else np.nan
    return Figures(median, worst / median, raw[1] / raw[0], error)


def compare(
    drivers: list[subprocess.Popen[str]], case: Case, options: Namespace, folder: Path
) -> list[Figures]:
    problem = solving.prepare(case["scenario"], vehicle=case["vehicle"], model=options.model)
    reference, file = raceline(problem), folder / "reference.csv"
    table = np.column_stack(list(reference.values()))
    np.savetxt(file, table, delimiter=",", header=",".join(reference), comments="")
    small = problem.wheelbase < _SMALL_WHEELBASE_M
    case = case | {
        "model": options.model,
        "reference": str(file),
        "settings": {"mpc.step": _SMALL_CARS_STEP_S} if small else {},
        "plant_settings": worse_car(problem),
        "noise": options.noise,
    }
    rounds = [[drive(driver, case) for driver in drivers] for _ in range(options.repeats)]
    path = np.array([reference["s_m"], reference["offset_m"]])
    return [figures_of(laps, path, problem.road.end) for laps in zip(*rounds, strict=True)]


def cases_of(options: Namespace, folder: Path) -> Iterator[Case]:
    for scenario in options.scenarios:
        name, _, cars = scenario.partition("@")
        for car in cars.split(","):
            yield {"scenario": located(name), "vehicle": located(car) if car else None}
    for seed in range(options.seed, options.seed + options.roads):
        yield {"scenario": str(write_scenario(seed, folder)), "vehicle": None}


def row_of(case: Case, then: Figures, now: Figures) -> list[str]:
    return [
        f"{Path(case['scenario']).stem}, {Path(case['vehicle'] or 'own car').stem}",
        *(f"{run.median_ms:.3f}" for run in (then, now)),
        f"{then.median_ms / now.median_ms:.1f}x",
        *(f"{run.tail:.2f}" for run in (then, now)),
        *(f"{run.raw_tail:.2f}" for run in (then, now)),
        *(f"{run.error_m:.4f}" for run in (then, now)),
    ]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("scenarios", nargs="*", default=_SCENARIOS, metavar="SCENARIO[@CAR,CAR]")
    parser.add_argument("--model", default="two_track")
    parser.add_argument("--roads", type=int, default=4, help="how many random ones to add")
    parser.add_argument("--seed", type=int, default=0, help="of the first random road")
    parser.add_argument("--noise", type=float, default=0.0)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    warnings.simplefilter("ignore")

    header = ["", "median then, ms", "now, ms", "speed-up", "p99 / median then", "now"]
    rows, ratios = [[*header, "raw then", "now", "offset error then, m", "now, m"]], []
    with tempfile.TemporaryDirectory() as tree, tempfile.TemporaryDirectory() as folder:
        export(options.commit, Path(tree))
        with start_driver(Path(tree)) as old, start_driver(CHECKOUT) as new:
            for case in cases_of(options, Path(folder)):
                try:
                    then, now = compare([old, new], case, options, Path(folder))
                except NoReferenceError:
                    print(f"{Path(case['scenario']).stem} has no raceline, and is left out.")
                    continue
                rows.append(row_of(case, then, now))
                ratios.append(then.median_ms / now.median_ms)
    print_table(rows)
    if ratios:
        print(f"The speed-up's geometric mean is {geometric_mean(ratios):.1f}x.")


if __name__ == "__main__":
    main()
