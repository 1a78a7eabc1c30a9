"""This checkout against another commit: laps, checks, times and memory, side by side."""

import json
import os
import subprocess
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

from benchmarks import print_table
from generator.cli.terminal import tell
from generator.vehicles import MODELS

Case = dict[str, Any]

CHECKOUT = Path(__file__).resolve().parent.parent
# It runs in either tree, so it uses only public names.
_SOLVE = """
import json, re, sys, generator
lap = generator.solve(**json.loads(sys.argv[1]))
(peak_kb,) = re.findall(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())
print(json.dumps([lap.lap_time_s, getattr(lap.check, "holds", None), lap.iterations,
                  lap.time_s.total, int(peak_kb) / 1024, lap.time_s.build]))
"""


@dataclass(frozen=True)
class Figures:
    """`holds` is None for a failed solve, and in a commit that does not tell."""

    lap_time_s: float | None
    holds: bool | None
    iterations: int
    total_s: float
    peak_mb: float


def solve(tree: Path, case: Case) -> Figures:
    """In a fresh process, and again if that one had to compile."""
    command = [sys.executable, "-W", "ignore", "-c", _SOLVE, json.dumps(case)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(tree)}
    done = subprocess.run(command, cwd=tree, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{case} failed in {tree}: {done.stderr.strip()[-500:]}")
    *figures, build_s = json.loads(done.stdout)
    return solve(tree, case) if build_s else Figures(*figures)


def compare(trees: list[Path], case: Case, repeats: int) -> list[Figures]:
    """Medians. The trees take turns, so that a change in the machine's pace meets both."""
    rounds = [[solve(tree, case) for tree in trees] for _ in range(repeats)]
    return [
        replace(
            runs[0],
            total_s=median(run.total_s for run in runs),
            peak_mb=median(run.peak_mb for run in runs),
        )
        for runs in zip(*rounds, strict=True)
    ]


def export(commit: str, folder: Path) -> None:
    archive = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        sys.exit(f"{commit}: {archive.stderr.decode().strip()}. Give a commit of this clone.")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)


def cases_of(options: Namespace) -> list[Case]:
    """A scenario may name its own cars, as in Spielberg.csv@f1tenth."""
    shared = {name: getattr(options, name) for name in ("refine", "intervals", "degree", "threads")}
    cases = []
    for scenario in options.scenarios:
        name, _, own = scenario.partition("@")
        for car, model in product(own.split(",") if own else options.vehicle, options.model):
            given = {"scenario": located(name), "vehicle": car and located(car), "model": model}
            cases.append(given | shared)
    return cases


def located(name: str) -> str:
    return str(Path(name).resolve()) if Path(name).is_file() else name


def case_row(case: Case, then: Figures, now: Figures) -> list[str]:
    name = f"{Path(case['scenario']).stem}, {Path(case['vehicle'] or 'own car').stem}"
    return [
        f"{name}, {case['model']}",
        *(f"{run.lap_time_s:.3f}" if run.lap_time_s else "failed" for run in (then, now)),
        "yes" if now.holds else "no",
        f"{then.iterations} / {now.iterations}",
        f"{then.total_s:.3f} / {now.total_s:.3f}",
        f"{now.total_s / then.total_s:.2f}x",
        f"{now.peak_mb / then.peak_mb:.2f}x",
    ]


def summary_row(label: str, pairs: list[list[Figures]]) -> list[str]:
    times = [now.total_s / then.total_s for then, now in pairs]
    memories = [now.peak_mb / then.peak_mb for then, now in pairs]
    ratios = (f"{of(values):.2f}x" for values in (times, memories) for of in (geometric_mean, max))
    return [label, f"{sum(bool(now.holds) for _, now in pairs)} of {len(pairs)}", *ratios]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("scenarios", nargs="+", metavar="SCENARIO[@CAR,CAR]")
    parser.add_argument("--vehicle", nargs="+", default=[None])
    parser.add_argument("--model", nargs="+", default=list(MODELS))
    parser.add_argument("--refine", action="store_true")
    for name in ("intervals", "degree", "threads"):
        parser.add_argument(f"--{name}", type=int)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()

    cases, pairs = cases_of(options), []
    with tempfile.TemporaryDirectory() as folder:
        export(options.commit, Path(folder))
        for number, case in enumerate(cases, 1):
            pairs.append(compare([Path(folder), CHECKOUT], case, options.repeats))
            tell(f"{number} of {len(cases)}: {'  '.join(case_row(case, *pairs[-1]))}")
    results = list(zip(cases, pairs, strict=True))
    header = ["", "lap then, s", "now, s", "holds", "iterations", "total, s", "time", "memory"]
    print_table([header, *(case_row(case, *pair) for case, pair in results)])
    groups = {m: [pair for case, pair in results if case["model"] == m] for m in options.model}
    header = ["now over then", "holds", "time, mean", "worst", "memory, mean", "worst"]
    print_table([header, *(summary_row(*group) for group in (groups | {"all": pairs}).items())])


if __name__ == "__main__":
    main()
