"""The controller among obstacles, and in a corridor."""

import json

import numpy as np
import pytest
from support import circle, racegen, straight

import generator
from generator.control.compiled import open_controller, open_simulator
from generator.control.traffic import Clearance, Traffic, distance
from generator.solvers import solving

SPEED, CLEARANCE, PERIOD_S = 20, 0.4, 0.05
STRAIGHT = straight(900, offset_min=-5, offset_max=5)
NARROW = straight(900, offset_min=-2, offset_max=2)


class Loop:
    """On the middle of the road at an even speed."""

    def __init__(self, track=STRAIGHT, model="two_track", speed=SPEED, start=0, method="rti"):
        settings = {"mpc.clearance": CLEARANCE, "mpc.deadline": 100, "vehicle.width": 1.8}
        problem = solving.prepare({"track": track}, model=model, settings=settings)
        self.controller, self.car = open_controller(problem, method), open_simulator(problem)
        self.controller.set_reference({"s_m": [0], "offset_m": [0], "speed_mps": [speed]})
        self.car.set_state(self.controller.reference(start))
        self.traffic, self.clearance = Traffic(self.controller), Clearance(problem)
        self.half_width = problem.settings["vehicle.width"] / 2

    def place(self, s, offset=0, speed=0, heading=0, length=4.5, width=1.8, height=0):
        self.traffic.add([s, offset, heading, height], length, width, speed)
        return self

    def drive(self, seconds, tell=None):
        """Gives the columns, with each step's result and input. `tell` replaces the true rows."""
        rows = []
        for _ in range(round(seconds / PERIOD_S)):
            row = self.car.row()
            self.clearance.add_row(row, self.traffic.rows)
            (tell or self.controller.set_obstacles)(self.traffic.rows)
            self.controller.set_state(self.car.state())
            self.controller.step()
            rows.append(row | vars(self.controller.result()) | {"input": self.controller.input()})
            self.car.step(self.controller.input(), PERIOD_S)
            self.traffic.advance(PERIOD_S)
            self.controller.shift()
            self.controller.prepare()
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def kept_clear(self):
        return self.clearance.least_m > CLEARANCE - 0.02


def test_the_distance_between_rectangles_is_that_of_their_geometry():
    square = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1.0]])
    diamond = np.sqrt(2) * np.array([[0, 1], [-1, 0], [0, -1], [1, 0]])
    others = [square + shift for shift in ([5, 0], [5, 6], [1.5, 0])] + [np.add(diamond, [4, 0])]
    assert distance(square, np.array(others)) == pytest.approx([3, 5, -0.5, 3 - np.sqrt(2)])


@pytest.mark.parametrize("model", ["two_track", "kinematic"])
@pytest.mark.parametrize("offset", [-0.5, 0.5])
def test_a_parked_car_is_passed_on_the_nearer_side_and_the_line_regained(model, offset):
    loop = Loop(model=model).place(90, offset)
    run = loop.drive(11)
    assert loop.kept_clear() and loop.clearance.least_m < 1
    assert -np.sign(offset) * np.interp(90, run["s_m"], run["offset_m"]) > 1
    # The horizon reaches the obstacle only at 57 m.
    assert abs(np.interp(50, run["s_m"], run["offset_m"])) > 0.3
    assert run["speed_mps"].min() > 0.97 * SPEED and abs(run["offset_m"][-1]) < 0.1
    assert set(run["outcome"]) == {"ok"} and run["avoidance"][[0, -1]].tolist() == [
        "passing",
        "clear",
    ]


def test_ipopt_passes_too():
    loop = Loop(model="kinematic", method="ipopt").place(35)
    assert loop.drive(2.2)["s_m"][-1] > 39 and loop.kept_clear()


@pytest.mark.parametrize("bank", [0, -0.25])
@pytest.mark.parametrize("speed", [0, 6])
def test_a_car_is_passed_in_a_bend_and_across_the_seam(bank, speed):
    ring = circle(40, 5, bank=bank)
    loop = Loop(ring, speed=14, start=190).place(
        80 * np.pi - 4 * speed, 0.3, speed, 0.1 * (not speed)
    )
    run = loop.drive(8)
    assert loop.kept_clear() and run["s_m"][-1] > loop.traffic.places[0][0] + 8
    assert np.abs(run["offset_m"]).max() < 5 - loop.half_width


def test_the_side_is_kept_while_the_obstacle_wavers_and_changed_when_it_closes():
    def side(later):
        loop = Loop().place(110, 0.3)
        loop.drive(0.5)
        loop.traffic.move(0, [110, -0.4, 0, 0])
        loop.drive(0.5)
        run = loop.drive(6, lambda rows: loop.controller.set_obstacles([*later, *rows]))
        assert loop.kept_clear()
        return np.sign(np.interp(110, run["s_m"], run["offset_m"]))

    assert side([]) == -1 and side([[111, -3.5, 0, 0, 4.5, 1.8, 0]]) == 1


def test_a_car_stops_for_a_blocked_road_and_steers_round_what_is_left():
    loop = Loop(speed=25).place(110, -3.4, width=3).place(110, 0, width=3).place(110, 3.4, width=3)
    run = loop.drive(15)
    assert set(run["avoidance"]) == {"stopping"} and run["v_long_mps"].min() > -0.05
    assert run["speed_mps"][-1] < 0.05 and 5 < loop.clearance.least_m < 14
    assert np.interp(60, run["s_m"], run["speed_mps"]) < 22
    loop.traffic.move(2, [110, 30, 0, 0])
    assert loop.drive(8)["s_m"][-1] > 130 and loop.kept_clear()


@pytest.mark.parametrize("once", [False, True])
def test_a_slower_car_is_followed_where_there_is_no_room(once):
    loop = Loop(NARROW).place(60, speed=9)
    loop.controller.set_obstacles(loop.traffic.rows)
    run = loop.drive(16, (lambda _: None) if once else None)
    assert run["speed_mps"][-1] == pytest.approx(9, abs=0.5) and loop.clearance.least_m > 10
    assert set(run["avoidance"]) == {"following"}
    assert loop.traffic.places[0][0] - run["s_m"][-1] < 25
    assert loop.drive(6, lambda _: loop.controller.set_obstacles([]))["speed_mps"][-1] > 19


def test_an_oncoming_car_is_passed():
    loop = Loop().place(200, 0.5, speed=15, heading=np.pi)
    assert loop.drive(8)["speed_mps"].min() > 15 and loop.kept_clear()


@pytest.mark.parametrize(("room", "hopeless"), [(0.6, True), (1.35, False)])
def test_a_collision_is_announced_only_if_the_car_cannot_stop(room, hopeless):
    least = SPEED**2 / (2 * 0.75 * 9.81)
    loop = Loop(NARROW).place(room * least + 4)
    run = loop.drive(1 if hopeless else 6)
    assert set(run["outcome"] == "collision") == {hopeless}
    assert run["speed_mps"][19] < SPEED - 4.5 and (hopeless or loop.kept_clear())


def test_what_is_off_the_road_or_on_a_bridge_changes_no_input():
    ignored = (
        Loop().place(40, 6.2).place(50, height=5).place(60, height=-5).place(-30).place(45, 400)
    )
    assert np.array_equal(ignored.drive(3)["input"], Loop().drive(3, lambda _: None)["input"])
    poking_in = Loop().place(60, 6, heading=np.pi / 2, length=12)
    assert poking_in.drive(4)["offset_m"].min() < -1 and poking_in.kept_clear()


GOOD = [60, 0, 0, 0, 4, 2, 0]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([GOOD, [np.nan, *GOOD[1:]]], "row 1 has a x_m of nan"),
        ([[*GOOD[:6], np.inf]], "speed_mps"),
        ([[*GOOD[:5], -1, 0]], "width_m of -1"),
        ([GOOD] * 33, "room for 32"),
        ([GOOD[:6]], "rows of x_m"),
    ],
)
def test_refused_obstacles_leave_the_last_ones(rows, words):
    loop = Loop(model="kinematic").place(60)
    loop.controller.set_obstacles(loop.traffic.rows)
    with pytest.raises(ValueError, match=words):
        loop.controller.set_obstacles(rows)
    assert loop.drive(4, lambda _: None)["s_m"][-1] > 70 and loop.kept_clear()


@pytest.mark.parametrize("track", [STRAIGHT, circle(100, 5)])
def test_a_corridor_is_kept_to_and_the_reference_regained(track):
    start = 200 * np.pi - 90 if track is not STRAIGHT else 0
    loop = Loop(track, start=start)
    corridor = start + np.array([70, 110]), [1, 1], [5, 5]
    run = loop.drive(6.5, lambda _: loop.controller.set_corridor(*corridor))
    inside = np.abs(run["s_m"] - start - 90) < 20
    assert run["offset_m"][inside].min() > 1 + loop.half_width and set(run["outcome"]) == {"ok"}
    for bad in ([[0, 1], [0, 2], [1, 1]], [[1, 0], [0, 0], [1, 1]], [[0, 1], [0], [1, 1]]):
        with pytest.raises(ValueError, match=r"Give|Keep"):
            loop.controller.set_corridor(*bad)
    run = loop.drive(6, lambda _: loop.controller.set_corridor([], [], []))
    assert abs(run["offset_m"][-1]) < 0.15 and run["speed_mps"][-1] > 0.98 * SPEED


@pytest.mark.parametrize("seed", range(6))
def test_seeded_traffic_on_a_winding_road_is_never_touched(seed):
    random = np.random.default_rng(seed)
    shape = {
        "heading": [0, 0.7, -0.3, 0.5],
        "bank": [0, -0.1, 0.1, 0],
        "slope": [0, 0.08, -0.08, 0],
    }
    loop = Loop(STRAIGHT | {"s": [0, 100, 200, 400]} | shape, speed=18)
    for s in np.sort(random.uniform(60, 200, 5)):
        loop.place(s, random.uniform(-4, 4), random.uniform(2, 9) * (s > 150))
    run = loop.drive(14)
    assert loop.clearance.least_m > CLEARANCE / 2 and run["s_m"][-1] > 40
    assert np.abs(run["offset_m"]).max() < 5.05 - loop.half_width


def scenario(*obstacles):
    track = straight(160, offset_min=-5, offset_max=5)
    start, size = {"speed": 15, "offset": 0, "heading": 0}, {"length": 4.5, "width": 1.8}
    tables = {"track": track, "start": start, "vehicle": {"speed_max": 20}}
    return tables | {"obstacles": [size | each for each in obstacles]}


def test_a_drive_gives_the_least_clearance_from_a_car_that_moves():
    lap = generator.mpc(scenario({"s": 40, "speed": 8}), settings={"mpc.clearance": 0.8})
    assert lap.completed and 0.8 < lap.min_clearance_m < 1.5
    assert 60 < lap["s_m"][np.abs(lap["offset_m"]).argmax()] < 110
    assert generator.mpc(scenario()).min_clearance_m is None


@pytest.mark.parametrize(("s", "status"), [(10, "collision"), (100, "blocked")])
def test_the_command_says_why_a_drive_ends_at_a_wall(tmp_path, s, status):
    file = tmp_path / "wall.toml"
    file.write_text(
        "start.speed = 15\n[track]\ns = [0, 120]\noffset_min = -4\noffset_max = 4\n"
        f"[[obstacles]]\ns = {s}\nlength = 1\nwidth = 9\n"
    )
    result = json.loads(racegen("mpc", file, "--json", check=False).stdout)
    assert result["status"] == status and (result["min_clearance_m"] > 0) == (status == "blocked")
