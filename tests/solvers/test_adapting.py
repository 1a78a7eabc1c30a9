"""With no mesh given, a lap holds between its points, by whichever way it is solved."""

import json
import warnings
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
import shapely
from scipy.integrate import solve_ivp
from support import ROOT, racegen, run, straight

import bindings
import generator
from generator import CheckWarning
from generator.modelling import kinematic
from generator.solvers import solving
from generator.transcription.mesh import Mesh
from generator.vehicles import MODELS

BACKENDS = pytest.mark.parametrize("backend", solving.BACKENDS)
FORMATS = ROOT / "tests" / "formats"


def assert_holds(lap, track_m=0.01):
    check = lap.check
    assert check.holds and check.max_defect <= 1e-3
    assert check.max_limit_excess <= 0.01 and check.max_track_excess_m <= track_m


def assert_holds_and_refines(scenario, model, track_m=0.01, **options):
    lap, refined = (
        generator.solve(scenario, model=model, refine=refine, **options) for refine in (False, True)
    )
    assert_holds(lap, track_m)
    assert_holds(refined, track_m)
    assert (lap.refinement, refined.refinement) == (
        None,
        "met",
    ) and refined.check.max_defect <= 1e-4
    share = 3e-3 if model == "dynamic" else 1e-3
    assert lap.lap_time_s == pytest.approx(refined.lap_time_s, rel=share)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("scenario", "car"),
    [("tube_turn", None), ("l_track", None), ("crest", "gt"), ("quarry", "formula")],
)
def test_a_lap_holds_and_refining_hardly_moves_it(scenario, car, model):
    assert_holds_and_refines(scenario, model, vehicle=car)


@pytest.mark.parametrize("model", ["kinematic", "two_track"])
@pytest.mark.parametrize(
    ("name", "car", "track_m"),
    [
        ("Norisring.csv", "gt", 0.01),
        ("mount_panorama_bounds_3d.csv", "paper", 0.01),
        ("Spielberg_centerline.csv", "f1tenth", 0.001),
    ],
)
def test_so_it_is_on_surveyed_circuits(circuit, name, car, track_m, model):
    assert_holds_and_refines(circuit(name), model, track_m, vehicle=car)


@pytest.mark.parametrize("scenario", ["tube_turn", "l_track", "crest"])
def test_the_columns_keep_their_limits_far_more_densely_than_the_check_looks(scenario):
    lap, road = generator.solve(scenario, model="kinematic", step=0.01), solving.prepare(scenario)
    s, offset, road = lap["s_m"], lap["offset_m"], road.road
    assert np.maximum(offset - road.offset_max(s), road.offset_min(s) - offset).max() < 0.011
    grip_squared = (lap["load_n"] / (2303 * 9.81)) ** 2
    assert ((lap["friction_cone"] - 1) * grip_squared).max() < 0.011
    assert np.abs(lap["steer_rate_radps"]).max() < 2.5 + 1e-6


@BACKENDS
def test_a_corner_of_the_edge_between_two_samples_is_kept_clear_of(backend):
    s = [0, 50, 50.01, 50.02, 100]
    road = straight(0, s=s, offset_max=[3, 3, 0.7, 3, 3], interpolation="linear")
    problem = solving.prepare(
        {"track": road, "start": {"speed": 9, "offset": 1, "heading": 0}}, model="planar"
    )
    coarse = Mesh(np.array([0, 47.0, 100]), 3)
    levels = tuple(replace(level, mesh=coarse) for level in problem.schedule.levels)
    blind = replace(problem, schedule=replace(problem.schedule, levels=levels))
    lap = solving.solve(blind, backend=backend, step=0.01)
    assert lap.check.max_track_excess_m == pytest.approx(lap["offset_m"][5001] - 0.7, abs=1e-9)
    assert (
        lap.check.max_track_excess_m > 0.2 and solving.solve(problem, backend=backend).check.holds
    )


@pytest.mark.parametrize("name", ["Spielberg.csv", "Budapest.csv"])
def test_a_surveyed_edge_holds_at_every_centimetre(circuit, name):
    problem = solving.prepare(circuit(name), model="kinematic", vehicle="gt")
    lap, road = solving.solve(problem, step=0.01), problem.road
    walls = [shapely.linearrings(wall.points[:, :2]) for wall in road.walls]
    path = shapely.linestrings(lap["x_m"], lap["y_m"])
    for wall in walls:
        shapely.prepare(wall)
        assert not shapely.dwithin(wall, path, 1 - 0.011) and shapely.dwithin(wall, path, 1.01)


def test_the_inputs_drive_an_independent_bicycle_along_the_raceline():
    lap = generator.solve("l_track", model="kinematic", step=0.01)
    lr, wheelbase, t = 1.5, 3.02, lap["t_s"]

    def rates(time, state):
        steer, accel = (np.interp(time, t, lap[name]) for name in ("steer_rad", "accel_mps2"))
        slip = np.arctan(lr * np.tan(steer) / wheelbase)
        yaw, speed = state[2:]
        way = speed * np.exp(1j * (yaw + slip))
        return [way.real, way.imag, speed * np.cos(slip) * np.tan(steer) / wheelbase, accel]

    start = [lap[name][0] for name in ("x_m", "y_m", "heading_rad", "speed_mps")]
    x, y, *_ = solve_ivp(rates, t[[0, -1]], start, t_eval=t, rtol=1e-8, max_step=0.01).y
    assert np.hypot(x - lap["x_m"], y - lap["y_m"]).max() < 0.05


@pytest.mark.parametrize("model", ["kinematic", "dynamic", "two_track"])
def test_a_race_car_does_not_saw_at_the_wheel_to_brake_in_a_straight_line(model):
    road = straight(0, s=[0, 400, 460, 500], heading=[0, 0, 3, 3], offset_min=-6, offset_max=6)
    scenario = {"track": road, "start": {"speed": 70, "offset": -4, "heading": 0}}
    lap = generator.solve(scenario, model=model, vehicle="gt", step=0.2)
    rate = lap["steer_rate_radps"][lap["s_m"] < 400]
    assert np.count_nonzero(np.diff(np.sign(rate[np.abs(rate) > 0.02]))) <= 8


def test_the_dynamic_bicycle_finds_the_quicker_of_its_optima_on_the_l_track():
    for grip, understeering in [(0.75, 15.161), (0.78, 14.88)]:
        lap = generator.solve("l_track", model="dynamic", settings={"vehicle.mu": grip})
        assert lap.lap_time_s < 0.997 * understeering


@pytest.mark.parametrize("half_width", [1.0, 1.06, 1.07, 1.08, 1.12, 1.2])
def test_an_optimum_that_is_not_unique_costs_no_more_than_another(half_width, tmp_path):
    """At full lock the car clears the inner edge, so its circle can shift at no cost."""
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    rows = np.column_stack(
        [1.7 * np.cos(angle), 1.7 * np.sin(angle), np.full((120, 2), half_width)]
    )
    np.savetxt(tmp_path / "ring.csv", rows, "%.4f", ",", header="x_m,y_m,w_tr_right_m,w_tr_left_m")
    lap = generator.solve(tmp_path / "ring.csv", model="kinematic", vehicle="f1tenth")
    assert lap.iterations < 50 and lap.check.holds
    assert half_width < 1.07 or lap.lap_time_s == pytest.approx(1.773, abs=1e-3)


def test_a_narrow_limit_of_ones_own_is_found_and_kept():
    def past_a_post(model):
        kinematic(model)
        model.limit("post", (model.s - 61.3) ** 2 + (model.offset - 0.1) ** 2, lower=0.25)
        model.limit("zone", model["speed_mps"] / ca.if_else(model.s > 83.1, 12, 99), upper=1)

    scenario = {"track": straight(100), "start": {"speed": 10, "offset": 0, "heading": 0}}
    lap = generator.solve(scenario, model=past_a_post, step=0.002)
    assert_holds(lap)
    assert np.hypot(lap["s_m"] - 61.3, lap["offset_m"] - 0.1).min() > 0.485
    assert lap["speed_mps"][lap["s_m"] > 83.2].max() < 12 * 1.01


@pytest.mark.parametrize(
    ("key", "field", "tolerance"),
    [
        ("defect_tolerance", "max_defect", 1e-6),
        ("limit_tolerance", "max_limit_excess", 3e-4),
        ("track_tolerance", "max_track_excess_m", 1e-4),
    ],
)
def test_each_tolerance_is_a_key_of_a_built_library_too(crest_library, key, field, tolerance):
    solver = bindings.load(crest_library)
    assert getattr(solver.solve().check, field) > tolerance
    solver.set(f"solver.{key}", tolerance)
    lap = solver.solve()
    assert lap.check.holds and getattr(lap.check, field) <= tolerance
    same = generator.solve("crest", model="kinematic", settings={f"solver.{key}": tolerance})
    assert same.lap_time_s == lap.lap_time_s


def test_a_built_library_refines_and_takes_another_grip_as_solve_does(crest_library):
    solver = bindings.load(crest_library)
    solver.set("solver.refine", 1)
    solver.set("vehicle.mu", 0.9)
    own = solver.solve()
    lap = generator.solve("crest", model="kinematic", refine=True, settings={"vehicle.mu": 0.9})
    assert (own.lap_time_s, own.refinement) == (lap.lap_time_s, "met")


@BACKENDS
def test_ipopts_tolerance_is_a_key(backend):
    loose, tight = (
        generator.solve("crest", model="planar", backend=backend, settings={"solver.tolerance": t})
        for t in (1e-5, 1e-10)
    )
    assert loose.iterations < tight.iterations and 0 < loose.objective - tight.objective < 1e-3


@pytest.mark.parametrize(
    "options",
    [
        {"refine": True},
        {"refine": True, "intervals": 20, "degree": 2},
        {"warm_start": FORMATS / "crest-kinematic-1.line"},
        {"warm_start": FORMATS / "crest-kinematic-2.line", "settings": {"vehicle.mu": 0.8}},
        {"vehicle": "gt", "settings": {"vehicle.energy_max": 4e5}},
    ],
    ids=str,
)
def test_the_interpreted_back_end_takes_the_same_steps(options):
    compiled, interpreted = (
        generator.solve("crest", model="kinematic", backend=backend, **options)
        for backend in solving.BACKENDS
    )
    assert_holds(compiled)
    assert interpreted.check.by_interval == pytest.approx(compiled.check.by_interval, abs=1e-5)
    assert interpreted.lap_time_s == pytest.approx(compiled.lap_time_s, rel=1e-6)
    assert interpreted.refinement == compiled.refinement


def test_refining_a_given_mesh_keeps_its_degree_and_nears_the_papers_lap():
    lap = generator.solve("l_track", model="kinematic", intervals=12, degree=5, refine=True)
    assert_holds(lap)
    assert lap.degree == 5 and lap.lap_time_s == pytest.approx(15.396, rel=2e-4)


@BACKENDS
def test_a_limit_that_no_mesh_can_meet_gives_the_lap_with_a_warning(backend):
    def too_slow_at_the_start(model):
        kinematic(model)
        model.limit("launch", model["speed_mps"] / 20 + ca.if_else(model.s > 0, 1, 0), lower=1)

    scenario = {"track": straight(60), "start": {"speed": 10}}
    with pytest.warns(
        CheckWarning, match="limit launch by 50% near s = 0.0 m.*start.*however short"
    ):
        lap = generator.solve(scenario, model=too_slow_at_the_start, backend=backend)
    assert lap.solved and not lap.check.holds


@BACKENDS
def test_so_does_one_that_makes_the_finer_mesh_infeasible(backend):
    def through_a_wall(model):
        kinematic(model)
        wall = ca.exp(-(((model.s - 30.4) / 0.2) ** 2))
        model.limit("wall", wall + 0.01 * model.offset, upper=0.5)

    scenario = {"track": straight(400), "start": {"speed": 10}}
    with pytest.warns(CheckWarning, match="limit wall .* near s = 30.*finer mesh failed"):
        lap = generator.solve(scenario, model=through_a_wall, backend=backend)
    assert lap.solved and not lap.check.holds


@BACKENDS
def test_the_last_iterations_are_kept_for_converging(backend):
    settings = {"solver.max_iterations": 42}
    with pytest.warns(CheckWarning, match="too few of solver.max_iterations were left"):
        lap = generator.solve("l_track", model="kinematic", settings=settings, backend=backend)
    assert not lap.check.holds and lap.lap_time_s == pytest.approx(15.396, rel=0.01)


def test_a_tolerance_out_of_reach_stops_at_the_most_intervals():
    s = 20.0 * np.arange(3500)
    scenario = {"track": straight(0, s=s, heading=0.5 * np.sin(s / 30)), "start": {"speed": 9}}
    with pytest.warns(CheckWarning, match="more than 20,000 intervals"):
        lap = generator.solve(scenario, model="planar", settings={"solver.defect_tolerance": 1e-12})
    assert not lap.check.holds and lap.intervals <= 20_000


def test_a_lap_that_does_not_hold_says_so_everywhere(tmp_path):
    rough = {"model": "kinematic", "intervals": 20, "degree": 3}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        lap = generator.solve("crest", **rough)
    (warning,) = caught
    assert (warning.category, warning.filename) == (CheckWarning, __file__)
    assert lap.check.holds is False and generator.load(lap.saved).check.holds is False

    options = [f"--{name}={value}" for name, value in rough.items()]
    done = racegen("solve", "crest", *options, "--json")
    assert json.loads(done.stdout)["check"]["holds"] is False
    assert done.stderr == f"Warning: {str(warning.message).removeprefix('crest: ')}\n"

    folder = generator.build("crest", **rough, out=tmp_path / "rough")
    assert bindings.load(folder).solve().check.holds is False
    link = [f"-I{folder}/include", f"-L{folder}/lib", f"-Wl,-rpath,{folder}/lib"]
    run(["cc", folder / "example.c", *link, "-lcrest_kinematic", "-o", tmp_path / "lap"])
    assert "does not hold" in run([tmp_path / "lap"]).stderr


def test_a_model_cars_edges_have_a_tolerance_in_proportion():
    assert solving.prepare("l_track", vehicle="gt").tolerances == (1e-3, 0.01, 0.01)
    lap = generator.solve("l_track", vehicle="f1tenth", model="kinematic")
    assert_holds(lap, 0.001)
