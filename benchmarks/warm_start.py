"""A re-solve after a 2 % change of grip, against a cold solve, in a loaded two-track library."""

import tempfile
from collections.abc import Iterator
from statistics import median

import bindings
import generator
from benchmarks import print_table

REPEATS = 15


def measure(scenario: str, folder: str) -> Iterator[list[str]]:
    solver = bindings.load(generator.build(scenario, out=f"{folder}/{scenario}"))
    first, grip = solver.solve(), solver.get("vehicle.mu")
    for change in (0.02, -0.02):
        solver.set("vehicle.mu", grip * (1 + change))
        pairs = [(solver.solve(), solver.solve(warm_start=first)) for _ in range(REPEATS)]
        cold, warm = (median(pair[i].time_s.total for pair in pairs) for i in (0, 1))
        yield [
            f"{scenario}, grip {change:+.0%}",
            " / ".join(str(lap.iterations) for lap in pairs[0]),
            " / ".join(f"{lap.lap_time_s:.4f}" if lap.solved else lap.status for lap in pairs[0]),
            f"{cold:.3f} / {warm:.3f}",
            f"{cold / warm:.1f}x",
        ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        rows = [row for name in ("l_track", "crest", "tube_turn") for row in measure(name, scratch)]
    print_table([["cold / warm", "iterations", "lap, s", "time, s", "ratio"], *rows])
