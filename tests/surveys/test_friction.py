"""Maps and patches, as the road has them by station and offset."""

import numpy as np
import pytest
from drawn_friction import lattice, write_map
from scipy.spatial import KDTree
from support import circle, straight

from generator import InputError, InputWarning
from generator.common.notes import notes_to
from generator.results.figure import draw
from generator.results.trace import Trace
from generator.results.track import describe
from generator.results.track_figure import draw_track
from generator.roads.road_table import read_road_table, road_table
from generator.scenarios.reader import read_scenario, read_track_alone
from generator.surveys.cells import nearest_cells, spacing_of

RING = circle(30, 4)  # About 30i, and 188.5 m long.


def road_with(track, mu=0.8, **keys):
    return read_scenario({"track": track | keys, "vehicle": {"mu": mu}}).road


def friction(road, s, offset, mu=0.8):
    return mu * road.grip_at(*np.broadcast_arrays(np.array(s, float), np.array(offset, float)))


def scattered(road, count=500):
    """Stations and offsets on the road, and their points as x + iy."""
    rng = np.random.default_rng(1)
    s = rng.uniform(road.start, road.end, count)
    offset = rng.uniform(road.offset_min(s), road.offset_max(s))
    x, y, _ = road.point(s, offset).T
    return s, offset, x + 1j * y


def gentle(points):
    return 1 + 0.2 * np.sin(points.real / 15) + points.imag / 300


@pytest.mark.parametrize(
    "edit",
    [{}, {"reverse": True}, {"start": 50}, {"sector": [150, 40], "reverse": True}, {"bank": 0.4}],
)
def test_a_map_is_mu_itself_and_stays_in_its_place_in_the_world(tmp_path, edit):
    points = lattice(-36 - 6j, 36 + 66j, 0.5)
    file = write_map(tmp_path, points, gentle(points))[0]
    road = road_with(RING, mu=1.7, friction_map=file, **edit)
    s, offset, at = scattered(road)
    assert friction(road, s, offset, 1.7) == pytest.approx(gentle(at), abs=0.01)


def test_patches_lie_on_each_other_in_order_and_under_the_grip_along_the_road():
    patches = [
        {"s": [10, 60], "offset": [0, 9], "mu": 0.4},
        {"s": [40, 80], "grip": 0.5},
        {"offset": [-2, -3], "mu": 1.2},
    ]
    road = road_with(straight(100), patches=patches, grip=0.9)
    found = friction(road, [5, 20, 20, 50, 50, 50, 90], [1, 1, -1, 1, -1, -2.5, 1]) / 0.9
    assert found == pytest.approx([0.8, 0.4, 0.8, 0.2, 0.4, 1.2, 0.8])


def test_an_edge_of_a_patch_is_spread_evenly_over_the_smoothing_and_no_further():
    patch = {"s": [30.3, 100], "offset": [0.2, 9], "mu": 0.4}
    road = road_with(straight(100), patches=[patch], friction_smoothing=[4, 1])
    steps = pytest.approx([0.8, 0.6, 0.4], abs=0.005)
    assert friction(road, [26.3, 30.3, 34.3], 2) == steps
    assert friction(road, 100, [-0.8, 0.2, 1.2]) == steps
    assert (np.diff(friction(road, np.linspace(0, 100, 999), 2)) < 1e-9).all()


def test_a_patch_may_run_through_the_start_and_the_grid_goes_on_past_it():
    road = road_with(RING, patches=[{"s": [180, 12], "mu": 0.4}])
    s = [-15, -3, 0, 8, 100, 185, road.end + 3, road.end + 16]
    assert friction(road, s, 0) == pytest.approx([0.8, 0.4, 0.4, 0.4, 0.8, 0.4, 0.4, 0.8])


def test_a_polygon_covers_what_lies_inside_it():
    road = road_with(RING, patches=[{"polygon": [[0, -20], [90, 30], [0, 30]], "grip": 0.5}])
    s, offset, at = scattered(road)
    depth = np.minimum(at.real, 30 - at.imag)
    clear = np.abs(depth) > 2.5
    assert friction(road, s, offset)[clear] == pytest.approx(np.where(depth > 0, 0.4, 0.8)[clear])


def test_where_a_map_has_no_cells_the_cars_own_friction_holds(tmp_path):
    file = write_map(tmp_path, lattice(-3j, 50 + 3j, 0.5), 0.5)[1]
    with pytest.warns(InputWarning, match="49% of the road has no cell .* first at s = 5[12] m"):
        road = road_with(straight(100), friction_map=file)
    assert friction(road, [45, 60], 2.9) == pytest.approx([0.5, 0.8])
    file = write_map(tmp_path, lattice(500j, 50 + 503j, 0.5), 0.5)[1]
    with pytest.raises(InputError, match="no cell lies on the road"):
        road_with(straight(100), friction_map=file)


def test_a_noisy_map_is_smoothed_further_than_one_with_a_sharp_zone(tmp_path):
    points, notes = lattice(-4j, 600 + 4j, 0.5), []
    noise = np.random.default_rng(0).uniform(0.8, 1.2, len(points))
    with notes_to(notes.append):
        noisy, zoned = (
            road_with(straight(600), friction_map=write_map(tmp_path, points, mu)[0])
            for mu in (noise, np.where(points.real < 300, 1, 0.5))
        )
    assert friction(noisy, *scattered(noisy)[:2]).std() < 0.25 * noise.std()
    assert friction(zoned, [298, 302], 0) == pytest.approx([1, 0.5])
    assert "over 6 m along" in notes[0] and "over 1.5 m along" in notes[1]


@pytest.mark.parametrize("turn", [0, 0.5])
def test_the_nearest_cell_is_exact_on_a_lattice_and_within_a_step_on_a_turned_one(turn):
    rng = np.random.default_rng(2)
    centres = rng.permutation(lattice(0j, 20 + 10j, 0.5)) * np.exp(1j * turn)
    points = rng.uniform(-8, 25, 3000) + 1j * rng.uniform(-5, 22, 3000)
    assert spacing_of(centres) == pytest.approx(0.5)
    found = nearest_cells(centres, points, 0.5, reach=2)
    least = KDTree(centres.view(float).reshape(-1, 2)).query(points.view(float).reshape(-1, 2))[0]
    assert (found[least > 2] < 0).all() and (found[least < 1] >= 0).all()
    within = least < 0.35
    assert np.abs(centres[found] - points)[within] == pytest.approx(least[within], abs=turn + 1e-9)


@pytest.mark.parametrize(
    ("patch", "message"),
    [
        ({"s": [1, 9]}, "patch 1: its friction is given nowhere"),
        ({"s": [1, 9], "mu": 1, "grip": 1}, "given twice"),
        ({"mu": 1}, "s is missing"),
        ({"s": [9, 1], "mu": 1}, "on an open road"),
        ({"s": [1, 200], "mu": 1}, "s holds 200"),
        ({"s": [1], "mu": 1}, "Give two different numbers"),
        ({"s": [1, 9], "mu": 0}, "mu is 0"),
        ({"s": [1, 9], "ofset": [0, 1], "mu": 1}, "Did you mean offset"),
        ({"polygon": [[0, 0], [1, 1], [2, np.nan]], "mu": 1}, "as corner 3"),
        ({"polygon": [[0, 0], [1, 1], [2, 0]], "s": [1, 9], "mu": 1}, "in one way"),
    ],
)
def test_a_faulty_patch_is_named(patch, message):
    with pytest.raises(InputError, match=message):
        road_with(straight(100), patches=[patch])


@pytest.mark.parametrize(
    ("area", "message"),
    [({"polygon": [[0, 9], [9, 9], [0, 20]]}, "off the road"), ({"s": [50, 50.5]}, "so small")],
)
def test_a_patch_that_has_little_effect_gets_a_warning(area, message):
    with pytest.warns(InputWarning, match=message):
        road_with(straight(100), patches=[area | {"mu": 0.1}])


def test_smoothing_alone_is_refused():
    with pytest.raises(InputError, match="friction_smoothing has no use"):
        road_with(straight(100), friction_smoothing=2)


def test_only_a_road_with_a_grip_map_takes_the_second_format_of_table():
    road = road_with(RING, patches=[{"s": [20, 60], "offset": [0, 4], "mu": 0.4}])
    table, (s, offset, _) = road_table(road), scattered(road)
    assert table[0] == 2 and road_table(road_with(RING))[0] == 1
    assert (read_road_table(table, road.knots).grip_at(s, offset) == road.grip_at(s, offset)).all()
    with pytest.raises(ValueError, match=r"reshape|not a grid"):
        read_road_table(table[:-1], road.knots)


@pytest.mark.parametrize("bank", [0, 0.2])
def test_the_summary_and_the_pictures_show_the_friction(bank):
    scenario = {"track": RING | {"bank": bank, "patches": [{"s": [20, 60], "mu": 0.4}]}}
    track = read_track_alone(scenario, {"vehicle.mu": 1.1})[1]
    assert (describe(track)["min_mu"], describe(track)["max_mu"]) == pytest.approx((0.4, 1.1))
    lap = dict.fromkeys(["t_s", "x_m", "y_m", "z_m", "speed_mps"], np.arange(3.0))
    trace = Trace("lap", "kinematic", lap)
    for figure in draw_track("ring", track), draw("ring", track.road, [trace], mu=1.1):
        (bar,) = (axes for axes in figure.axes if axes.get_ylabel() == "friction μ")
        assert bar.get_ylim() == pytest.approx((0.4, 1.1))
