"""A model's meaning does not hang on names or signs."""

from dataclasses import replace

import pytest

import generator
from generator.modelling import kinematic, two_track
from generator.results.warnings import lap_warnings
from generator.solvers import solving


def warnings_of(scenario, model):
    problem = solving.prepare(scenario, model=model, intervals=30, degree=3)
    return " ".join(lap_warnings(problem, solving.solve(problem, backend="interpreted")))


def test_an_outputs_name_does_not_make_it_a_load_or_a_newton_step():
    def named(model):
        kinematic(model)
        model.output("load_transfer_n", 400 * model["accel_mps2"])
        model.output("force_newton", model["load_n"])

    assert warnings_of("l_track", named) == warnings_of("l_track", "kinematic")


def test_a_load_that_a_model_declares_is_watched_under_any_name():
    def light(model):
        kinematic(model)
        load = model["load_n"] / 2 - 3000 * model["accel_mps2"]
        model.limit_load("nose", load)
        model.output("nose_n", load)

    assert "about to lift" in warnings_of("l_track", light)
    assert "about to lift" in warnings_of("tube_turn", lambda model: two_track(model))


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
