"""Differentials, wheel inertia, brakes, the height of drag, and the tyres' sliding energy."""

import numpy as np
import pytest
from support import circle, straight

import generator
from generator.modelling import kinematic
from generator.results.table import check_csv, write_csv
from generator.scenarios.reader import read_scenario

SMALL = {"backend": "interpreted", "intervals": 6, "degree": 2}
AHEAD = dict.fromkeys(("offset", "heading", "lateral_speed", "yaw_rate", "steer"), 0)
BEND = {
    "track": {"s": [0, 40], "heading": [0, 1.3], "offset_min": -1.2, "offset_max": 1.2},
    "start": {"speed": 12, "lateral_speed": 0, "yaw_rate": 0.4},
}


def solve(scenario, model="two_track", **keys):
    settings = {f"vehicle.{key}": value for key, value in keys.items()}
    lap = generator.solve(scenario, model=model, vehicle="gt", settings=settings, **SMALL)
    assert lap.solved
    return {name: column[np.arange(len(column)) % 3 > 0] for name, column in lap.columns.items()}


def test_a_stiff_differential_turns_both_wheels_alike_and_a_locking_one_helps_out_of_a_bend():
    stiff, locking, plain = (
        solve(BEND, wheel_inertia=0, **keys)
        for keys in ({"differential_viscosity": 1e7}, {"differential_lock": 0.4}, {})
    )
    left, right = (
        (stiff["v_long_mps"] - side * 0.85 * stiff["yaw_rate_radps"]) * (1 + stiff[f"slip_{name}"])
        for side, name in ((1, "rl"), (-1, "rr"))
    )
    assert left == pytest.approx(right, abs=1e-3)
    assert locking["t_s"][-1] < 0.995 * plain["t_s"][-1]


def test_the_wheels_inertia_adds_to_the_mass_that_the_drive_speeds_up():
    scenario = {"track": straight(50), "start": AHEAD | {"speed": 10}}
    plain = {"drag": 0, "rolling_resistance": 0, "drive_force_max": 4000, "input_weight": 1e-6}
    lap = solve(scenario, wheel_inertia=2, wheel_inertia_rear=3, **plain)
    accel = 4000 / (1300 + 2 * (2 + 3) / 0.35**2)
    assert lap["speed_mps"] ** 2 == pytest.approx(100 + 2 * accel * lap["s_m"], rel=1e-3)


def test_drag_below_the_centre_of_mass_loads_the_front_and_brakes_keep_to_their_force():
    scenario = {"track": straight(100), "start": AHEAD | {"speed": 60}}
    keys = {"brake_force_max": 2600, "drive_force_max": 1e-3}
    high, low = (solve(scenario, drag_height=height, **keys) for height in (0.4, 0.1))
    gain = 0.6 * high["speed_mps"] ** 2 * 0.3 / 2.7 / 2
    assert low["load_fl_n"] - high["load_fl_n"] == pytest.approx(gain, rel=0.02)

    def to_a_stop(model):
        kinematic(model)
        model.at_end(model["speed_mps"], upper=5)

    lap = solve({"track": straight(100), "start": {"speed": 15}}, to_a_stop, brake_force_max=2600)
    assert lap["accel_mps2"].min() == pytest.approx(-2, rel=1e-3)


@pytest.mark.parametrize(("model", "tyres"), [("two_track", 1), ("dynamic", 2)])
def test_the_tyres_lose_what_the_drive_gives_on_a_circle_and_keep_to_their_budget(
    model, tyres, tmp_path
):
    scenario, lossless = {"track": circle(40, 1.1)}, {"drag": 0, "rolling_resistance": 0}

    def losses(budget):
        settings = {f"vehicle.{k}": v for k, v in (lossless | {"tyre_energy_max": budget}).items()}
        mesh = SMALL | {"intervals": 2}
        lap = generator.solve(scenario, model=model, vehicle="gt", settings=settings, **mesh)
        each = [lap[name][-1] for name in lap.columns if name.startswith("tyre_energy_")]
        return lap, tyres * sum(each), max(each)

    free, lost, most = losses(1e9)
    # The power leaves out the driven wheels' slip, which is a few per cent of it.
    assert 1 < lost / np.trapezoid(free["power_w"], free["t_s"]) < 1.06
    write_csv(tmp_path / "lap.csv", free.columns)
    check_csv(tmp_path / "lap.csv", read_scenario("crest"))
    kept, _, spent = losses(most / 2)
    assert spent == pytest.approx(most / 2, rel=1e-3) and kept.lap_time_s > 1.02 * free.lap_time_s


@pytest.mark.parametrize(
    ("model", "car", "key", "reason"),
    [
        ("kinematic", "gt", "tyre_energy_max", "its tyres do not slip"),
        ("dynamic", "gt", "differential_lock", "it has no wheel speeds"),
        ("two_track", "paper", "differential_lock", "the car has no driveline"),
        ("two_track", "gt", "Bx_rear", "vehicle.slip_circle is not set"),
    ],
)
def test_a_key_that_the_model_cannot_use_gives_a_warning(model, car, key, reason):
    with pytest.warns(generator.InputWarning, match=f"{key} is not used .*{reason}"):
        read_scenario("crest", car, {"model": model, f"vehicle.{key}": 1})
