"""The lap time's derivatives agree with differences of whole solves."""

import json

import pytest
from support import circle, racegen

import bindings
import generator
from generator.solvers import solving


def difference(lap, key, value, scenario, **options):
    """Seconds for each 1 %."""
    slower, faster = (
        generator.solve(scenario, settings={key: value * share}, warm_start=lap, **options)
        for share in (0.995, 1.005)
    )
    return faster.lap_time_s - slower.lap_time_s


@pytest.mark.parametrize("model", ["kinematic", "two_track"])
@pytest.mark.parametrize("scenario", ["l_track", "crest"])
def test_a_race_cars_derivatives_match_central_differences(scenario, model):
    options = {"model": model, "vehicle": "gt"}
    lap = generator.solve(scenario, sensitivities=True, **options)
    car = solving.prepare(scenario, **options).settings
    names = ("mass", "mu", "cg_height", "drag", "power_max", "width", "lf", "brake_front")
    for key in (f"vehicle.{name}" for name in names):
        found = lap.sensitivities[key]
        expected = difference(lap, key, car[key], scenario, **options)
        assert found.per_percent == pytest.approx(expected, rel=0.02, abs=2e-5), key
        assert found.per_unit * car[key] / 100 == pytest.approx(found.per_percent)
        assert found.marginal_limit is None


def test_they_are_of_the_lap_time_and_not_of_the_objective():
    """A heavier cost of inputs raises the objective by that whole cost, and the lap far less."""
    lap = generator.solve("crest", model="kinematic", sensitivities=True)
    key = "vehicle.rate_weight"
    expected = difference(lap, key, 0.001, "crest", model="kinematic")
    assert lap.sensitivities[key].per_percent == pytest.approx(expected, rel=0.03)
    assert expected < (lap.objective - lap.lap_time_s) / 100 / 3


@pytest.mark.parametrize("settings", [{}, {"solver.vector": 0}, {"solver.structured": 0}], ids=str)
def test_a_circles_lap_goes_with_the_root_of_grip_and_gravity(settings):
    scenario = {"track": circle(40, 2), "vehicle": {"input_weight": 0}}
    lap = generator.solve(scenario, model="kinematic", settings=settings, sensitivities=True)
    for key in ("vehicle.mu", "vehicle.gravity"):
        assert lap.sensitivities[key].per_percent == pytest.approx(-lap.lap_time_s / 200, rel=1e-3)
    assert lap.sensitivities["vehicle.mass"].per_percent == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("model", ["planar", "dynamic", "two_track"])
def test_every_key_that_is_set_has_one_and_the_largest_comes_first(model):
    lap = generator.solve("l_track", model=model, intervals=40, degree=3, sensitivities=True)
    sizes = [abs(item.per_percent) for item in lap.sensitivities.values()]
    assert sizes == sorted(sizes, reverse=True) and len(sizes) == 44
    assert next(iter(lap.sensitivities)) in ("vehicle.mu", "vehicle.gravity")
    assert not {"vehicle.power_max", "vehicle.grip_rear"} & lap.sensitivities.keys()


@pytest.mark.parametrize(
    ("share", "limit"), [(0.85, None), (0.997, "speed_mps"), (1.003, "speed_mps"), (1.05, None)]
)
def test_a_top_speed_that_is_only_just_reached_is_marked(share, limit):
    options = {"model": "kinematic", "vehicle": "gt"}
    top = generator.solve("l_track", **options)["speed_mps"].max()
    settings = {"vehicle.speed_max": share * top}
    lap = generator.solve("l_track", settings=settings, sensitivities=True, **options)
    marked = {key: item.marginal_limit for key, item in lap.sensitivities.items()}
    assert marked["vehicle.speed_max"] == limit and marked["vehicle.mu"] is None


def test_the_terminal_the_json_the_report_and_a_saved_solution_agree(tmp_path):
    solve = ["solve", "l_track", "--model", "kinematic", "--sensitivities"]
    solve += ["--set", "vehicle.speed_max=24"]
    text = racegen(*solve, "--report", "r.html", "--save", "lap", cwd=tmp_path).stdout
    printed = json.loads(racegen(*solve, "--json").stdout)
    slope = printed["sensitivities"]["vehicle.mu"]
    (row,) = (line.split() for line in text.splitlines() if line.startswith("vehicle.mu "))
    assert row[1:] == ["0.75", f"{slope * 0.0075:+.5f}", f"{slope:+.3g}"]
    assert f">{row[2]}<" in (tmp_path / "r.html").read_text()
    assert "vehicle.Bx" not in text and printed["sensitivities"]["vehicle.Bx"] == 0
    assert generator.load(tmp_path / "lap").sensitivities["vehicle.mu"].per_unit == slope


def test_a_built_library_gives_the_same(crest_library):
    own = bindings.load(crest_library).solve(sensitivities=True).sensitivities
    assert own == generator.solve("crest", model="kinematic", sensitivities=True).sensitivities


def test_there_are_none_unless_asked_for_solved_and_compiled():
    assert generator.solve("crest", model="kinematic").sensitivities is None
    failing = {"model": "kinematic", "settings": {"solver.max_iterations": 1}}
    assert generator.solve("crest", sensitivities=True, **failing).sensitivities is None
    with pytest.raises(generator.InputError, match="Only the compiled back end"):
        generator.solve("crest", backend="interpreted", sensitivities=True)
