"""What the report works out, against laps whose forces and times have closed forms."""

import numpy as np
import pytest
from circling import GRAVITY, RADIUS, circling, path_only, ring

from generator.common.errors import InputError
from generator.results.attitude import body_axes
from generator.results.report.charts import charts
from generator.results.report.forces import felt_acceleration, friction_use
from generator.results.report.page import check_report, write_report
from generator.results.report.rows import advancing, with_peaks
from generator.results.trace import Trace


def curves(problem, traces, title):
    (chart,) = [chart for chart in charts(problem, traces) if chart["title"].startswith(title)]
    return chart["curves"]


@pytest.mark.parametrize("bank", [0, -0.3])
def test_a_steady_turn_uses_the_friction_of_the_closed_form(bank, tmp_path):
    problem, speed = ring(tmp_path, bank), 18
    inward = speed**2 / RADIUS
    lateral = inward * np.cos(bank) + GRAVITY * np.sin(bank)
    normal = GRAVITY * np.cos(bank) - inward * np.sin(bank)
    lap = circling(problem, speed, bank)
    forward, left = felt_acceleration(problem, lap)
    assert forward == pytest.approx(0, abs=1e-9) and left == pytest.approx(lateral)
    assert friction_use(problem, lap) == pytest.approx(lateral / (0.75 * normal))


def test_drag_and_the_tyres_own_friction_count(tmp_path):
    car = {"drag": 2.0, "grip_long": 1.25, "grip_rear": 1.2, "lf": 1.5, "lr": 1.5, "mass": 1000}
    problem = ring(tmp_path, vehicle=car)
    force = np.hypot(2.0 * 18**2 / 1.25, 1000 * 18**2 / RADIUS)
    used = friction_use(problem, circling(problem, 18))
    assert used == pytest.approx(force / (0.75 * 1.1 * 1000 * GRAVITY))


def test_a_nearly_repeated_row_makes_no_spike(tmp_path):
    problem = ring(tmp_path)
    columns = {k: np.insert(v, 50, v[50]) for k, v in circling(problem, 18).columns.items()}
    columns["t_s"][51] += 1e-12
    columns["v_long_mps"][51] += 1e-8
    forward, _ = felt_acceleration(problem, advancing(Trace("", "dynamic", columns)))
    assert np.abs(forward).max() < 1e-3


def test_a_bare_path_lies_on_the_road_and_points_along_itself(tmp_path):
    problem = ring(tmp_path, -0.3)
    lap = circling(problem, 18, -0.3)
    expected = body_axes(problem.road, lap.columns)
    assert body_axes(problem.road, path_only(lap).columns) == pytest.approx(expected, abs=1e-4)


def test_the_gap_is_to_the_reference_and_counts_a_cars_first_passing(tmp_path):
    problem = ring(tmp_path)
    reference = path_only(circling(problem, 10))
    columns = {name: values[:5] for name, values in circling(problem, 20).columns.items()}
    spun = columns | {"t_s": np.arange(5.0), "s_m": np.array([0, 20, 15, 18, 30.0])}
    gap = curves(problem, [reference, Trace("", "dynamic", spun)], "Time gap")[1]
    assert (gap["x"], gap["y"]) == ([0, 20, 30], [0, -1, 1])


def test_thinning_keeps_the_ends_and_a_peak_of_one_row():
    values = np.sin(np.linspace(0, 30, 100_003))
    values[[777, 54_321]] = 5, -5
    rows = with_peaks(values, 2000)
    assert len(rows) <= 2000 and {0, 777, 54_321, 100_002} <= set(rows)


def test_a_report_replaces_only_a_report(tmp_path):
    problem, path = ring(tmp_path), tmp_path / "out" / "lap.html"
    path.parent.mkdir()
    for title in ("first \udcff", "second"):
        write_report(path, title, problem, [circling(problem, 18)], {}, [])
    assert "<h1>second</h1>" in path.read_text() and list(path.parent.iterdir()) == [path]

    path.write_text("<!doctype html><p>My own page")
    with pytest.raises(InputError, match="so it stays"):
        write_report(path, "third", problem, [circling(problem, 18)], {}, [])
    assert path.read_text().endswith("My own page")
    with pytest.raises(InputError, match=r"End it in \.html"):
        check_report(tmp_path / "lap.png")
