"""Laps of cars with each race feature, against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support import circle, straight, write_scenario

import generator
from generator.solvers import solving
from generator.vehicles import MODELS

G, MASS, MU, LF, LR, HEIGHT, HALF_TRACK = 9.81, 2303, 0.75, 1.52, 1.5, 0.592, 0.625
BASE, WEIGHT = LF + LR, MASS * G
FRONT, REAR, TIPPING = LR / BASE, LF / BASE, MU * HEIGHT / BASE
FREE_INPUTS = {"input_weight": 1e-7, "rate_weight": 1e-7}
AXLE_MODELS = ["kinematic", "dynamic", "two_track"]
LAUNCH = {"speed": 10, "offset": 0, "heading": 0}
STRAIGHT_AHEAD = {"lateral_speed": 0, "yaw_rate": 0}
COMPILED = (*MODELS, "kinematic+race+driveline", "two_track+race+driveline")


@pytest.fixture
def solve(tmp_path):
    """Compiles only the equations that other tests need too."""

    def lap_of(model, track, car, intervals=6, **tables):
        tables |= {"track": track, "vehicle": FREE_INPUTS | car, "mesh": {"intervals": intervals}}
        if "start" in tables and model in ("dynamic", "two_track"):
            tables["start"] = tables["start"] | STRAIGHT_AHEAD
        problem = solving.prepare(write_scenario(tmp_path / "s.toml", **tables), model=model)
        compiled = str(problem.equations) in COMPILED
        return solving.solve(problem, backend="compiled" if compiled else "interpreted")

    return lap_of


def launch(solve, model, car):
    """The mean acceleration over 100 m."""
    lap = solve(model, straight(100), car, start=LAUNCH)
    return (lap["speed_mps"][-1] ** 2 - 10**2) / 200


def cornering(solve, model, car, radius=200, **track):
    """The lateral acceleration on a circle."""
    lap = solve(model, circle(radius, 0.01, **track), car)
    return (2 * np.pi / lap.lap_time_s) ** 2 * radius


@pytest.mark.parametrize(
    ("model", "car"), [("planar", {}), ("two_track", {}), ("two_track", {"drive_front": 0})]
)
def test_the_drive_force_limits_a_launch(model, car, solve):
    assert launch(solve, model, car | {"drive_force_max": 5e3}) == pytest.approx(5e3 / MASS, 2e-3)


@pytest.mark.parametrize("model", AXLE_MODELS)
@pytest.mark.parametrize(
    ("share", "usable"),
    [(0, REAR / (1 - TIPPING)), (1, FRONT / (1 + TIPPING)), (0.5, FRONT / (0.5 + TIPPING))],
    ids=["rear", "front", "all"],
)
def test_a_launch_is_limited_by_the_first_axle_to_spin(model, share, usable, solve):
    assert launch(solve, model, {"drive_front": share}) == pytest.approx(MU * G * usable, 2e-3)


def test_a_share_that_is_not_set_uses_all_the_grip(solve):
    assert launch(solve, "two_track", {"brake_front": 0.6}) == pytest.approx(MU * G, 2e-3)


@pytest.mark.parametrize("model", AXLE_MODELS)
@pytest.mark.parametrize(
    ("bias", "usable"), [(0.9, FRONT / (0.9 - TIPPING)), (0.4, REAR / (0.6 + TIPPING))]
)
def test_braking_is_limited_by_the_first_axle_to_lock(model, bias, usable, solve):
    # The load in a dip at the end caps the speed. The car may not scrub any off by steering.
    track = straight(230) | {"s": [0, 200, 230], "slope": [0, 0, 0.5], "interpolation": "linear"}
    car = {"brake_front": bias, "steer_max": 1e-4}
    lap = solve(model, track, car, intervals=12, start={"heading": 0})
    early, late = np.interp([20, 120], lap["s_m"], lap["speed_mps"] ** 2)
    assert (early - late) / 200 == pytest.approx(MU * G * usable, 3e-3)


@pytest.mark.parametrize(
    ("model", "car"),
    [*((model, {}) for model in AXLE_MODELS), ("two_track", {"brake_front": 0.6})],
)
def test_longitudinal_grip_scales_a_launch(model, car, solve):
    assert launch(solve, model, car | {"grip_long": 0.6}) == pytest.approx(0.6 * MU * G, 2e-3)


@pytest.mark.parametrize("model", AXLE_MODELS)
def test_rolling_resistance_under_weight_and_downforce_lowers_the_top_speed(model, solve):
    car = {"power_max": 80e3, "drag": 0.5, "downforce": 3, "rolling_resistance": 0.03}
    top = brentq(lambda v: v * (0.5 * v**2 + 0.03 * (WEIGHT + 3 * v**2)) - 80e3, 1, 100)
    lap = solve(model, circle(5000, 1), car | {"drive_front": 0}, intervals=40)
    np.testing.assert_allclose(lap["speed_mps"], top, rtol=1e-3)


@pytest.mark.parametrize("model", ["dynamic", "two_track"])
def test_sliding_does_not_beat_the_top_speed(model, solve):
    # With free inputs, wheels that spin against each other make local optima without number.
    car = {"speed_max": 20, "By": 2, "input_weight": 1e-3, "rate_weight": 1e-3}
    lap = solve(model, circle(200, 0.01), car)
    assert np.abs(lap["v_lat_mps"]).mean() > 1
    assert lap.lap_time_s == pytest.approx(2 * np.pi * 200 / 20, 1e-4)


@pytest.mark.parametrize("balance", [0.2, 0.7])
def test_the_axle_with_less_than_its_share_of_downforce_limits_cornering(balance, solve):
    gain = min(balance / FRONT, (1 - balance) / REAR) * 4 * 200 / MASS
    lateral = cornering(solve, "kinematic", {"downforce": 4, "downforce_front": balance})
    assert lateral == pytest.approx(MU * G / (1 - MU * gain), 1e-3)


@pytest.mark.parametrize(
    ("car", "factor"),
    [
        ({"grip_rear": 0.8}, 0.8),
        ({"grip_rear": 1.2}, 1),
        ({"load_sensitivity": 0.1, "load_nominal": 3e3}, 1.1 - 0.1 * WEIGHT * REAR / 6e3),
        ({"load_sensitivity_rear": 0.2, "load_nominal": 3e3}, 1.2 - 0.2 * WEIGHT * REAR / 6e3),
    ],
    ids=str,
)
def test_the_weaker_axles_tyres_limit_cornering(car, factor, solve):
    assert cornering(solve, "kinematic", car) == pytest.approx(factor * MU * G, 1e-3)


@pytest.mark.parametrize("roll_front", [0.5, 0.65])
def test_load_sensitive_tyres_lose_grip_on_the_axle_that_takes_the_roll(roll_front, solve):
    def spare(lateral):
        loads = WEIGHT * FRONT / 2 + np.array([1, -1]) * (
            roll_front * MASS * lateral * 0.4 / (2 * HALF_TRACK)
        )
        return MU * (loads * (1 - 0.2 * (loads / (WEIGHT / 4) - 1))).sum() - MASS * lateral * FRONT

    car = {"roll_front": roll_front, "load_sensitivity": 0.2, "cg_height": 0.4, "By": 200}
    car |= {"grip_rear": 1.3, "drive_front": 0}
    assert cornering(solve, "two_track", car, 500) == pytest.approx(brentq(spare, 0, G), 3e-3)


@pytest.mark.parametrize(
    ("model", "car"),
    [
        ("planar", {}),
        ("kinematic", {}),
        ("kinematic", {"drive_front": 0}),
        ("dynamic", {}),
        ("two_track", {"cg_height": 0.01}),
        ("two_track", {"drive_front": 0, "By": 100}),
    ],
)
def test_the_roads_grip_scales_cornering(model, car, solve):
    assert cornering(solve, model, car, grip=0.5) == pytest.approx(0.5 * MU * G, 0.012)


@pytest.mark.parametrize("model", AXLE_MODELS)
def test_an_energy_budget_is_spread_evenly_against_drag(model, solve):
    lap = solve(model, circle(5000, 0.1), {"drag": 1.5, "energy_max": 4e7})
    np.testing.assert_allclose(lap["speed_mps"], np.sqrt(4e7 / (1.5 * 2 * np.pi * 5000)), 1e-3)


def test_a_sprint_spends_its_budget_at_once_and_then_coasts(solve):
    lap = solve("kinematic", straight(200), {"energy_max": 8e5}, intervals=40, start=LAUNCH)
    top = np.sqrt(10**2 + 2 * 8e5 / MASS)
    coasting = 200 - 8e5 / (MU * WEIGHT)
    assert lap["speed_mps"][-1] == pytest.approx(top, 1e-3)
    assert lap.lap_time_s == pytest.approx((top - 10) / (MU * G) + coasting / top, 2e-3)


@pytest.mark.parametrize("scenario", ["l_track", "crest"])
def test_both_back_ends_keep_a_budget_that_binds_and_ignore_one_that_does_not(scenario):
    def lap(budget=None, **options):
        settings = {"vehicle.energy_max": budget} if budget else {}
        options |= {"model": "kinematic", "vehicle": "gt", "intervals": 40, "degree": 3}
        return generator.solve(scenario, settings=settings, step=0.05, **options)

    free, short = lap(), lap(3e5)
    work = np.trapezoid(np.maximum(short["power_w"], 0), short["t_s"])
    assert work == pytest.approx(3e5, 0.01) and short.lap_time_s > 1.02 * free.lap_time_s
    assert lap(3e5, backend="interpreted").lap_time_s == pytest.approx(short.lap_time_s, 1e-6)
    assert lap(1e8).lap_time_s == pytest.approx(free.lap_time_s, 1e-6)


@pytest.mark.parametrize("model", ["kinematic", "two_track"])
def test_both_back_ends_give_a_race_car_the_same_lap(model):
    options = {"model": model, "vehicle": "formula", "intervals": 20, "degree": 3}
    compiled, interpreted = (
        generator.solve("crest", **options, backend=b) for b in solving.BACKENDS
    )
    for name, values in compiled.columns.items():
        np.testing.assert_allclose(interpreted[name], values, rtol=1e-4, atol=0.1, err_msg=name)
    assert interpreted.lap_time_s == pytest.approx(compiled.lap_time_s, abs=1e-6)


@pytest.mark.parametrize("car", ["gt", "formula"])
def test_a_race_cars_steering_does_not_chatter(car):
    lap = generator.solve("quarry", vehicle=car, step=0.5)
    # About ten bends, each steered into and out of, with a correction.
    assert np.abs(np.diff(lap["steer_rad"])).sum() < 10 * 4 * np.abs(lap["steer_rad"]).max()
