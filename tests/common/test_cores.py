"""The cores that a solve takes."""

import os
from pathlib import Path

import pytest

import generator
from generator.common.cores import usable_cores
from generator.solvers import compiled, solving

V1 = "sys/fs/cgroup/cpu,cpuacct/"


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/a/b", {"sys/fs/cgroup/a/b/cpu.max": "max 100000"}, 16),
        ("0::/", {"sys/fs/cgroup/cpu.max": "250000 100000"}, 2),
        ("0::/a/b", {"sys/fs/cgroup/a/b/cpu.max": "9 1", "sys/fs/cgroup/a/cpu.max": "3 1"}, 3),
        ("0::/a", {"sys/fs/cgroup/a/cpu.max": "50000 100000"}, 1),
        ("0::/a", {"sys/fs/cgroup/a/cpu.max": "99 1"}, 16),
        ("4:cpu,cpuacct:/host/x", {V1 + "cpu.cfs_quota_us": "4", V1 + "cpu.cfs_period_us": "1"}, 4),
        ("4:cpu,cpuacct:/", {V1 + "cpu.cfs_quota_us": "-1", V1 + "cpu.cfs_period_us": "1"}, 16),
        (None, {}, 16),
    ],
)
def test_the_least_of_affinity_and_quotas_counts(groups, files, cores, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)))
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path) == cores


def threads_during(solve):
    """Those that are new. Even the first is, as the main thread only waits for it."""
    tasks = Path("/proc/self/task")
    before, seen = set(tasks.iterdir()), set()

    class Counting(solving.Listener):
        def iteration(self, iteration):
            seen.update(tasks.iterdir())

    return solve(Counting()), len(seen - before)


def test_a_solve_takes_its_cores_unless_told_and_gives_the_same_bits(monkeypatch):
    monkeypatch.setattr(solving, "usable_cores", lambda: 3)
    free = solving.prepare("quarry", model="kinematic")
    told = free.with_settings({"solver.threads": 1})
    assert solving.prepare("quarry", threads=1).threads_given
    opened = compiled.CompiledSolver(free, solving.Listener())
    runs = [
        threads_during(lambda heard: solving.solve(free, listener=heard)),
        threads_during(lambda heard: solving.solve(told, listener=heard)),
        threads_during(lambda heard: solving.solve(free, listener=heard, solver=opened)),
    ]
    assert [threads for _, threads in runs] == [3, 1, 1]
    assert len({lap["speed_mps"].tobytes() for lap, _ in runs}) == 1
    assert generator.solve("quarry", model="kinematic").lap_time_s == runs[0][0].lap_time_s
