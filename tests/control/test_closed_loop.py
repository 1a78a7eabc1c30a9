"""Whole laps under the controller."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import circle, racegen, straight, write_scenario

import generator
from generator.control.compiled import open_controller, open_simulator
from generator.solvers import solving
from generator.vehicles import MODELS

WORSE_CAR = {"vehicle.mu": 0.95 * 0.75, "vehicle.mass": 1.05 * 2303}


@pytest.fixture(params=["tube_turn", "crest", "l_track", "Norisring.csv"])
def scenario(request):
    name = request.param
    return request.getfixturevalue("circuit")(name) if name.endswith(".csv") else name


def test_rti_keeps_to_the_road_and_to_its_references_time(scenario):
    lap = generator.mpc(scenario)
    eased = generator.solve(scenario, settings={"vehicle.mu": 0.9 * 0.75})
    assert lap.reference_lap_time_s == pytest.approx(eased.lap_time_s, rel=1e-9)
    assert lap.lap_time_s == pytest.approx(eased.lap_time_s, rel=0.03)
    assert lap.max_track_excess_m < 0.1 and lap.outcomes.keys() <= {"ok", "outside"}
    assert list(lap.columns) == list(eased.columns) and lap["s_m"][-1] == pytest.approx(
        eased["s_m"][-1]
    )


def test_rti_completes_with_less_grip_and_more_mass(scenario):
    lap = generator.mpc(scenario, plant_settings=WORSE_CAR)
    assert lap.completed and lap.max_track_excess_m < 0.1 and lap.failed_steps == 0


@pytest.mark.parametrize("scenario", ["l_track", "crest"])
@pytest.mark.parametrize(("model", "share"), [("dynamic", 0.8), ("kinematic", 0.6)])
def test_a_bicycle_controls_a_two_track_plant_at_the_documented_margin(scenario, model, share):
    lap = generator.mpc(
        scenario, model=model, plant="two_track", settings={"mpc.grip_share": share}
    )
    assert lap.completed and lap.max_track_excess_m < 0.3 and "slip_fl" in lap.columns
    assert lap.lap_time_s == pytest.approx(lap.reference_lap_time_s, rel=0.04)


@pytest.mark.parametrize("delay", [0, 2])
def test_the_command_gives_a_controller_no_help_that_a_loop_of_ones_own_lacks(delay):
    """The plant slides and the controller's model does not. The delay is in periods."""
    settings = {"mpc.grip_share": 0.6}
    lap = generator.mpc(
        "l_track", model="kinematic", plant="two_track", settings=settings, delay=0.05 * delay
    )
    controller = open_controller(solving.prepare("l_track", model="kinematic"), "rti")
    controller.set_reference(lap.reference)
    controller.set("mpc.delay", 0.05 * delay)
    car = open_simulator(solving.prepare("l_track"))
    car.set_state({name: lap[name][0] for name in car.states})
    rows = [car.row() | {"accel_mps2": controller.reference(0)[-2]}]
    for step in range(len(lap["t_s"]) - 2):
        controller.set_state(rows[max(0, step - delay)])
        controller.step()
        accel, steer = controller.input()
        car.drive(accel, steer, 0.05)
        rows.append(car.row() | {"accel_mps2": accel})
        controller.shift()
        controller.prepare()
    assert [row["offset_m"] for row in rows] == pytest.approx(lap["offset_m"][:-1], abs=1e-7)
    # Blind to the sideslip, it is 0.11 m off the road even with no delay.
    assert lap.completed and lap.max_track_excess_m < (0.1 if delay else 0.06)


def test_a_delay_that_the_controller_is_not_told_of_is_not_made_up_for():
    def lap_time(**options):
        return generator.mpc("l_track", model="dynamic", **options).lap_time_s

    assert lap_time(delay=0.02, settings={"mpc.delay": 0}) != pytest.approx(lap_time(), rel=1e-4)


def test_inputs_that_a_late_state_leaves_out_are_those_that_were_sent():
    problem = solving.prepare("l_track", model="dynamic", settings={"mpc.delay": 0.125})
    controllers, car = [open_controller(problem, "rti") for _ in range(2)], open_simulator(problem)
    for controller in controllers:
        controller.set_reference({"s_m": [0], "offset_m": [1], "speed_mps": [9]})
    car.set_state(controllers[0].reference(0))
    states = [car.state()]  # Half a period apart.
    for step in range(40):
        late = states[max(0, 2 * step - 5)]
        for controller, state in zip(
            controllers, [late, late[:-2] if step > 3 else late], strict=True
        ):
            controller.set_state(state)
            controller.step()
            controller.shift()
        whole, completed = (controller.input() for controller in controllers)
        assert completed == pytest.approx(whole, abs=1e-8)
        for target in ((car.state()[-2:] + whole) / 2, whole):
            car.step(target, 0.025)
            states.append(car.state())


def test_the_dynamic_controller_laps_a_circuit_on_the_kinematic_raceline():
    lap = generator.mpc("quarry", model="dynamic")
    raceline = generator.solve("quarry", model="kinematic", settings={"vehicle.mu": 0.675})
    assert (
        lap.lap_time_s == pytest.approx(raceline.lap_time_s, rel=0.01)
        and lap.max_track_excess_m < 0.1
    )


def test_the_kinematic_controller_changes_lane_at_speed_without_weaving(tmp_path):
    road = write_scenario(tmp_path / "road.toml", track=straight(600))
    (tmp_path / "path.csv").write_text("s_m,offset_m,speed_mps\n50,0,35\n250,1,35\n")
    lap = generator.mpc(road, model="kinematic", plant="two_track", reference=tmp_path / "path.csv")
    assert lap.completed and np.abs(lap["offset_m"][lap["s_m"] > 400] - 1).max() < 0.1


def test_a_reference_may_stop_at_the_finish(tmp_path):
    (tmp_path / "path.csv").write_text("s_m,offset_m,speed_mps\n0,0,8\n190,0,8\n220,0,0\n")
    lap = generator.mpc("crest", model="kinematic", reference=tmp_path / "path.csv")
    assert lap.completed and lap["s_m"][-1] > 219.5 and lap["speed_mps"][-1] < 0.2


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"plant_settings": {"vehicle.steer_max": 0.05}}, "steer_max changes nothing"),
        ({"plant_settings": {"vehicle.mu": 0.5}}, "mu changes nothing, as the kinematic plant"),
        ({"settings": {"mpc.step": 0.01}}, "horizon is only 0.3 s"),
        ({"reference": "path.csv"}, "spans 19 m, and the road 220 m"),
    ],
)
def test_unlikely_input_gives_a_warning(options, warning, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("path.csv").write_text(
        "s_m,offset_m,speed_mps\n" + "".join(f"{s},0,9\n" for s in range(20))
    )
    with pytest.warns(generator.InputWarning, match=warning):
        generator.mpc("crest", model="kinematic", **options)


@pytest.mark.parametrize("plant", MODELS)
@pytest.mark.parametrize("model", MODELS)
def test_any_model_drives_any_plant_round_a_circle(model, plant, tmp_path):
    road = write_scenario(tmp_path / "ring.toml", track=circle(40, 4))
    (tmp_path / "path.csv").write_text("s_m,offset_m,speed_mps\n0,1,10\n")
    lap = generator.mpc(road, model=model, plant=plant, reference=tmp_path / "path.csv")
    assert lap.reference_lap_time_s == pytest.approx(2 * np.pi * 39 / 10, rel=1e-4)
    assert lap.lap_time_s == pytest.approx(lap.reference_lap_time_s, rel=0.01)
    assert np.abs(lap["offset_m"] - 1).max() < 0.2


def test_the_two_methods_drive_the_same_lap():
    patient = {"mpc.deadline": 100, "mpc.max_iterations": 200}
    rti, ipopt = (generator.mpc("l_track", method=m, settings=patient) for m in ("rti", "ipopt"))
    assert ipopt.outcomes.keys() == {"ok"}
    assert ipopt.lap_time_s == pytest.approx(rti.lap_time_s, rel=3e-3)
    assert np.interp(rti["s_m"], ipopt["s_m"], ipopt["offset_m"]) == pytest.approx(
        rti["offset_m"], abs=0.05
    )


def test_noise_is_seeded_and_a_delay_is_made_up_for():
    def lap(**sensors):
        return generator.mpc("l_track", model="dynamic", **sensors)

    clean, noisy = lap(), lap(noise=0.01, delay=0.08)
    assert noisy.lap_time_s == lap(noise=0.01, delay=0.08).lap_time_s
    assert noisy.lap_time_s != lap(noise=0.01, delay=0.08, seed=1).lap_time_s
    assert noisy.lap_time_s == pytest.approx(clean.lap_time_s, rel=0.02)
    # With the plant's own model and no noise, the prediction is exact.
    assert lap(delay=0.13).lap_time_s == pytest.approx(clean.lap_time_s, rel=1e-5)
    worse = {"plant_settings": WORSE_CAR}
    assert lap(delay=0.13, **worse).lap_time_s != pytest.approx(lap(**worse).lap_time_s, rel=1e-5)


def test_a_reference_past_the_edge_or_the_grip_is_followed_only_within_them(tmp_path):
    road = write_scenario(tmp_path / "road.toml", track=straight(300), start={"speed": 10})
    (tmp_path / "path.csv").write_text(
        "s_m,offset_m,speed_mps\n0,0,10\n20,0,10\n21,0,30\n150,3.5,30\n"
    )
    lap = generator.mpc(road, model="kinematic", reference=tmp_path / "path.csv")
    assert lap.completed and lap.max_track_excess_m < 0.01 < 2.9 < lap["offset_m"].max()
    assert 0.9 < lap["friction_cone"].max() < 1.05
    assert np.abs(lap["accel_rate_mps3"]).max() <= 50 + 1e-9


@pytest.mark.parametrize(("scenario", "style"), [("crest", "tum"), ("l_track", "f1tenth")])
def test_a_raceline_of_x_and_y_is_followed_on_the_road(scenario, style, tmp_path):
    options = ["--model", "kinematic", "--set", "vehicle.mu=0.6", "--step", 0.5, "--format", style]
    racegen("solve", scenario, *options, "--out", tmp_path / "line.csv")
    raceline = generator.solve(scenario, model="kinematic", settings={"vehicle.mu": 0.6})
    lap = generator.mpc(scenario, model="kinematic", reference=tmp_path / "line.csv")
    assert np.interp(
        raceline["s_m"], lap.reference["s_m"], lap.reference["offset_m"]
    ) == pytest.approx(raceline["offset_m"], abs=0.02)
    assert lap.lap_time_s == pytest.approx(raceline.lap_time_s, rel=0.01)


def test_the_command_prints_the_contracts_fields_and_writes_solves_files(tmp_path):
    outputs = ["--out", "lap.csv", "--step", 2, "--plot", "lap.png"]
    found = json.loads(racegen("mpc", "crest", "--json", *outputs, cwd=tmp_path).stdout)
    assert found["completed"] is True and found["failed_steps"] == 0
    assert found["lap_time_s"] == pytest.approx(found["reference_lap_time_s"], rel=0.03)
    assert 0 < found["step_ms"]["median"] <= found["step_ms"]["p99"] <= found["step_ms"]["max"]
    table = np.genfromtxt(tmp_path / "lap.csv", delimiter=",", names=True)
    assert list(table.dtype.names) == list(generator.solve("crest").columns)
    assert table["s_m"] == pytest.approx(np.arange(0, 221, 2))
    assert (tmp_path / "lap.png").read_bytes().startswith(b"\x89PNG")


def test_a_lap_that_is_not_completed_has_no_time():
    options = ["--model", "kinematic", "--plant", "two_track", "--plant-set", "vehicle.mu=0.3"]
    done = racegen("mpc", "crest", *options, "--json", check=False)
    found = json.loads(done.stdout)
    assert (done.returncode, found["completed"], found["lap_time_s"]) == (1, False, None)
    assert "Stopped at t = " in done.stderr


@pytest.mark.parametrize("command", [["mpc"], ["build", "--mpc"]])
def test_with_no_raceline_there_is_no_controller(command, tmp_path):
    options = ["--model", "kinematic", "--intervals", 20, "--degree", 2, "--set", "start.speed=120"]
    done = racegen(*command, "crest", *options, cwd=tmp_path, check=False)
    assert done.returncode == 1 and "mpc.grip_share" in done.stderr and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"method": "sqp"}, "method 'sqp' is not known"),
        ({"plant": "twotrack"}, "Did you mean two_track"),
        ({"plant_settings": {"vehicle.mas": 1}}, "Did you mean vehicle.mass"),
        ({"plant_settings": {"vehicle.mass": -1}}, "vehicle.mass is -1"),
        ({"noise": float("nan")}, "noise is nan"),
        ({"delay": -1}, "delay is -1"),
        ({"settings": {"mpc.delay": 35}}, "mpc.delay is 35. Give seconds"),
        ({"settings": {"mpc.steps": 2.5}}, "whole number"),
        ({"reference": "s_m,speed_mps\n0,1\n"}, "lacks offset_m"),
        ({"reference": "s_m,offset_m,speed_mps\n0,0,1\n5,0,-1\n"}, "line 3: speed_mps is -1"),
        ({"reference": "s_m,offset_m,speed_mps\n5,0,1\n4,0,1\n"}, "line 3: s_m goes from 5 to 4"),
        ({"reference": "s_m,offset_m,speed_mps\n0,0,0\n"}, "never ends"),
        ({"reference": "s_m,offset_m,speed_mps\n900,0,9\n"}, "stations of this road"),
        ({"reference": "x_m,y_m,speed_mps\n9,0,9\n5,0,9\n"}, "line 2: the path runs against"),
        ({"reference": "x_m,y_m,speed_mps\n0,-90,9\n5,-90,9\n"}, "line 2: this point is far"),
    ],
)
def test_bad_input_is_named(options, complaint, tmp_path):
    if "reference" in options:
        Path(tmp_path / "path.csv").write_text(options["reference"])
        options = {"reference": tmp_path / "path.csv"}
    with pytest.raises(generator.InputError, match=complaint):
        generator.mpc("crest", model="kinematic", **options)
