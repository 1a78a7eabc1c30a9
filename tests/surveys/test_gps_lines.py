"""Lines that were logged or drawn give the road that they were taken from."""

import numpy as np
import pytest
from drawn_tracks import angles, distance_to, gpx, kidney, places, ring, road_of, write_table
from hypothesis import given
from hypothesis import strategies as st

from generator import InputError, InputWarning
from generator.surveys.geodesy import degrees, east_north

TRUTH = kidney(np.linspace(0, 2 * np.pi, 2001))
ALONG = np.append(0, np.cumsum(np.abs(np.diff(TRUTH))))
LAP_M = ALONG[-1]


def on_lap(s):
    return np.interp(s % LAP_M, ALONG, TRUTH)


def scatter(random, count):
    return random.normal(size=count) + 1j * random.normal(size=count)


def logged(folder, points, heights=0.0, **keys):
    """The road, and its centreline in the frame of the points."""
    (folder / "log.gpx").write_text(gpx(places(points, heights)))
    road = road_of(folder / "log.gpx", width=10, **keys)
    return road, centre_of(road) + points[0]


def centre_of(road):
    s = np.linspace(0, road.length, 1500)
    x, y, _ = road.point(s, (road.offset_min(s) + road.offset_max(s)) / 2).T
    return x + 1j * y


def curvature_of(road):
    return road.heading(np.linspace(0, road.length, 1500), 1)


@pytest.mark.parametrize("seed", range(4))
def test_sparse_uneven_points_give_the_curve_and_not_their_polygon(seed, tmp_path):
    s = np.cumsum(np.random.default_rng(seed).uniform(20, 80, 20))
    points = on_lap(np.append(0, s * LAP_M / s[-1]))
    road, centre = logged(tmp_path, points)
    assert road.closed and road.length == pytest.approx(LAP_M, rel=3e-3)
    assert distance_to(TRUTH, centre).mean() < distance_to(points, TRUTH).mean() / 3
    assert distance_to(centre, points).max() < 0.5 and np.abs(curvature_of(road)).max() < 1 / 60


@pytest.mark.parametrize("degrees_a_point", [10, 22.5, 45])
def test_a_straight_with_no_points_stays_straight(degrees_a_point, tmp_path):
    bend = 200 + 30 * np.exp(1j * np.radians(np.arange(-90, 91, degrees_a_point)))
    file = write_table(tmp_path / "oval.csv", "x,y", np.concatenate([bend, -bend, bend[:1]]))
    centre = centre_of(road_of(file, width=10))
    assert np.abs(np.abs(centre - centre.real.clip(-200, 200)) - 30).max() < 0.4


@pytest.mark.parametrize(("step", "noise"), [(0.5, 0.3), (2, 1), (5, 0.5), (5, 1.5), (25, 1)])
def test_noise_is_smoothed_away(step, noise, tmp_path):
    random, s = np.random.default_rng(1), np.arange(0, 1.03 * LAP_M, step)
    points = on_lap(s) + noise * scatter(random, len(s))
    road, centre = logged(tmp_path, points, 300 + 2 * noise * random.normal(size=len(s)))
    assert road.closed and road.length == pytest.approx(LAP_M, rel=0.005)
    assert distance_to(TRUTH, centre).mean() < 0.7 * noise
    assert np.abs(curvature_of(road)).max() < 1 / 35
    assert np.abs(road.slope(np.linspace(0, road.length, 500), 1)).max() < 1 / 1500


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("at", [0, 90, 240])
def test_a_car_that_stands_adds_no_road(at, seed, tmp_path):
    random, points = np.random.default_rng(seed), on_lap(np.arange(0, LAP_M, 4))
    wander = np.cumsum(0.15 * scatter(random, 200)) + 0.5 * scatter(random, 200)
    road, centre = logged(tmp_path, np.insert(points, at, points[at] + wander))
    assert road.closed and road.length == pytest.approx(LAP_M, rel=0.005)
    assert distance_to(TRUTH, centre).max() < 3


def test_lost_reception_is_bridged_by_a_curve_with_a_warning(tmp_path):
    points = ring(100, 200)
    (tmp_path / "log.gpx").write_text(gpx(places(points[:60]), places(points[90:])))
    with pytest.warns(InputWarning, match="line 63: the next point is 94 m away, round a bend"):
        centre = centre_of(road_of(tmp_path / "log.gpx", width=10)) + 100
    np.testing.assert_allclose(np.abs(centre), 100, atol=0.2)


@pytest.mark.parametrize(
    ("step", "rows", "jump"),
    [
        (4, [70], 40),
        (4, [70, 71, 72], 900j),
        (15, [32], 20),
        (4, [0], 3e5),
    ],
    ids=["one point", "three", "at 1 Hz", "before the first fix"],
)
def test_a_jump_of_the_fix_is_left_out(step, rows, jump, tmp_path):
    points = on_lap(np.arange(0, LAP_M, step))
    points[rows] += jump
    with pytest.warns(InputWarning, match=f"line {rows[0] + 4}: .* {len(rows)} of the points"):
        road, _ = logged(tmp_path, points)
    assert road.closed and road.length == pytest.approx(LAP_M, rel=1e-3)


def test_altitudes_keep_their_hills_and_lose_their_drift(tmp_path):
    turn = angles(250)
    road, _ = logged(tmp_path, ring(200, 250), 100 + 8 * np.sin(turn) + turn)
    s = np.linspace(0, road.length, 200)
    assert road.closed
    np.testing.assert_allclose(road.point(s, 0 * s)[:, 2], 100 + 8 * np.sin(s / 200), atol=0.3)
    assert logged(tmp_path, ring(200, 250), 100 + turn, altitudes=False)[0].slope.is_zero


@pytest.mark.parametrize(("step", "noise"), [(3, 0.5), (25, 1)])
def test_a_session_from_pit_to_pit_gives_a_lap_with_no_gap(step, noise, tmp_path):
    random, s = np.random.default_rng(0), np.arange(0, 4.4 * LAP_M, step)
    in_pits = np.maximum(1 - np.minimum(s, s[-1] - s) / 150, 0)
    driven = (on_lap(s) * (1 + in_pits / 8))[(s < 1200) | (s > 1400)]
    points = np.pad(driven, 60, "edge")
    with pytest.warns(InputWarning) as caught:
        road, centre = logged(tmp_path, points + noise * scatter(random, len(points)))
    assert "laps" in str(caught[-1].message) and distance_to(TRUTH, centre).max() < 4 * noise
    assert road.closed and road.length == pytest.approx(LAP_M, rel=0.005)


@pytest.mark.parametrize("place", [places(np.array([100j]))[0][:2], [-100, 100]], ids=["°", "m"])
def test_a_start_pose_is_in_degrees_or_in_metres(place, tmp_path):
    _, centre = logged(tmp_path, ring(100), start_pose=[*place, 0])
    assert abs(centre[0] - 100j) < 0.1 and centre[1].real > centre[0].real


def test_an_open_line_keeps_its_ends(tmp_path):
    points = on_lap(np.linspace(0, 600, 14))
    road, centre = logged(tmp_path, points)
    assert not road.closed and distance_to(TRUTH, centre).max() < 1
    np.testing.assert_allclose(centre[[0, -1]], points[[0, -1]], atol=0.05)


def test_a_line_that_doubles_back_is_named_by_its_own_point(tmp_path):
    points = ring(100, 20)
    points[7] *= 9
    with pytest.raises(InputError, match="line 11: the centreline doubles back"):
        logged(tmp_path, points)


@given(st.floats(-180, 180), st.floats(-89.9, 89.9), st.complex_numbers(max_magnitude=1e5))
def test_degrees_undo_metres(longitude, latitude, point):
    anchor = complex(longitude, latitude)
    place = degrees(np.array([point]), anchor)
    assert abs(place.real) <= 180 and abs(east_north(place, anchor) - point) < 1e-6
