"""What the controller makes of late actuators and odd measurements, and its stop."""

from itertools import pairwise

import numpy as np
import pytest

from generator.control.compiled import open_controller, open_simulator
from generator.solvers import solving

STEP = 0.05


def pair(model="dynamic", scenario="l_track", speed=7.0, **settings):
    problem = solving.prepare(scenario, model=model)
    controller, car = open_controller(problem, "rti"), open_simulator(problem)
    for key, value in settings.items():
        controller.set(f"mpc.{key}", value)
    controller.set_reference({"s_m": [0.0], "offset_m": [0.0], "speed_mps": [speed]})
    car.set_state(controller.reference(0))
    return controller, car


def drive(controller, car, steps, measure=lambda state: state):
    results = []
    for _ in range(steps):
        controller.set_state(measure(car.state()))
        controller.step()
        results.append(controller.result())
        car.step(controller.input(), STEP)
        controller.shift()
    return results


@pytest.mark.parametrize("model", ["kinematic", "dynamic", "two_track"])
def test_nothing_is_learnt_of_a_car_that_is_its_model(model):
    (learning, car), (fixed, twin) = pair(model), pair(model, learning=0)
    results = drive(learning, car, 200)
    drive(fixed, twin, 200)
    assert car.state() == pytest.approx(twin.state(), abs=1e-3)
    assert max(result.model_error for result in results) < 0.2


@pytest.mark.parametrize("learning", [1, 0])
def test_softer_tyres_are_learnt_unless_that_is_switched_off_and_reset_forgets_them(learning):
    controller, car = pair(learning=learning, speed=8.0)
    car.set("vehicle.By", 0.7 * car.get("vehicle.By"))
    result, expected = drive(controller, car, 300)[-1], 0.7 if learning else 1
    assert (result.front_stiffness, result.rear_stiffness) == pytest.approx(
        [expected] * 2, abs=0.05
    )
    controller.reset()
    assert controller.result().front_stiffness == 1


def test_a_drag_that_the_model_lacks_leaves_no_error_in_the_speed():
    errors = []
    for learning in (1, 0):
        controller, car = pair(scenario="crest", learning=learning)
        car.set("vehicle.drag", 50)
        drive(controller, car, 60)
        errors.append(abs(car.row()["speed_mps"] - 7))
    assert errors[0] < errors[1] / 3


def test_a_lag_is_sent_its_rate_times_its_time_constant_ahead_of_the_plan():
    controller, _ = pair(steer_lag=0.1, accel_lag=0.2)
    controller.set_state([5, 0.1, 0, 6.9, 0, 0])
    controller.step()
    plan = controller.plan()
    for name, lag, sent in zip(controller.inputs, (0.2, 0.1), controller.input(), strict=True):
        ahead = lag * (plan[name][2] - plan[name][0]) / (2 * STEP)
        assert sent == pytest.approx(plan[name][1] + ahead) and abs(ahead) > 1e-3


def test_a_measured_input_that_no_command_explains_is_planned_from():
    controller, car = pair()
    drive(controller, car, 10)
    controller.set_state([*car.state()[:-1], 0.2])
    controller.step()
    assert controller.plan()["steer_rad"][0] == 0.2


def test_a_delay_that_is_too_long_is_refused_when_it_is_set():
    controller, car = pair(delay=0.5)
    for key, value in [("mpc.delay", 35), ("mpc.step", 0.001)]:
        with pytest.raises(ValueError, match="more than 100 periods"):
            controller.set(key, value)
    assert (controller.get("mpc.delay"), controller.get("mpc.step")) == (0.5, STEP)
    assert drive(controller, car, 1)[0].outcome == "ok"


@pytest.mark.parametrize("model", ["kinematic", "dynamic"])
def test_a_sensor_that_freezes_is_told_within_three_tenths_of_a_second(model):
    controller, car = pair(model)
    assert {result.health for result in drive(controller, car, 20)} == {"ok"}
    frozen = car.state()
    assert drive(controller, car, 6, lambda _: frozen)[-1].health == "off_model"
    assert drive(controller, car, 30)[-1].health == "ok"


def test_noise_alone_raises_no_alarm():
    controller, car = pair()
    random, spread = np.random.default_rng(0), 0.015 * np.array([3, 3, 0.3, 5.4, 5.4, 1.8])
    results = drive(controller, car, 400, lambda state: random.normal(state[:-2], spread))
    assert {result.health for result in results} == {"ok"}


def test_one_wild_measurement_does_not_hide_a_fault_that_follows():
    controller, car = pair()
    drive(controller, car, 40)
    sideways = np.array([name == "v_lat_mps" for name in controller.states])
    drive(controller, car, 1, lambda state: state + sideways)
    assert drive(controller, car, 12)[-1].health == "ok"
    for _ in range(6):
        car.set_state(car.state() + 0.15 * 9.81 * STEP * sideways)
        (result,) = drive(controller, car, 1)
    assert result.health == "off_model"


def test_a_car_that_rolls_back_is_stopped_although_its_speed_comes_without_a_sign():
    controller, car = pair("kinematic")
    car.set_state([10, 0, 0, -0.5, 0, 0])
    controller.stop()
    drive(controller, car, 60, lambda state: [*state[:3], abs(state[3])])
    assert car.row()["speed_mps"] < 0.05


def test_a_rear_that_has_swung_out_is_sliding_at_once():
    controller, _ = pair()
    controller.set_state([5, 0, 0.4, 10, -4, 0])
    controller.step()
    result = controller.result()
    assert result.health == "sliding" and result.sideslip_rad == pytest.approx(-np.arctan(0.4))


@pytest.mark.parametrize("model", ["kinematic", "dynamic", "two_track"])
def test_a_stop_holds_the_car_on_a_slope_until_it_is_resumed(model):
    controller, car = pair(model, "crest", speed=12.0)
    car.set_state(controller.reference(45))
    controller.stop()
    rows = []
    for _ in range(10):
        drive(controller, car, 20)
        rows.append(car.row())
    assert all(after["speed_mps"] < before["speed_mps"] + 0.01 for before, after in pairwise(rows))
    assert controller.result().health == "ok"
    assert rows[-1]["s_m"] == pytest.approx(rows[-3]["s_m"], abs=0.02)
    assert abs(rows[-1]["offset_m"]) < 0.3 and rows[-1]["z_m"] > 0.5
    controller.resume()
    drive(controller, car, 100)
    assert car.row()["speed_mps"] > 10
