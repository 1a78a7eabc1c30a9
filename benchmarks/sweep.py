"""A sweep against cold solves, two workers against one, the client's memory, and scheduling."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from math import log2
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np

import generator
from benchmarks import print_table
from generator.studies.sweep.cluster import local_client
from generator.studies.sweep.dispatch import batch_seconds

REPEATS = 2
STUDIES = {
    "grip, 100 values": {"vehicle.mu": "0.6:1:100"},
    "grip × mass, 10 × 10": {"vehicle.mu": "0.6:1:10", "vehicle.mass": "1800:2600:10"},
}
MILLION = 10**6
# Not getrusage's figure for the memory, which takes in that of the process before it.
COMMAND = """
import atexit, generator.cli.main
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
generator.cli.main.run()
"""


def command(vary: dict[str, str], *options: str) -> tuple[float, float, list[dict[str, str]]]:
    """The whole command's seconds, its own peak memory in MB, and its rows."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "sweep.csv")
        words = [sys.executable, "-c", COMMAND, "sweep", "l_track", f"--out={out}", *options]
        words += [f"--vary={key}={values}" for key, values in vary.items()]
        start = time.perf_counter()
        peak = subprocess.check_output(words, stderr=subprocess.DEVNULL).split()[-1]
        seconds = time.perf_counter() - start
        return seconds, int(peak) / 1024, list(csv.DictReader(out.read_text().splitlines()))


def speed(vary: dict[str, str], addresses: dict[int, str]) -> tuple[dict[str, str], float]:
    """The figures by their names, and a warm case's seconds. Runs take turns, against drift."""
    times: dict[str, list[float]] = defaultdict(list)
    error = 0.0
    for repeat in range(REPEATS):
        for workers, address in addresses.items():
            seconds, _, rows = command(vary, f"--workers={workers}")
            times[f"command {workers}"].append(seconds)
            start = time.perf_counter()
            table = generator.sweep("l_track", vary, scheduler=address)
            times[f"running {workers}"].append(time.perf_counter() - start)
            if workers == 1:
                times["case"].append(table["time_s"].mean())
        start = time.perf_counter()
        for row in (row for row in rows if int(row["case"]) % REPEATS == repeat):
            settings = {key: float(row[key]) for key in vary}
            cold = generator.solve("l_track", settings=settings, threads=1)  # As a worker has.
            error = max(error, abs(float(row["lap_time_s"]) / (cold.lap_time_s or 0) - 1))
        times["cold"].append(time.perf_counter() - start)
    taken = {name: mean(values) for name, values in times.items()}
    cold_s = sum(times["cold"])
    figures = {"100 cold solves in one process, s": f"{cold_s:.1f}"}
    for kind, name in (("running", "On a running cluster"), ("command", "The whole command")):
        one, two = taken[f"{kind} 1"], taken[f"{kind} 2"]
        figures[f"{name}, 1 / 2 workers, s"] = f"{one:.2f} / {two:.2f}"
        figures[f"{name}, share of the cold solves"] = f"{one / cold_s:.2f} / {two / cold_s:.2f}"
        figures[f"{name}, 2 workers against 1"] = f"{one / two:.2f}×"
    figures["Largest difference from a cold lap"] = f"{error:.5%}"
    figures["A case, ms"] = f"{1e3 * taken['case']:.0f}"
    return figures, taken["case"]


def scheduling(client: Any, case_s: float) -> None:
    """The CPU time that the client and the scheduler spend, which no worker can take over."""

    def clocks() -> Any:
        return np.array([time.process_time(), client.run_on_scheduler(lambda: time.process_time())])

    def spent(vary: dict[str, Any]) -> Any:
        before = clocks()
        count = len(generator.sweep("l_track", vary, scheduler=client.scheduler.address)["case"])
        return (clocks() - before) / count

    # Cases that are refused at once flood both as a large cluster would. The first is valid.
    each_case = spent({"vehicle.mass": "2303:-46000000:10000"})
    # Each sector is a variant, and so a batch, of its own.
    sectors = [[start / 10, 100 + start / 10] for start in range(60)]
    each_batch = spent({"track.sector": sectors, "model": ["kinematic"]})
    costs = {"For each case": each_case, "For each batch": each_batch}
    rows = [[name, *(f"{1e3 * s:.2f}" for s in seconds)] for name, seconds in costs.items()]
    print_table([["CPU time, ms", "client", "scheduler"], *rows])
    rows = [["A million cases: workers", "solving, min", "scheduling, min", "in all, min"]]
    for workers in (2, 16, 128, 1024):
        solving = MILLION * case_s / workers
        longest = batch_seconds(workers)
        # Towards the end, a worker's batches halve down to one case.
        batches = workers * (solving / longest + log2(longest / case_s))
        central = max(MILLION * each_case + batches * each_batch)
        minutes = (f"{s / 60:.1f}" for s in (solving, central, max(solving, central)))
        rows.append([str(workers), *minutes])
    print_table(rows)


if __name__ == "__main__":
    for model in ("two_track", "kinematic"):
        generator.solve("l_track", model=model)
    print(f"Load before the run: {os.getloadavg()[0]:.2f}\n")
    with local_client(1, 1, 1) as one, local_client(2, 1, 2) as two:
        clusters = {1: one.scheduler.address, 2: two.scheduler.address}
        for address in clusters.values():  # So that each worker has solved a case.
            generator.sweep("l_track", {"vehicle.mu": "0.7:0.8:4"}, scheduler=address)
        results = [speed(vary, clusters) for vary in STUDIES.values()]
        lines = [[name, *(figures[name] for figures, _ in results)] for name in results[0][0]]
        print_table([["l_track, two_track", *STUDIES], *lines])
        grips = ({"vehicle.mu": f"0.6:1:{count}"} for count in (100, 1000))
        small, large = (command(vary, "--model=kinematic")[1] for vary in grips)
        print(f"Peak client memory, 100 / 1,000 kinematic cases: {small:.1f} / {large:.1f} MB\n")
        scheduling(two, results[-1][1])
