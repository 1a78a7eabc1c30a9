"""Friction that varies across the road, under the wheels and in each way of solving."""

import numpy as np
import pytest
from drawn_friction import lattice, write_map
from support import circle, solver_of, straight

import bindings
import generator
from generator.control.compiled import open_controller, open_simulator
from generator.modelling import Model
from generator.solvers import solving
from generator.studies.sweep.study import open_study
from generator.transcription.point import point_functions

GRAVITY = 9.81
# The inner half of a ring is slippery, so the fastest circle keeps just outside it.
SPLIT = {
    "track": circle(30, 4, patches=[{"offset": [0, 4], "mu": 0.3}]),
    "vehicle": {"cg_height": 0, "mu": 0.9},
}
PUDDLE = {"track": circle(30, 4, patches=[{"s": [5, 30], "mu": 0.4}])}


def sliding_point(model: Model):
    speed = model.speed()
    model.move(speed, 0, model.input("turn", scale=1))
    model.set_rate(speed, model.mu)


@pytest.mark.parametrize(
    ("model", "arms"),
    [
        ("two_track", {"fl": 1.5 + 0.8j, "fr": 1.5 - 0.8j, "rl": -1.2 + 0.7j, "rr": -1.2 - 0.7j}),
        ("dynamic", {"front": 1.5, "rear": -1.2}),
        ("kinematic", {"front": 1.5, "rear": -1.2}),
        (sliding_point, {"": 0}),
    ],
)
def test_friction_is_read_where_each_wheel_stands_in_the_world(tmp_path, model, arms):
    def field(points):
        return 1 + 0.03 * points.real + 0.02 * (points.imag - 10)

    points = lattice(-16 - 6j, 16 + 26j, 0.2)
    track = circle(10, 4, friction_map=write_map(tmp_path, points, field(points))[0])
    car = {"lf": 1.5, "lr": 1.2} | ({"tf": 0.8, "tr": 0.7} if "fl" in arms else {})
    problem = solving.prepare({"track": track, "vehicle": car}, model=model)
    functions = point_functions(problem.equations)
    keys = [problem.settings[key] for key in problem.keys.car]
    scales = functions.constants(keys)[0].full().ravel()
    for s, offset, heading in [(0.3, 1, 0.4), (20, -2, -0.7), (62.5, 0, 0)]:
        variables = np.append([offset, heading, 10], np.zeros(len(scales) - 3)) / scales
        row = functions.report(variables, problem.road.profiles_at(np.array([s]))[0], keys)
        row = dict(zip(functions.columns, row.full().ravel(), strict=True))
        centre, yaw = complex(row["x_m"], row["y_m"]), s / 10 + heading
        for name, arm in arms.items():
            under = field(centre + arm * np.exp(1j * yaw))
            assert row[f"mu_{name}".strip("_")] == pytest.approx(under, abs=0.005)


def test_a_lap_keeps_to_the_grip_in_both_back_ends_and_when_opened_again():
    lap = generator.solve(SPLIT, model="kinematic")
    radius = 30 - lap["offset_m"].mean()
    assert lap.check.holds and 30.2 < radius < 30.7
    assert lap["mu_rear"] == pytest.approx(0.9, abs=0.01)
    assert lap.lap_time_s == pytest.approx(2 * np.pi * np.sqrt(radius / (0.9 * GRAVITY)), rel=0.005)
    twin = generator.solve(SPLIT, model="kinematic", backend="interpreted")
    assert twin.lap_time_s == pytest.approx(lap.lap_time_s, rel=1e-5)
    assert generator.load(lap.saved)["mu_front"] == pytest.approx(lap["mu_front"])


@pytest.mark.parametrize(
    ("patch", "offset"),
    [({"offset": [-1.5, 9]}, -2.1), ({"offset": [-1.5, 1.5]}, 4), ({"offset": [-9, 9]}, 4)],
)
def test_a_lap_finds_the_best_lane_though_the_middle_of_the_road_is_slippery(patch, offset):
    lap = generator.solve(
        {"track": circle(30, 4, patches=[patch | {"mu": 0.3}])}, model="kinematic"
    )
    assert lap.check.holds and lap["offset_m"] == pytest.approx(offset, abs=0.15)


def test_a_car_may_start_on_a_patch_that_it_then_leaves():
    track = straight(150, patches=[{"offset": [-1, 3], "mu": 0.2}])
    start = {"offset": 2, "heading": 0, "speed": 8}
    lap = generator.solve({"track": track, "start": start}, model="kinematic")
    assert lap.check.holds and lap["offset_m"][0] == pytest.approx(2, abs=1e-4)
    assert lap["mu_rear"][[0, -20]] == pytest.approx([0.2, 0.75], abs=0.01)


def test_a_patch_across_the_whole_road_gives_the_lap_of_the_grip_along_it():
    along = circle(30, 4, grip_s=[3.5, 6.5, 28.5, 31.5], grip=[1, 0.4 / 0.75, 0.4 / 0.75, 1])
    short = {"vehicle.lf": 0.3, "vehicle.lr": 0.3}  # As that is read under the centre of mass.
    laps = [
        generator.solve(scenario, model="kinematic", settings=short)
        for scenario in (PUDDLE, {"track": along})
    ]
    assert laps[0].check.holds
    assert laps[0].lap_time_s == pytest.approx(laps[1].lap_time_s, rel=0.003)


def test_a_replan_sees_a_patch_beyond_the_start():
    solver = solver_of(PUDDLE)
    lap = solver.solve(step=0.1)
    state = {name: np.interp(160, lap["s_m"], values) for name, values in lap.columns.items()}
    plan = solver.replan(state, 80)
    assert plan["mu_front"].min() == pytest.approx(0.4, abs=1e-3)
    speeds = np.interp(plan["s_m"] % lap["s_m"][-1], lap["s_m"], lap["speed_mps"])
    assert plan["speed_mps"] == pytest.approx(speeds, rel=0.01)


@pytest.mark.slow
def test_a_sweep_varies_maps_and_the_cars_own_friction_leaves_them_as_they_are(tmp_path):
    points = lattice(-36 - 6j, 36 + 66j, 2)
    maps = [str(write_map(tmp_path, points, mu, f"mu{mu}")[1]) for mu in (0.4, 0.9)]
    vary = {"track.friction_map": maps, "vehicle.mu": [0.6, 1.2]}
    rows = generator.sweep({"track": circle(30, 4)}, vary, model="kinematic", workers=1)
    laps = np.array(rows["lap_time_s"]).reshape(2, 2)
    assert laps[:, 0] == pytest.approx(laps[:, 1], rel=1e-4)
    assert laps[0, 0] / laps[1, 0] == pytest.approx(1.5, rel=0.002)


def test_a_study_is_told_by_its_maps_numbers_and_not_by_the_file_that_names_it(tmp_path):
    def identity(mu, which):
        file = write_map(tmp_path, lattice(-4j, 100 + 4j, 4), mu)[which]
        track = straight(100, friction_map=str(file))
        return open_study([{"track": track}], [("vehicle.mass", [900, 1000])]).identities

    assert identity(0.8, 0) == identity(0.8, 1) != identity(0.9, 0)


def test_a_controller_of_an_even_road_refuses_a_grip_map_and_keeps_its_road():
    controller = open_controller(solving.prepare("crest", model="kinematic"), "rti")
    length, table = controller.lap_length(), generator.road_table(PUDDLE)
    with pytest.raises(ValueError, match="friction map or patches"):
        controller.set_road(table)
    for damaged in (table[:-1], np.append(table[:-1], 0)):
        with pytest.raises(ValueError, match="damaged"):
            controller.set_road(damaged)
    assert controller.lap_length() == length


@pytest.mark.slow
def test_the_controller_slows_for_a_patch_and_its_car_feels_it():
    drive = generator.mpc(PUDDLE, model="two_track", vehicle="gt")
    assert drive.completed and drive.max_track_excess_m < 0.05
    assert drive["mu_fl"].min() == pytest.approx(0.4, abs=1e-3)
    assert drive["speed_mps"].min() < 0.85 * drive["speed_mps"].max()


@pytest.mark.slow
def test_a_simulator_takes_its_friction_with_each_road():
    simulator = open_simulator(solving.prepare(PUDDLE, model="two_track", vehicle="gt"))
    left = [{"offset": [0, 3], "grip": 0.5}]
    for keys, expected in [({"patches": left}, (0.75, 1.5)), ({}, (1.5, 1.5))]:
        simulator.set_road(generator.road_table({"track": straight(100, **keys)}))
        simulator.set_state(dict.fromkeys(simulator.states, 0.0) | {"s_m": 50, "v_long_mps": 9})
        row = simulator.row()
        assert (row["mu_fl"], row["mu_fr"]) == pytest.approx(expected)


@pytest.mark.slow
def test_a_built_library_holds_the_friction(tmp_path):
    folder = generator.build(PUDDLE, model="kinematic", mpc=True, out=tmp_path / "puddle")
    lap = generator.solve(PUDDLE, model="kinematic")
    assert bindings.load(folder).solve().lap_time_s == pytest.approx(lap.lap_time_s, rel=1e-9)
    simulator = bindings.load_simulator(folder)
    simulator.set_state(dict.fromkeys(simulator.states, 0.0) | {"s_m": 15, "speed_mps": 9})
    assert simulator.row()["mu_rear"] == pytest.approx(0.4)
