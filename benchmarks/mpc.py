"""One step of the two-track controller: both methods against interpreted IPOPT and Fatrop.

The method `ipopt` drives the lap. At each step, all four get its state, road and shifted plan.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from benchmarks import print_table
from benchmarks.horizon_nlp import InterpretedHorizon
from benchmarks.horizons import STAGES, Lap
from bindings import Controller
from generator.solvers.interpreted.ipopt import quieten_blas

SCENARIOS = ("tube_turn", "crest", "l_track")
ALONE = [*((name, STAGES) for name in SCENARIOS), ("l_track", 100), ("l_track", 300)]
_PEERS = {"interpreted IPOPT": "ipopt", "interpreted Fatrop": "fatrop"}


def _step(controller: Controller) -> tuple[float, int, bool]:
    outcome, timings = controller.step(), controller.timings()
    return timings.prepare_s + timings.feedback_s, timings.iterations, outcome in ("ok", "outside")


def against_peers(scenario: str, most_steps: int) -> Iterator[list[str]]:
    lap = Lap(scenario)
    driver, rti = lap.controller("ipopt"), lap.controller("rti")
    peers = {name: InterpretedHorizon(lap.problem, solver) for name, solver in _PEERS.items()}
    records = defaultdict(list)
    for count, state in zip(range(most_steps), lap.states(driver), strict=False):
        nodes = lap.plan(driver).copy()
        rti.set_state(state)
        if not count:
            rti.step()
        rti.shift()
        lap.plan(rti)[:] = nodes
        rti.prepare()
        for name, controller in (("ipopt", driver), ("rti", rti)):
            records[name].append((*_step(controller), abs(controller.input() - driver.input())[-1]))
        for name, peer in peers.items():
            seconds, iterations, found = peer.solve(nodes, state)
            error = np.nan if found is None else abs(found[-1] - driver.input()[-1])
            records[name].append((seconds, iterations, found is not None, error))
    medians = {name: np.median(np.array(steps)[:, 0]) for name, steps in records.items()}
    for name in ("rti", "ipopt", *_PEERS):
        seconds, iterations, solved, errors = np.array(records[name]).T
        yield [
            f"{scenario}, {name}",
            f"{1e3 * medians[name]:.3f}",
            f"{1e3 * np.percentile(seconds, 99):.2f}",
            f"{np.median(iterations):.0f}",
            f"{solved.sum():.0f} of {len(solved)}",
            f"{np.nanmedian(errors):.0e}",
            *(f"{medians[name] / medians[ours]:.1f}x" for ours in ("rti", "ipopt")),
        ]


def alone(scenario: str, steps: int) -> list[str]:
    """`rti` drives by itself, as on a car. A step counts with its least time in five laps."""
    lap = Lap(scenario, steps)
    records = []
    for _ in range(5):
        rti = lap.controller("rti")
        records.append([(*_step(rti), rti.timings().feedback_s) for _ in lap.states(rti)])
    seconds, iterations, _, feedback = np.min(records, axis=0).T
    median, worst = np.percentile(seconds, [50, 99])
    return [
        f"{scenario}, {steps} steps",
        f"{1e3 * median:.3f}",
        f"{1e3 * np.median(feedback):.3f}",
        f"{worst / median:.2f}",
        f"{np.median(iterations):.0f} / {iterations.max():.0f}",
        f"{1e6 * median / steps:.1f}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=10_000, help="of each lap, at most")
    most = parser.parse_args().steps
    quieten_blas()
    header = ["", "median, ms", "p99, ms", "iterations", "solved", "steer off ipopt's"]
    rows = (row for scenario in SCENARIOS for row in against_peers(scenario, most))
    print_table([[*header, "over rti", "over ipopt"], *rows])
    header = ["rti alone", "median, ms", "feedback, ms", "p99 / median"]
    rows = (alone(*case) for case in ALONE)
    print_table([[*header, "iterations, median / most", "µs a stage"], *rows])
