"""The loop of a drawn map is found through each flaw that real maps have."""

import re
import warnings

import numpy as np
import pytest
import shapely
from drawn_maps import FREE, GREY, WALL, Drawing, bean, length_of
from scipy import ndimage

from generator import InputError, InputWarning
from generator.formats.tracks import read_track_file
from generator.scenarios.reader import read_track_alone
from generator.surveys.hints import Hints, StartPose
from generator.surveys.survey import survey_of


def surveyed(drawing, folder, pose=None, **keys):
    hints = Hints(start_pose=pose and StartPose(*pose))
    return survey_of(read_track_file(drawing.save(folder, **keys)), hints)


def outline(survey, edge):
    points = edge.points + survey.origin
    return shapely.Polygon(np.column_stack([points.real, points.imag]))


def on_road(survey, points):
    inner, outer = sorted(
        (outline(survey, e) for e in (survey.left, survey.right)), key=shapely.area
    )
    x, y = points.real, points.imag
    inside = points[shapely.contains_xy(outer, x, y) & ~shapely.contains_xy(inner, x, y)]
    spots = shapely.points(inside.real, inside.imag)
    return inside[np.minimum(inner.exterior.distance(spots), outer.exterior.distance(spots)) > 1e-6]


def left_out(survey):
    return np.concatenate([[], *(marks.points for marks in survey.backdrop.left_out)])


def assert_clear_of_walls(survey, drawing):
    walls = on_road(survey, drawing.places[drawing.pixels == WALL])
    assert np.sort(walls.round(6)) == pytest.approx(np.sort(left_out(survey).round(6)), abs=1e-5)


def assert_is_the_drawn_road(survey, drawing, loss=0.03):
    assert_clear_of_walls(survey, drawing)
    length = length_of(drawing.centre)
    area = abs(outline(survey, survey.left).area - outline(survey, survey.right).area)
    assert 1 - loss < area / (length * drawing.width) < 1.08
    assert survey.middle.length == pytest.approx(length, rel=0.02)
    assert drawing.off_centre(survey.middle.points + survey.origin).max() < 0.25 * drawing.width


def places_in(message):
    return np.array(
        [complex(*map(float, xy)) for xy in re.findall(r"x = (\S+) m, y = (\S+) m", message)]
    )


def white_on_black(drawing):
    drawing.pixels[drawing.pixels == GREY] = WALL


def thin_walls(drawing):
    drawing.pixels[drawing.beyond > drawing.pixel] = FREE


def floor_outside(drawing):
    inland = ndimage.binary_fill_holes(drawing.pixels == WALL)
    drawing.pixels[~inland & (drawing.beyond < 1.6)] = FREE


def hall(drawing):
    thin_walls(drawing)
    drawing.pixels[[2, -3]] = drawing.pixels[:, [2, -3]] = WALL


def box_in_the_infield(drawing):
    thin_walls(drawing)
    drawing.pixels[drawing.disc(drawing.centre.mean(), 0.5)] = WALL


def hollow_barriers(drawing):
    drawing.pixels[(drawing.beyond > 0.1) & (drawing.beyond < 0.6)] = WALL
    drawing.pixels[(drawing.beyond > 0.1) & (drawing.beyond < 0.5)] = FREE


def ragged(drawing):
    edge = np.abs(drawing.beyond) < drawing.pixel
    drawing.pixels[edge & drawing.scatter(0.2)] = WALL
    drawing.pixels[edge & drawing.scatter(0.3)] = FREE


def worn_walls(drawing):
    thin_walls(drawing)
    drawing.pixels[drawing.scatter(0.35)] = FREE


def gaps(drawing):
    thin_walls(drawing)
    for share in np.arange(0.02, 1, 0.08):
        side = drawing.random.choice([-0.5, 0.5]) * drawing.width
        drawing.pixels[drawing.disc(drawing.at(share, side), drawing.random.uniform(0.1, 0.3))] = (
            FREE
        )


def doors_wider_than_the_road(drawing):
    thin_walls(drawing)
    for share in (0.1, 0.4, 0.7):
        drawing.pixels[drawing.box(share, 1.5, -1, 0)] = FREE


def rays(drawing):
    drawing.pixels[drawing.box(0.3, 0.8, -1, 0)] = FREE
    seen = (drawing.places - drawing.at(0.3)) / (-1j * drawing.direction(0.3))
    drawing.pixels[(np.abs(np.angle(seen)) < 0.45) & (np.angle(seen) % 0.1 < 0.05)] = FREE


def side_room(drawing):
    drawing.pixels[drawing.box(0.6, 3.2, -2.9, -0.8)] = WALL
    drawing.pixels[drawing.box(0.6, 3, -2.8, -0.9) | drawing.box(0.6, 1, -1, 0)] = FREE
    drawing.pixels[drawing.disc(drawing.at(0.6, -1.9), 0.3)] = WALL


def room_with_two_doors(drawing):
    drawing.pixels[drawing.box(0.85, 4.2, -2.9, -0.5) & (drawing.beyond > 0)] = WALL
    drawing.pixels[drawing.box(0.85, 4, -2.8, 0) & (drawing.beyond > 0.1)] = FREE
    doors = drawing.box(0.85, 3.6, -2, 0) & ~drawing.box(0.85, 1.4, -2, 0)
    drawing.pixels[doors & (drawing.beyond > 0)] = FREE


def unknown_spots(drawing):
    drawing.pixels[(drawing.beyond < 0) & drawing.scatter(0.05)] = GREY
    drawing.pixels[drawing.disc(drawing.at(0.5), 0.2)] = GREY


def faint_walls(drawing):
    thin_walls(drawing)
    drawing.pixels[(drawing.beyond > 0) & (drawing.beyond < 2 * drawing.pixel)] = WALL
    drawing.pixels[(drawing.pixels == WALL) & (drawing.places.real > 18)] = GREY


def dotted_walls(drawing):
    drawing.pixels[:] = FREE
    for share in np.arange(0, 1, 1 / 70):
        for side in (-0.52, 0.52):
            drawing.pixels[drawing.disc(drawing.at(share, side * drawing.width), 0.04)] = WALL


FLAWS = [
    white_on_black,
    thin_walls,
    floor_outside,
    hall,
    box_in_the_infield,
    hollow_barriers,
    ragged,
    worn_walls,
    gaps,
    doors_wider_than_the_road,
    rays,
    side_room,
    room_with_two_doors,
    unknown_spots,
    faint_walls,
    dotted_walls,
]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("flaw", FLAWS)
def test_the_drawn_road_is_found_through_a_flaw(flaw, seed, tmp_path):
    flaw(drawing := Drawing(bean(seed), seed=seed))
    survey = surveyed(drawing, tmp_path, free_thresh=[0.196, 0.25][seed % 2])
    assert_is_the_drawn_road(survey, drawing, loss=0.05 if flaw is ragged else 0.01)


def test_a_detour_through_a_room_is_not_taken_although_its_doors_are_wider(tmp_path):
    room_with_two_doors(drawing := Drawing(bean(0), width=1.0))
    assert_is_the_drawn_road(surveyed(drawing, tmp_path), drawing)


@pytest.mark.parametrize("seed", range(3))
def test_specks_on_the_road_are_left_out_and_named(seed, tmp_path):
    drawing = Drawing(bean(seed), seed=seed)
    for flaw in (floor_outside, rays, ragged):
        flaw(drawing)
    drawing.pixels[drawing.scatter(0.002)] = WALL
    with pytest.warns(InputWarning, match="specks on the road") as caught:
        survey = surveyed(drawing, tmp_path)
    assert_is_the_drawn_road(survey, drawing, loss=0.1)
    assert np.abs(left_out(survey) - places_in(str(caught[0].message))).min() < 0.08


def test_a_map_with_too_many_points_is_thinned_and_still_keeps_off_each(tmp_path, monkeypatch):
    monkeypatch.setattr("generator.surveys.maps.gates._MOST_POINTS", 600)
    gaps(drawing := Drawing(bean(4)))
    ragged(drawing)
    assert_is_the_drawn_road(surveyed(drawing, tmp_path), drawing, loss=0.06)


@pytest.mark.parametrize("side", [-1, 1])
def test_an_obstacle_is_passed_on_its_wider_side(side, tmp_path):
    drawing = Drawing(bean(0))
    drawing.pixels[drawing.disc(obstacle := drawing.at(0.3, 0.2 * side), 0.1)] = WALL
    survey = surveyed(drawing, tmp_path)
    assert_clear_of_walls(survey, drawing)
    assert not len(left_out(survey))
    assert len(on_road(survey, np.array([drawing.at(0.3, -0.3 * side)])))
    (said,) = (choice for choice in survey.backdrop.choices if "obstacle" in choice)
    assert abs(places_in(said)[0] - obstacle) < 0.2


def test_both_faces_of_a_wall_of_one_pixel_bound_the_road(tmp_path):
    drawing = Drawing(np.array([20, 28 + 0j]), margin=2)
    drawing.pixels[:] = WALL
    drawing.pixels[10:-10, 10:-10] = FREE
    drawing.pixels[40, 40:-40] = drawing.pixels[[36, 44], [80, 120]] = WALL
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        survey = surveyed(drawing, tmp_path)
    assert_clear_of_walls(survey, drawing)
    assert survey.width == pytest.approx(1.52, abs=0.05)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("share", [0.0, 0.35, 0.8])
def test_the_start_pose_gives_the_start_and_the_direction(share, backwards, tmp_path):
    drawing = Drawing(bean(1))
    point, yaw = drawing.at(share, 0.3), np.angle(drawing.direction(share)) + np.pi * backwards
    keys = {"file": drawing.save(tmp_path), "start_pose": [point.real, point.imag, yaw + 0.4]}
    track = read_track_alone({"track": keys}, {})[1]
    road = track.road
    assert abs(complex(*road.origin[:2]) - drawing.at(share)) < 0.1
    assert abs(np.angle(np.exp(1j * (road.heading(np.zeros(1))[0] - yaw)))) < 0.1
    assert road.closed and road.length == pytest.approx(length_of(drawing.centre), rel=0.01)
    assert not track.fit.survey.backdrop.choices


def test_a_lap_can_be_cut_open_at_its_start(tmp_path):
    drawing = Drawing(bean(1))
    road = read_track_alone({"track": {"file": drawing.save(tmp_path), "closed": False}}, {})[
        1
    ].road
    s = np.linspace(0, road.length, 200)
    assert not road.closed and road.length == pytest.approx(length_of(drawing.centre), rel=0.01)
    assert road.offset_max(s) - road.offset_min(s) == pytest.approx(1.4, abs=0.1)


def test_without_a_pose_the_lap_runs_anticlockwise_and_says_where_it_starts(tmp_path):
    survey = surveyed(Drawing(bean(2)), tmp_path)
    assert outline(survey, survey.middle).exterior.is_ccw
    (said,) = survey.backdrop.choices
    assert "anticlockwise" in said and abs(places_in(said)[0] - survey.origin) < 0.08


def test_a_road_along_the_x_axis_at_the_origin_starts_there(tmp_path):
    lap = bean(2)
    survey = surveyed(Drawing(lap - lap[lap.imag.argmax()]), tmp_path)
    assert abs(survey.origin) < 0.1 and not outline(survey, survey.middle).exterior.is_ccw
    assert "origin and runs clockwise" in survey.backdrop.choices[0]


def test_the_longer_of_two_loops_is_driven_unless_the_pose_is_on_the_other(tmp_path):
    long, short = bean(0), bean(1, 3) + 11
    drawing = Drawing(np.append(long, short))
    survey = surveyed(drawing, tmp_path)
    assert survey.middle.length == pytest.approx(length_of(long), rel=0.02)
    (place,) = places_in(survey.backdrop.choices[0])
    index = np.abs(short - place).argmin()
    survey = surveyed(drawing, tmp_path, (place, np.angle(short[index] - short[index - 1])))
    assert survey.middle.length == pytest.approx(length_of(short), rel=0.02)


@pytest.mark.parametrize("width", [0.8, 1.7])
def test_a_short_cut_is_taken_only_from_a_pose_on_it(width, tmp_path):
    drawing = Drawing(bean(3, 5))
    inland = ndimage.binary_fill_holes(drawing.pixels == FREE)
    across = np.abs(drawing.places.real - 20)
    drawing.pixels[inland & (drawing.beyond > 0) & (across < width / 2 + 0.1)] = WALL
    drawing.pixels[inland & (across < width / 2)] = FREE
    assert_is_the_drawn_road(surveyed(drawing, tmp_path), drawing)
    assert len(on_road(surveyed(drawing, tmp_path, (20 + 10j, np.pi / 2)), np.array([20 + 10j])))


def test_a_pose_off_the_road_is_refused_with_the_nearest_place_on_it(tmp_path):
    drawing = Drawing(bean(0))
    with pytest.raises(InputError, match=r"track\.start_pose") as caught:
        surveyed(drawing, tmp_path, (drawing.at(0.2, -2.5), 0))
    assert abs(places_in(str(caught.value))[1] - drawing.at(0.2)) < 0.5


def test_a_pose_across_the_road_is_warned_of(tmp_path):
    drawing = Drawing(bean(0))
    with pytest.warns(InputWarning, match="across the road"):
        surveyed(drawing, tmp_path, (drawing.at(0.2), np.angle(1j * drawing.direction(0.2))))


@pytest.mark.parametrize("flaw", [white_on_black, thin_walls, floor_outside, side_room])
def test_a_blocked_road_is_refused_with_the_place(flaw, tmp_path):
    flaw(drawing := Drawing(bean(0)))
    drawing.pixels[drawing.box(0.22, 0.2, -0.8, 0.8)] = WALL
    with pytest.raises(InputError, match="no loop") as caught:
        surveyed(drawing, tmp_path)
    assert np.abs(places_in(str(caught.value)) - drawing.at(0.22)).max() < 1.2


def test_the_floor_round_a_blocked_road_is_not_driven_in_silence(tmp_path):
    hall(drawing := Drawing(bean(0)))
    drawing.pixels[drawing.box(0.22, 0.2, -0.8, 0.8)] = WALL
    with pytest.warns(InputWarning, match="no loop") as caught:
        surveyed(drawing, tmp_path)
    assert np.abs(places_in(str(caught[0].message)) - drawing.at(0.22)).max() < 1.2


def test_a_way_too_narrow_for_the_car_is_named(tmp_path):
    drawing = Drawing(bean(0))
    drawing.pixels[drawing.box(0.22, 0.2, -0.8, 0.5)] = WALL
    with pytest.warns(InputWarning, match="narrows") as caught:
        assert_clear_of_walls(surveyed(drawing, tmp_path), drawing)
    assert abs(places_in(str(caught[0].message))[0] - drawing.at(0.22, 0.6)) < 0.2


def test_a_grey_start_line_is_driven_over_with_a_warning(tmp_path):
    drawing = Drawing(bean(0))
    drawing.pixels[drawing.box(0.5, 0.07, -1, 1) & (drawing.beyond < 0)] = GREY
    with pytest.warns(InputWarning, match="thin grey line"):
        assert_is_the_drawn_road(surveyed(drawing, tmp_path), drawing)


def test_a_stretch_that_was_never_seen_is_driven_with_a_warning(tmp_path):
    drawing = Drawing(bean(0))
    drawing.pixels[drawing.box(0.5, 1, -1, 1) & (drawing.beyond < 0)] = GREY
    with pytest.warns(InputWarning, match="unknown pixels"):
        assert_is_the_drawn_road(surveyed(drawing, tmp_path), drawing)


@pytest.mark.parametrize("shade", [WALL, GREY, FREE])
def test_a_blank_map_is_refused(shade, tmp_path):
    drawing = Drawing(bean(0, 1), margin=0.5)
    drawing.pixels[:] = shade
    with pytest.raises(InputError, match="Check negate"):
        surveyed(drawing, tmp_path)
