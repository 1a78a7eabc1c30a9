"""Factor and solve: the structured solver against MUMPS, on the same matrices.

Both run the two-track model's last level from one start. They meet the same matrices as long as
their iterates agree, and the last column shows how well they do.
"""

from statistics import median

import numpy as np

from benchmarks.last_level import LastLevel, Trace
from generator.cli.terminal import print_table

REPEATS = 3


def measure(scenario: str) -> list[list[str]]:
    level = LastLevel(scenario)
    traces: dict[str, list[Trace]] = {name: [] for name in ("structured", "MUMPS")}
    for _ in range(REPEATS):
        traces["structured"].append(level.solve({}))
        traces["MUMPS"].append(level.solve({"solver.structured": 0}))

    def milliseconds(name: str) -> float:
        laps = [trace.solution for trace in traces[name]]
        return 1e3 * median((lap.time_s.linear or 0) / lap.iterations for lap in laps)

    rows = []
    for name, (first, *_) in traces.items():
        pairs = zip(first.objectives, traces["structured"][0].objectives, strict=False)
        rows.append(
            [
                f"{scenario}, {name}",
                str(first.solution.iterations),
                f"{milliseconds(name):.1f}",
                f"{milliseconds(name) / milliseconds('structured'):.1f}x",
                f"{np.max([abs(ours / theirs - 1) for ours, theirs in pairs]):.0e}",
            ]
        )
    return rows


if __name__ == "__main__":
    header = ["", "iterations", "ms an iteration", "against structured", "objectives differ by"]
    print_table([header, *measure("l_track"), *measure("tube_turn")])
