import numpy as np
import pytest
from probe import compiled_point
from support import circle, straight, write_scenario

import generator
from generator.solvers import solving

G, MASS, MU, LF, LR, HEIGHT, HALF_TRACK = 9.81, 2303, 0.75, 1.52, 1.5, 0.592, 0.625
FREE_INPUTS = {"input_weight": 1e-7, "rate_weight": 1e-7}


def point(tmp_path, model, track, s, values):
    file = write_scenario(tmp_path / "s.toml", track=track)
    return compiled_point(solving.prepare(file, model=model), s, values)


@pytest.mark.parametrize("bank", [0, -0.15, -0.3, 0.1])
@pytest.mark.parametrize(("model", "tolerance"), [("kinematic", 1e-3), ("two_track", 6e-3)])
def test_steady_cornering_on_a_banked_circle_reaches_the_friction_limit(
    model, tolerance, bank, tmp_path
):
    radius, tilt = 150, np.tan(-bank)
    car = FREE_INPUTS | {"cg_height": 0.01}
    file = write_scenario(tmp_path / "s.toml", track=circle(radius, 0.01, bank=bank), vehicle=car)
    speed = np.sqrt(G * radius * (MU + tilt) / (1 - MU * tilt))
    lap = generator.solve(file, model=model)
    assert lap.lap_time_s == pytest.approx(2 * np.pi * radius / speed, rel=tolerance)


@pytest.mark.parametrize("model", ["kinematic", "dynamic", "two_track"])
@pytest.mark.parametrize("s", [15.0, 42.0, 71.0])
def test_a_car_that_coasts_over_a_hill_keeps_its_energy(model, s, tmp_path):
    track = straight(90) | {"s": [0, 30, 60, 90], "slope": [0, 0.3, -0.25, 0]}
    speed = "speed_mps" if model == "kinematic" else "v_long_mps"

    def height(at):
        columns = point(tmp_path, model, track, at, {speed: 12})[1]
        return columns["z_m"] + HEIGHT * (1 - 2 * columns["qx"] ** 2 - 2 * columns["qy"] ** 2)

    rates, _ = point(tmp_path, model, track, s, {speed: 12})
    climb_rate = (height(s + 1e-3) - height(s - 1e-3)) / 2e-3 * rates["s_m"]
    assert abs(climb_rate) > 0.1
    assert 12 * rates[speed] == pytest.approx(-G * climb_rate, rel=1e-6)


@pytest.mark.parametrize("slope", [0, 0.2])
def test_loads_at_rest_follow_the_lever_rule(slope, tmp_path):
    _, columns = point(tmp_path, "two_track", straight(50, slope=slope), 10, {"v_long_mps": 1e-6})
    total = MASS * G * np.cos(slope)
    assert columns["load_n"] == pytest.approx(total)
    for corner, lever in [("fr", LR), ("fl", LR), ("rr", LF), ("rl", LF)]:
        assert columns[f"load_{corner}_n"] == pytest.approx(total * lever / (LF + LR) / 2)


def test_tyre_forces_shift_load_by_the_height_of_the_centre_of_mass(tmp_path):
    state = {"v_long_mps": 20, "v_lat_mps": -0.5, "slip_rr": 0.03, "slip_rl": 0.03}
    rates, columns = point(tmp_path, "two_track", straight(50), 10, state)
    fr, fl, rr, rl = (columns[f"load_{corner}_n"] for corner in ("fr", "fl", "rr", "rl"))
    assert (rr + rl) * LR - (fr + fl) * LF == pytest.approx(MASS * rates["v_long_mps"] * HEIGHT)
    assert (fr + rr - fl - rl) * HALF_TRACK == pytest.approx(MASS * rates["v_lat_mps"] * HEIGHT)


@pytest.mark.parametrize("start_speed", [0.5, 10])
def test_a_launch_is_limited_by_grip(start_speed, tmp_path):
    start = {"speed": start_speed, "offset": 0, "heading": 0}
    file = write_scenario(
        tmp_path / "s.toml", track=straight(200), vehicle=FREE_INPUTS, start=start
    )
    end_speed = np.sqrt(start_speed**2 + 2 * MU * G * 200)
    lap = generator.solve(file, model="kinematic")
    assert lap.lap_time_s == pytest.approx((end_speed - start_speed) / (MU * G), rel=1e-4)


@pytest.mark.parametrize("model", ["planar", "kinematic", "dynamic", "two_track"])
def test_power_and_drag_set_the_top_speed(model, tmp_path):
    car = {"power_max": 80e3, "drag": 2.0, "mass": 800}
    file = write_scenario(
        tmp_path / "s.toml", track=circle(3000, 1), vehicle=car, mesh={"intervals": 20}
    )
    lap = generator.solve(file, model=model)
    np.testing.assert_allclose(lap["speed_mps"], (80e3 / 2) ** (1 / 3), rtol=2e-3)


def test_a_wide_car_keeps_half_its_width_from_the_edges():
    lap = generator.solve("l_track", model="kinematic", settings={"vehicle.width": 3})
    assert np.abs(lap["offset_m"]).max() == pytest.approx(2.5, abs=1e-6)


def test_a_vertical_loop_is_driven_upside_down(tmp_path):
    track = straight(200) | {"s": [0, 40, 160, 200], "slope": [0, 0, 2 * np.pi, 2 * np.pi]}
    file = write_scenario(
        tmp_path / "s.toml", track=track, vehicle={"load_max": 2e5}, start={"speed": 20}
    )
    lap = generator.solve(file, model="kinematic")
    top = lap["z_m"].argmax()
    assert lap["z_m"][top] > 25 and abs(lap["qy"][top]) > 0.99
    assert lap["load_n"][top] > 0
