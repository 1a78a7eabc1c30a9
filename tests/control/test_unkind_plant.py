"""A simulated car with slow actuators, and with wheels that spin and lock."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import racegen, straight

import generator
from generator.control.compiled import open_simulator
from generator.control.timing import warn_of_timing
from generator.solvers import solving

G = 9.81
PLAIN = {"track": straight(900, offset_min=-400, offset_max=400)}
REAR_DRIVE = {"vehicle.drive_front": 0, "vehicle.brake_front": 0.5, "vehicle.cg_height": 0}
SLIDING = np.sin(1.58 * np.arctan(16 - 0.1 * (16 - np.arctan(16))))  # Of the peak, at a slip of 1.


def simulator(model, speed, **plant):
    settings = REAR_DRIVE if model == "two_track" else {}
    car = open_simulator(solving.prepare(PLAIN, model=model, settings=settings))
    for key, value in plant.items():
        car.set(f"plant.{key}", value)
    place(car, speed)
    return car


def place(car, speed):
    car.set_state(dict.fromkeys(car.states, 0) | {"speed_mps": speed, "v_long_mps": speed})


def hold(car, accel, steer, duration):
    car.drive(accel, steer, 0.01)
    car.drive(accel, steer, duration)
    return car.row()


@pytest.fixture(scope="module")
def bicycle():
    return simulator("kinematic", 5)


@given(st.floats(0, 0.4), st.floats(0.01, 0.3), st.floats(0, 0.3), st.sampled_from([1, 7, 500]))
def test_a_ramp_arrives_late_and_lagging(bicycle, delay, steer_lag, accel_lag, steps):
    for key, value in {"delay": delay, "steer_lag": steer_lag, "accel_lag": accel_lag}.items():
        bicycle.set(f"plant.{key}", value)
    place(bicycle, 5)
    for t in np.linspace(0, 0.5, steps + 1)[1:]:
        bicycle.step([2 * t, 0.1 * t], 0.5 / steps)

    def response(lag, t=0.5 - delay):
        return t + lag * np.expm1(-t / lag) if lag > 1e-9 else t

    row = bicycle.row()
    assert row["t_s"] == pytest.approx(0.5)
    assert row["steer_rad"] == pytest.approx(0.1 * response(steer_lag), abs=1e-7)
    assert row["accel_mps2"] == pytest.approx(2 * response(accel_lag), abs=1e-5)
    gained = (0.5 - delay) ** 2 - 2 * accel_lag * response(accel_lag)
    assert row["speed_mps"] == pytest.approx(5 + gained, abs=1e-5)


def test_a_delay_of_more_steps_than_are_held_keeps_the_commands_shape():
    car, times = simulator("kinematic", 5, delay=0.3), np.arange(1, 1001) * 1e-3
    found = [(car.step([np.sin(20 * t), 0], 1e-3), car.row()["accel_mps2"])[1] for t in times]
    assert found == pytest.approx(np.sin(20 * (times - 0.3).clip(0)), abs=0.01)


def test_the_plants_keys_are_listed_and_checked(bicycle):
    assert bicycle.keys()["plant.steer_lag"] == "s" and "mpc.delay" not in bicycle.keys()  # noqa: SIM118
    with pytest.raises(ValueError, match=r"plant.delay is -1. Give a value from 0"):
        bicycle.set("plant.delay", -1)
    with pytest.raises(ValueError, match="tyres do not slip"):
        bicycle.set("plant.wheel_spin", 1)
    with pytest.raises(generator.InputError, match="kinematic model do not slip"):
        generator.mpc("crest", model="kinematic", plant_settings={"plant.wheel_spin": 1})
    with pytest.warns(generator.InputWarning, match="given each wheel's slip ratio"):
        generator.mpc("crest", plant_settings={"plant.wheel_spin": 1})


@pytest.mark.parametrize("model", ["dynamic", "two_track"])
def test_within_its_grip_a_free_wheel_gives_the_force_that_is_asked(model):
    car = simulator(model, 0, wheel_spin=1)
    before = hold(car, 2, 0, 1)["v_long_mps"]
    assert hold(car, 2, 0, 0.99)["v_long_mps"] - before == pytest.approx(2, rel=0.01)
    assert 0 < car.wheel_slip() < 0.05


def test_a_wheel_spins_from_rest_pulls_less_than_its_peak_and_grips_again():
    car = simulator("two_track", 0, wheel_spin=1)
    before = hold(car, 6, 0, 0.5)["v_long_mps"]
    row = hold(car, 6, 0, 0.99)
    assert car.wheel_slip() == row["slip_rl"] == 1 and abs(row["slip_fl"]) < 0.01
    assert row["v_long_mps"] - before == pytest.approx(SLIDING * 0.75 * G * 1.52 / 3.02, rel=1e-3)
    hold(car, 1, 0, 1)
    assert car.wheel_slip() < 0.05


@pytest.mark.parametrize("model", ["dynamic", "two_track"])
def test_locked_wheels_slide_and_then_hold_the_car(model):
    car = simulator(model, 20, wheel_spin=1)
    before = hold(car, -10, 0, 1)["v_long_mps"]
    slowing = before - hold(car, -10, 0, 0.49)["v_long_mps"]
    assert car.wheel_slip() < -0.97 and slowing == pytest.approx(SLIDING * 0.75 * G / 2, rel=0.01)
    assert hold(car, -10, 0, 4)["v_long_mps"] == pytest.approx(0, abs=1e-6)


def test_locked_wheels_hardly_steer():
    cars = [simulator("two_track", 20, wheel_spin=spin) for spin in (0, 1)]
    for car in cars:
        hold(car, -10, 0, 0.5)
    kind, locked = (hold(car, -10, 0.05, 0.5)["yaw_rate_radps"] for car in cars)
    assert abs(locked) < 0.4 * kind


def test_a_car_of_slip_inputs_locks_when_a_pedal_asks_too_much():
    car = open_simulator(solving.prepare(PLAIN, settings={"plant.wheel_spin": 1}))
    place(car, 20)
    assert -0.05 < hold(car, -4, 0, 0.1)["slip_rl"] < 0
    assert hold(car, -9, 0, 0.1)["slip_rl"] == pytest.approx(-1)


def test_slow_actuators_cost_the_lap_unless_the_controller_is_told():
    slow = {"delay": 0.12, "steer_lag": 0.1, "accel_lag": 0.1}
    plant = {f"plant.{key}": value for key, value in slow.items()}
    told = {f"mpc.{key}": value for key, value in slow.items()}
    options = {"model": "dynamic", "plant_settings": plant}
    ideal, lap = (
        generator.mpc("l_track", model="dynamic"),
        generator.mpc("l_track", settings=told, **options),
    )
    assert lap.lap_time_s == pytest.approx(ideal.lap_time_s, rel=0.01) and lap.health.keys() == {
        "ok"
    }
    untold = generator.mpc("l_track", settings={"mpc.learning": 0}, **options)
    assert lap.max_track_excess_m < 0.1
    assert untold.lap_time_s != pytest.approx(ideal.lap_time_s, rel=0.01)


def test_a_spinning_car_is_never_ok_and_the_command_says_so():
    car = [f"--set={key}={value}" for key, value in REAR_DRIVE.items()]
    plant = ["plant.wheel_spin=1", "vehicle.grip_rear=0.5", "start.speed=0"]
    done = racegen(
        "mpc", "l_track", *car, *(f"--plant-set={each}" for each in plant), "--json", check=False
    )
    found = json.loads(done.stdout)
    assert not found["completed"] and found["outcomes"]["outside"] >= found["health"]["sliding"] > 0
    assert found["events"][0]["s_m"] < 1 and "a wheel spins at t = " in done.stderr
    assert "finds the car sliding at t = " in done.stderr


@pytest.mark.parametrize("scale", [0.1, 0.03])
def test_a_small_car_is_told_a_period_that_needs_no_warning(scale):
    car = {"lf": 1.5 * scale, "lr": 1.5 * scale, "cg_height": 0, "mu": 1}
    with pytest.warns(generator.InputWarning, match="period of 0.05 s is too long") as caught:
        warn_of_timing(solving.prepare(PLAIN | {"vehicle": car}))
    advice = str(caught[0].message).partition("Give ")[2].rstrip(".").split(" and ")
    settings = {key: float(value) for key, value in (each.split("=") for each in advice)}
    warn_of_timing(solving.prepare(PLAIN | {"vehicle": car}, settings=settings))


def test_a_build_warns_of_the_period_before_it_solves(tmp_path):
    with pytest.raises(generator.InputWarning, match=r"mpc.step=0.02 and mpc.steps=50"):
        generator.build("l_track", vehicle="f1tenth", mpc=True, out=tmp_path / "small")
