"""A planner beside the controller hands it new references, and never makes it wait."""

import json
import threading

import numpy as np
import pytest
from support import circle, racegen, solver_of

import bindings
import generator
from generator.common.errors import InputError
from generator.control.compiled import open_controller, open_simulator
from generator.control.reference import raceline
from generator.solvers import solving


class Loop:
    def __init__(self, solver=None, **options):
        problem = solving.prepare("l_track")
        self.controller, self.car = open_controller(problem, "rti"), open_simulator(problem)
        self.controller.set_reference(raceline(problem))
        self.car.set_state(self.controller.reference(0))
        solver = solver or solver_of("l_track", "two_track")
        self.planner = bindings.Planner(solver, self.controller, **options)

    def drive(self, steps):
        rows = []
        for _ in range(steps):
            self.controller.set_state(self.car.state())
            self.controller.step()
            self.planner.update(self.car.row()["t_s"])
            self.car.step(self.controller.input(), self.controller.get("mpc.step"))
            self.controller.shift()
            rows.append(self.car.row())
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}


@pytest.mark.parametrize("distance", [100, 500])
@pytest.mark.parametrize("model", ["kinematic", "two_track"])
def test_a_plan_is_slowed_to_the_controllers_share_but_never_sped_up(model, distance):
    """On a ring, across its seam. The two-track controller gets only a path from this solver."""
    ring = {"track": circle(50, 1.5)}
    solver = solver_of(ring)
    controller = open_controller(solving.prepare(ring, model=model), "rti")
    controller.set("mpc.grip_share", 0.64)
    lap = solver.solve(step=0.5)
    state = {name: lap[name][-40] for name in solver.states}

    def pace():
        stations = state["s_m"] + np.arange(0, 101, 5)
        return np.array([controller.reference(s)[3] for s in stations]) / state["speed_mps"]

    controller.set_reference(lap)
    assert pace() == pytest.approx(1, rel=0.01)
    controller.set_reference(solver.replan(state, distance, step=0.5))
    assert pace() == pytest.approx(0.8, rel=0.01)
    solver.set("vehicle.mu", 0.25 * 0.75)
    slow = state | {"speed_mps": state["speed_mps"] / 2}
    controller.set_reference(solver.replan(slow, distance, step=0.5))
    assert pace() == pytest.approx(0.5, rel=0.01)
    if model == "kinematic":
        controller.set("vehicle.mu", 0.25 * 0.75)
        assert pace() == pytest.approx(0.4, rel=0.01)


def test_with_nothing_in_the_way_the_lap_is_that_of_tracking_alone():
    summary = json.loads(racegen("mpc", "l_track", "--replan", "--json").stdout)
    assert summary["lap_time_s"] == pytest.approx(generator.mpc("l_track").lap_time_s, rel=0.005)
    assert summary["max_track_excess_m"] < 0.05
    assert summary["replans"]["count"] > 50 and summary["replans"]["failed"] == 0


def test_a_standing_car_drives_off_along_its_plans_to_the_end_of_an_open_road():
    lap = generator.mpc("crest", replan=True, plant_settings={"start.speed": 0})
    assert lap.completed and lap.max_track_excess_m < 0.05 and len(lap.replans) > 20


def test_a_given_reference_is_not_replanned(tmp_path):
    with pytest.raises(InputError, match="Leave out one"):
        generator.mpc("l_track", replan=True, reference=tmp_path / "line.csv")


def test_the_plans_take_the_controllers_grip_across_the_seam():
    loop = Loop(simulated=True, period_s=0.4)
    loop.drive(10)
    loop.controller.set("vehicle.mu", 0.45)
    loop.drive(40)
    loop.car.set("vehicle.mu", 0.45)
    driven = loop.drive(420)
    loop.planner.close()
    wet = generator.solve("l_track", settings={"vehicle.mu": 0.9 * 0.45})
    expected = np.interp(driven["s_m"] % wet["s_m"][-1], wet["s_m"], wet["speed_mps"])
    assert driven["s_m"][-1] > 230 and np.abs(driven["offset_m"]).max() < 4.05
    assert driven["speed_mps"][200:] == pytest.approx(expected[200:], rel=0.1)  # Dry is 29 % more.


def test_the_reference_has_no_kink_where_a_plan_takes_over():
    loop = Loop(simulated=True, period_s=0.4)
    lap = raceline(solving.prepare("l_track"))
    for _ in range(12):
        loop.drive(9)
        stations = loop.planner.plan["s_m"][0] + np.array([-5, -2, 2])
        offsets = [loop.controller.reference(s)[1] for s in stations]
        expected = np.interp(stations % lap["s_m"][-1], lap["s_m"], lap["offset_m"])
        assert offsets == pytest.approx(expected, abs=0.1)


def test_a_car_parked_at_an_apex_is_passed_sooner_with_replans():
    lap = raceline(solving.prepare("l_track"))
    at = np.argmin(np.where(lap["s_m"] > 80, lap["speed_mps"], np.inf))
    parked = {"s": lap["s_m"][at], "offset": lap["offset_m"][at], "length": 4.0, "width": 1.8}
    alone, replanned = (
        generator.mpc("l_track", settings={"obstacles": [parked]}, replan=each)
        for each in (False, True)
    )
    assert replanned.lap_time_s < alone.lap_time_s and replanned.min_clearance_m > 0.3


@pytest.mark.parametrize(("speed", "is_passed"), [(0, True), (0.1, False)])
def test_a_moving_obstacle_that_is_not_seen_again_is_left_to_the_controller(speed, is_passed):
    loop = Loop(simulated=True)
    offset = loop.controller.reference(120)[1]
    place, _ = loop.controller.to_world(120, offset, 0)
    loop.planner.set_obstacles([[*place, 0, 1, 1, speed]])

    def passes():
        plan = loop.planner.plan
        return abs(np.interp(120, plan["s_m"], plan["offset_m"]) - offset) > 0.9

    while not loop.planner.plan:
        loop.drive(1)
    assert passes()
    loop.drive(60)
    assert passes() == is_passed


def test_steps_go_on_while_a_plan_is_held_up_and_the_lap_replaces_a_used_one():
    solver, gate = solver_of("l_track", "two_track"), threading.Event()
    replan, calls = solver.replan, []

    def held_up(*arguments, **options):
        assert not calls or gate.wait(120)
        calls.append(replan(*arguments, **options | {"deadline_s": None}))
        return calls[-1]

    solver.replan = held_up
    loop = Loop(solver, distance_m=60)
    while not loop.planner.plan:
        loop.drive(1)
    driven = loop.drive(100)
    assert len(calls) == 1 and loop.planner.plan is None
    assert driven["s_m"][-1] > calls[0]["s_m"][-1] and np.abs(driven["offset_m"]).max() < 4.05
    gate.set()
    loop.planner.close()
