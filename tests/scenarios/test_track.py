import drawn_tracks
import numpy as np
import pytest
from drawn_tracks import road_of
from hypothesis import given, settings
from hypothesis import strategies as st
from support import QUARRY, circle, write_scenario

import generator
from generator import InputError

GRIP = {"grip_s": [20, 50, 90], "grip": [1, 0.5, 0.9]}


def surface(road, s):
    """The right edge, the left edge, and the grip."""
    edges = [road.point(s, offset(s)) for offset in (road.offset_min, road.offset_max)]
    return *edges, road.grip(s)


def assert_same(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-4)


@pytest.mark.parametrize("source", ["crest", "tube_turn", "l_track", "quarry"])
def test_a_reversed_road_is_the_same_surface_with_its_edges_swapped(source):
    road, back = road_of(source, **GRIP), road_of(source, reverse=True, **GRIP)
    s = np.linspace(0, road.length, 101)
    right, left, grip = surface(road, road.end - s)
    assert_same(surface(back, s), (left, right, grip))
    np.testing.assert_allclose(back.knots, road.end - road.knots[::-1])


@pytest.mark.parametrize("source", ["l_track", "quarry"])
@settings(max_examples=15)
@given(st.floats(0, 1), st.floats(0.01, 0.99))
def test_a_sector_or_a_moved_start_keeps_the_surface(source, start, share):
    road = road_of(source, **GRIP)
    first, length = start * road.length, share * road.length
    moved = road_of(source, start=first, **GRIP)
    cut = road_of(source, sector=[first, (first + length) % road.length], **GRIP)
    assert moved.closed and not cut.closed
    assert [moved.length, cut.length] == pytest.approx([road.length, length])
    for changed in (moved, cut):
        s = np.linspace(0, changed.length, 101)
        assert_same(surface(changed, s), surface(road, (first + s) % road.length))


def test_a_sector_keeps_its_knots():
    np.testing.assert_allclose(road_of("crest", sector=[50, 130]).knots, [0, 20, 50, 80])


def test_a_lap_does_not_depend_on_its_start():
    lap = generator.solve("l_track", model="kinematic", settings={"track.start": 55})
    assert lap.lap_time_s == pytest.approx(15.396, rel=1e-3)


def test_a_reversed_file_is_its_rows_reversed_with_the_widths_swapped(tmp_path):
    rows = np.loadtxt(QUARRY, delimiter=",")[::-1, [0, 1, 3, 2]]
    file = drawn_tracks.write_table(tmp_path / "t.csv", drawn_tracks.FLAT, *rows.T)
    by_key = generator.solve(QUARRY, model="kinematic", settings={"track.reverse": True})
    by_rows = generator.solve(file, model="kinematic")
    assert by_key.lap_time_s == pytest.approx(by_rows.lap_time_s, rel=1e-3)


def test_grip_stays_past_its_stations_or_runs_on_round_a_lap(tmp_path):
    at = np.array([0.0, 20, 50, 90, 220])
    np.testing.assert_allclose(road_of("crest", **GRIP).grip(at), [1, 1, 0.5, 0.9, 0.9])
    np.testing.assert_allclose(road_of("crest", grip=0.7).grip(at), 0.7)
    at_knots = road_of("crest", grip=[1, 1, 0.4, 1, 1, 1, 1]).grip(np.array([40.0, 70]))
    np.testing.assert_allclose(at_knots, [1, 0.4])
    file = write_scenario(tmp_path / "s.toml", track=circle(100 / np.pi, 3))
    lap = road_of(file, grip_s=[50, 150], grip=[1, 0.5])
    np.testing.assert_allclose(lap.grip(np.arange(0.0, 201, 50)), [0.75, 1, 0.75, 0.5, 0.75])


def test_a_file_named_by_an_option_lies_in_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    drawn_tracks.write_table(tmp_path / "ring.csv", drawn_tracks.FLAT, drawn_tracks.ring(50), 4, 4)
    assert road_of("quarry", file="ring.csv").length == pytest.approx(100 * np.pi, rel=1e-3)


@pytest.mark.parametrize(
    ("source", "keys", "complaint"),
    [
        ("crest", {"start": 5}, "the road is open. Use track.sector"),
        ("crest", {"sector": [90, 30]}, "goes from 90 to 30"),
        ("crest", {"sector": [0, 300]}, "from 0 to 220"),
        ("crest", {"sector": [1, 2, 3]}, "needs two stations"),
        ("crest", {"grip": 0}, "factors from 0.01"),
        ("crest", {"grip_s": [0, 9]}, "no use without track.grip"),
        ("crest", {"grip_s": [0, 9], "grip": [1, 1, 1]}, "each of the 2 stations"),
        ("crest", {"closed": True, "sector": [200, 20]}, "ends do not meet"),
        ("l_track", {"grip": [1] * 8 + [0.5]}, "differs at the lap's two ends"),
        ("quarry", {"grip": [1, 1]}, "Give its stations in track.grip_s"),
        ("quarry", {"start": 5, "sector": [1, 90]}, "cannot go with track.sector"),
        ("quarry", {"left": "a.kml"}, "cannot go with a track file"),
    ],
    ids=str,
)
def test_a_bad_change_names_its_cause(source, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        road_of(source, **keys)


def test_one_edge_is_no_road(tmp_path):
    with pytest.raises(InputError, match=r"Give track\.right as well"):
        road_of(write_scenario(tmp_path / "s.toml", track={"left": "a.kml"}))


def test_an_upright_cross_section_is_named_before_a_lap_is_restarted():
    with pytest.raises(InputError, match="the cross-section stands upright"):
        road_of({"track": circle(50, 3, cross_curvature=0.5)}, start=10)
