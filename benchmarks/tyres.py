"""Laps on Magic Formula files, beside the `gt` car's on its own tyres.

Give track files, and any further .tir files. The times are of one thread, and the least of a few.
"""

import sys
import warnings
from pathlib import Path
from time import process_time

import generator
from benchmarks import print_table

_SLICK = Path(__file__).parents[1] / "examples" / "slick.tir"
_REPEATS = 3


def _timed(track: str, settings: dict[str, object]) -> tuple[generator.Solution, float]:
    times = []
    for _ in range(_REPEATS):
        start = process_time()
        lap = generator.solve(track, vehicle="gt", settings=settings, threads=1)
        times.append(process_time() - start)
    return lap, min(times)


def main() -> None:
    warnings.simplefilter("ignore", generator.InputWarning)
    tyres = [_SLICK, *(Path(word) for word in sys.argv[1:] if word.lower().endswith(".tir"))]
    tracks = [word for word in sys.argv[1:] if not word.lower().endswith(".tir")]
    rows = []
    for track in tracks or ["quarry"]:
        laps = {"its own": _timed(track, {})}
        for tyre in tyres:
            laps[tyre.stem] = _timed(track, {"vehicle.tyre": tyre})
            whole = {"vehicle.tyre": tyre, "vehicle.wheel_inertia": 0}
            laps[f"{tyre.stem}, whole formula"] = _timed(track, whole)
        for name, (lap, seconds) in laps.items():
            holds = "yes" if lap.check and lap.check.holds else "no"
            figures = f"{lap.lap_time_s or 0:.3f}", holds, str(lap.iterations), f"{seconds:.2f}"
            rows.append([Path(track).stem, name, *figures, f"{seconds / laps['its own'][1]:.2f}"])
    header = ["road", "tyres", "lap, s", "holds", "iterations", "CPU, s", "over gt's"]
    print_table([header, *rows])


if __name__ == "__main__":
    main()
