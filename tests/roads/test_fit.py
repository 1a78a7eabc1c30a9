import numpy as np
import pytest
from scipy.spatial import KDTree
from support import QUARRY

import generator
from generator.scenarios.reader import read_scenario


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
