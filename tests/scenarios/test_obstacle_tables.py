import math

import pytest
from pytest import approx

from generator.common.errors import InputError, InputWarning
from generator.scenarios.reader import read_scenario

RADIUS, CLIMB = 50.0, 0.1
BEND = {"s": [0, 100], "heading": [0, 100 / RADIUS], "offset_min": -4, "offset_max": 4}
RAMP = {"s": [0, 100], "slope": CLIMB, "offset_min": -4, "offset_max": 4}
SIZE = {"length": 4, "width": 2}


def rows(track, *obstacles):
    return read_scenario({"track": track, "obstacles": list(obstacles)}).obstacles


def test_a_scenario_without_obstacles_has_an_empty_table():
    assert read_scenario("crest").obstacles.shape == rows(BEND).shape == (0, 7)


@pytest.mark.parametrize("offset", [-2, 0, 9])
def test_a_place_on_the_road_becomes_one_in_the_world(offset):
    (row,) = rows(BEND, {"s": 60, "offset": offset, "yaw": 0.2, "speed": 3, **SIZE})
    angle, radius = 60 / RADIUS, RADIUS - offset
    place = radius * math.sin(angle), RADIUS - radius * math.cos(angle), 0
    assert row == approx([*place, angle + 0.2, 4, 2, 3], abs=1e-6)


def test_the_road_gives_the_height_and_the_yaw_that_are_left_out():
    left_out, whole = rows(RAMP, {"x": 30, "y": 1, **SIZE}, dict(x=3, y=2, z=9, yaw=1, **SIZE))
    assert left_out == approx([30, 1, 30 * math.tan(CLIMB), 0, 4, 2, 0], abs=1e-3)
    assert list(whole) == [3, 2, 9, 1, 4, 2, 0]


def test_a_station_past_an_open_road_is_left_out():
    with pytest.warns(InputWarning, match="obstacle 1 is left out"):
        assert len(rows(BEND, {"s": 120, **SIZE})) == 0


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([{"s": 5, **SIZE}, {"s": 5, "length": -1, "width": 2}], "obstacle 2: length is -1"),
        ([{"s": math.nan, **SIZE}], "s is nan"),
        ([{"s": 5, "x": 1, **SIZE}], "x cannot go with s"),
        ([{"x": 5, **SIZE}], "y is missing"),
        ([{"s": 5, "length": 4}], "width is missing"),
        ([{"s": 5, "sped": 1, **SIZE}], "sped is not a known key.*speed"),
        ([{"s": 5, **SIZE}] * 33, "at most 32"),
        ([3], "no list of tables"),
    ],
)
def test_a_bad_obstacle_is_named(entries, message):
    with pytest.raises(InputError, match=message):
        rows(BEND, *entries)
