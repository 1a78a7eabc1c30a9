"""Cones that were drawn along a known centre, and then shuffled and damaged."""

import warnings

import drawn_cones as drawn
import numpy as np
import pytest
import shapely

from generator import InputError, InputWarning
from generator.scenarios.reader import read_track_alone

OVAL = drawn.arcs((15, 0), drawn.bend(10, np.pi), (30, 0), drawn.bend(10, np.pi), (15, 0))
SHAPES = {
    "blob": lambda rng, width: drawn.blob(rng, rng.uniform(20, 35), 8),
    "close legs": lambda rng, width: drawn.dog_bone(width + rng.uniform(0.3, 2)),
    "hairpins": lambda rng, width: drawn.hairpins(width / 2 + rng.uniform(0.7, 3)),
    "crossing": lambda rng, width: drawn.crossing(rng.uniform(9, 14)),
}


@pytest.fixture
def read(tmp_path):
    def read(text, **keys):
        (file := tmp_path / "cones").write_text(text)
        return read_track_alone({"track": {"file": file, **keys}}, {})[1]

    return read


@pytest.fixture
def oval():
    """Anticlockwise from the origin, and 60 + 20π m long."""
    return drawn.coned(OVAL, np.random.default_rng(0), scatter=0)


def middle(road, s):
    s = np.asarray(s, float)
    x, y, _ = road.point(s, (road.offset_min(s) + road.offset_max(s)) / 2).T
    return x + 1j * y


def said(track):
    return " ".join(track.fit.survey.backdrop.choices)


def deepest_on_road(track, cones):
    """How far the worst cone stands inside the strip between the survey's edges."""
    survey, at = track.fit.survey, np.array([point for _, point in cones])
    left, right = (edge.points + survey.origin for edge in (survey.left, survey.right))
    if survey.closed:
        rings = (shapely.Polygon(np.column_stack([e.real, e.imag])) for e in (left, right))
        strip = shapely.symmetric_difference(*map(shapely.make_valid, rings))
    else:
        outline = np.append(left, right[::-1])
        strip = shapely.make_valid(shapely.Polygon(np.column_stack([outline.real, outline.imag])))
    points = shapely.points(at.real, at.imag)
    return shapely.distance(strip.boundary, points[strip.contains(points)]).max(initial=0)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("shape", SHAPES)
def test_a_damaged_course_keeps_to_its_centre(read, shape, seed):
    rng = np.random.default_rng(seed)
    width = rng.uniform(3, 4.5)
    course = drawn.coned(SHAPES[shape](rng, width), rng, width, rng.uniform(2.5, 5))
    course = drawn.moved(course, rng.uniform(0, 7), rng.uniform(-500, 500))
    course = drawn.damaged(course, rng, share=0.025)
    track = read(drawn.eufs(course.cones, course.car))
    road, shares = track.road, np.linspace(0, 1, 200)
    assert road.closed == course.closed
    assert road.length == pytest.approx(course.length, rel=0.08)
    found = middle(road, road.length * shares)
    assert np.abs(found[:, None] - course.centre).min(axis=1).max() < width / 2
    along = np.append(0, np.cumsum(np.abs(np.diff(course.centre))))
    assert np.abs(found - np.interp(course.length * shares, along, course.centre)).max() < 2 * width
    assert shape == "crossing" or deepest_on_road(track, course.cones) < 1e-3
    assert ("crosses itself" in said(track)) == (shape == "crossing")


def test_the_order_of_the_rows_changes_nothing(read):
    rng = np.random.default_rng(1)
    cones = drawn.damaged(drawn.coned(drawn.blob(rng, 20), rng), rng).cones
    first, second = (read(drawn.eufs(drawn.shuffled(cones, rng))).fit.survey for _ in range(2))
    assert first.left.points.tolist() == second.left.points.tolist()
    assert first.right.points.tolist() == second.right.points.tolist()


def test_a_spiral_is_not_taken_for_the_gap_between_its_turns(read):
    course = drawn.coned(drawn.spiral(6), np.random.default_rng(0))
    assert read(drawn.eufs(course.cones)).road.length == pytest.approx(course.length, rel=0.03)


def test_two_legs_may_share_a_row_of_cones(read):
    course = drawn.coned(drawn.dog_bone(3.52), np.random.default_rng(0), scatter=0)
    cones = [(tag, at) for tag, at in course.cones if tag == "yellow" or abs(at.real) > 20]
    cones += [("blue", x + 1.76j) for x in range(-18, 19, 4)]
    road = read(drawn.eufs(cones, course.car)).road
    assert road.closed and road.length == pytest.approx(course.length, rel=0.02)
    assert middle(road, [5]) == pytest.approx(5, abs=0.2)


def test_cones_with_no_colour_need_a_start(read, oval):
    text = drawn.eufs([("unknown", at) for _, at in oval.cones])
    assert read(text, start_pose=[0, 0, 0]).road.length == pytest.approx(oval.length, rel=0.02)
    with pytest.raises(InputError, match=r"no blue cone faces a yellow one.*track\.start_pose"):
        read(text)


def test_a_lap_starts_at_the_pose_or_the_car_or_the_line_or_near_the_origin(read, oval):
    def start(text, **keys):
        road = (track := read(text, **keys)).road
        return middle(road, [0, 2]), said(track)

    def near(*points):
        return pytest.approx(np.array(points), abs=0.25)

    lined = oval.cones + drawn.timing_line(8)
    assert start(drawn.eufs(lined, (-5, 0)), start_pose=[3, 20, 0]) == (near(3 + 20j, 5 + 20j), "")
    assert start(drawn.eufs(lined, (-5, 0))) == (near(-5, -3), "")
    assert start(drawn.eufs(lined)) == (near(8, 10), "")
    gated = drawn.fssim(oval.cones, (500j, 0), posts=[6 + 17j, 6 + 23j])
    assert start(gated) == (near(6 + 20j, 4 + 20j), "")
    points, choice = start(drawn.eufs(drawn.moved(oval, 0, 30j).cones))
    assert points == near(30j, 2 + 30j) and "starts at x = 0.0 m, y = 30.0 m" in choice
    points, choice = start(drawn.eufs(oval.cones, (0, np.pi)))
    assert points == near(0, 2) and "car faces the other way" in choice
    with pytest.raises(InputError, match=r"off the course.*x = 0\.0 m, y = 0\.0 m"):
        read(drawn.eufs(lined), start_pose=[0, -9, 0])


def test_a_pose_picks_one_of_two_laps(read, oval):
    small = drawn.coned(drawn.arcs(drawn.bend(9, 2 * np.pi)) + 60j, np.random.default_rng(0))
    text = drawn.eufs(oval.cones + small.cones)
    for keys, course in [({}, oval), ({"start_pose": [0, 60, 0]}, small)]:
        with pytest.warns(InputWarning, match="off the course that was found"):
            assert read(text, **keys).road.length == pytest.approx(course.length, rel=0.03)


def test_a_long_gap_opens_a_lap_unless_something_tells_of_a_lap(read, oval):
    cones = [(tag, at) for tag, at in oval.cones if abs(at - 20j) > 11]
    track = read(drawn.eufs(cones))
    assert not track.road.closed and "The course is open" in said(track)
    for text, keys in [
        (drawn.eufs(cones), {"closed": True}),
        (drawn.eufs(cones, oval.car), {}),
        (drawn.pacsim(cones, (-14 + 20j, np.pi)), {}),
    ]:
        with pytest.warns(
            InputWarning, match=r"no cones from x = 1\d\.\d m, y = 20\.0 m to x = -1"
        ):
            road = read(text, **keys).road
        assert road.closed and road.length == pytest.approx(oval.length, rel=0.02)
    road = read(drawn.eufs(oval.cones, oval.car), closed=False).road
    assert not road.closed and road.length == pytest.approx(oval.length, rel=0.02)
    with pytest.raises(InputError, match=r"from x = 125\.0 m, y = 0\.0 m .* make no lap"):
        read(drawn.eufs(drawn.acceleration()), closed=True)


@pytest.mark.parametrize("write", [drawn.eufs, drawn.fssim])
def test_an_acceleration_run_goes_from_line_to_line(read, write):
    track = read(write(drawn.acceleration(), (-2, 0)))
    assert not track.road.closed
    assert middle(track.road, [0, track.road.end]) == pytest.approx([0, 75], abs=0.05)
    (left_out,) = track.fit.survey.backdrop.left_out
    assert len(left_out.points) == 22 and left_out.points.real.min() == 80


@pytest.mark.parametrize("seed", range(4))
def test_a_skid_pad_is_driven_twice_to_the_right_and_twice_to_the_left(read, seed):
    rng = np.random.default_rng(seed)
    spin, shift = np.exp(7j * rng.random()), rng.uniform(-99, 99)
    pad = drawn.Drawn(np.zeros(2), drawn.skid_pad(), closed=True)
    cones = [(tag, at * spin + shift) for tag, at in drawn.damaged(pad, rng, 0.02).cones]
    track = read(
        drawn.eufs(cones, (-15j * spin + shift, np.angle(1j * spin)) if seed % 2 else None)
    )
    road, circle = track.road, 2 * np.pi * 9.125
    assert not road.closed and "skid pad" in said(track)
    # It stops a width short of the cones across the exit.
    assert road.length == pytest.approx(15 + 4 * circle + 22, rel=0.02)
    s = np.append(0, 15 + (road.length - 37) / 16 * np.array([1, 2, 6, 9, 10, 14]))
    expected = [-15j, 9.125 + 9.125j, 18.25, 18.25, -9.125 + 9.125j, -18.25, -18.25]
    assert (middle(road, s) - shift) / spin == pytest.approx(expected, abs=1)


def test_a_skid_pads_lane_keeps_clear_of_a_ring_that_reaches_into_it(read):
    road = read(drawn.fsds([*drawn.skid_pad(), ("yellow", -1.35 - 7.24j)])).road
    s = np.linspace(5, 10, 500)
    x, y, _ = road.point(s, road.offset_max(s)).T
    assert np.interp(-7.24, y, x) == pytest.approx(-1.35, abs=0.02)


def test_a_skid_pad_needs_no_lanes_and_can_be_a_lap(read):
    text, circle = drawn.fsds(drawn.skid_pad(lanes=False)), 2 * np.pi * 9.125
    assert read(text).road.length == pytest.approx(4 * circle + 6, rel=0.02)
    lap = read(text, closed=True).road
    assert lap.closed and lap.length == pytest.approx(2 * circle, rel=0.02)


@pytest.mark.parametrize(("y", "edge"), [(0.1, "left"), (0, "left"), (-0.1, "right")])
def test_a_cone_on_the_road_is_passed_on_its_wider_side(read, oval, y, edge):
    dent, astray, far = ("unknown", 5 + 1.1j), ("unknown", -8 + 1j * y), ("blue", 40 + 40j)
    with pytest.warns(InputWarning, match=r"1 cone \(line 2, at x = -8\.0 m.*on the wider side"):
        track = read(drawn.eufs([astray, far, dent, *oval.cones], oval.car))
    survey = track.fit.survey
    assert deepest_on_road(track, [dent]) < 1e-3 and "line 3, at x = 40.0 m" in said(track)
    assert np.abs(getattr(survey, edge).points + survey.origin - astray[1]).min() < 1e-9
    assert [marks.points.tolist() for marks in survey.backdrop.left_out] == [[far[1]]]


def test_a_cone_that_leaves_no_room_to_pass_is_left_out(read):
    with pytest.warns(InputWarning, match=r"1 cone \(line 2, .*no room to pass"):
        track = read(drawn.eufs([("unknown", 32 + 0j), *drawn.acceleration()]))
    assert 32 in track.fit.survey.backdrop.left_out[0].points


@pytest.mark.parametrize(
    ("colour", "places", "reach"),
    [("blue", [20j], 16), ("yellow", [20j], 16), ("yellow", [25 + 10j, -25 + 10j], 10)],
)
def test_a_lap_goes_on_where_one_edge_has_no_cones(read, oval, colour, places, reach):
    cones = [
        c for c in oval.cones if c[0] != colour or np.abs(c[1] - np.array(places)).min() > reach
    ]
    with pytest.warns(InputWarning, match=f"{colour} cones are missing near"):
        track = read(drawn.eufs(cones))
    assert track.road.closed and deepest_on_road(track, cones) < 1e-3
    found = middle(track.road, np.linspace(0, track.road.length, 200))
    assert np.abs(found[:, None] - oval.centre).min(axis=1).max() < 1


@pytest.mark.parametrize("seed", range(3))
def test_a_lap_may_have_a_long_gap_in_each_edge(read, seed):
    rng = np.random.default_rng(seed)
    course = drawn.coned(drawn.blob(rng, 30, 8), rng)
    gaps = {"blue": course.centre[0], "yellow": course.centre[len(course.centre) // 2]}
    cones = [(tag, at) for tag, at in course.cones if abs(at - gaps[tag]) > 14]
    with pytest.warns(InputWarning, match="cones are missing near"):
        road = read(drawn.eufs(cones)).road
    assert road.closed and road.length == pytest.approx(course.length, rel=0.02)


def test_a_width_is_not_silently_dropped(read, oval):
    with pytest.warns(InputWarning, match=r"track\.width is not used"):
        read(drawn.eufs(oval.cones), width=3)


@pytest.mark.parametrize(("pose", "way_out"), [("0,0,0", "brackets"), ([0, 0, 90], "in radians")])
def test_a_pose_in_another_form_is_refused(read, oval, pose, way_out):
    with pytest.raises(InputError, match=way_out):
        read(drawn.eufs(oval.cones), start_pose=pose)


def test_a_hairpin_stays_open_without_its_outermost_cone(read):
    spokes = np.exp(0.25j * np.pi * np.arange(-2, 3))
    cones = [("blue", 1.5 * at) for at in spokes[::2]] + [("yellow", 4.5 * at) for at in spokes]
    for tag, y in [("blue", 1.5), ("yellow", 4.5)]:
        cones += [(tag, -x + side * 1j * y) for x in range(4, 20, 4) for side in (1, -1)]
    track = read(drawn.eufs([cone for cone in cones if cone[1] != 4.5]))
    assert "missing outside the bend" in said(track)
    s = track.road.stations(per_piece=4)
    assert (track.road.offset_max(s) - track.road.offset_min(s)).min() > 2.2


@pytest.mark.parametrize(
    ("cones", "complaint"),
    [
        (
            [("blue", 1j), ("yellow", -1j), ("blue", 40), ("yellow", 9j)],
            r"line \d: no course leads",
        ),
        ([("blue", x) for x in range(20)], "no blue cone faces a yellow one"),
        ([(tag, 1000 * at) for tag, at in drawn.acceleration()], "3000 m wide.*in metres"),
    ],
)
def test_cones_that_mark_no_course_are_refused(read, cones, complaint):
    with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match=complaint):
        read(drawn.eufs(cones))


@pytest.mark.parametrize(
    ("name", "length"),
    [("small_track.csv", 149.9), ("B_shape_02_03_2023.csv", 124.0), ("FSE22.yaml", 154.8)],
)
def test_public_courses_are_as_long_as_the_mean_of_their_cone_polygons(circuit, name, length):
    road = read_track_alone(circuit(name), {})[1].road
    assert road.closed and road.length == pytest.approx(length, rel=0.015)
