import tomllib

import numpy as np
import pytest
from support import REFERENCE, trajectory_of

import generator
from benchmarks.random_roads import write_scenario
from generator.solvers import solving
from generator.vehicles import MODELS

LAPS = tomllib.loads((REFERENCE / "laps.toml").read_text())
COMMON_COLUMNS = (
    "t_s s_m x_m y_m z_m qw qx qy qz offset_m heading_rad speed_mps v_long_mps v_lat_mps "
    "yaw_rate_radps steer_rad load_n"
)
PAPER = {"intervals": 100, "degree": 7}
TYRE_COLUMNS = "slip_fr slip_fl slip_rr slip_rl load_fr_n load_fl_n load_rr_n load_rl_n"


@pytest.mark.parametrize("linear_solver", ["structured", "mumps"])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("scenario", LAPS)
def test_laps_match_an_independent_implementation(scenario, model, linear_solver):
    lap = generator.solve(scenario, model=model, linear_solver=linear_solver, **PAPER)
    tolerance = 0.001 if model in ("planar", "kinematic") else 0.003
    assert [lap.lap_time_s, lap.objective] == pytest.approx(LAPS[scenario][model], rel=tolerance)
    assert (lap.linear_solver, lap.intervals, lap.degree) == (linear_solver, 100, 7)
    own = TYRE_COLUMNS if model == "two_track" else "accel_mps2"
    assert {*COMMON_COLUMNS.split(), *own.split()} <= lap.columns.keys()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("scenario", LAPS)
def test_a_mesh_that_adapts_gives_those_laps_or_a_better_optimum(scenario, model):
    share = generator.solve(scenario, model=model).lap_time_s / LAPS[scenario][model][0] - 1
    assert (-0.02 if model == "dynamic" else -0.001) < share < 0.001


def test_one_key_of_a_mesh_gives_the_papers_other_on_the_papers_roads():
    meshes = [
        solving.prepare(name, **given).mesh
        for name, given in [
            ("crest", {"degree": 2}),
            ("crest", {"intervals": 9}),
            ("quarry", {"intervals": 99}),
        ]
    ]
    assert [tuple(mesh.numbers.values()) for mesh in meshes] == [(100, 2, 0), (9, 7, 0), (99, 3, 0)]


@pytest.mark.parametrize(
    ("scenario", "model", "mesh"),
    [
        *((name, "planar", PAPER) for name in LAPS),
        *((name, "kinematic", {}) for name in [*LAPS, "quarry"]),
        ("crest", "two_track", PAPER),
        ("crest", "two_track", {}),
    ],
    ids=str,
)
def test_the_interpreted_back_end_gives_the_same_solution(scenario, model, mesh):
    compiled, interpreted = (
        generator.solve(scenario, model=model, backend=backend, step=1.7, **mesh)
        for backend in ("compiled", "interpreted")
    )
    assert type(interpreted) is type(compiled)
    assert interpreted.lap_time_s == pytest.approx(compiled.lap_time_s, abs=1e-6)
    assert interpreted.objective == pytest.approx(compiled.objective, abs=1e-6)
    assert abs(interpreted.iterations - compiled.iterations) <= 3
    assert list(interpreted.columns) == list(compiled.columns)
    for name, values in compiled.columns.items():
        np.testing.assert_allclose(interpreted[name], values, rtol=1e-4, atol=1e-3, err_msg=name)


@pytest.mark.parametrize("intervals", [200, 400])
def test_a_finer_mesh_finds_the_same_tube_turn(intervals):
    assert 7.38 < generator.solve("tube_turn", intervals=intervals).lap_time_s < 7.44


@pytest.mark.parametrize("degree", range(1, 10))
def test_every_degree_nears_the_same_lap(degree):
    lap = generator.solve("l_track", model="kinematic", degree=degree)
    assert lap.lap_time_s == pytest.approx(15.396, rel=0.003 if degree == 1 else 0.0003)


def test_the_scalar_path_gives_the_vector_paths_lap():
    vector, scalar = (generator.solve("crest", settings={"solver.vector": v}) for v in (1, 0))
    assert scalar.lanes == 1
    assert scalar.lap_time_s == pytest.approx(vector.lap_time_s, rel=1e-9)


def test_every_run_gives_the_same_bits_whatever_the_threads():
    runs = {trajectory_of(generator.solve("l_track", threads=threads)) for threads in (1, 1, 2, 5)}
    assert len(runs) == 1 and runs != {b""}


def test_a_trajectory_keeps_its_constraints_at_the_collocation_points():
    lap = generator.solve("tube_turn", **PAPER)
    at_points = np.arange(len(lap["s_m"])) % (lap.degree + 1) > 0
    loads = np.array([lap[f"load_{corner}_n"][at_points] for corner in ("fr", "fl", "rr", "rl")])
    assert loads.min() > -0.01 and loads.max() == pytest.approx(20000, abs=0.01)
    assert np.abs(lap["steer_rate_radps"][at_points]).max() < 2.5 + 1e-6
    assert lap["offset_m"].min() > -10 - 1e-6 and lap["offset_m"].max() < 1e-6
    start = [lap[name][0] for name in ("offset_m", "heading_rad", "v_long_mps")]
    assert start == pytest.approx([-5, 0, 40], abs=1e-9)


def test_the_columns_describe_one_closed_motion():
    lap = generator.solve("l_track", step=0.05, **PAPER)
    travel = np.hypot(np.diff(lap["x_m"]), np.diff(lap["y_m"]))
    mean_speed = (lap["speed_mps"][1:] + lap["speed_mps"][:-1]) / 2
    assert np.percentile(np.abs(travel / np.diff(lap["t_s"]) / mean_speed - 1), 99) < 1e-4
    assert lap["t_s"][[0, -1]] == pytest.approx([0, lap.lap_time_s])
    for name in ("x_m", "y_m", "offset_m", "speed_mps", "steer_rad", "slip_rl"):
        assert lap[name][-1] == pytest.approx(lap[name][0], abs=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_random_roads_and_cars_solve_from_no_guess(model, tmp_path):
    laps = [
        generator.solve(write_scenario(seed, tmp_path), model=model) for seed in range(500, 510)
    ]
    assert [lap.solved and lap.check.holds for lap in laps] == [True] * 10
