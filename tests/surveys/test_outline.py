import drawn_tracks
import numpy as np
import pytest
import shapely
from drawn_tracks import angles, edge_files, kidney, road_of, write_table

from generator.transcription.mesh import spacing


def xy(points):
    return np.column_stack([points.real, points.imag])


def clearances(road, right, left, inset=0.0):
    """From points `inset` within the fitted edges to the polygons; negative outside them."""
    rings = [shapely.LinearRing(xy(edge)) for edge in (right, left)]
    s = np.linspace(0, road.length, 3000)
    offsets = np.array([road.offset_min(s) + inset, road.offset_max(s) - inset])
    points = road.point(s, offsets)[..., :2].reshape(-1, 2)
    gaps = shapely.distance(shapely.MultiLineString(rings), shapely.points(points))
    outer, inner = (shapely.contains_xy(shapely.Polygon(ring), points) for ring in rings)
    return np.where(outer ^ inner, gaps, -gaps)


def pixels(random):
    """Walls 1.3 m apart, on a grid of 5 cm, and ragged by a pixel."""
    walls = (
        kidney(angles(400), side * 13) + [1, 1j] @ random.normal(0, 0.4, (2, 400))
        for side in (-1, 1)
    )
    return *(np.round(wall) / 20 for wall in walls), 1.3


def cones(random):
    """3 to 5 m apart, on a road 3.5 m wide."""
    steps = (np.cumsum(random.uniform(3, 5, count)) for count in (42, 36))
    return *(
        kidney(2 * np.pi * at / at[-1], side * 12.25) / 7
        for at, side in zip(steps, (-1, 1), strict=True)
    ), 3.5


def thin_wall(random):
    """A room with a wall of no thickness down its middle."""
    turn = np.exp(1j * random.uniform(0, 6))
    room = np.interp(np.arange(0, 4, 0.05), range(5), [-6 - 2j, 6 - 2j, 6 + 2j, -6 + 2j, -6 - 2j])
    wall = 4 * np.cos(angles(60)) + 0.001j * np.sin(angles(60))
    return turn * room, turn * wall, 2


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("walls", [pixels, cones, thin_wall])
def test_the_edges_keep_just_inside_the_files_and_so_does_a_disc(walls, seed, tmp_path):
    right, left, width = walls(np.random.default_rng(seed))
    road = road_of(edge_files(tmp_path, right, left))
    gaps = clearances(road, right, left) / width
    assert gaps.min() > -1e-4 and np.median(gaps) < (0.025 if walls is pixels else 0.004)
    assert clearances(road, right, left, width / 10).min() / width > 0.1 - 0.003


def test_the_edges_of_a_banked_slope_keep_inside_the_files_as_seen_from_above(tmp_path):
    wavy = 5 + np.sin(40 * angles(300))
    right, left = kidney(angles(300), -wavy), kidney(angles(300), wavy)
    columns = right, 0.2 * right.real - 2, left, 0.2 * left.real + 2
    road = road_of(write_table(tmp_path / "t.csv", drawn_tracks.EDGES, *columns))
    gaps = clearances(road, right, left) / 10
    assert gaps.min() > -3e-4 and np.median(gaps) < 0.005


def test_ragged_walls_ask_for_hardly_more_intervals_than_smooth_ones(tmp_path):
    smooth = (kidney(angles(400), side * 13) / 20 for side in (-1, 1))
    counts = [
        spacing(road_of(edge_files(tmp_path, *walls)), 0.33, None, even=False).intervals
        for walls in (smooth, pixels(np.random.default_rng(0))[:2])
    ]
    assert counts[1] < 1.3 * counts[0]


def test_a_step_in_the_width_is_kept(tmp_path):
    s = np.arange(0, 200, 0.25)
    file = write_table(tmp_path / "t.csv", drawn_tracks.FLAT, s + 0j, 5, np.where(s < 100, 5, 3))
    points = drawn_tracks.edges_of(road_of(file))[1][0]
    lost = np.where(points.real < 100, 5, 3) - points.imag
    assert lost.min() > -0.001 and lost[points.real > 100].max() < 0.15
    assert lost[np.abs(points.real - 100) > 10].max() < 0.03
