"""A NaN or an infinity never passes for a number, in either back end or in the controller."""

import json
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

import generator
from bindings.solution import UNDEFINED_EXCESS
from bindings.solver import Solver
from generator.control.compiled import open_controller, open_simulator
from generator.control.summary import drive_summary, drive_warnings
from generator.modelling import kinematic
from generator.results.summary import summary
from generator.solvers import solving
from generator.solvers.compiled import CProblem, compiled_model, open_library
from generator.solvers.interface import Listener
from generator.solvers.interpreted.tuning import TUNING
from generator.vehicles.extremes import larger, smaller

pytestmark = pytest.mark.xdist_group("undefined")

BOTH = pytest.mark.parametrize("backend", solving.BACKENDS)
GIVEN = {"intervals": 100, "degree": 7}
ROAD = {"track": {"s": [0, 100], "offset_min": -3, "offset_max": 3}, "start": {"speed": 10}}


def faulty(model):
    """Each parameter switches on one fault, so that one compiled model serves all the tests."""
    kinematic(model)

    def gap(name):
        """No number within so many metres of s = 50.3, with derivatives that hide it."""
        return ca.sqrt((model.s - 50.3) ** 2 - ca.sign(size := model.parameter(name, -1)) * size**2)

    def root(name):
        return ca.sqrt(model.parameter(name, 1))

    wear = model.state("wear", -9 * root("of_state"), scale=root("of_scale"))
    model.set_rate(wear, gap("in_rate") / 1e3 - wear)
    model.cost(wear**2 + gap("in_cost") / 1e6)
    model.at_end(wear, upper=9 * root("of_end"))
    model.limit("odd", wear + gap("in_limit") / 1e3, -9 * root("of_lower"), 9 * root("of_upper"))
    model.limit("lone", wear, upper=9 * root("of_only"))
    model.limit_load("nose", model["load_n"] - gap("in_load") / 2)
    model.output("shown", gap("in_output"))

    # The state runs off to infinity within a few millimetres of this station.
    burst = 1e6 * ca.exp(-(((model.s - model.parameter("burst", -9)) / 0.003) ** 2))
    model.rates["wear"] += burst * (1 + wear**2)
    steer = model.states.index(model.inputs[-1])
    model.states[steer] = model.inputs[-1] = replace(
        model.inputs[-1], lower=model.inputs[-1].lower * root("of_input")
    )


def changes(**faults):
    return {f"vehicle.{name}": value for name, value in faults.items()}


@pytest.fixture(scope="module", autouse=True)
def sound():
    """Its model is in the cache, so that no fault is found merely by the checks before a build."""
    assert generator.solve("crest", model=faulty).check.holds
    problem = solving.prepare(ROAD, model=faulty)
    open_simulator(problem)
    return problem


@BOTH
@pytest.mark.parametrize("mesh", [{}, GIVEN], ids=["adapts", "given"])
@pytest.mark.parametrize(
    ("fault", "name", "called"),
    [
        ("in_limit", "odd", "the limit odd"),
        ("in_rate", "wear", "the rate of wear"),
        ("in_cost", "the cost", "the cost"),
    ],
)
def test_what_is_no_number_between_the_points_is_named_with_its_place(
    backend, mesh, fault, name, called
):
    loosest = {"solver.defect_tolerance": 10, "solver.limit_tolerance": 1e6} if mesh else {}
    settings = changes(**{fault: 0.1}) | loosest
    with pytest.warns(
        generator.CheckWarning, match=rf": {called} is not a finite number near s = 50\.[234]"
    ):
        lap = generator.solve("crest", model=faulty, settings=settings, backend=backend, **mesh)
    assert not lap.check.holds and lap.check.worst_limit == name
    assert lap.check.max_limit_excess == UNDEFINED_EXCESS == TUNING.UNDEFINED_EXCESS
    assert json.loads(json.dumps(summary(lap), allow_nan=False))["check"]["worst_limit_s_m"] > 50.19
    assert generator.load(lap.saved, model=faulty).check.worst_limit == name


@BOTH
def test_an_integration_that_breaks_down_passes_no_tolerance(backend):
    node = solving.prepare("crest", **GIVEN).mesh.nodes[20]
    settings = changes(burst=node) | {"solver.defect_tolerance": 10}
    with pytest.warns(generator.CheckWarning, match="cannot be integrated near s = "):
        lap = generator.solve("crest", model=faulty, settings=settings, backend=backend, **GIVEN)
    assert not lap.check.holds and lap.check.by_interval[20, 2] == UNDEFINED_EXCESS


@BOTH
def test_an_output_that_is_no_number_is_named_with_its_place(backend):
    options = {"model": faulty, "backend": backend, **GIVEN}
    with pytest.warns(generator.CheckWarning, match=r"output shown is not a finite .* 50\.[23] m"):
        lap = generator.solve("crest", settings=changes(in_output=0.1), step=0.05, **options)
    assert lap.solved and np.isnan(lap["shown"]).any()
    with pytest.raises(generator.InputError, match="the output shown is NaN at the first guess"):
        generator.solve("crest", settings=changes(in_output=20), **options)


BOUNDS = {
    "of_lower": "odd",
    "of_upper": "odd",
    "of_only": "lone",
    "of_state": "wear",
    "of_input": "steer_rad",
}


@BOTH
@pytest.mark.parametrize(("fault", "name"), [*BOUNDS.items(), ("of_end", "wear")])
def test_a_bound_that_is_no_number_is_refused_by_name(backend, fault, name):
    with pytest.raises(generator.InputError, match=f"a bound of (the limit )?{name} is not a num"):
        generator.solve("crest", model=faulty, settings=changes(**{fault: -1}), backend=backend)


@pytest.mark.parametrize(
    ("fault", "value", "message"),
    [
        *((fault, -1, f"A bound of {name} is not a number") for fault, name in BOUNDS.items()),
        ("of_scale", -1, "give wear the scale -?nan"),
        ("of_scale", 0, "give wear the scale 0"),
    ],
)
def test_the_c_calls_refuse_such_a_car_and_go_on_once_it_is_mended(sound, fault, value, message):
    library = open_library(compiled_model(sound, Listener().activity))
    solver, controller, car = Solver(library, CProblem(library, sound)), *vehicles(sound)
    calls = {solver: solver.solve, controller: controller.step, car: lambda: car.step([0, 0], 0.1)}
    for handle, call in calls.items():
        handle.set(f"vehicle.{fault}", value)
        with pytest.raises(ValueError, match=message):
            call()
        handle.set(f"vehicle.{fault}", 1)
    assert not controller.input().any()
    assert solver.solve().solved and controller.step() == "ok" and car.step([0, 0], 0.1) == "held"


def vehicles(problem, method="rti", s_m=0.0):
    controller, car = open_controller(problem, method), open_simulator(problem)
    controller.set_reference({"s_m": [0, 100], "offset_m": 0, "speed_mps": 10})
    for each in (controller, car):
        each.set_state(controller.reference(s_m))
    return controller, car


def test_a_controller_of_such_a_car_is_refused_by_name():
    with pytest.raises(generator.InputError, match="a bound of the limit lone is not a number"):
        generator.mpc(ROAD, model=faulty, settings=changes(of_only=-1))


@pytest.mark.parametrize("method", ["rti", "ipopt"])
@pytest.mark.parametrize("fault", ["in_limit", "in_rate", "in_load"])
def test_a_step_fails_if_its_horizon_holds_what_is_no_number(sound, method, fault):
    controller, _ = vehicles(sound.with_settings({"mpc.deadline": 1e3}), method, 42)
    assert controller.step() == "ok"
    controller.set(f"vehicle.{fault}", 2)
    assert controller.step() == "failed" and np.isfinite(controller.input()).all()


@pytest.mark.parametrize(
    ("fault", "called"), [("in_rate", "The rate of wear"), ("in_load", "A load")]
)
def test_the_simulator_stops_at_what_is_no_number_and_names_it(sound, fault, called):
    _, car = vehicles(sound.with_settings(changes(**{fault: 2})), s_m=42)
    assert car.step([0, 0], 2) == "undefined" and car.state()[0] == pytest.approx(48.3)
    assert car.message().startswith(f"{called} is not finite near s = 48.3 m.")


def test_a_drive_tells_where_its_model_or_an_output_is_no_number(tmp_path):
    (inputs := tmp_path / "inputs.csv").write_text("t_s,accel_mps2,steer_rad\n0,0,0\n9,0,0\n")
    drive = generator.simulate(ROAD, inputs, model=faulty, settings=changes(in_rate=2, in_output=9))
    assert json.loads(json.dumps(drive_summary(drive), allow_nan=False))["status"] == "undefined"
    output, ending = drive_warnings(solving.prepare(ROAD, model=faulty), drive)
    assert "the output shown is not a finite number near s = 41." in output
    assert "s = 48.3 m: a rate or a load of the model is not a finite number" in ending


def test_the_smaller_and_the_larger_of_two_keep_a_nan():
    a, b = ca.SX.sym("a"), ca.SX.sym("b")
    both = ca.Function("both", [a, b], [smaller(a, b), larger(a, b)])
    values = [-np.inf, -1.5, 0, 2, np.inf, np.nan]
    for pair in ((first, second) for first in values for second in values):
        np.testing.assert_array_equal([*map(float, both(*pair))], [np.min(pair), np.max(pair)])
