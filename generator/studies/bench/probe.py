"""One timed solve in a fresh process, so that none inherits another's memory or loaded code."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from generator.common.errors import BuildError
from generator.results.summary import summary
from generator.solvers import solving

Figures = dict[str, Any]


def probe(options: Mapping[str, object], cache: str | None = None) -> Figures:
    """`options` are those of `solving.prepare`, with `scenario` for its source."""
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"} | ({"RACEGEN_CACHE": cache} if cache else {})
    command, given = [sys.executable, "-m", __name__], json.dumps(options)
    process = subprocess.run(command, input=given, capture_output=True, text=True, env=env)
    if process.returncode:
        cause = process.stderr.strip()[-2000:] or f"It ended with status {process.returncode}."
        raise BuildError(f"A timed solve did not finish. {cause}")
    return dict(json.loads(process.stdout))


def peak_memory_mb() -> float:
    """Of this process alone. getrusage would count in what its parent held before the exec."""
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kilobytes) / 1024


def _solve(scenario: str, backend: str = "compiled", **options: Any) -> Figures:
    lap = solving.solve(solving.prepare(scenario, **options), backend=backend)
    return summary(lap) | {"time_s": asdict(lap.time_s), "peak_memory_mb": peak_memory_mb()}


if __name__ == "__main__":
    try:
        json.dump(_solve(**json.load(sys.stdin)), sys.stdout)
    except BuildError as error:
        sys.exit(str(error))
