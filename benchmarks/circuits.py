"""Reading a circuit against solving it, and how reading grows with the number of points."""

import os
import tempfile
from argparse import ArgumentParser
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks import print_table
from generator.formats.table import read_table
from generator.solvers import solving

GROWTHS = (1, 3, 10)
COLUMNS = ("x_m", "y_m", "w_tr_right_m", "w_tr_left_m")


def timed(file: Path, vehicle: str | None, model: str) -> tuple[float, float, float]:
    """Reading, which includes the fit, the checks and the mesh; the rest of the total; the lap."""
    problem = solving.prepare(file, vehicle=vehicle, model=model)
    lap = solving.solve(problem)
    return problem.reading_s, lap.time_s.total - problem.reading_s, lap.lap_time_s or np.nan


def reading_and_solving(file: Path, vehicle: str | None, repeats: int) -> list[str]:
    """Each solve is in a fresh process."""
    with get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        kinematic, two_track = (
            np.median([pool.apply(timed, (file, vehicle, model)) for _ in range(repeats)], axis=0)
            for model in ("kinematic", "two_track")
        )
    return [file.name, *(f"{value:.3f}" for value in (*kinematic, *two_track[1:]))]


def with_more_points(file: Path, growth: int, folder: Path, *, longer: bool) -> Path:
    """A flat centreline with more points: closer together, or as close on a larger circuit."""
    rows = read_table(file, {"x_m"}).numbers(range(4), COLUMNS)
    index = np.arange(len(rows) * growth) / growth
    more = np.column_stack(
        [np.interp(index, range(len(rows)), c, period=len(rows)) for c in rows.T]
    )
    more[:, :2] *= growth if longer else 1
    path = folder / f"{growth}.csv"
    np.savetxt(path, more, "%.6f", ",", header=",".join(COLUMNS))
    return path


def growth_of_reading(file: Path, vehicle: str | None, repeats: int, *, longer: bool) -> list[str]:
    seconds: dict[int, list[float]] = {growth: [] for growth in GROWTHS}
    with tempfile.TemporaryDirectory() as folder:
        files = {n: with_more_points(file, n, Path(folder), longer=longer) for n in GROWTHS}
        for _ in range(repeats):
            for growth, path in files.items():
                seconds[growth].append(solving.prepare(path, vehicle=vehicle).reading_s)
    times = [median(seconds[growth]) for growth in GROWTHS]
    label = "a larger circuit, s" if longer else "the same circuit, s"
    return [label, *(f"{value:.3f}" for value in times), f"{times[-1] / times[0]:.1f}x"]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("centreline", type=Path, help="a closed TUM centreline, such as Spa.csv")
    parser.add_argument("others", type=Path, nargs="*", help="more tracks for the first table")
    parser.add_argument("--vehicle")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    file, shared = options.centreline, (options.vehicle, options.repeats)

    header = ["file", "reading, s", "kinematic, s", "its lap", "two_track, s", "its lap"]
    print_table([header, *(reading_and_solving(f, *shared) for f in [file, *options.others])])
    header = ["reading, with the points", *(f"{growth}x" for growth in GROWTHS), "growth"]
    print_table([header, *(growth_of_reading(file, *shared, longer=x) for x in (False, True))])


if __name__ == "__main__":
    main()
