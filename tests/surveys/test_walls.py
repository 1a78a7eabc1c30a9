import drawn_tracks
import numpy as np
import pytest
from drawn_tracks import angles, distance_to, edge_files, fit_of, hairpin, kidney, ring, write_table

from generator.surveys.walls import walls_of


def plan(wall):
    return wall[:, 1] + 1j * wall[:, 2]


def test_the_walls_are_the_files_points_in_the_order_of_their_feet(tmp_path):
    right, left = 1e5 + np.roll(ring(53, 70), 20), 1e5 + ring(47, 50)
    fit = fit_of(edge_files(tmp_path, right, left))
    for wall, given in zip(walls_of(fit), (right, left), strict=True):
        first = np.abs(given - plan(wall)[0]).argmin()
        np.testing.assert_allclose(plan(wall), np.roll(given, -first), atol=1e-8, rtol=0)
        s = wall[:, 0]
        assert (np.diff(s) >= 0).all() and s[0] >= 0 and s[-1] <= fit.road.length
        x, y, _ = fit.road.point(s, 0 * s).T
        np.testing.assert_allclose(np.abs(x + 1j * y - plan(wall)), 3, atol=0.1)


def test_an_open_roads_walls_keep_their_heights_and_their_ends(tmp_path):
    angle = angles(100)[:60]
    columns = kidney(angle, -4), angle, kidney(angle, 4), angle + 1
    walls = walls_of(fit_of(write_table(tmp_path / "t.csv", drawn_tracks.EDGES, *columns)))
    for wall, points, heights in zip(walls, columns[::2], columns[1::2], strict=True):
        np.testing.assert_allclose([plan(wall), wall[:, 3]], [points, heights], atol=1e-8)


@pytest.mark.parametrize(("radius", "turn"), [(0.1, 1.6), (0.5, 2.5), (0.7, 2.8)])
def test_a_wall_is_cut_where_it_crosses_itself_inside_a_hairpin(radius, turn, tmp_path):
    middle = hairpin(radius, turn, leg=15, step=0.1)
    left = plan(walls_of(fit_of(write_table(tmp_path / "t.csv", "x,y,width", middle, 2.2))).left)
    np.testing.assert_allclose(distance_to(middle, left), 1.1, atol=0.01)
    assert np.abs(left - (15 - (1.1 - radius) * np.tan(turn / 2) + 1.1j)).min() < 0.01


@pytest.mark.parametrize("start", [0, 3, 50])
def test_a_loop_is_cut_wherever_the_lap_starts(start, tmp_path):
    square = np.concatenate([(np.arange(-5, 5, 0.1) - 5j) * 1j**side for side in range(4)])
    file = write_table(tmp_path / "t.csv", "x,y,width", np.roll(square, start), 2)
    left = plan(walls_of(fit_of(file)).left)
    np.testing.assert_allclose(np.maximum(np.abs(left.real), np.abs(left.imag)), 4, atol=1e-6)
    assert np.abs(left - np.roll(left, 1)).sum() == pytest.approx(32)
