"""Users' models, tyres, surfaces and limits give the laps that they should."""

import math
import re
import runpy
import sys

import casadi as ca
import numpy as np
import pytest
from support import ROOT, circle, run, straight

import generator
from benchmarks.own_equations import TUBE_TURN_EDGES, bicycle, tube
from generator.modelling import dynamic, kinematic, pacejka, two_track

EXAMPLES = {
    name: runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    for name in ("point_mass", "gaussian_hill", "vertical_loop")
}
POINT_MASS = EXAMPLES["point_mass"]["point_mass"]
SMALL = {"backend": "interpreted", "intervals": 20, "degree": 3}


def printed_numbers(example):
    script = ROOT / "examples" / f"{example}.py"
    assert len(script.read_text().splitlines()) <= 60
    return [float(n) for n in re.findall(r"[-+]?\d+\.?\d*", run([sys.executable, script]).stdout)]


def banked_lap(radius, bank, mu, half_width):
    """A circle is quickest on its inner edge."""
    inner = radius - half_width * math.cos(bank)
    speed = math.sqrt(9.81 * inner * (mu + math.tan(bank)) / (1 - mu * math.tan(bank)))
    return math.tau * inner / speed


@pytest.mark.parametrize(("radius", "bank", "mu"), [(50, 0.0, 0.75), (80, 0.4, 0.6), (30, -0.2, 1)])
def test_the_point_mass_matches_the_closed_form_on_a_banked_circle(radius, bank, mu):
    car = {"cg_height": 0, "mu": mu, "input_weight": 0}
    lap = generator.solve(
        {"track": circle(radius, 3, bank=-bank), "vehicle": car}, model=POINT_MASS
    )
    assert lap.lap_time_s == pytest.approx(banked_lap(radius, bank, mu, 3), rel=1e-6)


def test_the_point_mass_example_prints_that_lap():
    assert printed_numbers("point_mass")[0] == pytest.approx(banked_lap(50, 0.2, 0.75, 4), abs=1e-3)


def test_the_hill_example_climbs_the_hill_and_grazes_the_obstacle():
    _, height, clearance, cost = printed_numbers("gaussian_hill")
    assert height == pytest.approx(2 * math.exp(-(3.5**2) / 800), abs=0.02)
    assert abs(clearance) <= 0.02 and cost > 0


def test_the_loop_example_keeps_its_load_at_the_top():
    _, speed, load = printed_numbers("vertical_loop")
    assert load == pytest.approx(2303 * (speed**2 / (15 - 0.592) - 9.81), rel=0.03)


@pytest.mark.slow
def test_the_tyre_example_is_a_little_slower_than_the_papers_tyre():
    assert 7.587 < printed_numbers("brush_tyre")[0] < 1.1 * 7.587


def test_a_loop_turns_the_car_right_over_as_the_built_in_road_does():
    def loop(s, y):
        return [15 * ca.sin(s / 15), y, 15 * (1 - ca.cos(s / 15))]

    scenario, options = (
        EXAMPLES["vertical_loop"]["ONE_TURN"] | {"vehicle": {"load_max": 2e5}},
        {"model": "kinematic", "step": 1},
    )
    own = generator.solve(scenario, surface=loop, **options, **SMALL)
    built_in = generator.solve(
        scenario, settings={"track.slope": [0, math.tau]}, **options, **SMALL
    )
    assert own.lap_time_s == pytest.approx(built_in.lap_time_s, rel=1e-6)
    alike = sum(own[name] * built_in[name] for name in ("qw", "qx", "qy", "qz"))
    assert np.abs(alike) == pytest.approx(1, abs=1e-4)


def test_the_tube_turn_as_a_surface_gives_the_built_in_lap():
    own = generator.solve(TUBE_TURN_EDGES, model="kinematic", surface=tube)
    built_in = generator.solve("tube_turn", model="kinematic", intervals=100)
    assert own.lap_time_s == pytest.approx(built_in.lap_time_s, rel=1e-8)
    assert (own.lanes, own.takeovers) == (built_in.lanes, 0)
    for name in ("x_m", "y_m", "z_m", "speed_mps"):
        assert own[name] == pytest.approx(built_in[name], abs=1e-4)


def test_a_planar_model_sees_only_a_surfaces_shadow():
    own = generator.solve(TUBE_TURN_EDGES, model="planar", surface=tube, **SMALL)
    built_in = generator.solve("tube_turn", model="planar", **SMALL)
    assert own.lap_time_s == pytest.approx(built_in.lap_time_s, rel=1e-7)
    assert own["z_m"] == pytest.approx(built_in["z_m"], abs=1e-3)


@pytest.mark.parametrize("scenario", ["tube_turn", "l_track", "crest"])
def test_the_bicycle_as_a_users_model_gives_the_same_lap_in_the_same_iterations(scenario):
    own, built_in = (generator.solve(scenario, model=model) for model in (bicycle, "kinematic"))
    assert own.lap_time_s == pytest.approx(built_in.lap_time_s, rel=1e-8)
    assert (own.iterations, own.lanes) == (built_in.iterations, built_in.lanes)


@pytest.mark.parametrize("vehicle", [dynamic, two_track])
@pytest.mark.parametrize("sensitivity", [0, 0.2])
def test_a_tyre_of_half_the_force_is_a_road_of_half_the_grip(vehicle, sensitivity):
    def worn(contact):
        return [force / 2 for force in pacejka(contact)]

    car = {"load_sensitivity": sensitivity, "input_weight": 0}
    scenario, name = {"track": circle(40, 1), "vehicle": car}, vehicle.__module__.split(".")[-1]
    options = SMALL | {"intervals": 1, "degree": 1, "backend": "interpreted"}
    own = generator.solve(scenario, model=lambda model: vehicle(model, tyre=worn), **options)
    built_in = generator.solve(scenario, model=name, settings={"vehicle.mu": 0.375}, **options)
    assert own.lap_time_s == pytest.approx(built_in.lap_time_s, rel=1e-5)


def with_root(steps):
    def rooted(model):
        kinematic(model)
        speed = model["speed_mps"]
        model.algebraic({"root": 4}, lambda root: root**2 - speed, scale=1, steps=steps)

    return rooted


def test_an_algebraic_state_solves_its_equation_and_is_a_column():
    lap = generator.solve("crest", model=with_root(4), **SMALL)
    assert lap["root"] ** 2 == pytest.approx(lap["speed_mps"], rel=1e-9)
    plain = generator.solve("crest", model="kinematic", **SMALL)
    assert lap.lap_time_s == pytest.approx(plain.lap_time_s, rel=1e-7)


def test_too_few_newton_steps_are_no_lap_and_are_named():
    settings = {"solver.max_iterations": 150}
    lap = generator.solve("crest", model=with_root(1), settings=settings, **SMALL)
    assert not lap.solved and lap.obstacle.limit == "root_newton"


def test_a_state_a_cost_and_a_limit_along_the_road_all_count():
    def pit_lane(model):
        kinematic(model)
        distance = model.state("distance_m", scale=100, initial=7)
        model.set_rate(distance, model["speed_mps"])
        model.limit("lane", ca.if_else(model.s > 50, model["speed_mps"] / 15, 0), upper=1)
        model.cost(0.1 * (model.offset - 2) ** 2)

    scenario = {"track": straight(100), "start": {"speed": 15}}
    lap = generator.solve(scenario, model=pit_lane, **SMALL)
    assert lap["speed_mps"][lap["s_m"] > 51].max() == pytest.approx(15, abs=0.05)
    assert lap["speed_mps"].max() > 20 and lap["offset_m"] == pytest.approx(2, abs=1e-3)
    assert lap["distance_m"][[0, -1]] == pytest.approx([7, 107], abs=2e-3)


def test_a_function_that_reads_a_changed_name_is_not_served_from_a_cache():
    def capped(model):
        kinematic(model)
        model.limit("cap", model["speed_mps"] / cap, upper=1)

    for cap in (22, 26):
        lap = generator.solve("crest", model=capped, **SMALL)
        assert lap["speed_mps"].max() == pytest.approx(cap, abs=0.2)


def on_battery(model):
    kinematic(model)
    charge = model.state("charge", 0, scale=1, initial=model.parameter("start_charge", 1.0))
    model.set_rate(charge, -(model["speed_mps"] ** 3) / 1e5)


@pytest.mark.parametrize("start", [0, 1000])
def test_a_battery_that_runs_down_on_a_closed_lap_sets_its_speed(start):
    """Charge = v² · length / 100,000 at an even speed, which is the quickest."""
    track = circle(100, 0.01) | {"s": [start, start + math.tau * 100]}
    settings = {"vehicle.start_charge": 0.9, "vehicle.input_weight": 0}
    options = {"model": on_battery, "settings": settings, "sensitivities": True}
    lap, length = generator.solve({"track": track}, **options), math.tau * 99.99
    assert lap.lap_time_s == pytest.approx(length / math.sqrt(0.9e5 / length), rel=2e-3)
    assert lap["charge"][[0, -1]] == pytest.approx([0.9, 0], abs=1e-2) and lap.takeovers == 0
    slope = lap.sensitivities["vehicle.start_charge"].per_percent
    assert slope == pytest.approx(-lap.lap_time_s / 200, rel=5e-3)


def test_a_car_that_has_to_stop_brakes_at_its_limit():
    def stopping(model):
        kinematic(model)
        model.at_end(model["speed_mps"], upper=10)
        model.at_end(model.offset, 0, 0)

    scenario = {"track": straight(100), "start": {"speed": 10, "offset": 0, "heading": 0}}
    lap = generator.solve(scenario, model=stopping, settings={"vehicle.rate_weight": 1e-7}, **SMALL)
    grip = 0.75 * 9.81
    assert lap.lap_time_s == pytest.approx(2 * (math.sqrt(100 + grip * 100) - 10) / grip, rel=3e-3)
    assert lap["speed_mps"][-1] == pytest.approx(10, abs=1e-3)


@pytest.mark.parametrize("backend", ["compiled", "interpreted"])
@pytest.mark.parametrize("place", [23.0, 60.0, 77.7])
def test_refining_does_not_step_over_a_small_obstacle(place, backend):
    def round_a_cone(model):
        kinematic(model)
        away = ca.vertcat(model.s - model.parameter("cone_s", 50), model.offset - 0.1)
        model.limit("cone", ca.sumsqr(away) / 0.5**2, lower=1)
        model.cost(1e-3 * model.offset**2)

    scenario = {"track": straight(120), "start": {"speed": 10, "offset": 0, "heading": 0}}
    options = {"settings": {"vehicle.cone_s": place}, "backend": backend, "step": 0.02}
    lap = generator.solve(scenario, model=round_a_cone, refine=True, **options)
    assert lap.refinement == "met"
    assert np.hypot(lap["s_m"] - place, lap["offset_m"] - 0.1).min() > 0.49
