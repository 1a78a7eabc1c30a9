"""One timed solve, as a program: options on standard input, figures on standard output."""

import json
import re
import sys
from dataclasses import asdict
from pathlib import Path

from generator.common.errors import BuildError
from generator.results.summary import summary
from generator.solvers import solving


def peak_memory_mb() -> float:
    """Of this process alone. getrusage would count in what its parent held before the exec."""
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kilobytes) / 1024


def main() -> None:
    options = json.load(sys.stdin)
    backend, scenario = options.pop("backend"), options.pop("scenario")
    try:
        lap = solving.solve(solving.prepare(scenario, **options), backend=backend)
    except BuildError as error:
        sys.exit(str(error))
    figures = {"time_s": asdict(lap.time_s), "peak_memory_mb": peak_memory_mb()}
    json.dump(summary(lap) | figures, sys.stdout)


if __name__ == "__main__":
    main()
