"""Stops and passes that need all of a real car's grip, and what the controller says of them."""

from math import inf

import casadi as ca
import numpy as np
import pytest
from support import straight

from benchmarks.obstacles import LENGTH_M, WHEELBASE_M, WIDTH_M, Stage, hills
from benchmarks.outside_cars import figures_of
from generator.control.braking import most_braking
from generator.control.horizon import stage_functions
from generator.control.traffic import Traffic

CAR = figures_of("std")
SPEED = 30


def straight_line_limit():
    """The rear wheels lock first, as braking takes load from them."""
    lf, lr, height = (CAR[f"vehicle.{key}"] for key in ("lf", "lr", "cg_height"))
    friction = CAR["vehicle.mu"] * CAR["vehicle.grip_long"]
    return friction * 9.81 * lf / ((1 - CAR["vehicle.brake_front"]) * (lf + lr) + friction * height)


@pytest.fixture(scope="module")
def on_hills():
    return Stage(hills((CAR["vehicle.lf"] + CAR["vehicle.lr"]) / WHEELBASE_M), None, settings=CAR)


@pytest.fixture(scope="module")
def on_straight():
    road = {"track": straight(300), "start": {"speed": SPEED, "offset": 0, "heading": 0}}
    return Stage(road, None, settings=CAR | {"vehicle.speed_max": SPEED})


def test_the_brakes_give_what_the_least_loaded_wheel_allows(on_straight):
    problem, cornering = on_straight.problem, ca.SX.sym("cornering")
    model = stage_functions(problem.equations).model
    force = most_braking(model, ca.SX(CAR["vehicle.mu"]), ca.SX(9.81), cornering)
    at = ca.Function("braking", [cornering, model.car.vector], [force])
    car = [problem.settings[key] for key in problem.keys.car]
    found = np.array([float(at(lateral, car)) for lateral in (0, 3, -3, 6, 10.5)])
    assert found[0] == pytest.approx(straight_line_limit(), abs=0.05)
    assert found[0] > found[1] == found[2] > found[3] > 1 and found[4] < 0.05


@pytest.mark.parametrize("room", [0.7, 0.9, 1.0, 1.05, 1.2, 1.4])
def test_a_wall_that_will_be_hit_is_announced_at_once_and_with_full_braking(on_straight, room):
    traffic, pedal = Traffic(on_straight.controller), []
    traffic.add([200, 0, 0, 0], 1, 20, 0)
    sight = room * SPEED**2 / (2 * straight_line_limit()) + 0.5 + CAR["vehicle.lf"]

    def watch():
        if on_straight.controller.result().avoidance != "clear":
            pedal.append(on_straight.controller.input()[0])

    ending = on_straight.drive(190 - sight, 220, traffic, sight, watch)
    assert (ending.status, ending.alarm_s) == (("contact", 0) if room < 1.1 else ("stopped", inf))
    if room < 1.1:
        # The pedal's rate allows 2.5 m/s² in each step.
        assert pedal[:3] == pytest.approx([-2.5, -5, -7.5], abs=0.3)
        assert max(pedal[3:20]) < -0.95 * straight_line_limit()


@pytest.mark.parametrize("seed", [4, 1022])
def test_a_blocked_bend_and_a_slalom_that_is_too_tight_end_in_no_contact(on_hills, seed):
    assert on_hills.drive(*on_hills.seeded(seed)).clearance_m > 0.1


@pytest.mark.parametrize("seed", [12, 104])
def test_a_tight_pass_raises_no_alarm(on_hills, seed):
    ending = on_hills.drive(*on_hills.seeded(seed))
    assert ending.status == "passed" and ending.alarm_s == inf


def test_a_small_car_keeps_more_than_its_clearance_where_there_is_room():
    road = {"track": straight(30, offset_min=-1, offset_max=1), "start": {"speed": 6}}
    stage = Stage(
        road, None, settings=figures_of("st") | {"vehicle.speed_max": 6, "mpc.step": 0.02}
    )
    traffic = Traffic(stage.controller)
    place = [15, stage.controller.reference(15)[1], 0, 0]
    traffic.add(place, stage.scale * LENGTH_M, stage.scale * WIDTH_M, 0)
    ending = stage.drive(3, 20, traffic)
    assert ending.status == "passed" and ending.clearance_m > 0.2
