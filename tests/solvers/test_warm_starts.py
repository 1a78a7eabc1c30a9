import struct
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, trajectory_of

import generator
from generator import InputError
from generator.solvers import solving
from generator.solvers.interpreted.nlp import Nlp, Setup
from generator.solvers.interpreted.serialise import from_bytes

BACKENDS = pytest.mark.parametrize("backend", solving.BACKENDS)
SMALL = {"model": "kinematic", "intervals": 40, "degree": 3}


@pytest.mark.parametrize(
    "change",
    [
        {"vehicle.mu": 0.765},
        {"vehicle.mass": 2000, "vehicle.lf": 1.4},
        {"vehicle.power_max": 4e5},
        {"mesh.intervals": 130, "mesh.degree": 5},
        {"track.offset_max": 3.9},
    ],
    ids=str,
)
def test_a_warm_start_gives_the_cold_lap_in_fewer_iterations(change):
    cold = generator.solve("l_track", settings=change)
    warm = generator.solve("l_track", settings=change, warm_start=generator.solve("l_track"))
    assert warm.lap_time_s == pytest.approx(cold.lap_time_s, rel=1e-4) and warm.check.holds
    assert warm.iterations < cold.iterations


@pytest.mark.parametrize("options", [SMALL, {"model": "kinematic"}], ids=["given", "adapted"])
@pytest.mark.parametrize("scenario", ["crest", "l_track"])
def test_both_back_ends_save_the_same_trajectory_and_take_each_others(scenario, options):
    laps = {
        backend: generator.solve(scenario, **options, backend=backend)
        for backend in solving.BACKENDS
    }
    ours, theirs = (trajectory_of(lap) for lap in laps.values())
    first = 40 + struct.unpack_from("<I", ours, 36)[0]
    assert ours[:first] == theirs[:first]
    np.testing.assert_allclose(
        np.frombuffer(ours[first:]), np.frombuffer(theirs[first:]), atol=1e-5
    )
    for backend, saved in zip(laps, (theirs, ours), strict=True):
        assert (
            generator.solve(scenario, **options, backend=backend, warm_start=saved).iterations < 5
        )


@BACKENDS
def test_a_solution_of_another_road_still_leads_to_the_lap(backend):
    other = generator.solve("tube_turn", **SMALL)
    lap = generator.solve("crest", **SMALL, backend=backend, warm_start=other)
    assert lap.lap_time_s == pytest.approx(generator.solve("crest", **SMALL).lap_time_s, rel=1e-5)


@BACKENDS
def test_a_mesh_that_adapted_to_another_road_is_not_taken_over(backend):
    other = generator.solve("tube_turn", model="kinematic")
    lap = generator.solve("crest", model="kinematic", backend=backend, warm_start=other)
    assert lap.check.holds and lap.lap_time_s == pytest.approx(7.849, rel=1e-3)
    assert {40, 70, 100, 130, 170} <= set(lap.check.by_interval[:, 0])


@BACKENDS
def test_a_mesh_that_another_cpu_rounded_otherwise_is_the_same_mesh(backend):
    small = {"model": "kinematic", "intervals": 12, "degree": 2, "backend": backend}
    saved = trajectory_of(generator.solve("crest", **small))
    first = 40 + struct.unpack_from("<I", saved, 36)[0]
    numbers = np.frombuffer(saved[first:]).copy()
    numbers[1:12] = np.nextafter(numbers[1:12], np.inf)
    rounded = saved[:first] + numbers.tobytes()
    exact, near = (generator.solve("crest", **small, warm_start=x) for x in (saved, rounded))
    assert near.iterations == exact.iterations


@BACKENDS
def test_a_solution_saved_in_format_1_still_serves(backend):
    saved = ROOT / "tests" / "formats" / "crest-kinematic-1.line"
    lap = generator.solve(
        "crest", model="kinematic", intervals=12, degree=2, backend=backend, warm_start=saved
    )
    assert lap.solved and lap.iterations <= 3


@BACKENDS
@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda saved: b"", "no saved"),
        (lambda saved: b"t_s,s_m\n" * 99, "no saved"),
        (lambda saved: saved[:-8], "cut short"),
        (lambda saved: saved[:-8] + struct.pack("<d", np.nan), "damaged"),
        (lambda saved: saved[:8] + b"\3" + saved[9:], "newer racegen"),
        (lambda saved: generator.solve("l_track", **SMALL), "closed"),
        (lambda saved: generator.solve("crest"), "another model"),
        (lambda saved: "missing.line", "missing.line: cannot be read"),
        (lambda saved: generator.solve("crest", settings={"solver.max_iterations": 1}), "no lap"),
    ],
)
def test_an_unusable_warm_start_is_refused(backend, spoil, complaint):
    spoilt = spoil(trajectory_of(generator.solve("crest", **SMALL)))
    with pytest.raises(InputError, match=complaint):
        generator.solve("crest", **SMALL, backend=backend, warm_start=spoilt)


def test_multipliers_carry_over_to_a_mesh_that_is_all_but_the_same():
    setup = Setup(solving.prepare("crest", model="kinematic"))
    solved = from_bytes(setup, generator.solve("crest", model="kinematic").saved)
    nodes = solved.nlp.mesh.nodes.copy()
    nodes[1] += 1e-3
    moved = solved.transfer(Nlp(setup, replace(solved.nlp.mesh, nodes=nodes)))
    # They are smoothed where they jump, at the ends of an active bound.
    error = np.linalg.norm(moved.row_multipliers - solved.row_multipliers)
    assert error < 0.1 * np.linalg.norm(solved.row_multipliers)
