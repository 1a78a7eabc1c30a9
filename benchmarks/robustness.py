"""Solves seeded random roads and cars with each model, from no guess."""

import argparse
import tempfile
from pathlib import Path
from statistics import median

import generator
from benchmarks.random_roads import write_scenario
from generator.cli.terminal import print_table
from generator.vehicles import MODELS


def measure(model: str, scenarios: list[Path]) -> list[str]:
    laps = [generator.solve(scenario, model=model) for scenario in scenarios]
    failed = [str(seed) for seed, lap in enumerate(laps) if not lap.solved]
    iterations = [lap.iterations for lap in laps]
    return [
        model,
        f"{len(laps) - len(failed)} of {len(laps)}",
        f"{median(iterations):.0f}",
        str(max(iterations)),
        f"{median(lap.time_s.total for lap in laps):.3f}",
        str(sum(lap.takeovers for lap in laps)),
        " ".join(failed) or "none",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--roads", type=int, default=200)
    with tempfile.TemporaryDirectory() as folder:
        files = [write_scenario(seed, Path(folder)) for seed in range(parser.parse_args().roads)]
        rows = [measure(model, files) for model in MODELS]
    header = ["model", "solved", "median iterations", "worst", "median s", "take-overs"]
    print_table([[*header, "failed seeds"], *rows])
