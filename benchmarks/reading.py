"""Times the reading of a track file in fresh processes, with the imports and the fit."""

import json
import subprocess
import sys
from pathlib import Path
from statistics import median

HEADINGS = ("lap, m", "reading, s", "CPU, s", "peak memory, MB")
_READ = """
import json, pathlib, sys, time, warnings
warnings.simplefilter("ignore")
start = time.perf_counter()
from generator.scenarios.reader import read_track_alone
road = read_track_alone(sys.argv[1], {})[1].road
peak_kb = pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
print(json.dumps([road.length, time.perf_counter() - start, time.process_time(), int(peak_kb)]))
"""


def timed_reading(file: Path, repeats: int) -> list[str]:
    """The medians, as cells under the `HEADINGS`."""
    command = [sys.executable, "-c", _READ, str(file)]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(repeats)]
    length, wall, cpu, peak_kb = map(median, zip(*runs, strict=True))
    return [f"{length:.0f}", f"{wall:.2f}", f"{cpu:.2f}", f"{peak_kb / 1e3:.0f}"]
