"""Factor and solve: the structured solver against MUMPS, on the same matrices.

Both run the two-track model's last level from one start. They meet the same matrices as long as
their iterates agree, and the last column shows how well they do.
"""

from collections.abc import Iterator, Sequence
from statistics import median

from benchmarks import print_table
from benchmarks.last_level import LastLevel, Recording

REPEATS = 3


def measure(scenario: str) -> Iterator[list[str]]:
    level = LastLevel(scenario)
    rounds = [[level.solve({"solver.structured": on}) for on in (1, 0)] for _ in range(REPEATS)]
    structured, mumps = zip(*rounds, strict=True)
    for name, runs in {"structured": structured, "MUMPS": mumps}.items():
        pairs = zip(runs[0].objectives, structured[0].objectives, strict=False)
        yield [
            f"{scenario}, {name}",
            str(runs[0].solution.iterations),
            f"{_milliseconds(runs):.1f}",
            f"{_milliseconds(runs) / _milliseconds(structured):.1f}x",
            f"{max(abs(ours / theirs - 1) for ours, theirs in pairs):.0e}",
        ]


def _milliseconds(runs: Sequence[Recording]) -> float:
    return 1e3 * median((run.solution.time_s.linear or 0) / run.solution.iterations for run in runs)


if __name__ == "__main__":
    header = ["", "iterations", "ms an iteration", "against structured", "objectives differ by"]
    print_table([header, *measure("l_track"), *measure("tube_turn")])
