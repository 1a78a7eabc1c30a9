import numpy as np
import pytest
from scipy.spatial import KDTree
from support import QUARRY

import generator
from generator.roads.fit import fit_road
from generator.roads.survey import Survey, read_survey
from generator.scenarios.reader import read_scenario


def test_a_surveyed_circle_keeps_its_edges():
    angle = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    left = 4 + np.sin(3 * angle)
    centre = [7e5, 5e6] + 50 * np.column_stack([np.cos(angle), np.sin(angle)])
    road = fit_road(Survey(centre, right=np.full(90, 3.0), left=left))

    s = np.linspace(road.start, road.end, 500)
    outer, inner = (
        road.point(s, edge(s))[:, :2] - [7e5, 5e6] for edge in (road.offset_min, road.offset_max)
    )
    np.testing.assert_allclose(np.hypot(*outer.T), 53, atol=0.002)
    np.testing.assert_allclose(
        np.hypot(*inner.T), 46 - np.sin(3 * np.arctan2(*inner.T[::-1])), atol=0.01
    )


def test_the_road_closes_smoothly():
    road = fit_road(read_survey(QUARRY))
    ends = road.knots
    assert np.ptp(road.point(ends, road.offset_max(ends)), axis=0).max() < 1e-3
    assert np.diff(road.heading(ends)) == pytest.approx(2 * np.pi, abs=1e-12)
    for profile in (road.heading, road.offset_min, road.offset_max):
        assert np.ptp(profile(ends, 1)) < 1e-9


def distance_outside(lap, file):
    """How far the line passes the file's own widths, as a share of the road's width."""
    raw = np.loadtxt(file, delimiter=",")
    fine = np.arange(0, len(raw), 0.02)
    x, y, right, left = (np.interp(fine, np.arange(len(raw)), c, period=len(raw)) for c in raw.T)
    centre, line = x + 1j * y, lap["x_m"] + 1j * lap["y_m"]
    distance, foot = KDTree(np.column_stack([x, y])).query(np.column_stack([line.real, line.imag]))
    on_left = ((line - centre[foot]) / (np.roll(centre, -1) - centre)[foot]).imag > 0
    return ((distance - np.where(on_left, left[foot], right[foot])) / (left + right)[foot]).max()


def test_the_line_uses_the_files_road_and_no_more():
    lap = generator.solve(QUARRY, model="kinematic", step=0.5)
    assert -0.005 < distance_outside(lap, QUARRY) < 0.02


@pytest.mark.parametrize("change", ["moved", "mirrored", "started elsewhere"])
def test_a_lap_does_not_depend_on_where_the_circuit_lies(change, tmp_path):
    raw = np.loadtxt(QUARRY, delimiter=",")
    turned = (raw[:, 0] + 1j * raw[:, 1]) * np.exp(2j) + 5e6
    changed = {
        "moved": np.column_stack([turned.real, turned.imag, raw[:, 2:]]),
        "mirrored": raw[:, [1, 0, 3, 2]],
        "started elsewhere": np.roll(raw, 100, axis=0),
    }
    np.savetxt(tmp_path / "t.csv", changed[change], delimiter=",")
    laps = [
        generator.solve(file, model="kinematic").lap_time_s for file in (QUARRY, tmp_path / "t.csv")
    ]
    assert laps[1] == pytest.approx(laps[0], rel=1e-3)


@pytest.mark.parametrize(
    ("circuit", "model", "length", "lap_time"),
    [
        ("Norisring", "kinematic", 2293, 61.48),
        ("Norisring", "two_track", 2293, 60.06),
        ("Spa", "kinematic", 6992, 178.84),
    ],
)
def test_public_circuits_match_an_independent_implementation(
    circuits, circuit, model, length, lap_time
):
    file = circuits / f"{circuit}.csv"
    assert read_scenario(file).problem.road.length == pytest.approx(length, rel=0.005)
    assert generator.solve(file, model=model).lap_time_s == pytest.approx(lap_time, rel=0.005)
