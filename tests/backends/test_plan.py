"""Failures, fallbacks and take-overs, which both back ends must handle alike."""

import os
import subprocess
from dataclasses import replace

import pytest
from support import RACEGEN

import generator
from generator import jobs
from generator.transcription.plan import Origin

BACKENDS = pytest.mark.parametrize("backend", jobs.BACKENDS)
SMALL = {"model": "kinematic", "intervals": 30, "degree": 2}


class Stages(jobs.Listener):
    def __init__(self):
        self.seen = set()

    def iteration(self, iteration):
        self.seen.add(iteration.stage)


def with_stages(job, stages):
    plan = replace(job.problem.plan, stages=tuple(stages))
    return replace(job, problem=replace(job.problem, plan=plan))


@BACKENDS
def test_an_impossible_problem_has_no_lap_time_and_no_line(backend):
    lap = generator.solve("crest", **SMALL, settings={"start.speed": 120}, backend=backend)
    assert lap.status == "infeasible" and not lap.solved
    assert lap.lap_time_s is None and lap.objective is None and not lap.columns
    with pytest.raises(KeyError, match="infeasible"):
        lap["speed_mps"]


@BACKENDS
@pytest.mark.parametrize("limit", [3, 15])
def test_the_iteration_limit_counts_all_stages(backend, limit):
    lap = generator.solve(
        "crest", **SMALL, settings={"solver.max_iterations": limit}, backend=backend
    )
    assert (lap.status, lap.iterations, lap.lap_time_s) == ("iteration_limit", limit, None)


@BACKENDS
@pytest.mark.parametrize("failing", [0, 1])
def test_a_failed_stage_is_followed_by_a_fallback(backend, failing):
    job, stages = jobs.prepare("crest", **SMALL), Stages()
    plan = [stage for stage in job.problem.plan.stages if stage.origin is not Origin.SAVED]
    plan[failing] = replace(plan[failing], max_iterations=2)
    lap = jobs.solve(with_stages(job, plan), backend=backend, listener=stages)
    assert lap.lap_time_s == pytest.approx(jobs.solve(job).lap_time_s, rel=1e-6)
    assert stages.seen == set(range(failing + 3))


@BACKENDS
@pytest.mark.parametrize("failing", ["start", "round"])
def test_a_start_from_which_the_mesh_cannot_adapt_is_followed_by_the_next(backend, failing):
    job = jobs.prepare("crest", model="kinematic")
    first, *others = (stage for stage in job.problem.plan.stages if stage.origin is Origin.GUESS)
    if failing == "start":
        spoilt = with_stages(job, [replace(first, max_iterations=2), *others])
    else:
        # The rounds get their start's iterations: just enough for this one, too few for them.
        first = replace(first, first_barrier=3.0, last_barrier=3.0, max_iterations=5)
        spoilt = with_stages(job, [first, *others])
        plan = replace(spoilt.problem.plan, round=replace(job.problem.plan.round, max_iterations=0))
        spoilt = replace(job, problem=replace(job.problem, plan=plan))
    lap, plain = jobs.solve(spoilt, backend=backend), jobs.solve(job)
    assert lap.check.holds and lap.lap_time_s == pytest.approx(plain.lap_time_s, rel=3e-4)


@BACKENDS
@pytest.mark.parametrize("barrier", [0.0, 1e-6])
def test_the_line_before_a_failed_round_is_the_answer_and_says_so(backend, barrier):
    first = generator.solve("crest", model="planar")
    job = jobs.prepare("crest", model="planar", settings={"solver.limit_tolerance": 1e-4})
    plan = job.problem.plan
    start = replace(
        plan.stages[0], first_barrier=barrier or 1e-9, last_barrier=barrier, max_iterations=12
    )
    # So far off its bounds, no line comes back in so few iterations.
    plan = replace(plan, stages=(start,), round=replace(plan.round, push=0.5, max_iterations=0))
    job = replace(job, problem=replace(job.problem, plan=plan))
    lap = jobs.solve(job, backend=backend, warm_start=first)
    assert lap.refinement == "the solve on a finer mesh failed" and not lap.check.holds
    assert lap.lap_time_s == pytest.approx(first.lap_time_s, rel=1e-4)


def test_mumps_takes_over_where_the_structure_does_not_hold():
    # With its own scaling, IPOPT wraps the matrices in a form that only MUMPS takes.
    job = jobs.prepare("crest", **SMALL)
    scaled = "nlp_scaling_method gradient-based\nnlp_scaling_max_gradient 1\n"
    stages = [replace(stage, extra_options=scaled) for stage in job.problem.plan.stages]
    plain, lap = jobs.solve(job), jobs.solve(with_stages(job, stages))
    assert plain.takeovers == 0 and lap.takeovers >= lap.iterations
    assert lap.lap_time_s == pytest.approx(plain.lap_time_s, rel=1e-6)


def test_mumps_takes_over_single_matrices_that_are_too_ill_conditioned():
    job = jobs.prepare("crest", model="dynamic", intervals=30, degree=2)
    laps = []
    for harsh in ({"first_barrier": 1e-14}, {"objective_scale": 1e12}, {"objective_scale": 1e13}):
        stages = [replace(stage, **harsh) for stage in job.problem.plan.stages]
        laps.append(jobs.solve(with_stages(job, stages)))
    rescued = [lap.lap_time_s for lap in laps if 0 < lap.takeovers < lap.iterations / 2]
    assert any(time == pytest.approx(jobs.solve(job).lap_time_s, rel=1e-3) for time in rescued)


def test_a_fault_that_is_not_the_inputs_is_not_reported_as_bad_input():
    class Faulty(jobs.Listener):
        def iteration(self, iteration):
            raise ValueError("a fault of the caller's own")

    with pytest.raises(ValueError, match=r"^a fault") as raised:
        jobs.solve(jobs.prepare("crest", **SMALL), listener=Faulty())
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
    assert all(generator.solve("crest", **SMALL, backend=b).solved for b in jobs.BACKENDS)
    assert capfd.readouterr() == ("", "")
