"""A replan is the fastest way on from any state, and says when that leaves the road."""

import math

import numpy as np
import pytest
from support import circle, solver_of, straight, write_scenario

GRAVITY, MU = 9.81, 0.75


def row_at(trajectory, s):
    columns = trajectory.columns.items()
    return {name: np.interp(s, trajectory["s_m"], values) for name, values in columns} | {"s_m": s}


def speed_gap(plan, lap):
    speeds = np.interp(plan["s_m"] % lap["s_m"][-1], lap["s_m"], lap["speed_mps"])
    return np.abs(plan["speed_mps"] / speeds - 1).max()


def rolling(s, speed, offset=0.0, heading=0.0):
    return {"s_m": s, "offset_m": offset, "heading_rad": heading, "speed_mps": speed}


@pytest.fixture
def hairpin(tmp_path):
    """300 m of straight, and then a narrow half circle of 15 m."""
    turn = 300 + 15 * np.pi
    track = {"s": [0, 300, turn, turn + 60], "heading": [0, 0, np.pi, np.pi]}
    track |= {"interpolation": "linear", "offset_min": -2, "offset_max": 2}
    return write_scenario(tmp_path / "hairpin.toml", track=track, start={"speed": 20})


@pytest.mark.parametrize(
    ("scenario", "model", "options"),
    [
        ("l_track", "two_track", {}),
        ("quarry", "two_track", {}),
        ("quarry", "kinematic", {"vehicle": "gt"}),
        ("l_track", "kinematic", {"intervals": 60, "degree": 5}),
    ],
)
def test_from_the_lap_it_is_the_lap_across_the_seam_too(scenario, model, options):
    solver = solver_of(scenario, model, **options)
    lap = solver.solve(step=0.05)
    length = lap["s_m"][-1]
    for s, laps in zip(np.linspace(0, length, 8), [0, 0, 1, -1, 0, 40, 0, 0], strict=True):
        state = row_at(lap, s) | {"s_m": s + laps * length}
        plan = solver.replan(state, 150)
        assert plan.check.holds and not plan.recovery and speed_gap(plan, lap) < 0.02
        assert plan["s_m"][[0, -1]].tolist() == [state["s_m"], state["s_m"] + 150]
        assert (np.diff(plan["s_m"]) > 0).all() and plan["t_s"][-1] == plan.lap_time_s
        for name in solver.states:
            assert plan[name][0] == pytest.approx(state[name], abs=1e-3)


def test_from_another_state_it_is_as_quick_as_a_solve_from_there():
    start = {"offset": -2.5, "heading": 0.1, "speed": 9.0, "steer": 0.0}
    settings = {f"start.{name}": value for name, value in start.items()}
    expected = solver_of("crest", settings=settings).solve()
    plan = solver_of("crest").replan(rolling(0, 9, -2.5, 0.1) | {"steer_rad": 0}, 1000)
    assert plan.check.holds and plan["s_m"][-1] == 220
    assert plan.lap_time_s == pytest.approx(expected.lap_time_s, rel=1e-3)


def test_from_rest_it_accelerates_with_all_its_grip(tmp_path):
    scenario = write_scenario(tmp_path / "s.toml", track=straight(200), start={"speed": 20})
    plan = solver_of(scenario).replan(rolling(30, 0), 50)
    assert plan.check.holds and not plan.recovery
    assert plan["speed_mps"][-1] == pytest.approx(math.sqrt(2 * MU * GRAVITY * 50), rel=0.01)


def test_it_takes_the_present_grip_and_runs_for_several_laps(tmp_path):
    solver = solver_of(write_scenario(tmp_path / "ring.toml", track=circle(30, 1.5)))
    lap = solver.solve()
    solver.set("vehicle.mu", MU / 2)
    solver.set("vehicle.power_max", 1e5)  # One more path constraint than the lap has.
    plan = solver.replan(rolling(100, 5), 500, step=5)
    assert plan.check.holds and not plan.recovery
    assert plan["speed_mps"][20:] == pytest.approx(lap["speed_mps"][0] / math.sqrt(2), rel=0.01)


def test_with_less_grip_the_work_of_moving_the_end_is_spread_over_the_calls():
    """Done at once, it takes up to 22 iterations on this stretch."""
    solver = solver_of("quarry", "two_track")
    length = solver.solve()["s_m"][-1]
    solver.set("vehicle.mu", 0.8 * MU)
    wet = solver_of("quarry", "two_track", settings={"vehicle.mu": 0.8 * MU}).solve(step=0.25)
    plans = [wet]
    for s in length - 300 + 5 * np.arange(120):
        plans.append(solver.replan(row_at(plans[-1], s), 150, step=0.5))
        assert plans[-1].check.holds and plans[-1].iterations <= 12
    assert speed_gap(plans[-1], wet) < 0.02


@pytest.mark.parametrize("grip", [1.0, 0.6])
def test_it_brakes_for_the_bend_beyond_its_end(hairpin, grip):
    solver = solver_of(hairpin)
    solver.solve()
    solver.set("vehicle.mu", grip * MU)
    plan = solver.replan(rolling(150, 30), 110)
    whole = solver_of(hairpin, settings={"vehicle.mu": grip * MU})
    onward = whole.replan(row_at(plan, 260), 200)
    assert plan.check.holds and onward.check.holds and not onward.recovery
    assert plan["speed_mps"][-1] == pytest.approx(row_at(whole.solve(), 260)["speed_mps"], rel=0.02)


def test_a_short_stretch_ends_where_the_car_can_go_on(hairpin):
    solver = solver_of(hairpin)
    plan = solver.replan(rolling(285, 14, 0.5, 0.05), 2)
    onward = solver.replan(row_at(plan, 287), 100)
    assert plan.check.holds and onward.check.holds and not onward.recovery


def test_too_fast_for_a_bend_it_brakes_within_its_grip_and_says_so(hairpin):
    solver = solver_of(hairpin)
    safe, *plans = (solver.replan(rolling(280, speed), 100) for speed in (19, 24, 27))
    assert safe.check.holds and not safe.recovery
    for plan in plans:
        assert plan.recovery and not plan.check.holds and plan.check.max_limit_excess < 0.01
        assert plan.check.max_defect < 1e-3 and plan["accel_mps2"][1] < -0.8 * MU * GRAVITY
        assert abs(plan["offset_m"][-1]) < 2.01
    assert 0.01 < plans[0].check.max_track_excess_m < plans[1].check.max_track_excess_m


def test_from_off_the_road_it_comes_straight_back_and_says_so(hairpin):
    plan = solver_of(hairpin).replan(rolling(50, 15, offset=3), 100, step=1)
    assert plan.recovery and plan.check.max_track_excess_m == pytest.approx(1, abs=0.05)
    assert plan.check.max_limit_excess < 0.01 and np.abs(plan["offset_m"][25:]).max() < 2.01


def test_seeded_states_all_get_a_plan_that_holds_or_is_a_recovery():
    solver, random = solver_of("l_track", "two_track"), np.random.default_rng(5)
    lap = solver.solve()
    for s in random.uniform(0, 214, 8):
        state = row_at(lap, s)
        state["offset_m"] = random.uniform(-3, 3)
        state["v_long_mps"] *= random.uniform(0.3, 1.05)
        plan = solver.replan(state, 80)
        assert plan.solved and (plan.check.holds or plan.recovery)


def test_a_deadline_gives_no_plan_and_spoils_nothing(hairpin):
    solver = solver_of(hairpin)
    late = solver.replan(rolling(200, 10), 150, deadline_s=1e-9)
    assert (late.status, late.iterations, late.columns) == ("deadline", 0, {})
    assert solver.replan(rolling(200, 10), 150, deadline_s=1e3).check.holds


def test_replans_leave_the_lap_as_it_was():
    solver = solver_of("l_track")
    lap = solver.solve()
    plan = solver.replan(rolling(10, 5), 50)
    assert solver.solve().saved == lap.saved
    with pytest.raises(ValueError, match="Give a whole lap"):
        solver.solve(warm_start=plan)


def test_a_car_that_faces_backwards_has_no_plan_but_whole_turns_do_not_count(hairpin):
    solver = solver_of(hairpin)
    spun = solver.replan(rolling(50, 5, heading=3), 50)
    assert (spun.status, spun.blocking_constraint.limit) == ("infeasible", "heading_rad")
    assert solver.replan(rolling(50, 5, heading=2 * np.pi), 50).check.holds


@pytest.mark.parametrize(
    ("state", "distance", "deadline", "message"),
    [
        ({"s_m": 0, "offset_m": 0, "heading_rad": 0}, 50, None, "no finite speed_mps"),
        (rolling(10, math.inf), 50, None, "no finite speed_mps"),
        (rolling(10, 5) | {"steer_rad": math.nan}, 50, None, "steer_rad is nan"),
        (rolling(220, 5), 50, None, "short of the end at 220 m"),
        (rolling(10, 5), 0, None, "The distance is 0"),
        (rolling(10, 5), math.nan, None, "The distance is nan"),
        (rolling(10, 5), 50, -1, "The deadline is -1"),
    ],
)
def test_a_bad_request_is_refused(state, distance, deadline, message):
    with pytest.raises(ValueError, match=message):
        solver_of("crest").replan(state, distance, deadline_s=deadline)


def test_too_long_a_stretch_is_refused():
    with pytest.raises(ValueError, match="Give a shorter one"):
        solver_of("l_track").replan(rolling(10, 5), 1e7)
