"""Repeats solves in fresh processes, so that none inherits another's memory or loaded code."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import median
from typing import Any

from generator.common.errors import BuildError

Figures = dict[str, Any]


def probe(options: Mapping[str, object], cache: str | None = None) -> Figures:
    """`options` are those of `jobs.prepare`, with `scenario` and `backend`."""
    environment = (
        os.environ | {"OPENBLAS_NUM_THREADS": "1"} | ({"RACEGEN_CACHE": cache} if cache else {})
    )
    process = subprocess.run(
        [sys.executable, "-m", "generator.studies.bench.probe"],
        input=json.dumps(options),
        capture_output=True,
        text=True,
        env=environment,
    )
    if process.returncode:
        cause = process.stderr.strip()[-2000:] or f"It ended with status {process.returncode}."
        raise BuildError(f"A timed solve did not finish. {cause}")
    figures: Figures = json.loads(process.stdout)
    return figures


@dataclass(frozen=True)
class Runs:
    """Repeats of one solve."""

    figures: list[Figures]

    @property
    def solved(self) -> bool:
        return all(run["status"] == "solved" for run in self.figures)

    def median(self, name: str) -> float:
        return float(median(run[name] for run in self.figures))

    def seconds(self, *parts: str) -> float:
        return float(median(sum(run["time_s"][part] for part in parts) for run in self.figures))

    def per_iteration(self, *parts: str) -> float:
        return self.seconds(*parts) / max(1, self.median("iterations"))

    def spread(self, part: str) -> float:
        """The range over the repeats, as a share of their median."""
        times = [run["time_s"][part] for run in self.figures]
        return float((max(times) - min(times)) / median(times))


def interleaved(
    variants: Mapping[str, Mapping[str, object]],
    repeats: int,
    announce: Callable[[str], None],
    cache: str | None = None,
) -> dict[str, Runs]:
    """The variants take turns, so that a change in the machine's pace meets them all."""
    runs = {name: Runs([]) for name in variants}
    for repeat in range(repeats):
        for name, options in variants.items():
            announce(f"{name}, run {repeat + 1} of {repeats}")
            runs[name].figures.append(probe(options, cache))
    return runs
