from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from generator import jobs
from generator.transcription.collocation import scheme
from generator.transcription.plan import Origin


@pytest.mark.parametrize("degree", range(1, 10))
def test_a_scheme_is_exact_for_polynomials_of_its_degree(degree):
    rule = scheme(degree)
    values = rule.nodes**degree
    np.testing.assert_allclose(
        rule.derivative @ values, degree * rule.points ** (degree - 1), atol=1e-12
    )
    assert rule.end @ values == pytest.approx(1)
    assert rule.weights @ rule.points ** (2 * degree - 1) == pytest.approx(1 / (2 * degree))
    assert rule.integral(np.array([0.4])) @ rule.points ** (degree - 1) == pytest.approx(
        0.4**degree / degree
    )


@given(st.sampled_from(["l_track", "tube_turn", "crest"]), st.integers(1, 3000))
def test_a_mesh_has_the_intervals_asked_for_and_an_edge_on_every_knot(scenario, intervals):
    problem = jobs.prepare(scenario, intervals=intervals).problem
    edges, knots = problem.mesh.edges, problem.road.knots
    assert len(edges) == intervals + 1 and (np.diff(edges) > 0).all()
    assert set(knots if intervals >= len(knots) - 1 else knots[[0, -1]]) <= set(edges)
    for before, stage in pairwise(problem.stages):
        assert (
            stage.origin is not Origin.PREVIOUS
            or stage.mesh.intervals <= 4.1 * before.mesh.intervals
        )


def test_a_chosen_mesh_is_finer_in_bends():
    problem = jobs.prepare("quarry").problem
    steps = np.diff(problem.mesh.edges)
    turning = np.abs(np.diff(problem.road.heading(problem.mesh.edges))) / steps
    assert steps[turning.argmax()] < steps[turning.argmin()] / 3
