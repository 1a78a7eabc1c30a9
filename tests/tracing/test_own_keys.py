"""A user's parameter keeps its name when the car gains a key of that name."""

import pytest

import bindings
import generator
from generator.modelling import kinematic
from generator.scenarios.reader import SCENARIO_KEYS, read_scenario
from generator.solvers.saved import load
from generator.vehicles.own_keys import RESERVED, inner_name


def limited_by(name):
    def limited(model):
        model.parameter(name, 25.0, lowest=1)
        kinematic(model)
        model.limit("lane", model["speed_mps"] / getattr(model.car, name), upper=1)

    return limited


NAMES = [key.removeprefix("vehicle.") for key in SCENARIO_KEYS if key.startswith("vehicle.")]


def test_every_key_is_reserved_or_makes_way():
    assert set(RESERVED) < set(NAMES)
    assert [name for name in NAMES if inner_name(name) == name] == []


@pytest.mark.parametrize("name", ["final_drive", "front_overhang", "tyre", "torque_curve"])
def test_such_a_parameter_switches_no_feature_on(name):
    scenario = read_scenario("crest", None, {"model": limited_by(name), f"vehicle.{name}": 21})
    assert scenario.equations.features == ()
    assert scenario.settings[f"vehicle.own.{name}"] == 21


def test_the_key_sets_the_parameter_and_leaves_our_equations_be():
    def lap(name):
        options = {"model": limited_by(name), "settings": {f"vehicle.{name}": 21}}
        return generator.solve("crest", backend="interpreted", **options)

    plain, shadowing = lap("lane_speed"), lap("steer_smoothing")
    assert shadowing["speed_mps"].max() == pytest.approx(21, abs=0.01)
    assert shadowing.objective == pytest.approx(plain.objective, rel=1e-9)
    scenario, _ = load(shadowing, None, limited_by("steer_smoothing"))
    assert scenario.settings["vehicle.own.steer_smoothing"] == 21


@pytest.mark.slow
def test_a_built_library_knows_it_by_its_name(tmp_path):
    model = limited_by("final_drive")
    solver = bindings.load(generator.build("crest", model=model, out=tmp_path / "built"))
    solver.set("vehicle.final_drive", 21)
    lap = solver.solve(sensitivities=True)
    assert lap["speed_mps"].max() == pytest.approx(21, abs=0.01)
    assert lap.sensitivities["vehicle.final_drive"].per_unit < 0
    drive = generator.mpc("crest", model=model, settings={"vehicle.final_drive": 21})
    assert drive.columns["speed_mps"].max() < 21.5
