"""What friction maps and patches cost: the `gt` car's lap with each, beside its plain lap.

The maps are drawn here, in cells of 0.35 m, around the car's own friction. Times are of the CPU,
with one thread, and the best of several runs.
"""

import json
import tempfile
import time
from argparse import ArgumentParser
from pathlib import Path

import numpy as np

from benchmarks import print_table
from generator.common.arrays import Array, Points
from generator.roads.road import Road
from generator.solvers import solving

_CELL_M = 0.35


def cells_on(road: Road) -> Points:
    s = np.arange(road.start, road.end, _CELL_M / 3)
    x, y, _ = road.point(s, np.linspace(road.offset_min(s) - 1, road.offset_max(s) + 1, 150)).T
    return np.asarray(_CELL_M * np.unique(np.rint((x + 1j * y) / _CELL_M)))


def fields(cells: Points) -> dict[str, Array]:
    """Factors on the friction."""
    rng = np.random.default_rng(0)
    squares = (cells.real // 10 * 37 + cells.imag // 10 * 101).astype(int) % 1009
    return {
        "even map": np.ones(len(cells)),
        "map of waves, ±15 %": 1 + 0.15 * np.sin(cells.real / 20) * np.cos(cells.imag / 15),
        "map of 10 m squares, ±20 %": rng.uniform(0.8, 1.2, 1009)[squares],
        "map of noise, ±20 %": rng.uniform(0.8, 1.2, len(cells)),
    }


def write_map(folder: Path, name: str, cells: Points, mu: Array) -> Path:
    centres = np.column_stack([cells.real, cells.imag])
    np.savetxt(folder / f"{name}_tpamap.csv", centres, "%.4f", ";", header="x_m;y_m")
    values = {cell: [value] for cell, value in enumerate(mu.round(4).tolist())}
    (file := folder / f"{name}_tpadata.json").write_text(json.dumps(values))
    return file


def patches_on(road: Road) -> list[dict[str, object]]:
    """Five of 60 m, evenly spread."""
    kinds = ([-20, 0], 0.6), ([0, 20], 0.5), ([-20, 20], 0.7), ([-3, 3], 0.6), ([-20, 20], 1.2)
    starts = road.start + (road.length - 60) * np.linspace(0.15, 0.9, len(kinds))
    return [
        {"s": [start, start + 60], "offset": offsets, "grip": grip}
        for start, (offsets, grip) in zip(starts, kinds, strict=True)
    ]


def measured(track: str, keys: dict[str, object], repeats: int) -> tuple[float, float, list[str]]:
    """The seconds of reading and of solving, and the lap's own figures."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        problem = solving.prepare(track, vehicle="gt", settings=keys, threads=1)
        read = time.process_time()
        lap = solving.solve(problem)
        times.append((read - start, time.process_time() - read))
    reading, solve = np.min(times, axis=0)
    holds = "yes" if lap.check and lap.check.holds else "no"
    return reading, solve, [f"{lap.lap_time_s:.3f}", holds, str(lap.iterations), str(lap.intervals)]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("track", nargs="?", default="quarry")
    parser.add_argument("--repeats", type=int, default=4)
    options = parser.parse_args()
    plain = solving.prepare(options.track, vehicle="gt")
    cells, mu = cells_on(plain.road), plain.settings["vehicle.mu"]
    print(f"{len(cells):,} cells")
    cases: dict[str, dict[str, object]] = {"none": {}}
    cases["five patches"] = {"track.patches": patches_on(plain.road)}
    with tempfile.TemporaryDirectory() as folder:
        for number, (name, factors) in enumerate(fields(cells).items()):
            file = write_map(Path(folder), str(number), cells, mu * factors)
            cases[name] = {"track.friction_map": file}
        found = {
            name: measured(options.track, keys, options.repeats) for name, keys in cases.items()
        }
    headings = "lap, s", "holds", "iterations", "intervals", "reading, s", "solve, s", "over plain"
    rows = [
        [name, *lap, f"{reading:.2f}", f"{solve:.2f}", f"{solve / found['none'][1]:.1f}"]
        for name, (reading, solve, lap) in found.items()
    ]
    print_table([["friction", *headings], *rows])


if __name__ == "__main__":
    main()
