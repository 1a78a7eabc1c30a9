"""What a user waits for besides the solver, in this checkout and in another commit.

That is the first build, the build after an edit of one equation, and a cached command's time
outside `time_s.total`. The two trees take turns, and each has caches of its own.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks import print_table
from benchmarks.against import CHECKOUT, export
from generator.cli.terminal import tell

# The two-track model, with a user's own tyre.
_OWN_MODEL = """
import casadi as ca
from generator.modelling import two_track

def tyre(contact):
    slip = ca.vertcat(contact.slip_ratio, contact.slip_angle)
    size = ca.sqrt(ca.sumsqr(slip) + 1e-4)
    force = contact.mu * contact.load * ca.sin({shape} * ca.atan(12 * size)) * slip / size
    return force[0], force[1]

def define(model):
    two_track(model, tyre=tyre)
"""
_COMMANDS_A_REPEAT = 7


class Wait(NamedTuple):
    """The whole command's seconds outside `time_s.total`, and its CPU seconds in all."""

    outside_s: float
    cpu_s: float


class Tree:
    def __init__(self, source: Path, scratch: Path) -> None:
        self._source, self._scratch = source, scratch
        self._caches = self._edits = 0

    def first_build(self) -> Wait:
        self._caches += 1
        return self._solve("two_track", builds=True)

    def edit(self) -> Wait:
        self._edits += 1
        file = self._scratch / "own.py"
        file.write_text(_OWN_MODEL.format(shape=1.4 + self._edits / 1000))
        return self._solve(f"{file}:define", builds=True)

    def cached(self) -> Wait:
        return self._solve("two_track", builds=False)

    def compile_python(self) -> None:
        """As pip does when it installs."""
        self._run("-m", "compileall", "-q", "generator", "bindings")

    def _solve(self, model: str, *, builds: bool) -> Wait:
        start, cpu = time.perf_counter(), _cpu_s()
        printed = self._run("-m", "generator", "solve", "l_track", "--model", model, "--json")
        wall_s, times = time.perf_counter() - start, json.loads(printed)["time_s"]
        if bool(times["build"]) != builds:
            sys.exit(f"{model} took {times['build']} s to build in {self._source}.")
        return Wait(wall_s - times["total"], _cpu_s() - cpu)

    def _run(self, *arguments: str) -> str:
        unset = ("OPENBLAS_NUM_THREADS", "PYTHONDONTWRITEBYTECODE")
        environment = {name: value for name, value in os.environ.items() if name not in unset}
        environment["PYTHONPATH"] = str(self._source)
        environment["RACEGEN_CACHE"] = str(self._scratch / f"cache-{self._caches}")
        command = [sys.executable, *arguments]
        done = subprocess.run(
            command, cwd=self._source, env=environment, capture_output=True, text=True
        )
        if done.returncode:
            sys.exit(f"{command} failed in {self._source}: {done.stderr.strip()[-500:]}")
        return done.stdout


def _cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def compare(label: str, work: Callable[[Tree], Wait], trees: list[Tree], repeats: int) -> list[str]:
    tell(f"{label}, {repeats} times")
    rounds = [[work(tree) for tree in trees] for _ in range(repeats)]
    cells = [label]
    for figure in Wait._fields:
        then, now = (median(getattr(waits[i], figure) for waits in rounds) for i in (0, 1))
        cells += [f"{then:.3f}", f"{now:.3f}", f"{then / now:.2f}x"]
    return cells


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        source, then, now = (Path(scratch, name) for name in ("source", "then", "now"))
        for folder in (source, then, now):
            folder.mkdir()
        export(options.commit, source)
        trees = [Tree(source, then), Tree(CHECKOUT, now)]
        for tree in trees:
            tree.compile_python()
        rows = [
            compare("first build", Tree.first_build, trees, options.repeats),
            compare("after an edit", Tree.edit, trees, options.repeats),
            compare("cached", Tree.cached, trees, _COMMANDS_A_REPEAT * options.repeats),
        ]
    header = ["", "outside total then, s", "now, s", "ratio", "CPU then, s", "now, s", "ratio"]
    print_table([header, *rows])


if __name__ == "__main__":
    main()
