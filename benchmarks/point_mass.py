"""The point mass: its laps on each car's own g-g diagram, or with --speed its time to solve."""

import tempfile
import time
import warnings
from argparse import ArgumentParser
from pathlib import Path

import generator
from benchmarks import print_table
from generator.solvers import solving

RIVALS = ("planar", "kinematic")


def on_own_diagram(vehicle: str, track: str, folder: Path) -> list[str]:
    real = generator.solve(track, model="two_track", vehicle=vehicle)
    cells = [f"{real.lap_time_s:.3f}" if real.lap_time_s else real.status]
    for tables in (folder, folder / "ggv.csv"):
        lap = generator.solve(track, model="point_mass", vehicle=tables)
        if lap.check and lap.check.holds and lap.lap_time_s and real.lap_time_s:
            cells.append(f"{100 * (lap.lap_time_s / real.lap_time_s - 1):+.1f} %")
        else:
            cells.append("failed")
    return cells


def against_rivals(vehicle: str, track: str, repeats: int) -> list[str]:
    """The least CPU time on one thread, less the reading of the track. The models take turns."""
    models = "point_mass", *RIVALS
    problems = [solving.prepare(track, model=m, vehicle=vehicle, threads=1) for m in models]
    solvers = [solving.open_solver("compiled", problem) for problem in problems]
    least = [float("inf")] * len(models)
    for _ in range(repeats):
        for i, (problem, solver) in enumerate(zip(problems, solvers, strict=True)):
            start = time.process_time()
            solving.solve(problem, solver=solver)
            least[i] = min(least[i], time.process_time() - start)
    return [f"{1000 * seconds:.0f}" for seconds in least]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("tracks", nargs="+")
    parser.add_argument("--vehicle", nargs="+", default=["paper", "gt", "formula"])
    parser.add_argument("--speed", action="store_true")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    warnings.simplefilter("ignore", generator.InputWarning)
    rows = []
    for vehicle in options.vehicle:
        with tempfile.TemporaryDirectory() as folder:
            if not options.speed:
                generator.gg(vehicle).write(folder)
            for track in options.tracks:
                if options.speed:
                    cells = against_rivals(vehicle, track, options.repeats)
                else:
                    cells = on_own_diagram(vehicle, track, Path(folder))
                rows.append([vehicle, Path(track).stem, *cells])
    speeds = [f"{model}, ms" for model in ("point_mass", *RIVALS)]
    laps = ["two_track, s", "3D tables", "ggv.csv"]
    print_table([["car", "road", *(speeds if options.speed else laps)], *rows])


if __name__ == "__main__":
    main()
