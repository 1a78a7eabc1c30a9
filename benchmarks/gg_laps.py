"""The point mass on each car's own g-g diagram, beside that car's two-track model.

python -m benchmarks.gg_laps quarry Monza.csv --vehicle gt formula
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import generator


def compare(vehicle: str, tracks: list[str], folder: Path) -> None:
    generator.gg(vehicle).write(folder)
    for track in tracks:
        real = generator.solve(track, model="two_track", vehicle=vehicle)
        cells = [f"{real.lap_time_s:.3f}" if real.lap_time_s else real.status]
        for tables in (folder, folder / "ggv.csv"):
            lap = generator.solve(track, model="point_mass", vehicle=tables)
            if lap.check and lap.check.holds and lap.lap_time_s and real.lap_time_s:
                cells.append(f"{lap.lap_time_s / real.lap_time_s - 1:+.1%}")
            else:
                cells.append("failed")
        print(f"| `{vehicle}` | {Path(track).stem} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tracks", nargs="+")
    parser.add_argument("--vehicle", nargs="+", default=["gt", "formula", "formula_student"])
    options = parser.parse_args()
    warnings.simplefilter("ignore", generator.InputWarning)
    print("| car | circuit | two_track, s | 3D tables | ggv.csv |\n" + "| --- " * 5 + "|")
    for vehicle in options.vehicle:
        with tempfile.TemporaryDirectory() as folder:
            compare(vehicle, options.tracks, Path(folder))


if __name__ == "__main__":
    main()
