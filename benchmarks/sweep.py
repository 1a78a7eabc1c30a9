"""A sweep against cold solves, two workers against one, the client's memory, and scheduling."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from math import log2
from pathlib import Path
from statistics import mean
from typing import Any

import psutil

import generator
from generator.cli.terminal import print_table
from generator.studies.sweep.cluster import local_client
from generator.studies.sweep.lanes import LEAST_BATCH_S, batch_seconds

REPEATS = 2
STUDIES = {
    "grip, 100 values": {"vehicle.mu": "0.6:1:100"},
    "grip × mass, 10 × 10": {"vehicle.mu": "0.6:1:10", "vehicle.mass": "1800:2600:10"},
}
MILLION = 10**6


def command(vary: dict[str, str], *options: str) -> tuple[float, float, list[dict[str, str]]]:
    """The whole command's seconds, its own peak memory in MB, and its rows."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "sweep.csv")
        words = [sys.executable, "-m", "generator", "sweep", "l_track", "--out", str(out), *options]
        words += [f"--vary={key}={values}" for key, values in vary.items()]
        start, peak = time.perf_counter(), 0.0
        with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
            # Not wait4's figure, which takes in the cluster's processes.
            while run.poll() is None:
                status = Path(f"/proc/{run.pid}/status").read_text().partition("VmHWM:")[2]
                peak = max(peak, int(status.split()[0]) / 1024 if status else 0)
                time.sleep(0.03)
        seconds = time.perf_counter() - start
        assert run.returncode == 0, words
        return seconds, peak, list(csv.DictReader(out.read_text().splitlines()))


@contextmanager
def running_clusters() -> Iterator[dict[int, str]]:
    """Addresses by the number of workers, which have each solved a case."""
    with ExitStack() as stack:
        clients = {n: stack.enter_context(local_client(n, 1, n)) for n in (1, 2)}
        addresses = {n: client.scheduler.address for n, client in clients.items()}
        for address in addresses.values():
            generator.sweep("l_track", {"vehicle.mu": "0.7:0.8:4"}, scheduler=address)
        yield addresses


def speed(vary: dict[str, str], addresses: dict[int, str]) -> tuple[dict[str, str], float]:
    """The figures by their names, and a warm case's seconds. Runs take turns, against drift."""
    times: dict[str, list[float]] = {}
    error = 0.0
    for repeat in range(REPEATS):
        for workers, address in addresses.items():
            seconds, _, rows = command(vary, f"--workers={workers}")
            times.setdefault(f"command {workers}", []).append(seconds)
            start = time.perf_counter()
            table = generator.sweep("l_track", vary, scheduler=address)
            times.setdefault(f"running {workers}", []).append(time.perf_counter() - start)
            if workers == 1:
                times.setdefault("case", []).append(table["time_s"].mean())
        start = time.perf_counter()
        for row in (row for row in rows if int(row["case"]) % REPEATS == repeat):
            cold = generator.solve("l_track", settings={key: float(row[key]) for key in vary})
            error = max(error, abs(float(row["lap_time_s"]) / (cold.lap_time_s or 0) - 1))
        times.setdefault("cold", []).append(time.perf_counter() - start)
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


def scheduling(address: str, case_s: float) -> None:
    """The CPU time that the client and the scheduler spend, which no worker can take over."""
    scheduler = next(
        process
        for process in psutil.Process().children(recursive=True)
        if any(
            c.status == "LISTEN" and address.endswith(f":{c.laddr.port}")
            for c in process.net_connections()
        )
    )

    def spent(vary: dict[str, Any]) -> list[float]:
        clocks: list[Callable[[], float]] = [
            time.process_time,
            lambda: sum(scheduler.cpu_times()[:2]),
        ]
        before = [clock() for clock in clocks]
        count = len(generator.sweep("l_track", vary, scheduler=address)["case"])
        return [(clock() - start) / count for clock, start in zip(clocks, before, strict=True)]

    # Cases that are refused at once flood both as a large cluster would. The first is valid.
    each_case = spent({"vehicle.mass": "2303:-46000000:10000"})
    # Each sector is a family, and so a batch, of its own.
    sectors = [[start / 10, 100 + start / 10] for start in range(60)]
    each_batch = spent({"track.sector": sectors, "model": ["kinematic"]})
    print_table(
        [
            ["CPU time, ms", "client", "scheduler"],
            ["For each case", *(f"{1e3 * s:.2f}" for s in each_case)],
            ["For each batch", *(f"{1e3 * s:.1f}" for s in each_batch)],
        ]
    )
    rows = [["A million cases: workers", "solving, min", "scheduling, min", "in all, min"]]
    for workers in (2, 16, 128, 1024):
        solving = MILLION * case_s / workers
        longest = batch_seconds(workers)
        # Towards the end of its stretch, a worker's batches halve.
        batches = workers * (solving / longest + log2(longest / LEAST_BATCH_S))
        central = max(MILLION * c + batches * b for c, b in zip(each_case, each_batch, strict=True))
        rows.append(
            [str(workers), *(f"{s / 60:.1f}" for s in (solving, central, max(solving, central)))]
        )
    print()
    print_table(rows)


def memory() -> None:
    small, large = (
        command({"vehicle.mu": f"0.6:1:{count}"}, "--model=kinematic")[1] for count in (100, 1000)
    )
    print(
        f"The client's peak memory: {small:.1f} MB at 100 kinematic cases, {large:.1f} MB at "
        f"1,000, or {large / small:.2f}×\n"
    )


if __name__ == "__main__":
    for model in ("two_track", "kinematic"):
        generator.solve("l_track", model=model)
    print(f"Load before the run: {os.getloadavg()[0]:.2f}\n")
    with running_clusters() as clusters:
        results = [speed(vary, clusters) for vary in STUDIES.values()]
        lines = [[name, *(figures[name] for figures, _ in results)] for name in results[0][0]]
        print_table([["l_track, two_track", *STUDIES], *lines])
        print()
        memory()
        scheduling(clusters[2], results[-1][1])
