"""The controller's calls, one step at a time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bindings
import generator
from generator.control.compiled import open_controller, open_simulator
from generator.solvers import solving
from generator.vehicles import MODELS

STEP = 0.05
GENTLE = {"s_m": [0.0], "offset_m": [0.0], "speed_mps": [6.0]}


def pair(model, method="rti", scenario="l_track"):
    problem = solving.prepare(scenario, model=model, settings={"mpc.deadline": 100})
    controller = open_controller(problem, method)
    controller.set_reference(GENTLE)
    return controller, open_simulator(problem)


def step(controller, state):
    controller.set_state(state)
    outcome, inputs = controller.step(), controller.input()
    limits = [controller.get(f"vehicle.{name.partition('_')[0]}_max") for name in controller.inputs]
    assert (np.abs(inputs) <= limits).all()
    controller.shift()
    return outcome


def drive(controller, plant, steps):
    outcomes = []
    for _ in range(steps):
        outcomes.append(step(controller, plant.state()))
        plant.step(controller.input(), STEP)
    return outcomes


def changed(controller, s, **values):
    state = dict(zip(controller.states, controller.reference(s), strict=True))
    return state | {name: value for name, value in values.items() if name in state}


ODD_STATES = {
    "nan": ({"heading_rad": np.nan}, "bad_state"),
    "infinite": ({"s_m": np.inf}, "bad_state"),
    "off the road": ({"offset_m": -9}, "outside"),
    "off the road, inside a bend": ({"s_m": 55, "offset_m": 9}, "outside"),
    "past the bend's centre": ({"s_m": 55, "offset_m": 14}, "outside"),
    "sideways": ({"heading_rad": np.pi / 2}, "outside"),
    "standstill": ({"speed_mps": 0, "v_long_mps": 0}, None),
    "absurd": ({"speed_mps": 1e200, "v_long_mps": 1e200}, "failed"),
}


@pytest.mark.parametrize("odd", ODD_STATES)
@pytest.mark.parametrize(
    ("model", "method"), [*((m, "rti") for m in MODELS), ("two_track", "ipopt")]
)
def test_an_odd_state_gives_a_status_and_an_input_and_the_controller_recovers(model, method, odd):
    controller, plant = pair(model, method)
    values, expected = ODD_STATES[odd]
    expected = expected or ("ok" if "speed_mps" in controller.states else "outside")
    for _ in range(3):
        assert step(controller, changed(controller, 5, **values)) == expected
    plant.set_state(controller.reference(5))
    assert set(drive(controller, plant, 40)) == {"ok"}
    assert abs(plant.row()["offset_m"]) < 0.05 and plant.row()["speed_mps"] == pytest.approx(
        6, abs=0.1
    )


@pytest.mark.parametrize("odd", ["off the road", "sideways", "standstill"])
@pytest.mark.parametrize("model", MODELS)
def test_the_car_is_brought_back_to_its_reference(model, odd):
    controller, plant = pair(model)
    plant.set_state(changed(controller, 0, **ODD_STATES[odd][0]))
    outcomes = drive(controller, plant, 300)
    assert "failed" not in outcomes and outcomes[-1] == "ok"
    assert abs(plant.row()["offset_m"]) < 0.2 and plant.row()["speed_mps"] == pytest.approx(
        6, abs=0.1
    )


@pytest.fixture(scope="module")
def in_the_tube():
    return pair("two_track", scenario="tube_turn")[0]


@given(state=st.lists(st.floats() | st.floats(-20, 200), min_size=11, max_size=11))
def test_any_state_at_all_leaves_an_input_within_bounds(in_the_tube, state):
    assert step(in_the_tube, state) in {"ok", "outside", "cut_short", "bad_state", "failed"}


def test_without_a_state_the_plan_goes_on_and_then_the_inputs_ease_off():
    controller, _ = pair("kinematic")
    controller.set_state(controller.reference(45))
    controller.step()
    planned, steered = controller.plan()["steer_rad"], []
    for _ in range(40):
        controller.shift()
        controller.set_state([np.nan] * 4)
        assert controller.step() == "bad_state"
        steered.append(controller.input()[-1])
    assert steered[:29] == pytest.approx(planned[2:]) and steered[-1] == 0
    assert np.abs(np.diff(steered)).max() <= 2.5 * STEP + 1e-12 < planned[-1]


@pytest.mark.parametrize("model", MODELS)
def test_both_methods_settle_on_one_plan_which_the_simulator_confirms(model):
    (rti, plant), (ipopt, _) = (pair(model, method, "crest") for method in ("rti", "ipopt"))
    start = changed(rti, 60, offset_m=1.0)
    for controller in (rti, ipopt):
        controller.set_state(start)
        assert [controller.step() for _ in range(25)][-1] == "ok"
    plan = rti.plan()
    for name in rti.states:
        assert plan[name] == pytest.approx(ipopt.plan()[name], abs=2e-3)
    plant.set_state(start)
    for k in range(1, 31):
        plant.step({name: plan[name][k] for name in rti.inputs}, STEP)
    for name in ("t_s", "x_m", "y_m", "z_m"):
        assert plant.row()[name] == pytest.approx(plan[name][-1], abs=0.03)


LIMITS = {
    "none": {},
    "inputs and rates": {"vehicle.steer_max": 0.03, "vehicle.steer_rate_max": 0.1},
    "the road's edge": {"vehicle.width": 5.0},
}


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("steps", [2, 7, 13, 24])
def test_both_methods_agree_on_any_horizon_whatever_limits_bind(steps, limits):
    """The horizons leave different numbers of lanes spare."""
    plans = []
    for method in ("rti", "ipopt"):
        controller = pair("two_track", method)[0]
        for key, value in (LIMITS[limits] | {"mpc.steps": steps}).items():
            controller.set(key, value)
        controller.set_reference(GENTLE | {"offset_m": [3.0]})
        controller.set_state(changed(controller, 5, offset_m=1.4))
        assert [controller.step() for _ in range(25)][-1] == "ok"
        plans.append(controller.plan())
    for name in controller.states:
        assert plans[0][name] == pytest.approx(plans[1][name], abs=2e-3)


@pytest.mark.parametrize("model", MODELS)
def test_the_last_active_set_spares_most_steps_a_second_iteration(model):
    controller, plant = pair(model)
    controller.set("vehicle.steer_rate_max", 0.2)
    plant.set_state(changed(controller, 30, offset_m=1.5))
    iterations, rates = [], []
    for _ in range(100):
        assert drive(controller, plant, 1) == ["ok"]
        iterations.append(controller.timings().iterations)
        rates.append(abs(plant.row()["steer_rate_radps"]))
    assert max(rates) == pytest.approx(0.2) and np.median(iterations) == 1


def test_preparing_ahead_changes_when_the_work_is_done_and_hardly_the_input():
    inputs = []
    for ahead in (False, True):
        controller, plant = pair("dynamic")
        plant.set_state(changed(controller, 30, offset_m=1.0))
        for _ in range(40):
            drive(controller, plant, 1)
            if ahead:
                controller.prepare()
        timings = controller.timings()
        assert timings.prepare_s > 0 and timings.feedback_s > 0 and 0 < timings.iterations < 40
        inputs.append(controller.input())
    assert inputs[0] == pytest.approx(inputs[1], abs=1e-3)


@pytest.mark.parametrize(
    ("method", "key", "value", "most"),
    [("rti", "mpc.max_iterations", 1, 1), ("ipopt", "mpc.deadline", 0, 0)],
)
def test_a_step_that_is_cut_short_gives_the_best_plan_so_far(method, key, value, most):
    controller, plant = pair("two_track", method)
    plant.set_state(changed(controller, 30, offset_m=1.0))
    drive(controller, plant, 5)
    plan = controller.plan()
    expected = plan["steer_rad"][1]
    # A limit that the plan passes later on, so that the last active set will not do.
    controller.set("vehicle.speed_max", plan["v_long_mps"][-1] - 0.01)
    controller.set(key, value)
    assert drive(controller, plant, 1) == ["cut_short"] and controller.timings().iterations == most
    assert controller.input()[-1] == pytest.approx(expected, abs=0.02)


def test_the_horizon_the_bounds_and_the_road_change_at_run_time():
    controller, _ = pair("kinematic")
    for key, value in {"mpc.steps": 300, "mpc.step": 0.02, "vehicle.steer_max": 0.05}.items():
        controller.set(key, value)
    step(controller, changed(controller, 20))
    plan = controller.plan()
    assert plan["t_s"][-1] == pytest.approx(299 * 0.02) and plan[
        "steer_rad"
    ].max() == pytest.approx(0.05)

    controller.set_road(generator.road_table("crest"))
    with pytest.raises(ValueError, match="no reference"):
        controller.step()
    controller.set_reference(GENTLE)
    step(controller, changed(controller, 70))
    assert controller.plan()["z_m"].min() > 2


def test_a_road_table_of_format_1_reads_as_documented():
    """A straight of 100 m that climbs at 0.1 rad, 2 m to the right and 3 m to the left."""
    constants = [[1, 1, 0, 100, value] for value in (0, 0.1, 0, 0, -2, 3, 1)]
    centre = [[1, 2, 0, 100, *line] for line in ([7, np.cos(0.1)], [8, 0], [9, np.sin(0.1)])]
    controller, _ = pair("kinematic")
    controller.set_road(np.concatenate([[1, 0, 10], *constants, *centre]))
    position, _ = controller.to_world(50, 1, 0)
    assert position == pytest.approx([7 + 50 * np.cos(0.1), 9, 9 + 50 * np.sin(0.1)])
    controller.set_reference(GENTLE)
    assert [step(controller, [50, offset, 0, 6]) for offset in (2.5, -2.5)] == ["ok", "outside"]
    assert controller.reference(50)[-2] == pytest.approx(9.81 * np.sin(0.1))


@given(data=st.data())
def test_a_damaged_road_table_is_refused_or_still_safe(in_the_tube, data):
    table = generator.road_table("l_track")
    with pytest.raises(ValueError, match="cut short"):
        in_the_tube.set_road(table[: data.draw(st.integers(1, len(table) - 1))])
    controller = pair("planar")[0]
    table[data.draw(st.integers(0, 40))] = data.draw(st.floats() | st.integers(-2, 20))
    try:
        controller.set_road(table)
    except ValueError as error:
        assert "road table" in str(error)
    else:
        controller.set_reference(GENTLE)
        step(controller, [5, 0, 0, 6])
        controller.to_road([1, 2, 0], [1, 0, 0, 0])


def test_misuse_is_an_error_that_says_what_to_do(crest_library):
    controller, plant = pair("kinematic")
    assert controller.states["speed_mps"] == "m/s" and list(controller.inputs) == [
        "accel_mps2",
        "steer_rad",
    ]
    for call, complaint in [
        (controller.step, "no state"),
        (controller.plan, "no plan"),
        (lambda: controller.set_state([0, 0]), "has 2 numbers. Give 6"),
        (lambda: controller.set_state({"s_m": 0}), "offset_m is missing"),
        (lambda: controller.set("mpc.steps", 1), "from 2 to"),
        (lambda: controller.set_reference(GENTLE | {"s_m": [1, 0]}), "Row 1 .* goes back"),
        (lambda: controller.set_reference(GENTLE | {"speed_mps": [np.nan]}), "not finite"),
        (lambda: controller.to_road([0, 0, 0], [0, 0, 0, 0]), "quaternion is 0"),
        (lambda: plant.step([0, np.nan], 1), "not finite"),
        (lambda: plant.step([0, 0], 0), "duration is 0"),
    ]:
        with pytest.raises(ValueError, match=complaint):
            call()
    with pytest.raises(bindings.LoadError, match="--mpc"):
        bindings.load_controller(crest_library)
