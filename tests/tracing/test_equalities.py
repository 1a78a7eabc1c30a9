"""Limits that are equalities, and algebraic states that are unknowns of the NLP."""

import math

import casadi as ca
import numpy as np
import pytest
from support import circle, solver_of, straight

import generator
from generator.modelling import kinematic

SMALL = {"backend": "interpreted", "intervals": 12, "degree": 3}
MOST_FORCE_N = 6000


def far_root(model):
    """From this guess, Newton's method needs over twenty steps."""
    kinematic(model)
    model.algebraic({"root": 1}, lambda root: root**5 - model["speed_mps"] ** 3, scale=5)


def with_drive(model):
    """An equality between two inputs, and an algebraic state that a limit reads."""
    kinematic(model)
    car, force = model.car, model.input("force_n", scale=1e4, cost_unit=1e4)
    model.limit("newton", (force - car.mass * model["accel_mps2"]) / 1e4, 0, 0)
    cubic = lambda share: share + share**3 - 2 * force / MOST_FORCE_N  # noqa: E731
    (share,) = model.algebraic({"share": 0.5}, cubic, scale=1)
    model.limit("share", share, upper=1)


def with_plain_limit(model):
    kinematic(model)
    model.limit("force", model.car.mass * model["accel_mps2"] / MOST_FORCE_N, upper=1)


@pytest.fixture(scope="module")
def lap():
    return generator.solve("l_track", model=with_drive)


def test_an_algebraic_state_is_solved_where_newtons_steps_from_the_guess_are_too_few():
    lap = generator.solve("crest", model=far_root, step=1.0, **SMALL)
    plain = generator.solve("crest", model="kinematic", **SMALL)
    assert lap.lap_time_s == pytest.approx(plain.lap_time_s, rel=1e-6)
    assert lap["root"] ** 5 == pytest.approx(lap["speed_mps"] ** 3, rel=1e-9)


def test_an_equality_on_the_offset_gives_the_lap_of_that_circle():
    def on_a_line(model):
        kinematic(model)
        model.limit("line", model.offset / 3, -1, -1)

    car = {"cg_height": 0, "input_weight": 0, "lr": 1e-3}
    lap = generator.solve({"track": circle(97, 5), "vehicle": car}, model=on_a_line, **SMALL)
    assert lap["offset_m"] == pytest.approx(-3, abs=1e-5)
    assert lap.lap_time_s == pytest.approx(math.tau * math.sqrt(100 / (0.75 * 9.81)), rel=1e-3)


def test_more_equalities_than_inputs_are_refused_by_name():
    def tied(model):
        kinematic(model)
        for name in ("offset_m", "speed_mps", "heading_rad"):
            model.limit(f"fixed_{name}", model[name], 0.1, 0.1)

    with pytest.raises(generator.InputError, match="fixed_heading_rad is an equality, but no"):
        generator.solve("crest", model=tied, **SMALL)


def test_the_structured_solver_finds_the_lap_of_the_same_car_without_equalities(lap):
    plain = generator.solve("l_track", model=with_plain_limit, backend="interpreted")
    assert lap.check.holds and lap.takeovers == 0 and lap.convergence == "optimal"
    assert lap.lap_time_s == pytest.approx(plain.lap_time_s, rel=5e-4)
    assert lap["force_n"] == pytest.approx(2303 * lap["accel_mps2"], abs=0.01)
    assert lap["share"] + lap["share"] ** 3 == pytest.approx(2 * lap["force_n"] / MOST_FORCE_N)


def test_the_back_ends_agree_and_start_from_each_others_solutions(lap):
    other = generator.solve("l_track", model=with_drive, backend="interpreted", warm_start=lap)
    again = generator.solve("l_track", model=with_drive, warm_start=other)
    for found in (other, again):
        assert found.lap_time_s == pytest.approx(lap.lap_time_s, rel=1e-5)
        assert found.iterations < lap.iterations / 2


def test_a_replan_from_the_lap_follows_it(lap):
    solver = solver_of("l_track", model=with_drive)
    solver.solve()
    row = int(np.searchsorted(lap["s_m"], 30))
    plan = solver.replan({name: column[row] for name, column in lap.columns.items()}, 60)
    assert plan.solved and plan.check.holds and not plan.recovery
    speeds = np.interp(plan["s_m"], lap["s_m"], lap["speed_mps"])
    assert plan["speed_mps"] == pytest.approx(speeds, rel=2e-3)
    assert plan["force_n"] == pytest.approx(2303 * plan["accel_mps2"], abs=5)


def test_a_solution_saved_with_newtons_steps_starts_a_solve_without_them():
    def rooted(**steps):
        def define(model):
            kinematic(model)
            speed = model["speed_mps"]
            model.algebraic({"root": 4}, lambda root: root**2 - speed, scale=1, **steps)

        return define

    saved = generator.solve("crest", model=rooted(steps=4), **SMALL)
    lap = generator.solve("crest", model=rooted(), warm_start=saved, **SMALL)
    assert lap.lap_time_s == pytest.approx(saved.lap_time_s, rel=1e-6)
    assert lap.iterations < saved.iterations / 2


def test_an_algebraic_state_may_read_a_state_that_starts_at_a_value():
    def odometer(model):
        kinematic(model)
        distance = model.state("distance_m", scale=100, initial=1)
        model.set_rate(distance, model["speed_mps"])
        model.algebraic({"log": ca.sqrt(distance) / 2}, lambda z: ca.exp(z) - distance, scale=1)

    scenario = {"track": straight(50), "start": {"speed": 10}}
    lap = generator.solve(scenario, model=odometer, **SMALL)
    assert lap["log"] == pytest.approx(np.log(1 + lap["s_m"]), abs=1e-3)


@pytest.mark.slow
def test_sensitivities_match_finite_differences():
    mesh = {"model": with_drive, "intervals": 40, "degree": 3}
    found = generator.solve("l_track", sensitivities=True, **mesh).sensitivities
    for key, value in (("vehicle.mass", 2303), ("vehicle.mu", 0.75)):
        more, less = (
            generator.solve("l_track", settings={key: value * share}, **mesh).lap_time_s
            for share in (1.002, 0.998)
        )
        assert found[key].per_unit == pytest.approx((more - less) / (0.004 * value), rel=0.01)


@pytest.mark.slow
def test_a_controller_keeps_near_an_equality_and_a_simulator_solves_an_algebraic_state():
    drive = generator.mpc("l_track", model=with_drive)
    assert drive.completed and not drive.failed_steps
    force, share = drive["force_n"], drive["share"]
    assert force == pytest.approx(2303 * drive["accel_mps2"], abs=0.05 * np.abs(force).max())
    assert share + share**3 == pytest.approx(2 * force / MOST_FORCE_N, abs=0.01)
