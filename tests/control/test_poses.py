"""Between world and road, against the road's own NumPy geometry."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from generator.control.compiled import open_controller
from generator.solvers import solving

PI = np.pi


def arcs(lengths, turns, half_width=4.0, **more):
    s, heading = np.append(0, np.cumsum(lengths)), np.append(0, np.cumsum(turns))
    track = {"s": s, "heading": heading, "offset_min": -half_width, "offset_max": half_width}
    return {f"track.{key}": value for key, value in (track | more).items()}


FLAT = {"slope": 0, "bank": 0, "interpolation": "linear"}
ROADS = {
    "l_track": ("l_track", {}),
    "tube_turn": ("tube_turn", {}),
    "crest": ("crest", {}),
    "legs that touch": ("crest", arcs([60, 4.1 * PI, 60], [0, PI, 0], **FLAT)),
    "level crossing": ("crest", arcs([40, 30 * PI, 40], [0, 1.5 * PI, 0], **FLAT)),
    "helix": ("crest", arcs([120 * PI], [6 * PI], **FLAT | {"slope": 0.03})),
    "loop": (
        "crest",
        arcs([20, 40 * PI, 20], [0, 0, 0], **FLAT | {"slope": [0, 0, 2 * PI, 2 * PI]}),
    ),
}


@cache
def on(name):
    scenario, settings = ROADS[name]
    problem = solving.prepare(scenario, model="kinematic", settings=settings)
    return open_controller(problem, "rti"), problem.road


def assert_same(found, pose, road):
    error = np.subtract(found, pose)
    error[0] = (
        (error[0] + road.length / 2) % road.length - road.length / 2 if road.closed else error[0]
    )
    assert [error[0], error[1], np.sin(error[2] / 2)] == pytest.approx([0, 0, 0], abs=1e-6)


@pytest.mark.parametrize("name", ROADS)
@given(
    along=st.floats(0, 1),
    across=st.floats(0, 1),
    heading=st.floats(-PI, PI) | st.sampled_from([-PI, PI]),
)
def test_a_pose_goes_to_the_world_and_back(name, along, across, heading):
    controller, road = on(name)
    s = np.array(road.start + along * road.length)
    offset = road.offset_min(s) + across * (road.offset_max(s) - road.offset_min(s))
    position, (w, *vector) = controller.to_world(s, offset, heading)
    assert position == pytest.approx(road.point(s, np.asarray(offset)), abs=1e-9)
    controller.set_state([s - 1, offset, 0, 1])
    above = position + Rotation.from_quat([*vector, w]).apply([0, 0, 0.5])
    assert_same(
        controller.to_road(position, -2 * np.array([w, *vector])), (s, offset, heading), road
    )
    # The normal jumps at those roads' knots, and where an open road runs on straight.
    if name not in ("tube_turn", "crest") and (road.closed or 1e-3 < along < 1 - 1e-3):
        assert_same(controller.to_road(above, [w, *vector]), (s, offset, heading), road)


@pytest.mark.parametrize("name", ROADS)
@pytest.mark.parametrize("across", [0.0, 0.5, 1.0])
def test_the_last_position_carries_a_car_round_twice(name, across):
    controller, road = on(name)
    controller.reset()
    for s in np.arange(road.start + 1, road.start + (1 + road.closed) * road.length, 2.5):
        right, left = road.offset_min(np.array(road.start)), road.offset_max(np.array(road.start))
        pose = s, right + across * (left - right), 0.1
        assert_same(controller.to_road(*controller.to_world(*pose)), pose, road)


@pytest.mark.parametrize(
    "name", ["l_track", "tube_turn", "legs that touch", "level crossing", "helix"]
)
@given(along=st.floats(0, 1), across=st.floats(0.02, 0.98))
def test_with_no_hint_the_whole_road_is_searched(name, along, across):
    controller, road = on(name)
    s = np.array(road.start + along * road.length)
    pose = s, road.offset_min(s) + across * (road.offset_max(s) - road.offset_min(s)), 0.2
    controller.reset()
    assert_same(controller.to_road(*controller.to_world(*pose)), pose, road)


def test_a_car_that_runs_wide_onto_the_other_leg_keeps_to_its_own():
    controller, road = on("legs that touch")
    controller.set_state([29, 3.5, 0, 1])
    assert_same(controller.to_road([30, 6, 0], [1, 0, 0, 0]), (30, 6, 0), road)


def test_a_car_that_is_carried_elsewhere_is_found_there():
    controller, road = on("l_track")
    for s in np.arange(0, road.length, 7.0):
        controller.set_state([s + road.length / 2, 0, 0, 1])
        assert_same(controller.to_road(*controller.to_world(s, 1, 0)), (s, 1, 0), road)


def test_a_yaw_of_a_half_turn_is_along_the_road_that_points_there():
    controller, road = on("legs that touch")
    for yaw in (PI - 1e-3, PI, -PI, -PI + 1e-3):
        controller.reset()
        found = controller.to_road([30, 8.2, 0], [np.cos(yaw / 2), 0, 0, np.sin(yaw / 2)])
        assert_same(found, (90 + 4.1 * PI, 0, yaw - PI), road)


def flat_road(start, end, width):
    """The table of a road along x."""
    rows = [[0, 0]] * 4 + [[-width / 2, 0], [width / 2, 0], [1, 0], [0, 1], [0, 0], [0, 0]]
    return np.concatenate([[1, 0, len(rows)], *([1, 2, start, end, *row] for row in rows)])


def test_a_road_table_at_the_ends_of_the_doubles_gives_a_pose_or_an_error():
    controller = open_controller(solving.prepare("crest", model="kinematic"), "rti")
    with pytest.raises(ValueError, match="damaged"):
        controller.set_road(flat_road(-1e308, 1e308, 4))
    # The search's steps are too short to change such a station.
    controller.set_road(flat_road(1e17, 1e17 + 64, 4))
    assert controller.to_road([32, 1, 0], [1, 0, 0, 0]) == pytest.approx((1e17, 1, 0))
    for width in (0, -4):
        with pytest.raises(ValueError, match="edges meet or cross"):
            controller.set_road(flat_road(0, 1, width))
    controller.set_road(flat_road(0, 1, 1e-320))
    with pytest.raises(ValueError, match="surface is not finite near"):
        controller.to_road([0.5, 1, 0], [1, 0, 0, 0])
