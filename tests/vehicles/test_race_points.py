"""Forces and loads of race cars at single states, and the equations that their keys choose."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from generator.common.evaluation import evaluate
from generator.scenarios.reader import read_scenario
from generator.scenarios.settings import keys_with
from generator.transcription.point import point_functions
from generator.vehicles import MODELS
from generator.vehicles.equations import Equations
from generator.vehicles.features import (
    CORNERING_STIFFNESSES,
    FEATURES,
    SWITCHES,
    absent_keys,
    features_for,
    unused_keys,
)
from generator.vehicles.parameters import VEHICLE

PAPER = {item.name: item.default for item in VEHICLE}
_GT = read_scenario("crest", "gt").settings
GT = {name: _GT[f"vehicle.{name}"] for name in PAPER}
CAR_KEYS = [key.removeprefix("vehicle.") for key in keys_with(()).car]
CREST = read_scenario("crest").road
LEVEL, BANKED = 0.0, 110.0
CORNERS = ("fr", "fl", "rr", "rl")
PEDAL = "two_track+race+driveline"


def named(text):
    model, *features = text.split("+")
    return Equations(model, tuple(features))


def point(equations, car, values, s=LEVEL):
    """The states' rates in time, and the columns. Variables not named are 0."""
    functions = point_functions(named(equations))
    numbers = np.array([(PAPER | car).get(key, 0.0) for key in CAR_KEYS])
    sample = CREST.profiles_at(np.array([s]))[0]
    scales = evaluate(functions.constants, numbers)[0][0]
    scaled = np.array([values.get(v.name, 0.0) for v in functions.variables]) / scales
    row = evaluate(functions.road_sample, sample)[0][0]
    pace, columns = (
        evaluate(f, scaled, sample, numbers)[0][0] for f in (functions.pace, functions.report)
    )
    per_metre = evaluate(functions.values, scaled, row, numbers)[0][0][1:]
    rates = {
        v.name: per_metre[i] * scales[i] / pace[0] for i, v in enumerate(functions.model.states)
    }
    return rates, dict(zip(functions.columns, columns, strict=True))


def magic(b, c, e, slip):
    return np.sin(c * np.arctan(b * slip - e * (b * slip - np.arctan(b * slip))))


STATES = st.fixed_dictionaries(
    {
        "v_long_mps": st.floats(10, 70),
        "v_lat_mps": st.floats(-1.5, 1.5),
        "steer_rad": st.floats(-0.1, 0.1),
        "accel_mps2": st.floats(-12, 8),
        **{f"slip_{corner}": st.floats(-0.05, 0.05) for corner in CORNERS},
    }
)


@pytest.mark.parametrize("equations", [PEDAL, "two_track+race"])
@given(STATES)
def test_load_sensitive_loads_balance_the_forces_that_they_give(equations, state):
    car = GT | {"drag": 0, "rolling_resistance": 0, "tr": 0.8, "load_sensitivity": 0.2}
    rates, columns = point(equations, car, state)
    fr, fl, rr, rl = (columns[f"load_{corner}_n"] for corner in CORNERS)
    mass, height, lf, lr = (car[key] for key in ("mass", "cg_height", "lf", "lr"))
    air, share = car["downforce"] * state["v_long_mps"] ** 2, car["downforce_front"]
    pitch = (rr + rl - (1 - share) * air) * lr - (fr + fl - share * air) * lf
    roll = mass * rates["v_lat_mps"] * height

    assert fr + fl + rr + rl == pytest.approx(mass * 9.81 + air)
    assert pitch == pytest.approx(mass * rates["v_long_mps"] * height, abs=0.01)
    assert (fr - fl) * car["tf"] == pytest.approx(car["roll_front"] * roll, abs=0.01)
    assert (rr - rl) * car["tr"] == pytest.approx((1 - car["roll_front"]) * roll, abs=0.01)


@pytest.mark.parametrize("equations", ["dynamic+race", "two_track+race", PEDAL])
def test_each_axle_follows_its_own_magic_formula(equations):
    car = {"By_rear": 9, "Cy_rear": 1.9, "Ey_rear": 0.4, "grip_rear": 1.1}
    rates, _ = point(equations, car, {"v_long_mps": 20, "v_lat_mps": -1})
    lever, angle = 0.75 * 2303 * 9.81 / 3.02, np.arctan(1 / 20)
    front = lever * 1.5 * magic(13, 1.45, -0.8, angle)
    rear = lever * 1.52 * 1.1 * magic(9, 1.9, 0.4, angle)
    assert 2303 * rates["v_lat_mps"] == pytest.approx(front + rear)
    assert 5520 * rates["yaw_rate_radps"] == pytest.approx(1.52 * front - 1.5 * rear)


@pytest.mark.parametrize("equations", ["dynamic", "two_track", "dynamic+race+driveline", PEDAL])
@given(st.floats(0.4, 1.6), st.floats(900, 3000), st.floats(4e4, 3e5), st.floats(4e4, 3e5))
def test_small_slip_angles_meet_the_cornering_stiffnesses(equations, mu, mass, front, rear):
    car = {"cornering_stiffness_front": front, "cornering_stiffness_rear": rear}
    car |= {"mu": mu, "mass": mass, "lf": 1.1, "grip_rear": 1.2, "load_sensitivity": 0.1}
    car |= {"Cy_rear": 1.9, "By_rear": 3}
    rates, _ = point(equations, car, {"v_long_mps": 20, "v_lat_mps": -20e-6})
    assert mass * rates["v_lat_mps"] / 1e-6 == pytest.approx(front + rear)
    assert 5520 * rates["yaw_rate_radps"] / 1e-6 == pytest.approx(1.1 * front - 1.5 * rear, abs=1)


def test_an_axle_without_a_cornering_stiffness_keeps_its_stiffness_factor():
    state = {"v_long_mps": 20, "v_lat_mps": -1}
    front = 9 * 1.45 * 0.75 * 2303 * 9.81 * 1.5 / 3.02
    given, _ = point("dynamic", {"cornering_stiffness_front": front}, state)
    assert given == pytest.approx(point("dynamic+race", {"By": 9, "By_rear": 13}, state)[0])


@pytest.mark.parametrize(("accel", "front"), [(4, 0.2), (-4, 0.7)])
def test_one_pedal_gives_left_and_right_one_force_whatever_their_loads(accel, front):
    car = {"drive_front": 0.2, "brake_front": 0.7}
    state = {"v_long_mps": 20, "v_lat_mps": -0.3}
    coasting, _ = point(PEDAL, car | {"cg_height": 0}, state)
    pushed, _ = point(PEDAL, car | {"cg_height": 0}, state | {"accel_mps2": accel})
    assert pushed["yaw_rate_radps"] == pytest.approx(coasting["yaw_rate_radps"], abs=1e-12)

    _, columns = point(PEDAL, car, state | {"accel_mps2": accel})
    assert columns["load_fr_n"] > 1.3 * columns["load_fl_n"]
    forces = [
        0.75 * columns[f"load_{corner}_n"] * magic(16, 1.58, 0.1, columns[f"slip_{corner}"])
        for corner in CORNERS
    ]
    assert forces == pytest.approx(2303 * accel / 2 * np.repeat([front, 1 - front], 2), rel=2e-3)


@pytest.mark.parametrize("model", MODELS)
@given(STATES)
def test_race_terms_that_are_not_set_leave_the_papers_equations(model, state):
    car = {"downforce": 1.5, "drag": 0.6, "tr": 0.8}
    state |= {"speed_mps": state["v_long_mps"], "yaw_rate_radps": 0.1, "heading_rad": 0.1}
    rates, columns = point(model, car, state, BANKED)
    race_rates, race_columns = point(f"{model}+race", car, state, BANKED)
    assert race_rates == pytest.approx(rates, rel=1e-9, abs=1e-9)
    assert {name: race_columns[name] for name in columns} == pytest.approx(columns, 1e-9, 1e-9)


@pytest.mark.parametrize("model", MODELS)
def test_each_race_key_either_changes_the_problem_or_is_known_to_mean_nothing(model):
    equations = Equations(model, tuple(FEATURES))
    functions, used = point_functions(equations), set()
    for name in ("values", "bounds"):
        function = getattr(functions, name)
        car = function.name_in(2 if name == "values" else 1)
        used |= set(np.flatnonzero(function.which_depends(car, function.name_out(), 1, False)))
    idle = {key for i, key in enumerate(CAR_KEYS) if i not in used}
    keys = {key for keys in FEATURES.values() for key in keys} | set(CORNERING_STIFFNESSES)
    unused = unused_keys(equations).keys()
    assert idle & keys - {*SWITCHES} == unused & keys - {*SWITCHES}
    assert idle >= unused


@pytest.mark.parametrize(
    ("model", "car", "equations"),
    [
        ("two_track", {"power_max": 1e5, "downforce": 1, "speed_max": 50}, "two_track"),
        ("kinematic", {"roll_front": 0.5, "By_rear": 9}, "kinematic"),
        ("dynamic", {"By_rear": 9}, "dynamic+race"),
        ("two_track", {"drive_front": 0}, PEDAL),
        ("planar", {"energy_max": 1e6}, "planar+energy"),
        ("two_track", {"differential_lock": 0.5, "Bx_rear": 9}, "two_track"),
        ("two_track", {"drive_front": 0, "differential_lock": 0.5}, f"{PEDAL}+wheel_speeds"),
        ("dynamic", {"slip_circle": 1, "tyre_energy_max": 1e6}, "dynamic+tyre_energy"),
    ],
)
def test_a_car_gets_the_least_equations_that_take_all_its_keys(model, car, equations):
    settings = {f"vehicle.{k}": v for k, v in (PAPER | car).items()}
    equations = named(equations)
    assert features_for(Equations(model), settings) == equations.features
    assert not absent_keys(equations) & {f"vehicle.{key}" for key in car}
    assert ("vehicle.drive_front" in absent_keys(equations)) == ("drive_front" not in car)
