"""What a model declares decides how it is treated, and its name decides nothing."""

import ast
import json
import re
import warnings
from dataclasses import asdict, replace

import numpy as np
import pytest
from support import ROOT, racegen, straight, write_scenario

import generator
from benchmarks.own_equations import bicycle
from generator import modelling
from generator.control.reference import reference_problem
from generator.results.report.charts import charts
from generator.results.trace import Trace
from generator.results.warnings import lap_warnings
from generator.solvers import solving
from generator.tracing.tracer import examine, fingerprint, trace
from generator.vehicles import MODELS
from generator.vehicles.features import absent_keys

MESH = {"intervals": 15, "degree": 2}
# The kink at its top bends by more than a model can take to be flat.
HUMP = {
    "track": straight(
        60, s=[0, 29, 31, 60], slope=[0.15, 0.15, -0.15, -0.15], heading=[0, 0, 0, 1]
    ),
    "start": {"speed": 5},
}
# Its dip is tighter than the centre of mass is high.
DIP = {"track": straight(60, s=[0, 29.9, 30.1, 60], slope=[-0.3, -0.3, 0.3, 0.3])}
KEYS = [{}, {"By_rear": 15}, {"roll_front": 0.6}, {"drive_front": 0, "Cxa": 0.9}]


def calling(name):
    def mine(model):
        getattr(modelling, name)(model)

    return mine


def from_scratch(name):
    """The kinematic bicycle in public names alone, which declares what a built-in one does."""

    def mine(model):
        model.declare(**asdict(MODELS[name].traits))
        bicycle(model)

    return mine


def prepared(model, source=HUMP, **car):
    """The problem, and the keys that were warned of."""
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        settings = {f"vehicle.{key}": value for key, value in car.items()}
        problem = solving.prepare(source, model=model, settings=settings, **MESH)
    return problem, {
        key for each in heard for key in re.findall(r"vehicle\.\w+", str(each.message))
    }


def solved(model, **car):
    """The lap, its warnings and the report's curves."""
    problem = prepared(model, **car)[0]
    lap = solving.solve(problem, backend="interpreted")
    drawn = Trace("lap", lap.model, lap.columns, traits=problem.equations.traits)
    curves = {chart["title"]: chart["curves"][-1] for chart in charts(problem, [drawn])}
    points = {title: [curve["x"], curve["y"]] for title, curve in curves.items()}
    return lap, lap_warnings(problem, lap), points


@pytest.mark.parametrize("name", MODELS)
def test_the_table_holds_what_each_built_in_model_declares(name):
    assert examine(getattr(modelling, name)).traits == MODELS[name].traits


@pytest.mark.parametrize("car", KEYS, ids=str)
@pytest.mark.parametrize("name", MODELS)
def test_a_function_that_calls_a_built_in_model_gets_its_equations(name, car):
    (ours, warned), (theirs, also_warned) = (prepared(m, **car) for m in (name, calling(name)))
    assert theirs.equations.features == ours.equations.features
    assert absent_keys(theirs.equations) == absent_keys(ours.equations)
    assert also_warned >= warned  # Of a user's model, every key that it never reads is named.
    for in_time in (False, True):
        first, second = (fingerprint(trace(p.equations, in_time)) for p in (ours, theirs))
        assert first == second


@pytest.mark.parametrize(
    ("name", "car"),
    [
        ("planar", {}),
        ("kinematic", {"By_rear": 15}),
        ("dynamic", {"roll_front": 0.6}),
        ("two_track", {"roll_front": 0.6}),
    ],
    ids=str,
)
def test_it_gets_the_same_lap_warnings_and_report(name, car):
    (lap, *ours), (own_lap, *theirs) = (solved(model, **car) for model in (name, calling(name)))
    assert lap.solved and own_lap.lap_time_s == lap.lap_time_s
    assert theirs == ours
    assert any("bends by" in warning for warning in ours[0]) == (name != "planar")


@pytest.mark.parametrize("name", ["planar", "kinematic"])
def test_a_model_from_scratch_that_declares_the_same_gets_the_same(name):
    models = name, from_scratch(name)
    for car in ({"By_rear": 15}, {"roll_front": 0.6}):
        assert [prepared(model, **car)[0].equations.features for model in models] == [(), ()]
    (lap, told, drawn), (own_lap, own_told, own_drawn) = map(solved, models)
    assert own_lap.lap_time_s == pytest.approx(lap.lap_time_s, rel=1e-7)
    assert own_told == told
    np.testing.assert_allclose(own_drawn["g-g diagram"], drawn["g-g diagram"], atol=1e-3)


def test_only_a_model_that_takes_the_road_to_be_flat_may_have_a_dip_that_is_too_tight():
    for model in ("planar", calling("planar"), from_scratch("planar")):
        prepared(model, DIP)
    for model in ("kinematic", calling("kinematic"), from_scratch("kinematic")):
        with pytest.raises(generator.InputError, match=r"vehicle\.cg_height"):
            prepared(model, DIP)


@pytest.mark.parametrize("name", MODELS)
def test_only_a_model_that_drifts_follows_the_kinematic_bicycle(name):
    for model in (name, calling(name), from_scratch(name)):
        problem = prepared(model)[0]
        followed = "kinematic" if name == "dynamic" else problem.model
        assert reference_problem(problem).model == followed


def test_whether_tyres_slip_sets_the_cost_of_quick_steering():
    def effort(**traits):
        def mine(model):
            model.declare(**traits)
            bicycle(model)

        return fingerprint(trace(prepared(mine)[0].equations, False))

    assert effort() == effort(slips=False) != effort(slips=True)


def test_a_key_that_a_users_model_reads_keeps_its_value():
    def mine(model):
        modelling.kinematic(model)
        model.output("share", model.car.roll_front)

    problem, warned = prepared(mine, roll_front=0.6)
    assert solving.solve(problem, backend="interpreted")["share"] == pytest.approx(0.6)
    assert not warned


def test_a_built_in_model_keeps_what_it_does_not_declare_itself():
    def mine(model):
        model.declare(flat=True, drifts=True, tracks=1)
        modelling.two_track(model)

    assert examine(mine).traits == replace(MODELS["two_track"].traits, flat=True, drifts=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.declare(tracks=4), "it has 4 tracks. Give 1 for a bicycle, or 2"),
        (lambda m: m.declare(tracks=True), "it has True tracks"),
        (lambda m: m.declare(tracks=m.car.mass), r"it has SX\(mass\) tracks"),
        (lambda m: m.declare(slips="no"), "`slips` is 'no'. Give True or False"),
        (lambda m: m.declare(drifts=m.car.mu > 1), "`drifts` is SX.*Give True or False"),
        (lambda m: m.declare(flat=True), "moved already. Declare `flat` before"),
        (lambda m: m.declare(wheels=4), "unexpected keyword argument 'wheels'"),
    ],
)
def test_a_bad_declaration_is_named_with_its_line(call, message):
    def mine(model):
        modelling.kinematic(model)
        call(model)

    with pytest.raises(generator.InputError, match=rf"test_traits\.py, line \d+: .*{message}"):
        examine(mine)


def test_a_reference_is_reported_as_of_the_controllers_model_and_not_the_plants(tmp_path):
    """On a straight, banked road only a model that knows of the bank feels a force sideways."""
    track = straight(40, bank=0.1)
    road = write_scenario(tmp_path / "banked.toml", track=track, start={"speed": 5})
    page = tmp_path / "lap.html"
    racegen("mpc", road, "--model", "planar", "--plant", "kinematic", "--report", page)
    (data,) = re.findall(r'id="data" type="application/json">(.*?)</script>', page.read_text())
    _, reference, plant = (np.median(c["x"]) for c in json.loads(data)["charts"][-1]["curves"])
    assert [reference, plant] == pytest.approx([0, np.sin(0.1)], abs=0.02)


def test_only_the_table_of_models_holds_their_names():
    def names_in(path):
        module = ast.parse(path.read_text())
        # The names of `generator.modelling` are its functions'.
        module.body = [node for node in module.body if "__all__ =" not in ast.unparse(node)]
        return {node.value for node in ast.walk(module) if isinstance(node, ast.Constant)}

    files = [path for top in ("generator", "bindings") for path in (ROOT / top).rglob("*.py")]
    holding = [path for path in files if names_in(path) & MODELS.keys()]
    assert holding == [ROOT / "generator/vehicles/__init__.py"]

    quoted = re.compile(f"[\"']({'|'.join(MODELS)})[\"']")
    others = [*ROOT.glob("generator/**/*.js"), *ROOT.glob("templates/**/*.j2")]
    others += [path for path in ROOT.glob("runtime/**/*.[ch]") if "tests" not in path.parts[-3:]]
    assert [path for path in others if quoted.search(path.read_text())] == []
