"""The simulator against closed forms, and against the lap solver's own trajectory."""

import json

import numpy as np
import pytest
from support import circle, racegen, straight, write_scenario

import generator
from generator.results.table import write_csv
from generator.vehicles import MODELS

G = 9.81


def simulate(folder, track, inputs, model="kinematic", **tables):
    (folder / "inputs.csv").write_text(inputs)
    scenario = write_scenario(folder / "road.toml", track=track, **tables)
    return generator.simulate(scenario, folder / "inputs.csv", model=model)


@pytest.mark.parametrize("model", ["kinematic", "dynamic"])
def test_a_ramp_of_acceleration_up_a_slope_from_rest(model, tmp_path):
    drive = simulate(
        tmp_path, straight(500, slope=0.1), "t_s,accel_mps2,steer_rad\n0,1,0\n4,5,0\n", model
    )
    t, net = drive["t_s"], 1 - G * np.sin(0.1)
    assert drive.completed and not drive.events and t[-1] == pytest.approx(4)
    assert drive["s_m"] == pytest.approx(net * t**2 / 2 + t**3 / 6, abs=1e-8)


def test_a_steady_wheel_drives_a_circle_across_the_start_line(tmp_path):
    steer = np.arctan(3.02 / np.sqrt(30**2 - 1.5**2))
    inputs = f"t_s,accel_mps2,steer_rad\n0,0,{steer}\n50,0,{steer}\n"
    start = {"speed": 10, "heading": -np.arcsin(1.5 / 30)}
    (tmp_path / "inputs.csv").write_text(
        inputs.replace("rad\n", "rad,speed_mps,heading_rad\n").replace(
            f"{steer}\n", f"{steer},10,{start['heading']}\n"
        )
    )
    ring = write_scenario(tmp_path / "ring.toml", track=circle(30, 3))
    drive = generator.simulate(ring, tmp_path / "inputs.csv", model="kinematic")
    angle = 10 * drive["t_s"] / 30
    assert drive["s_m"][-1] == pytest.approx(500, abs=1e-6)
    assert drive["x_m"] == pytest.approx(30 * np.sin(angle), abs=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_a_solutions_inputs_drive_its_trajectory(model, tmp_path):
    lap = generator.solve("crest", model=model, step=0.05)
    early = {name: values[lap["t_s"] < 2] for name, values in lap.columns.items()}
    write_csv(tmp_path / "lap.csv", early)
    drive = generator.simulate("crest", tmp_path / "lap.csv", model=model)
    for name in ("s_m", "offset_m", "speed_mps", "z_m"):
        assert np.interp(early["t_s"], drive["t_s"], drive[name]) == pytest.approx(
            early[name], abs=0.02
        )


@pytest.mark.parametrize(("share", "status"), [(0.9, "completed"), (1.3, "airborne")])
def test_the_car_takes_off_where_a_crest_falls_away_faster_than_it_can(share, status, tmp_path):
    radius = 100
    track = straight(0, s=[0, 20, 40, 60], slope=[0, 0, -20 / radius, -0.2], interpolation="linear")
    inputs = "t_s,accel_mps2,steer_rad\n0,0,0\n9,0,0\n"
    drive = simulate(tmp_path, track, inputs, start={"speed": share * np.sqrt(G * radius)})
    assert drive.status == status
    if status == "completed":
        assert not drive.events and drive["s_m"][-1] == pytest.approx(60)
    else:
        assert drive.events[0].kind == "airborne" and 20 < drive.events[0].s_m < 21


def test_a_tall_car_lifts_a_tyre_and_the_command_says_where(tmp_path):
    road = write_scenario(tmp_path / "road.toml", track=straight(200), start={"speed": 20})
    rows = "t_s;slip_fr;slip_fl;slip_rr;slip_rl;steer_rad\n0;0;0;0;0;0\n1,5;0;0;0;0;0,1\n"
    (tmp_path / "inputs.csv").write_text(rows)

    def run(height):
        options = ["--set", f"vehicle.cg_height={height}", "--out", "drive.csv", "--json"]
        return racegen("simulate", road, "--inputs", "inputs.csv", *options, cwd=tmp_path)

    assert "contact" not in run(0.3).stderr
    tall = run(1.2)
    assert "a tyre loses contact at t = " in tall.stderr
    table = np.genfromtxt(tmp_path / "drive.csv", delimiter=",", names=True)
    least = np.min([table[f"load_{corner}_n"] for corner in ("fr", "fl", "rr", "rl")], axis=0)
    (lifted,) = (e for e in json.loads(tall.stdout)["events"] if e["kind"] == "tyre_lifted")
    assert lifted["t_s"] == pytest.approx(table["t_s"][least < 0][0])


def test_a_drive_ends_at_the_rim_of_a_tube(tmp_path):
    track = straight(500, cross_curvature=0.1, offset_min=-8, offset_max=8)
    inputs = "t_s,accel_mps2,steer_rad\n0,0,0\n5,0,0\n"
    drive = simulate(tmp_path, track, inputs, start={"speed": 40, "heading": 0.5})
    assert drive.status == "off_surface" and drive["offset_m"][-1] == pytest.approx(10, abs=1e-2)
    assert np.isfinite(list(drive.columns.values())).all()


@pytest.mark.parametrize(
    ("inputs", "complaint"),
    [
        (
            "t_s,steer_rad,other\n0,0,0\n1,0,0\n",
            "lacks accel_mps2. Give t_s, accel_mps2, steer_rad",
        ),
        ("t_s,accel_mps2,steer_rad\n0,0,0\n", "one row"),
        ("t_s,accel_mps2,steer_rad\n0,0,0\n1,x,0\n", "line 3: accel_mps2 is 'x'"),
        ("t_s,accel_mps2,steer_rad\n0,0,0\n0,1,0\n", "line 3: t_s goes from 0 to 0"),
        ("t_s,accel_mps2,steer_rad\n0,0,0\n1e9,1,0\n", "Give t_s in seconds"),
    ],
)
def test_bad_inputs_are_named(inputs, complaint, tmp_path):
    with pytest.raises(generator.InputError, match=complaint):
        simulate(tmp_path, straight(50), inputs)


@pytest.mark.parametrize("speed", [0, 10])
def test_a_drive_may_start_at_rest_or_on_a_closed_road(speed, tmp_path):
    (tmp_path / "inputs.csv").write_text("t_s,accel_mps2,steer_rad\n0,1,0\n1,1,0\n")
    drive = generator.simulate(
        "l_track", tmp_path / "inputs.csv", model="dynamic", settings={"start.speed": speed}
    )
    assert drive["s_m"][-1] == pytest.approx(speed + 0.5)


def test_a_speed_by_either_name_starts_a_car_and_rolling_back_ends_at_the_start(tmp_path):
    inputs = "t_s,accel_mps2,steer_rad,speed_mps\n0,-2,0,4\n20,-2,0,0\n"
    drive = simulate(tmp_path, straight(50), inputs, model="dynamic")
    assert drive["s_m"].max() == pytest.approx(4) and drive["t_s"][-1] == pytest.approx(4, abs=1e-3)


def test_inputs_past_their_limits_are_applied_with_a_warning(tmp_path):
    with pytest.warns(generator.InputWarning, match="past vehicle.accel_max"):
        drive = simulate(tmp_path, straight(50), "t_s,accel_mps2,steer_rad\n0,20,0\n1,20,0\n")
    assert drive["speed_mps"][-1] == pytest.approx(20)
