"""A result says how near it came to the conditions of an optimum."""

import json
from dataclasses import asdict, astuple, replace

import numpy as np
import pytest
from support import racegen

import generator
from generator.solvers import solving

BACKENDS = pytest.mark.parametrize("backend", solving.BACKENDS)
SMALL = {"model": "kinematic", "intervals": 30, "degree": 2}


@pytest.mark.parametrize("options", [SMALL, {"model": "kinematic"}], ids=["given", "adapted"])
@pytest.mark.parametrize("tolerance", [1e-5, 1e-8])
def test_an_optimal_laps_residuals_are_within_the_tolerance_in_both_back_ends(options, tolerance):
    compiled, interpreted = laps = [
        generator.solve("crest", **options, backend=name, settings={"solver.tolerance": tolerance})
        for name in solving.BACKENDS
    ]
    for lap in laps:
        assert lap.convergence == "optimal" and tolerance / 100 < max(astuple(lap.residuals))
        assert all(0 <= residual <= tolerance for residual in astuple(lap.residuals))
    same_size = pytest.approx(astuple(compiled.residuals), rel=0.5, abs=tolerance / 1000)
    assert astuple(interpreted.residuals) == same_size


@BACKENDS
def test_a_flat_optimum_is_solved_but_only_acceptable(backend, tmp_path):
    """At full lock the car clears the inner edge, so its circle can shift at no cost."""
    ring = 1.7 * np.exp(2j * np.pi * np.arange(120) / 120)
    rows = np.column_stack([ring.real, ring.imag, np.full((120, 2), 1.2)])
    np.savetxt(tmp_path / "ring.csv", rows, "%.4f", ",", header="x_m,y_m,w_tr_right_m,w_tr_left_m")
    car = {"model": "kinematic", "vehicle": "f1tenth", "settings": {"solver.tolerance": 1e-12}}
    lap = generator.solve(tmp_path / "ring.csv", **car, backend=backend)
    assert (lap.status, lap.convergence) == ("solved", "acceptable")
    assert 1e-12 < max(astuple(lap.residuals)) <= 1e-6
    opened = generator.load(lap.saved)
    assert (opened.convergence, opened.residuals) == (lap.convergence, lap.residuals)


@BACKENDS
def test_a_rival_that_loses_leaves_the_winners_residuals(backend):
    problem = solving.prepare("crest", model="dynamic")
    levels = tuple(level for level in problem.schedule.levels if not level.rival)
    alone = replace(problem, schedule=replace(problem.schedule, levels=levels))
    lap, first = (solving.solve(each, backend=backend) for each in (problem, alone))
    assert lap.iterations > first.iterations
    assert (lap.objective, lap.residuals) == (first.objective, first.residuals)


def test_json_has_them_and_nulls_where_there_is_no_lap():
    def printed(*more):
        done = racegen("solve", "crest", "--model", "kinematic", "--json", *more, check=False)
        return json.loads(done.stdout, parse_constant=pytest.fail)

    lap, solved = generator.solve("crest", model="kinematic"), printed()
    assert (solved["convergence"], solved["residuals"]) == ("optimal", asdict(lap.residuals))
    failed = printed("--set", "solver.max_iterations=3")
    assert (failed["convergence"], failed["residuals"]) == (None, None)
    assert failed["blocking_constraint"] == failed["obstacle"] is not None
