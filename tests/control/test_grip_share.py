"""A reference whose speeds follow mpc.grip_share at run time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import circle, straight

from generator.control.compiled import open_controller, open_simulator
from generator.control.reference import raceline
from generator.solvers import solving

GRIP = 0.75 * 9.81


def controller_on(scenario, reference=None, model="kinematic", **options):
    problem = solving.prepare(scenario, model=model, **options)
    controller = open_controller(problem, "rti")
    controller.set_reference(reference or raceline(problem))
    return controller


def speeds(controller, stations):
    return np.array([controller.reference(s)[3] for s in stations])


@pytest.mark.parametrize("bank", [0, 0.2])
@pytest.mark.parametrize("share", [0.4, 1])
def test_a_ring_is_taken_at_the_speed_of_its_closed_form(share, bank):
    def speed(mu):
        return np.sqrt(9.81 * 50 * (mu + np.tan(bank)) / (1 - mu * np.tan(bank)))

    path = {"s_m": [0], "offset_m": [0], "speed_mps": [speed(0.9 * 0.75)]}
    controller = controller_on({"track": circle(50, 2, bank=-bank)}, path)
    controller.set("mpc.grip_share", share)
    assert speeds(controller, [-1, 0, 77, 400]) == pytest.approx(speed(share * 0.75), rel=2e-3)


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_a_steep_bank_is_not_taken_so_slowly_that_the_car_slides_down(share):
    """At the table's speed, the bank alone turns the car."""
    slope, mu = np.tan(0.9), share * 0.75
    path = {"s_m": [0], "offset_m": [0], "speed_mps": [np.sqrt(9.81 * 50 * slope)]}
    controller = controller_on({"track": circle(50, 2, bank=-0.9)}, path)
    controller.set("mpc.grip_share", share)
    assert speeds(controller, [0, 99]).min() ** 2 >= 9.81 * 50 * (slope - mu) / (1 + mu * slope)


@pytest.fixture(scope="module")
def bend():
    """A straight at the top speed, and then a bend of 20 m radius from s = 300 m."""
    road = straight(0, s=[0, 300, 340], heading=[0, 0, 2], interpolation="linear")
    s = np.arange(341.0)
    speed = np.sqrt(0.9 * GRIP * (20 + 2 * np.maximum(296 - s, 0))).clip(max=30)
    path = {"s_m": s, "offset_m": 0 * s, "speed_mps": speed}
    return controller_on({"track": road}, path, settings={"vehicle.speed_max": 30}), s, speed


@given(st.floats(0.25, 1))
def test_the_reference_brakes_in_time_and_keeps_its_top_speed(bend, share):
    controller, s, table = bend
    controller.set("mpc.grip_share", share)
    found = speeds(controller, s)
    assert found[:20] == pytest.approx(30, rel=1e-6)
    assert found[305:] == pytest.approx(np.sqrt(share * GRIP * 20), rel=0.01)
    braking = (found[:-10] ** 2 - found[10:] ** 2) / 20
    assert braking.max() == pytest.approx(share * GRIP, rel=0.05)
    controller.set("mpc.grip_share", 0.9)
    assert speeds(controller, s) == pytest.approx(table, rel=1e-12)


def test_a_car_takes_a_run_up_to_a_wall_however_low_the_share():
    controller = controller_on("tube_turn", model="two_track")
    controller.set("mpc.grip_share", 0.3)
    assert lap_of(controller, open_simulator(solving.prepare("tube_turn")), {})[1] < 0.1


def test_a_table_counts_as_made_for_the_share_at_which_it_is_given():
    path = {"s_m": [0], "offset_m": [0], "speed_mps": [18]}
    controller = controller_on({"track": circle(50, 2)}, path)
    controller.set("mpc.grip_share", 0.5)
    assert speeds(controller, [9]) < 14
    controller.set_reference(path)
    assert speeds(controller, [9]) == 18


def lap_of(controller, car, shares):
    """`shares` are by the station at which each is set. Gives the time and the most excess."""
    car.set_state(controller.reference(0))
    excess, waiting = -np.inf, dict(shares)
    while (row := car.row())["s_m"] < controller.lap_length() and excess < 1:
        for s in [s for s in waiting if s <= row["s_m"]]:
            controller.set("mpc.grip_share", waiting.pop(s))
        right, left = controller.edges(row["s_m"])
        excess = max(excess, right - row["offset_m"], row["offset_m"] - left)
        controller.set_state(car.state())
        controller.step()
        car.step(controller.input(), 0.05)
        controller.shift()
    return row["t_s"], excess


@pytest.mark.parametrize(("built", "share"), [(0.9, 0.6), (0.6, 0.9)])
def test_the_lap_is_near_that_of_a_raceline_solved_for_the_share(built, share):
    controller = controller_on("l_track", model="two_track", settings={"mpc.grip_share": built})
    controller.set("mpc.grip_share", share)
    problem = solving.prepare("l_track", settings={"mpc.grip_share": share})
    time, excess = lap_of(controller, open_simulator(problem), {})
    assert time == pytest.approx(raceline(problem)["t_s"][-1], rel=0.025) and excess < 0.02


@pytest.mark.parametrize("shares", [{}, {60: 0.5}])
def test_a_car_gets_through_a_wet_stretch_only_if_the_share_falls_before_it(shares):
    wet = {"track.grip_s": [0, 100, 105, 205, 210, 214], "track.grip": [1, 1, 0.6, 0.6, 1, 1]}
    car = open_simulator(solving.prepare("l_track", settings=wet))
    _, excess = lap_of(controller_on("l_track", model="two_track"), car, shares)
    assert excess < 0.1 if shares else excess > 1


def test_a_car_in_a_bend_is_led_gently_to_the_new_speed_and_only_once():
    fast, slow = np.sqrt(np.array([0.9, 0.5]) * GRIP * 50)
    path = {"s_m": [0], "offset_m": [0], "speed_mps": [fast]}
    controller = controller_on({"track": circle(50, 2)}, path)

    def step_at(s):
        controller.set_state(controller.reference(s))
        controller.step()

    step_at(300)
    controller.set("mpc.grip_share", 0.5)
    led = speeds(controller, np.arange(300, 400, 5))
    assert led[0] == pytest.approx(fast, rel=0.01) and led[-1] == pytest.approx(slow, rel=1e-3)
    lateral, braking = led[1:] ** 2 / 50, -np.diff(led**2) / 10
    assert braking.min() > -1e-3 and np.hypot(lateral, braking).max() < 1.03 * 0.9 * GRIP
    step_at(400)
    assert speeds(controller, [305]) == pytest.approx(slow, rel=1e-3)
