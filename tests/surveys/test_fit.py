import drawn_tracks
import numpy as np
import pytest
from drawn_tracks import (
    angles,
    distance_to,
    edges_of,
    kidney,
    raceline_of,
    ring,
    road_of,
    write_table,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from support import QUARRY, write_scenario

import generator
from generator import InputWarning
from generator.results.track import describe
from generator.scenarios.reader import read_track_alone
from generator.surveys.walls import walls_of


def hills(points):
    """A smooth landscape, on which a road has both slope and bank."""
    return 0.08 * points.real + 6 * np.sin(points.imag / 70)


def hilly_file(folder, count=400, noise=0.0):
    right, left = (kidney(angles(count), offset) for offset in (-5, 5))
    errors = np.random.default_rng(1).normal(0, noise, (2, count))
    columns = right, hills(right) + errors[0], left, hills(left) + errors[1]
    return write_table(folder / "hilly.csv", drawn_tracks.EDGES, *columns)


def lap_time(source, settings=None):
    return generator.solve(source, model="kinematic", settings=settings).lap_time_s


@pytest.mark.parametrize("count", [90, 20_000])
def test_a_surveyed_circle_keeps_its_edges(count, tmp_path):
    middle, left = 7e5 + 5e6j, 4 + np.sin(3 * angles(count))
    file = write_table(tmp_path / "t.csv", drawn_tracks.FLAT, middle + ring(50, count), 3, left)
    (outer, _), (inner, _) = edges_of(road_of(file))
    inscribed = 53 * np.cos(np.pi / count)
    np.testing.assert_allclose(np.abs(outer - middle), inscribed, atol=0.01)
    expected = 46 - np.sin(3 * np.angle(inner - middle))
    np.testing.assert_allclose(np.abs(inner - middle), expected, atol=0.01)


def test_banking_lifts_the_left_edge_over_horizontal_widths(tmp_path):
    road = road_of(write_table(tmp_path / "t.csv", drawn_tracks.BANKED, ring(80, 240), 4, 6, -0.4))
    for (points, heights), offset in zip(edges_of(road), (-4, 6), strict=True):
        np.testing.assert_allclose(np.abs(points), 80 - offset, atol=0.02)
        np.testing.assert_allclose(heights, offset * np.tan(-0.4), atol=0.01)


@pytest.mark.parametrize(("noise", "tolerance"), [(0, 0.02), (0.1, 0.15)])
def test_a_hilly_road_lies_on_its_landscape(noise, tolerance, tmp_path):
    road = road_of(hilly_file(tmp_path, noise=noise))
    for (points, heights), offset in zip(edges_of(road), (-5, 5), strict=True):
        assert distance_to(kidney(np.linspace(0, 2 * np.pi, 2000), offset), points).max() < 0.03
        np.testing.assert_allclose(heights, hills(points), atol=tolerance)
    # The landscape's own crests have a radius of 800 m. The noise alone would make them 30 m.
    assert np.abs(road.slope(road.stations(2), 1)).max() < 1 / 300


@pytest.mark.parametrize("keys", [{}, {"start": 333.3, "reverse": True}], ids=str)
def test_a_lap_closes_in_position_and_in_every_derivative(keys, tmp_path):
    road = road_of(hilly_file(tmp_path, noise=0.05), grip=[1, 0.5], grip_s=[100, 400], **keys)
    first, last = road.profiles_at(road.knots)[:, :-3].reshape(2, -1, 3)
    assert abs(last[0, 0] - first[0, 0]) == pytest.approx(2 * np.pi, abs=1e-12)
    last[0, 0] = first[0, 0]
    np.testing.assert_allclose(last[:4], first[:4], atol=1e-11)
    np.testing.assert_allclose(last[:, :2], first[:, :2], atol=1e-9)


def test_the_fit_error_is_that_of_a_point_off_the_surface(tmp_path):
    heights = np.where(np.arange(4000) == 777, 0.3, 0.0)
    file = write_table(tmp_path / "t.csv", drawn_tracks.RAISED, ring(60, 4000), heights, 5, 5)
    facts = describe(read_track_alone(file, {})[1])
    assert facts["max_fit_error_m"] == pytest.approx(0.3, abs=0.01)
    assert facts["max_edge_error_m"] < 0.005


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.booleans())
def test_unpaired_noisy_edges_give_their_road(tmp_path, seed, closed):
    random = np.random.default_rng(seed)
    for side, offset, count in [("left", 5, 230), ("right", -5, 310)]:
        steps = np.cumsum(random.uniform(0.2, 1.8, count))
        start, span = (random.uniform(0, 6), 2 * np.pi) if closed else (random.uniform(0, 0.2), 4)
        points = kidney(start + span * steps / steps[-1], offset)
        x, y, z = random.normal(0, 0.03, (3, count))
        write_table(tmp_path / f"{side}.csv", "x,y,z", points + x + 1j * y, hills(points) + z)
    edges = {"left": "left.csv", "right": "right.csv"}
    road = road_of(write_scenario(tmp_path / "s.toml", track=edges))
    assert road.closed == closed
    for (points, heights), offset in zip(edges_of(road), (-5, 5), strict=True):
        assert distance_to(kidney(np.linspace(0, 2 * np.pi, 2000), offset), points).max() < 0.2
        np.testing.assert_allclose(heights, hills(points), atol=0.2)


def test_a_long_straight_between_two_points_stays_straight(tmp_path):
    bend = 30 * np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 20))
    stadium = np.concatenate([150 + bend, -150 - bend])
    road = road_of(write_table(tmp_path / "t.csv", drawn_tracks.FLAT, stadium, 5, 5))
    assert road.closed and road.length == pytest.approx(600 + 60 * np.pi, rel=1e-3)
    for (points, _), radius in zip(edges_of(road), (35, 25), strict=True):
        np.testing.assert_allclose(np.abs(points.imag[np.abs(points.real) < 150]), radius, atol=0.3)


def test_sparse_points_give_their_polygon(tmp_path):
    file = write_table(tmp_path / "t.csv", drawn_tracks.EDGES, ring(102, 9), 0, ring(98, 9), 0)
    for (points, _), radius in zip(edges_of(road_of(file)), (102, 98), strict=True):
        assert distance_to(np.resize(ring(radius, 9), 10), points, 2000).max() < 0.025 * 4


@pytest.mark.parametrize("bridge", [0, 3])
@pytest.mark.parametrize("form", ["centreline", "edges"])
def test_a_figure_of_eight_is_driven_whole(form, bridge, tmp_path):
    def eight(count, offset):
        angle = angles(count)
        forward = 150 * np.cos(angle) + 140j * np.cos(2 * angle)
        middle = 150 * np.sin(angle) + 70j * np.sin(2 * angle)
        return middle + offset * 1j * forward / np.abs(forward), bridge * np.cos(angle)

    file = write_table(tmp_path / "t.csv", drawn_tracks.RAISED, *eight(300, 0), 4, 4)
    if form == "edges":
        write_table(tmp_path / "l.csv", "x,y,z", *eight(200, 4))
        write_table(tmp_path / "r.csv", "x,y,z", *(np.roll(c, 90) for c in eight(260, -4)))
        file = write_scenario(tmp_path / "s.toml", track={"left": "l.csv", "right": "r.csv"})
    line, middle = (
        raceline_of(generator.solve(file, model="kinematic", step=1)),
        eight(2000, 0)[0],
    )
    assert distance_to(middle, line).max() < 4.16 and distance_to(line, middle).max() < 4.5


@pytest.mark.parametrize(("radius", "turn"), [(0.1, 1.6), (0.5, 2.5), (0.7, 2.8)])
def test_a_hairpin_tighter_than_its_half_width_is_not_narrowed(radius, turn, tmp_path):
    middle = drawn_tracks.hairpin(radius, turn, leg=15, step=0.1)
    file = write_table(tmp_path / "t.csv", drawn_tracks.FLAT, middle, 1.1, 1.1)
    road, half_car = road_of(file), 2.2 / 8
    s = np.linspace(0, road.length, 2000)
    x, y, _ = road.point(s, road.offset_min(s) + half_car).T
    outer = walls_of(drawn_tracks.fit_of(file)).right[:, 1:3] @ [1, 1j]
    spare = distance_to(outer, x + 1j * y) - half_car
    assert spare.min() > -0.005 and spare.max() < 0.05
    lap = generator.solve(file, model="kinematic", settings=drawn_tracks.model_car(10), step=0.01)
    assert distance_to(middle, raceline_of(lap)).max() < 1.1 + 0.02 * 2.2
    # Where the two straights' inner edges meet, which the quickest line must touch.
    apex = 15 - (1.1 - radius) * np.tan(turn / 2) + 1.1j
    assert np.abs(raceline_of(lap) - apex).min() < 0.04


def test_a_hairpin_whose_legs_overlap_is_not_cut_short(tmp_path):
    middle = drawn_tracks.hairpin(0.8, np.pi, leg=15, step=0.2)
    file = write_table(tmp_path / "t.csv", drawn_tracks.FLAT, middle, 1.1, 1.1)
    with pytest.warns(InputWarning, match="overlaps itself"):
        lap = generator.solve(file, model="kinematic", settings=drawn_tracks.model_car(10))
    assert lap["x_m"].max() > 15


def test_a_raceline_keeps_clear_of_a_short_notch_in_the_edge(tmp_path):
    left = 5 - 2 * np.maximum(0, 1 - np.abs(np.arange(1500) - 700) / 3)
    file = write_table(tmp_path / "t.csv", drawn_tracks.FLAT, ring(200, 1500), 5, left)
    line = raceline_of(generator.solve(file, model="kinematic", step=0.05))
    assert -0.05 < drawn_tracks.excess(line, *drawn_tracks.edges_of_centreline(file)) < 0.2


def test_the_raceline_uses_the_files_road_and_no_more():
    line = raceline_of(generator.solve(QUARRY, model="kinematic", step=0.5))
    assert -0.03 < drawn_tracks.excess(line, *drawn_tracks.edges_of_centreline(QUARRY)) < 0.02 * 8.8


def test_a_track_at_1_to_43_is_its_full_size_one(tmp_path):
    table = np.loadtxt(hilly_file(tmp_path), delimiter=",", skiprows=1)
    small = write_table(tmp_path / "small.csv", drawn_tracks.EDGES, *table.T / 43)
    expected = lap_time(tmp_path / "hilly.csv") / np.sqrt(43)
    assert lap_time(small, drawn_tracks.model_car(43)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("change", ["moved", "mirrored", "started elsewhere", "noisy"])
def test_a_lap_does_not_depend_on_where_the_circuit_lies(change, tmp_path):
    table = np.loadtxt(hilly_file(tmp_path, count=1000), delimiter=",", skiprows=1)
    turned = table.copy()
    for x in (0, 3):
        points = (table[:, x] + 1j * table[:, x + 1]) * np.exp(2j) + 5e6
        turned[:, x], turned[:, x + 1] = points.real, points.imag
    changed = {
        "moved": turned,
        "mirrored": table[:, [4, 3, 5, 1, 0, 2]],
        "started elsewhere": np.roll(table, 371, axis=0),
        "noisy": table + np.random.default_rng(0).normal(0, 0.05, table.shape),
    }
    file = write_table(tmp_path / "t.csv", drawn_tracks.EDGES, *changed[change].T)
    tolerance = 5e-3 if change == "noisy" else 1e-3
    assert lap_time(file) == pytest.approx(lap_time(tmp_path / "hilly.csv"), rel=tolerance)
