import re

import drawn_tracks
import numpy as np
import pytest
from drawn_tracks import angles, distance_to, edge_files, edges_of, fit_of, kidney, write_table

from generator import InputWarning
from generator.surveys.walls import walls_of

FINE = np.linspace(0, 2 * np.pi, 2001)
LAP_M = np.abs(np.diff(kidney(FINE))).sum()


def stadium(offset, step=3.0):
    """Straights from x = 0 to 200, the lower one along y = `offset`, and bends of 40 m."""
    straight = np.arange(0, 200, step) + 1j * offset
    bend = 200 + 40j - 1j * (40 - offset) * np.exp(1j * np.linspace(0, np.pi, 40, endpoint=False))
    half = np.append(straight, bend)
    return np.append(half, 200 + 80j - half)


def with_detour(edge, corners, step=2.5):
    """The corners take the place of that stretch of the lower straight."""
    along = np.append(0, np.cumsum(np.abs(np.diff(corners))))
    detour = np.interp(np.union1d(np.arange(0, along[-1], step), along), along, corners)
    first, last = (np.argmax(edge.real > corner.real) for corner in (corners[0], corners[-1]))
    return np.concatenate([edge[:first], detour, edge[last:]])


def left_out(fit):
    return np.concatenate([marks.points for marks in fit.survey.backdrop.left_out])


def assert_same_road(road, right_road, tolerance):
    assert road.closed and road.length == pytest.approx(right_road.length, rel=2e-3)
    for (points, _), (expected, _) in zip(edges_of(road, 500), edges_of(right_road), strict=True):
        assert distance_to(expected, points, 10).max() < tolerance


@pytest.mark.parametrize(
    ("rows", "reach"), [([43], 10), ([43, 44], 4), ([0], 30), ([10, 120], 8)], ids=str
)
@pytest.mark.parametrize("side", ["left", "right"])
def test_a_ray_in_the_widths_is_named_and_left_out(side, rows, reach, tmp_path):
    middle, widths = np.roll(stadium(0), -25) / 20, {"right": 0.65, "left": 0.65}
    clean = fit_of(write_table(tmp_path / "t.csv", drawn_tracks.FLAT, middle, *widths.values()))
    widths[side] = np.where(np.isin(np.arange(len(middle)), rows), reach, 0.65)
    with pytest.warns(InputWarning, match=f"line {rows[0] + 2}: the {side} width of {reach} m"):
        fit = fit_of(write_table(tmp_path / "t.csv", drawn_tracks.FLAT, middle, *widths.values()))
    assert_same_road(fit.road, clean.road, 0.002)
    np.testing.assert_allclose(np.abs(left_out(fit) - middle[rows]), reach)


def test_a_ray_in_a_pair_of_points_is_left_out(tmp_path):
    right, left = stadium(-5), stadium(5)
    clean = fit_of(write_table(tmp_path / "t.csv", drawn_tracks.EDGES, right, 0, left, 0))
    left[80] += 7 * (left[80] - right[80])
    with pytest.warns(InputWarning, match="line 82: the width of 80 m"):
        fit = fit_of(write_table(tmp_path / "t.csv", drawn_tracks.EDGES, right, 0, left, 0))
    assert_same_road(fit.road, clean.road, 0.15)
    np.testing.assert_allclose(left_out(fit), left[80])


DEAD_ENDS = {
    "a pit entry": ([100, 130 - 8j, 140 - 8j, 110], 8),
    "a pit exit": ([100, 70 - 8j, 80 - 8j, 110], 8),
    "a slanted pocket": ([100, 110 - 12j, 120 - 12j, 110], 12),
    "a long lane": ([30, 45 - 6j, 45 - 12j, 170 - 12j, 170 - 6j, 50 - 6j, 40], 12),
    "a ray": ([100, 101 - 24j, 102], 24),
}


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("shape", DEAD_ENDS)
def test_a_dead_end_is_named_and_left_out(shape, side, tmp_path):
    corners, depth = DEAD_ENDS[shape]
    edges, outwards = {"right": stadium(-5), "left": stadium(5, 2.7)}, 1 if side == "left" else -1
    clean = fit_of(edge_files(tmp_path, **edges))
    corners = np.real(corners) + 1j * outwards * (5 - np.imag(corners))
    edges[side] = with_detour(edges[side], corners)
    if shape == "a pit exit":  # The file starts in it.
        edges[side] = np.roll(edges[side], -np.abs(edges[side] - corners[1]).argmin())
    with pytest.warns(InputWarning, match=f"{side}.csv, line .* {side} edge lies") as caught:
        fit = fit_of(edge_files(tmp_path, **edges))
    x, y, told = map(float, re.findall(r"(-?[\d.]+) m\b", str(caught[0].message)))
    assert told == pytest.approx(depth, abs=0.5) and y == pytest.approx(outwards * (5 + depth))
    assert corners.real.min() <= x <= corners.real.max()
    assert_same_road(fit.road, clean.road, 1.2)  # The start of a slanting mouth stays.
    for points, _ in edges_of(fit.road):
        assert np.abs(points.imag[np.abs(points.real - 100) < 95]).min() > 4.9
    assert np.abs(left_out(fit).imag).max() == pytest.approx(5 + depth)
    wall = getattr(walls_of(fit), side)
    assert distance_to(np.resize(stadium(0), 215), wall[:, 1] + 1j * wall[:, 2]).max() < 6.5


def test_a_wall_that_juts_into_the_road_stays(tmp_path):
    right = with_detour(stadium(-5), np.array([100 - 5j, 115 + 0j, 101 - 5j]))
    s = np.linspace(100, 130, 3000)
    with pytest.warns(InputWarning, match="dead end"):
        road = fit_of(edge_files(tmp_path, right, stadium(5))).road
    x, y, _ = road.point(s, road.offset_min(s)).T
    assert np.interp(115, x, y) > -0.01


def test_a_part_of_an_edge_that_the_fit_misses_is_named(tmp_path):
    """The room behind a long wall, whose mouth is too wide for a dead end."""
    corners = np.array([60, 60 - 9j, 140 - 9j, 140 - 1j, 132 - 1j, 132]) - 5j
    with pytest.warns(InputWarning, match=r"x = 1[34]\d.\d m, y = -\d+.\d m the right edge lies"):
        fit = fit_of(edge_files(tmp_path, with_detour(stadium(-5), corners), stadium(5)))
    assert len(left_out(fit)) and (left_out(fit).real > 125).all()


def laps(count, random, wander=0.0):
    """A point each 3 m or so, on a line that wanders to the side by so much."""
    angle = np.arange(0, 2 * np.pi * count, 0.018)
    return kidney(angle, wander * np.sin(3.3 * angle + random.uniform(0, 6)))


@pytest.mark.parametrize("count", [1.7, 2.02, 3, 12.4])
def test_a_file_of_several_laps_gives_its_first(count, tmp_path):
    points = laps(count, np.random.default_rng(0), 0.4)
    with pytest.warns(InputWarning, match=f"line 2: the file holds {round(count, 1):g} laps"):
        fit = fit_of(write_table(tmp_path / "t.csv", drawn_tracks.FLAT, points, 4, 4))
    assert fit.road.closed and fit.road.length == pytest.approx(LAP_M, rel=2e-3)
    assert len(left_out(fit)) == pytest.approx(len(points) * (1 - 1 / count), abs=2)


@pytest.mark.parametrize("seed", range(4))
def test_a_log_gives_a_lap_with_no_pit_lane_and_no_excursion(seed, tmp_path):
    random = np.random.default_rng(seed)
    angle = random.uniform(0, 6) + np.arange(0, 2 * np.pi * 5.2, 0.02)
    turned = angle - angle[0]
    away = np.maximum(1 - np.minimum(turned, turned[::-1]) / 0.8, 0) ** 2 * 90
    away += 25 * np.exp(-(((turned - 4) / 0.15) ** 2))
    points = kidney(angle, 1.5 * np.sin(4.4 * angle) - away)
    points += [1, 1j] @ random.normal(0, 0.5, (2, len(points)))
    heights = 100 + turned + random.normal(0, 1, len(points))
    text = "lon,lat,alt\n" + drawn_tracks.coordinates(points, heights).replace(" ", "\n")
    (tmp_path / "log.csv").write_text(text)
    with pytest.warns(InputWarning, match="the file holds .* laps"):
        road = drawn_tracks.road_of(tmp_path / "log.csv", width=10)
    assert road.closed and road.length == pytest.approx(LAP_M, rel=0.01)
    (right, _), (left, _) = edges_of(road)
    assert distance_to(kidney(FINE), (right + left) / 2 + points[0]).max() < 3


def test_edges_of_several_laps_give_one(tmp_path):
    edges = (kidney(np.arange(0, span, 0.02), side) for span, side in [(14, -5), (20, 5)])
    with pytest.warns(InputWarning, match="the file holds .* laps"):
        road = fit_of(edge_files(tmp_path, *edges)).road
    assert road.closed and road.length == pytest.approx(LAP_M, rel=2e-3)


CIRCLES = 9j * (1 - np.exp(1j * np.linspace(0, 4 * np.pi, 80, endpoint=False)))
DRIVEN_WHOLE = {
    "a skid pad": (np.concatenate([np.arange(-15, 0), CIRCLES.conj(), CIRCLES, np.arange(15)]), 0),
    "a spiral ramp": (np.tile(30 * np.exp(1j * angles(60)), 3), np.linspace(0, 12, 180)),
}


@pytest.mark.parametrize("shape", DRIVEN_WHOLE)
def test_a_road_that_only_seems_to_repeat_itself_is_kept_whole(shape, tmp_path):
    points, heights = DRIVEN_WHOLE[shape]
    file = write_table(tmp_path / "t.csv", drawn_tracks.RAISED, points, heights, 1.5, 1.5)
    road = fit_of(file).road
    assert road.length == pytest.approx(np.abs(np.diff(points)).sum(), rel=0.01)


def test_all_laps_are_driven_if_the_road_is_said_to_be_open(tmp_path):
    file = write_table(tmp_path / "t.csv", "x,y,width", laps(2, np.random.default_rng(0)), 8)
    assert fit_of(file, closed=False).road.length == pytest.approx(2 * LAP_M, rel=5e-3)


@pytest.mark.parametrize("miss", [0, 1e-4, -1e-4, 0.3])
def test_a_lap_that_ends_on_its_start_after_a_long_straight_is_closed(miss, tmp_path):
    lap = np.append(stadium(0)[67:], 200 + miss)
    for turn in np.exp(1j * np.radians(np.arange(0, 90, 15))):
        road = fit_of(write_table(tmp_path / "t.csv", "x,y,width", lap * turn, 8)).road
        assert road.closed and road.length == pytest.approx(400 + 80 * np.pi, rel=1e-3)
