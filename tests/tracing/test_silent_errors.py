"""A model's meaning does not hang on names or signs, and a NaN never passes for a number."""

import json
from dataclasses import replace

import casadi as ca
import pytest

import generator
from bindings.solution import UNDEFINED_EXCESS
from generator.modelling import kinematic, two_track
from generator.results.summary import summary
from generator.results.warnings import lap_warnings
from generator.solvers import solving
from generator.solvers.interpreted.tuning import TUNING


def gapped(model):
    """Its limit is no number from s = 50.2 to 50.4 m, between two of the paper's points."""
    kinematic(model)
    model.limit("odd", ca.sqrt((model.s - 50.3) ** 2 - 0.01) / 1e3, upper=1)


@pytest.mark.parametrize("backend", solving.BACKENDS)
@pytest.mark.parametrize("mesh", [{}, {"intervals": 100, "degree": 7}], ids=["adapts", "given"])
def test_a_limit_that_is_no_number_between_the_points_is_named_with_its_place(backend, mesh):
    with pytest.warns(
        generator.CheckWarning, match=r"odd is not a finite number near s = 50\.[234]"
    ):
        lap = generator.solve("crest", model=gapped, backend=backend, **mesh)
    assert not lap.check.holds and lap.check.worst_limit == "odd"
    assert lap.check.max_limit_excess == UNDEFINED_EXCESS == TUNING.UNDEFINED_EXCESS
    assert json.loads(json.dumps(summary(lap), allow_nan=False))["check"]["worst_limit_s_m"] > 50.19
    assert generator.load(lap.saved, model=gapped).check.worst_limit == "odd"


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
