"""Solves seeded random roads and cars with each model, from no guess."""

import argparse
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import count, islice
from pathlib import Path
from statistics import median

import generator
from benchmarks import print_table
from benchmarks.random_roads import write_scenario
from generator.solvers import solving
from generator.vehicles import MODELS


def valid_scenarios(first_seed: int, folder: Path) -> Iterator[Path]:
    """Now and then a closed road's ends miss each other."""
    for seed in count(first_seed):
        with suppress(generator.InputError):
            solving.prepare(scenario := write_scenario(seed, folder))
            yield scenario


def measure(model: str, scenarios: list[Path]) -> list[str]:
    figures, failed = [], []
    for scenario in scenarios:
        lap = generator.solve(scenario, model=model)
        figures.append((lap.solved, lap.iterations, lap.time_s.total, lap.takeovers))
        if not (lap.check and lap.check.holds):
            failed.append(scenario.stem)
    solved, iterations, seconds, fallbacks = zip(*figures, strict=True)
    return [
        model,
        f"{sum(solved)} of {len(scenarios)}",
        str(len(scenarios) - len(failed)),
        f"{median(iterations):.0f}",
        str(max(iterations)),
        f"{median(seconds):.3f}",
        str(sum(fallbacks)),
        " ".join(failed) or "none",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--roads", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--model", nargs="+", default=list(MODELS))
    options = parser.parse_args()
    warnings.simplefilter("ignore", generator.CheckWarning)
    with tempfile.TemporaryDirectory() as folder:
        files = list(islice(valid_scenarios(options.first_seed, Path(folder)), options.roads))
        rows = [measure(model, files) for model in options.model]
    header = ["model", "solved", "hold", "median iterations", "worst", "median s", "fallbacks"]
    print_table([[*header, "the others"], *rows])
