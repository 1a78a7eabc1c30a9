from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
from probe import compiled_nlp

from generator.solvers import solving
from generator.solvers.interpreted.graph import Graph
from generator.solvers.interpreted.guess import first_guess
from generator.solvers.interpreted.nlp import Nlp, Setup
from generator.vehicles import MODELS

CAR = {"vehicle.drag": 0.5, "vehicle.side_drag": 1.0, "vehicle.downforce": 1.2}
CAR["vehicle.steer_smoothing"] = 1
CURLED = {"track.cross_curvature": [0, 0.02, 0.05, -0.02, 0.03, 0, 0.01], "vehicle.power_max": 2e5}


CASES = {
    "open": ("crest", 7, 3, CURLED, False),
    "closed": ("l_track", 1, 5, {}, False),
    "open, Radau": ("crest", 5, 4, CURLED, True),
    "closed, Radau": ("l_track", 2, 2, {}, True),
}


@pytest.fixture(params=CASES.values(), ids=CASES)
def case(request, model):
    scenario, intervals, degree, settings, radau = request.param
    problem = solving.prepare(
        scenario, model=model, intervals=intervals, degree=degree, settings=CAR | settings
    )
    schedule, mesh = problem.schedule, replace(problem.mesh, radau=radau)
    problem = replace(
        problem, schedule=replace(schedule, levels=(replace(schedule.round, mesh=mesh),))
    )
    nlp, random = Nlp(Setup(problem), mesh), np.random.default_rng(1)
    x = first_guess(nlp).variables + random.uniform(-0.1, 0.1, nlp.variable_count)
    return problem, nlp, x, random.uniform(-1, 1, nlp.row_count)


def assert_close(actual, expected, share):
    expected = np.asarray(expected).reshape(actual.shape)
    np.testing.assert_allclose(
        actual, expected, rtol=share, atol=share * np.abs(expected).max() / 100
    )


@pytest.mark.parametrize("model", MODELS)
class TestCompiledDerivatives:
    def test_match_casadis(self, case):
        problem, nlp, x, multipliers = case
        graph = Graph(nlp)
        symbol, f, g = (graph.problem[name] for name in "xfg")
        hessian, _ = ca.hessian(0.7 * f + ca.dot(multipliers, g), symbol)
        outputs = [f, g, ca.gradient(f, symbol), ca.jacobian(g, symbol), hessian]
        expected = [value.full() for value in ca.Function("all", [symbol], outputs)(x)]
        for actual, value in zip(compiled_nlp(problem, x, 0.7, multipliers), expected, strict=True):
            assert_close(actual, value, 1e-10)

        assert_close(graph.jacobian()(x, [])[1].full(), expected[3], 1e-10)
        assert_close(graph.hessian()(x, [], 0.7, multipliers).full(), np.triu(expected[4]), 1e-10)

    def test_match_finite_differences(self, case):
        problem, _, x, multipliers = case
        direction, h = np.random.default_rng(2).uniform(-1, 1, len(x)), 1e-6
        _, _, gradient, jacobian, hessian = compiled_nlp(problem, x, 0.7, multipliers)
        ahead, behind = (
            compiled_nlp(problem, x + d * direction, 0.7, multipliers) for d in (h, -h)
        )
        changes = [(a - b) / (2 * h) for a, b in zip(ahead, behind, strict=True)]
        assert_close(np.array(gradient @ direction), changes[0], 1e-5)
        assert_close(jacobian @ direction, changes[1], 1e-5)
        assert_close(hessian @ direction, 0.7 * changes[2] + multipliers @ changes[3], 1e-5)

    def test_are_the_same_on_the_vector_and_scalar_paths(self, case):
        problem, _, x, multipliers = case
        vector, scalar = (compiled_nlp(problem, x, 1, multipliers, vector=v) for v in (True, False))
        for actual, expected in zip(vector, scalar, strict=True):
            assert_close(actual, expected, 1e-11)
