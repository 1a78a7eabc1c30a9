"""A lap passes obstacles on the quicker side, and its check measures that."""

import math
from dataclasses import replace

import numpy as np
import pytest
from bodies import STUDENT, gaps
from pytest import approx
from support import circle, solver_of, straight

import bindings
import generator
from generator.results.summary import failure
from generator.solvers import saved, solving

KINEMATIC = {"model": "kinematic"}
STUDENT_CAR = {**KINEMATIC, "vehicle": "formula_student"}
CLEARANCE = 0.25


def parked(s, offset, width=2.0, length=4.0, **more):
    return {"s": s, "offset": offset, "width": width, "length": length, **more}


def scene(track, *obstacles, **tables):
    start = {} if track.get("closed") else {"speed": 12, "offset": 0, "heading": 0}
    mpc = {"clearance": CLEARANCE}
    return {"track": track, "start": start, "mpc": mpc, "obstacles": list(obstacles), **tables}


def rows_of(scenario):
    return solving.prepare(scenario).obstacles


def offset_at(lap, s):
    return np.interp(s, lap["s_m"], lap["offset_m"])


def bend():
    """A straight of 60 m, and a quarter circle to the left."""
    track = {"s": [0, 60, 60 + 10 * np.pi, 130], "heading": [0, 0, np.pi / 2, np.pi / 2]}
    return track | {"interpolation": "linear", "offset_min": -6, "offset_max": 6}


@pytest.mark.parametrize("mesh", [{}, {"intervals": 12, "degree": 3}])
def test_a_body_without_overhangs_keeps_the_clearance_from_axle_to_axle(mesh):
    scenario = scene(straight(150), parked(70.3, 0.4, length=0.2), vehicle={"width": 1.6})
    problem = solving.prepare(scenario, **KINEMATIC, **mesh)
    lap = solving.solve(problem, step=0.01)
    front, rear = (problem.settings[f"vehicle.{axle}"] for axle in ("lf", "lr"))
    assert gaps(lap, problem.obstacles, front, rear, 0.8) == approx(CLEARANCE + 0.04, abs=0.05)
    assert lap.check.max_track_excess_m < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_the_heading_of_a_body_without_overhangs_counts_in_a_slalom(seed):
    places = 30 + np.cumsum(np.random.default_rng(seed).uniform(12, 18, 3))
    obstacles = [parked(s, side * 2, 4.5, 1) for s, side in zip(places, (1, -1, 1), strict=True)]
    problem = solving.prepare(scene(straight(110), *obstacles, vehicle={"width": 1.6}), **KINEMATIC)
    lap = solving.solve(problem, step=0.02)
    front, rear = (problem.settings[f"vehicle.{axle}"] for axle in ("lf", "lr"))
    found = gaps(lap, problem.obstacles, front, rear, 0.8)
    assert lap.check.holds and CLEARANCE - 0.01 < found.min() < CLEARANCE + 0.2


@pytest.mark.parametrize("seed", range(3))
def test_a_rectangle_clears_obstacles_on_its_line_and_across_the_seam(seed):
    random = np.random.default_rng(seed)
    places = [0.3, *random.uniform(20, 40, 1), *random.uniform(70, 100, 1)]
    obstacles = [parked(s, 2.2, 1.2, 2.5, yaw=random.normal(0, 0.4)) for s in places]
    scenario = scene(circle(20, 3), *obstacles)
    lap = generator.solve(scenario, step=0.02, **STUDENT_CAR)
    found = gaps(lap, rows_of(scenario), **STUDENT)
    assert lap.check.holds and found.min() > CLEARANCE - 0.005 and found.min() < CLEARANCE + 0.15


def test_it_takes_the_quicker_side_where_that_is_the_further_one():
    def time_with(*obstacles):
        return generator.solve(scene(bend(), *obstacles), **KINEMATIC).lap_time_s

    free, further = generator.solve(scene(bend()), **KINEMATIC), 0
    for s, shift in (48, 0.3), (60, -0.3), (66, -0.3), (100, 0.3):
        line = offset_at(free, s)
        own = parked(s, line + shift)
        # One that reaches over an edge leaves only the other side.
        left, right = (time_with(parked(s, line + shift + 5 * side, 12)) for side in (-1, 1))
        assert time_with(own) == approx(min(left, right), rel=3e-4)
        further += (left < right) == (shift > 0)
    assert further


def test_a_gap_that_is_too_narrow_is_not_tried_and_a_wider_one_is_taken():
    def middle(gap):
        pair = (parked(60, side * (gap + 1) / 2, 1) for side in (-1, 1))
        track = straight(120, offset_min=-6, offset_max=6)
        return offset_at(
            generator.solve(scene(track, *pair, vehicle={"width": 1}), **KINEMATIC), 60
        )

    assert abs(middle(1.4)) > 2.4 and abs(middle(1.7)) < 0.11


@pytest.mark.parametrize("backend", solving.BACKENDS)
@pytest.mark.parametrize(
    "obstacles",
    [
        [parked(80, -1.5, 3), parked(81, 1.7, 3)],
        [parked(80, 40, 0.1, 90, yaw=math.pi / 2)],
    ],
)
def test_a_closed_road_is_named_with_its_place(obstacles, backend):
    problem = solving.prepare(scene(straight(150), *obstacles), **KINEMATIC)
    lap = solving.solve(problem, backend=backend)
    assert lap.status == "infeasible" and lap.blocking_constraint.s_m == approx(80, abs=1)
    assert "obstacles close the road near s = 80.0 m" in failure(problem, lap)


def test_an_obstacle_that_the_car_cannot_avoid_is_blamed():
    lap = generator.solve(scene(straight(60), parked(6, 0, 3)), **KINEMATIC)
    assert not lap.solved and lap.blocking_constraint.limit == "obstacles"


def test_those_off_the_road_on_a_bridge_behind_the_start_or_moving_change_nothing():
    size = {"length": 4, "width": 2}
    others = parked(50, 4.5), {"x": 70, "y": 0, "z": 5, **size}, {"x": -4.5, "y": 0, **size}
    with pytest.warns(generator.InputWarning, match="racegen mpc"):
        lap = generator.solve(scene(straight(99), *others, parked(30, 0, speed=3)), **KINEMATIC)
    assert lap.objective == generator.solve(scene(straight(99)), **KINEMATIC).objective


def test_a_long_barrier_outside_a_bend_does_not_close_the_road_that_heads_for_it():
    barrier = {"x": 88, "y": 0, "yaw": 0, "length": 0.5, "width": 200}
    lap, free = (generator.solve(scene(bend(), *each), **KINEMATIC) for each in ([barrier], []))
    assert lap.lap_time_s == approx(free.lap_time_s, rel=1e-3)


def test_on_a_curved_wall_the_clearance_is_measured_along_the_surface():
    radius, offset = 6, 3.5
    tube = straight(120, cross_curvature=1 / radius, offset_min=-5, offset_max=5)
    scenario = scene(tube, parked(80, offset, 8))
    lap = generator.solve(scenario, step=0.05, **KINEMATIC)
    # Seen from the car's own tangent plane, the obstacle's centre is radius · sin(angle) aside.
    angle = math.asin(offset / radius) - math.asin(offset_at(lap, 80) / radius)
    assert lap.check.holds and radius * math.sin(angle) == approx(4 + CLEARANCE, abs=0.1)


@pytest.mark.parametrize("options", [KINEMATIC, STUDENT_CAR])
def test_both_back_ends_and_a_saved_solution_agree(options):
    scenario = scene(circle(12, 3), parked(0.5, 2, 1, 2, yaw=0.3))
    compiled, interpreted = (
        generator.solve(scenario, backend=backend, **options) for backend in solving.BACKENDS
    )
    assert interpreted.lap_time_s == approx(compiled.lap_time_s, rel=1e-6)
    assert interpreted.check.by_interval == approx(compiled.check.by_interval, abs=1e-5)
    loaded = generator.load(compiled.saved)
    assert loaded.check.by_interval == approx(compiled.check.by_interval, abs=1e-5)
    again = generator.solve(scenario, warm_start=compiled, **options)
    assert again.lap_time_s == approx(compiled.lap_time_s, rel=1e-5)


def test_the_check_of_a_loaded_lap_finds_an_obstacle_that_is_too_near():
    problem = solving.prepare(scene(straight(100)), **STUDENT_CAR)
    lap = solving.solve(problem, step=0.01)
    rows = np.array([[50.2, offset_at(lap, 50) + 0.9, 0, 0.5, 0.1, 0.1, 0]])
    lap = replace(lap, saved=saved._parts(lap.saved)[0])
    check = generator.load(saved.with_scenario(lap, replace(problem, obstacles=rows))).check
    expected = CLEARANCE - gaps(lap, rows, **STUDENT)[0]
    assert not check.holds and check.max_track_excess_m == approx(expected, abs=1e-3)


def test_sensitivities_hold_beside_an_obstacle():
    scenario = scene(bend(), parked(75, 5, 6), vehicle={"width": 1})
    lap = generator.solve(scenario, sensitivities=True, **KINEMATIC)
    for key, value in {"vehicle.mu": 0.75, "vehicle.width": 1}.items():
        lower, higher = (
            generator.solve(scenario, settings={key: value + step}, warm_start=lap, **KINEMATIC)
            for step in (-0.005, 0.005)
        )
        slope = (higher.lap_time_s - lower.lap_time_s) / 0.01
        assert lap.sensitivities[key].per_unit == approx(slope, rel=0.05)


def test_a_built_library_has_its_scenarios_obstacles_until_others_are_set(tmp_path):
    scenario = scene(bend(), parked(75, 5, 4))
    solver = bindings.load(generator.build(scenario, out=tmp_path / "b", name="b", **KINEMATIC))
    among = generator.solve(scenario, **KINEMATIC).lap_time_s
    assert solver.solve().lap_time_s == approx(among, rel=1e-9)
    solver.set_obstacles([])
    free = generator.solve(scene(bend()), **KINEMATIC).lap_time_s
    assert solver.solve().lap_time_s == approx(free, rel=1e-9) and free < among - 0.01


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[1, 2, math.nan, 0, 4, 2, 0]], "z_m of nan"),
        ([[1, 2, 0, 0, -4, 2, 0]], "length_m of -4"),
        (np.zeros((33, 7)), "room for 32"),
        (np.zeros((2, 6)), "rows of x_m"),
        ([1, 2, 0, 0, 4, 2, 0], "rows of x_m"),
        ([[1, 2], [3]], "rows of x_m"),
    ],
)
def test_bad_rows_leave_the_last_good_set_in_force(rows, message):
    solver = solver_of(scene(straight(100)))
    solver.set_obstacles([[50, 0, 0, 0, 1, 9, 0]])
    with pytest.raises(ValueError, match=message):
        solver.set_obstacles(rows)
    assert solver.solve().blocking_constraint.limit == "obstacles"


def rolling(s, speed, offset=0.0):
    return {"s_m": s, "offset_m": offset, "heading_rad": 0.0, "speed_mps": speed}


def row_at(plan, s):
    return {name: np.interp(s, plan["s_m"], values) for name, values in plan.columns.items()}


def test_a_replan_goes_round_an_obstacle_past_the_seam_and_back_once_it_is_gone():
    solver = solver_of(scene(circle(30, 3)), vehicle="formula_student")
    lap, rows = solver.solve(), rows_of(scene(circle(30, 3), parked(20, 2.2)))
    solver.set_obstacles(rows)
    plan = solver.replan(row_at(lap, 160), 80, step=0.02)
    assert plan.check.holds and not plan.recovery
    assert gaps(plan, rows, **STUDENT) == approx(CLEARANCE + 0.05, abs=0.055)
    solver.set_obstacles(np.empty((0, 7)))
    assert gaps(solver.replan(row_at(lap, 160), 80, step=0.1), rows, **STUDENT) == 0


def test_a_replan_keeps_its_side_until_that_closes():
    solver, state = solver_of(scene(straight(400, offset_min=-5, offset_max=5))), rolling(10, 12)
    for y, width, side in (0.3, 2, -1), (-0.2, 2, -1), (-0.5, 2, -1), (-2.5, 5, 1), (0.2, 2, 1):
        solver.set_obstacles([[100, y, 0, 0, 4, width, 0]])
        plan = solver.replan(state, 150, step=0.1)
        assert plan.check.holds and side * (offset_at(plan, 100) - y) > width / 2 + CLEARANCE - 0.01
        state = row_at(plan, state["s_m"] + 3)


@pytest.mark.parametrize(("x", "speed", "start"), [(60, 8, 15), (45, 12, 3), (170, -10, 15)])
def test_a_replan_clears_a_moving_car_where_it_meets_it(x, speed, start):
    solver = solver_of(scene(straight(500)), vehicle="formula_student")
    rows = [[x, 0.1, 0, 0, 3, 1.4, speed], [14, 0, 0, 0, 3, 1.4, 5]]
    solver.set_obstacles(rows)
    plan = solver.replan(rolling(20, start), 200, step=0.05)
    assert plan.check.holds and not plan.recovery
    assert gaps(plan, rows[:1], **STUDENT) == approx(CLEARANCE + 0.15, abs=0.155)


def test_a_replan_says_where_the_road_is_closed_and_when_it_is_too_late():
    solver = solver_of(scene(straight(400)))
    solver.set_obstacles([[150, 0, 0, 0, 4, 7, 0]])
    assert solver.replan(rolling(20, 12), 100).check.holds
    plan = solver.replan(rolling(70, 12), 100)
    assert plan.status == "infeasible" and plan.blocking_constraint.limit == "obstacles"
    assert plan.blocking_constraint.s_m == approx(150, abs=1)
    solver.set_obstacles([[150, 0, 0, 0, 4, 3, 0]])
    plan = solver.replan(rolling(141, 30), 100)
    assert plan.recovery and not plan.check.holds
