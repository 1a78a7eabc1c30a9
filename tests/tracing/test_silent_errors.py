"""A model's meaning does not hang on names or signs."""

from dataclasses import replace

import pytest

import generator
from generator.control.compiled import open_simulator
from generator.modelling import kinematic, two_track
from generator.results.declared import load_columns
from generator.results.report.charts import charts
from generator.results.summary import explain_constraint
from generator.results.trace import Trace
from generator.results.warnings import lap_warnings
from generator.solvers import solving
from generator.tracing.tracer import trace
from generator.vehicles import MODELS


def warnings_of(scenario, model):
    problem = solving.prepare(scenario, model=model, intervals=30, degree=3)
    return " ".join(lap_warnings(problem, solving.solve(problem, backend="interpreted")))


def test_an_outputs_name_does_not_make_it_a_load_or_a_newton_step():
    def named(model):
        kinematic(model)
        model.output("load_transfer_n", 400 * model["accel_mps2"])
        model.output("force_newton", model["load_n"])

    assert warnings_of("l_track", named) == warnings_of("l_track", "kinematic")


@pytest.mark.parametrize("name", ["power_steering", "load_cell", "friction_heat", "force_newton"])
def test_a_limits_name_does_not_make_it_one_of_ours(name):
    def named(model):
        kinematic(model)
        model.limit(name, model["speed_mps"], upper=9)

    assert explain_constraint(solving.prepare("crest", model=named), name)[0] == f"the limit {name}"


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("car", ["paper", "gt"])
def test_each_built_in_limit_has_its_words(model, car):
    budget = {"vehicle.energy_max": 1e7}
    problem = solving.prepare("crest", model=model, vehicle=car, settings=budget)
    traced = trace(problem.equations, False)
    bounded = [each for each in (*traced.states, *traced.controls) if each.is_bounded]
    for each in (*bounded, *traced.constraints):
        assert explain_constraint(problem, each.name)[0] != f"the limit {each.name}"


def test_a_simulation_and_its_report_go_by_what_a_model_declares(tmp_path):
    def oddly_named(model):
        speed, push = model.speed(), model.input("accel_share", 99, scale=1)
        spin = model.state("spin", scale=1, start="yaw_rate")
        model.input("steer_rad", scale=1)
        model.move(speed, 0, spin)
        model.set_rate(speed, push / 100)
        model.set_rate(spin, 0)
        model.output("wear_rate", speed)
        model.output("pull_n", -speed)

    (tmp_path / "inputs.csv").write_text("t_s,accel_share,steer_rad\n0,90,0\n1,90,0\n")
    options = {"model": oddly_named, "settings": {"start.yaw_rate": 0.01}}
    drive = generator.simulate("crest", tmp_path / "inputs.csv", **options)  # It does not warn.
    assert drive["spin"] == pytest.approx(0.01)
    plant = solving.prepare("crest", **options)
    assert load_columns(plant, drive.columns) == ["load_n"]
    assert "wear_rate" in [each["title"] for each in charts(plant, [Trace("", "", drive.columns)])]
    car = open_simulator(plant)
    car.set_state({name: drive[name][0] for name in car.states})
    car.drive(0, 0.1, 0.1)
    assert car.row()["steer_rad"] == pytest.approx(0.1)


def test_a_load_that_a_model_declares_is_watched_under_any_name():
    def light(model):
        kinematic(model)
        load = model["load_n"] / 2 - 3000 * model["accel_mps2"]
        model.limit_load("nose", load)
        model.output("nose_n", load)

    assert "about to lift" in warnings_of("l_track", light)
    assert "about to lift" in warnings_of("tube_turn", lambda model: two_track(model))


@pytest.mark.slow
def test_a_curved_limit_restrains_a_controller_as_much_from_below_as_from_above():
    def mirrored(model):
        kinematic(model)
        model.constraints[:] = [
            replace(each, value=-each.value, lower=-each.upper, upper=-each.lower)
            if each.curved
            else each
            for each in model.constraints
        ]

    ours, theirs = (generator.mpc("l_track", model=model) for model in ("kinematic", mirrored))
    assert theirs["steer_rad"] == pytest.approx(ours["steer_rad"], abs=1e-6)
