from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from generator.solvers import solving
from generator.solvers.interpreted.collocation import scheme
from generator.solvers.interpreted.remesh import has_knots, remesh
from generator.transcription.level import Origin
from generator.transcription.mesh import Mesh


@pytest.mark.parametrize(("degree", "radau"), [(1, False), *product(range(2, 10), (False, True))])
def test_a_scheme_is_exact_for_polynomials_of_its_degree(degree, radau):
    rule, exact = scheme(degree, radau), 2 * degree - 1 - radau
    values = rule.supports**degree
    np.testing.assert_allclose(
        rule.derivative @ values, degree * rule.points ** (degree - 1), atol=1e-12
    )
    assert rule.end @ values == pytest.approx(1)
    assert rule.weights @ rule.points**exact == pytest.approx(1 / (exact + 1))
    assert rule.integral(np.array([0.4])) @ rule.points ** (degree - 1) == pytest.approx(
        0.4**degree / degree
    )


@given(st.sampled_from(["l_track", "tube_turn", "crest"]), st.integers(1, 3000))
def test_a_mesh_has_the_intervals_asked_for_and_a_node_on_every_knot(scenario, intervals):
    problem = solving.prepare(scenario, intervals=intervals)
    nodes, knots = problem.mesh.nodes, problem.road.knots
    assert len(nodes) == intervals + 1 and (np.diff(nodes) > 0).all()
    assert set(knots if intervals >= len(knots) - 1 else knots[[0, -1]]) <= set(nodes)
    for before, level in pairwise(problem.schedule.levels):
        assert (
            level.origin is not Origin.PREVIOUS
            or level.mesh.intervals <= 4.1 * before.mesh.intervals
        )


@given(st.integers(0, 10_000))
def test_a_finer_mesh_keeps_the_knots_and_the_intervals_that_are_within_their_aims(seed):
    random = np.random.default_rng(seed)
    nodes = np.cumsum(random.uniform(0.1, 9, 31))
    knots, shares = nodes[::6], 10 ** random.uniform(-6, 1, (30, 4))
    finer = remesh(Mesh(nodes, 3, radau=True), knots, shares, 0.0)
    misses = shares.max(axis=1) > 1
    assert has_knots(finer, knots) and (np.diff(finer.nodes) > 0).all()
    assert set(pairwise(finer.nodes)) >= set(
        zip(nodes[:-1][~misses], nodes[1:][~misses], strict=True)
    )
    cuts = ((nodes[:-1, None] < finer.nodes) & (finer.nodes < nodes[1:, None])).sum(axis=1)
    assert (cuts[misses] > 0).all() and finer.intervals >= 30 + misses.any()


def test_a_chosen_mesh_is_finer_in_bends():
    problem = solving.prepare("quarry")
    steps = np.diff(problem.mesh.nodes)
    turning = np.abs(np.diff(problem.road.heading(problem.mesh.nodes))) / steps
    assert steps[turning.argmax()] < steps[turning.argmin()] / 3
