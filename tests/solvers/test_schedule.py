"""Failures and fallbacks, which both back ends must handle alike."""

import os
import subprocess
from dataclasses import astuple, replace

import pytest
from support import RACEGEN

import generator
from generator.solvers import solving
from generator.solvers.interface import Listener
from generator.transcription.level import Origin

BACKENDS = pytest.mark.parametrize("backend", solving.BACKENDS)
SMALL = {"model": "kinematic", "intervals": 30, "degree": 2}


class Levels(Listener):
    def __init__(self):
        self.seen = set()

    def iteration(self, iteration):
        self.seen.add(iteration.stage)


def with_levels(problem, levels):
    schedule = replace(problem.schedule, levels=tuple(levels))
    return replace(problem, schedule=schedule)


@BACKENDS
def test_an_impossible_problem_has_no_lap_time_and_no_trajectory(backend):
    lap = generator.solve("crest", **SMALL, settings={"start.speed": 120}, backend=backend)
    assert lap.status == "infeasible" and not lap.solved
    assert lap.lap_time_s is None and lap.objective is None and not lap.columns
    with pytest.raises(KeyError, match="infeasible"):
        lap["speed_mps"]


@BACKENDS
@pytest.mark.parametrize("limit", [3, 15])
def test_the_iteration_limit_counts_all_levels(backend, limit):
    lap = generator.solve(
        "crest", **SMALL, settings={"solver.max_iterations": limit}, backend=backend
    )
    assert (lap.status, lap.iterations, lap.lap_time_s) == ("iteration_limit", limit, None)


@BACKENDS
@pytest.mark.parametrize("failing", [0, 1])
def test_a_failed_level_is_followed_by_a_fallback(backend, failing):
    problem, levels = solving.prepare("crest", **SMALL), Levels()
    schedule = [level for level in problem.schedule.levels if level.origin is not Origin.SAVED]
    schedule[failing] = replace(schedule[failing], max_iterations=2)
    lap = solving.solve(with_levels(problem, schedule), backend=backend, listener=levels)
    assert lap.lap_time_s == pytest.approx(solving.solve(problem).lap_time_s, rel=1e-6)
    assert levels.seen == set(range(failing + 3))


@BACKENDS
@pytest.mark.parametrize("failing", ["start", "round"])
def test_a_start_from_which_the_mesh_cannot_adapt_is_followed_by_the_next(backend, failing):
    problem = solving.prepare("crest", model="kinematic")
    first, *others = (level for level in problem.schedule.levels if level.origin is Origin.GUESS)
    if failing == "start":
        spoilt = with_levels(problem, [replace(first, max_iterations=2), *others])
    else:
        # The rounds get their start's iterations: just enough for this one, too few for them.
        first = replace(first, first_barrier=3.0, last_barrier=3.0, max_iterations=5)
        spoilt = with_levels(problem, [first, *others])
        schedule = replace(spoilt.schedule, round=replace(problem.schedule.round, max_iterations=0))
        spoilt = replace(problem, schedule=schedule)
    lap, plain = solving.solve(spoilt, backend=backend), solving.solve(problem)
    assert lap.check.holds and lap.lap_time_s == pytest.approx(plain.lap_time_s, rel=3e-4)


@BACKENDS
@pytest.mark.parametrize("barrier", [0.0, 1e-6])
def test_the_lap_before_a_failed_round_is_the_answer_and_says_so(backend, barrier):
    first = generator.solve("crest", model="planar")
    problem = solving.prepare("crest", model="planar", settings={"solver.limit_tolerance": 1e-4})
    schedule = problem.schedule
    start = replace(
        schedule.levels[0], first_barrier=barrier or 1e-9, last_barrier=barrier, max_iterations=12
    )
    # So far off its bounds, no lap comes back in so few iterations.
    schedule = replace(
        schedule, levels=(start,), round=replace(schedule.round, push=0.5, max_iterations=0)
    )
    problem = replace(problem, schedule=schedule)
    lap = solving.solve(problem, backend=backend, warm_start=first)
    assert lap.refinement == "the solve on a finer mesh failed" and not lap.check.holds
    assert lap.lap_time_s == pytest.approx(first.lap_time_s, rel=1e-4)
    assert lap.convergence == "optimal" and max(astuple(lap.residuals)) <= 1e-6


def test_the_structured_solver_takes_the_restoration_phases_matrices_too():
    # Only that phase finds a problem infeasible.
    lap = generator.solve("crest", **SMALL, settings={"start.speed": 120})
    assert lap.status == "infeasible" and lap.takeovers < lap.iterations / 10


def test_mumps_is_the_fallback_for_single_matrices_that_are_too_ill_conditioned():
    problem = solving.prepare("crest", model="dynamic", intervals=30, degree=2)
    laps = []
    for harsh in ({"first_barrier": 1e-14}, {"objective_scale": 1e12}, {"objective_scale": 1e13}):
        levels = [replace(level, **harsh) for level in problem.schedule.levels]
        laps.append(solving.solve(with_levels(problem, levels)))
    rescued = [lap.lap_time_s for lap in laps if 0 < lap.takeovers < lap.iterations / 2]
    assert any(
        time == pytest.approx(solving.solve(problem).lap_time_s, rel=1e-3) for time in rescued
    )


def test_a_fault_that_is_not_the_inputs_is_not_reported_as_bad_input():
    class Faulty(Listener):
        def iteration(self, iteration):
            raise ValueError("a fault of the caller's own")

    with pytest.raises(ValueError, match=r"^a fault") as raised:
        solving.solve(solving.prepare("crest", **SMALL), listener=Faulty())
    assert not isinstance(raised.value, generator.InputError)


def test_a_closed_pipe_never_passes_for_a_solved_lap():
    reading, writing = os.pipe()
    os.close(reading)
    failing = ["solve", "crest", "--model", "kinematic", "--set", "solver.max_iterations=1"]
    done = subprocess.run([*RACEGEN, *failing, "--json"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert done.returncode == 141 and b"Traceback" not in done.stderr


def test_an_ipopt_options_file_in_the_working_folder_is_ignored(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("max_iter 1\nprint_level 5\nmax_wall_time 1e-9\n")
    assert all(generator.solve("crest", **SMALL, backend=b).solved for b in solving.BACKENDS)
    assert capfd.readouterr() == ("", "")
