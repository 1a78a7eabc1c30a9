"""How the two-track model's time per iteration and memory grow with the mesh, and with threads."""

from collections.abc import Iterator
from statistics import median

import numpy as np

from benchmarks import print_table
from benchmarks.last_level import LastLevel
from generator.studies.bench.probe import probe

REPEATS = 5
INTERVALS = (100, 1000)
THREADS = (1, 2)


def measure(scenario: str) -> Iterator[list[str]]:
    levels = {count: LastLevel(scenario, **{"mesh.intervals": count}) for count in INTERVALS}
    steps: dict[tuple[int, int], list[float]] = {(n, t): [] for n in INTERVALS for t in THREADS}
    for _ in range(REPEATS):
        for (count, threads), seconds in steps.items():
            recording = levels[count].solve({"solver.threads": threads})
            seconds.append(float(np.median(np.diff(recording.moments))))

    rows = {
        f"ms an iteration, --threads {t}": [1e3 * median(steps[n, t]) for n in INTERVALS]
        for t in THREADS
    }
    peaks = [probe({"scenario": scenario, "intervals": n})["peak_memory_mb"] for n in INTERVALS]
    for label, (small, large) in (rows | {"peak memory, MB": peaks}).items():
        yield [f"{scenario}, {label}", f"{small:.1f}", f"{large:.1f}", f"{large / small:.1f}x"]


if __name__ == "__main__":
    header = ["intervals of degree 7", *map(str, INTERVALS), "growth"]
    print_table([header, *measure("l_track"), *measure("tube_turn")])
