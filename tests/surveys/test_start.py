import drawn_tracks
import numpy as np
import pytest
from drawn_tracks import angles, distance_to, edge_files, edges_of, fit_of, kidney, write_table

from generator import InputError
from generator.surveys.walls import walls_of


def pose(angle, offset, backwards=False):
    point, ahead = kidney(angle, offset), kidney(angle + 1e-4) - kidney(angle)
    return [point.real, point.imag, float(np.angle(-ahead if backwards else ahead))]


def written(form, folder, angle):
    """3 m to the right of the kidney, and 5 m to its left."""
    if form == "centreline":
        return write_table(folder / "t.csv", drawn_tracks.FLAT, kidney(angle), 3, 5)
    if form == "pairs":
        right, left = kidney(angle, -3), kidney(angle, 5)
        return write_table(folder / "t.csv", drawn_tracks.EDGES, right, 0, left, 0)
    return edge_files(folder, kidney(angle, -3), kidney(np.linspace(*angle[[0, -1]], 330), 5))


def seen_from_start(road, given):
    """How far ahead of the start the pose is, and how far it is turned."""
    start, heading = road.point(road.knots[:1], np.zeros(1))[0], road.heading(road.knots)[0]
    ahead = ((complex(*given[:2]) - complex(*start[:2])) * np.exp(-1j * heading)).real
    return ahead, np.angle(np.exp(1j * (given[2] - heading)))


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("form", ["centreline", "pairs", "edges"])
def test_a_road_starts_at_the_pose_and_runs_its_way(form, closed, backwards, tmp_path):
    angle, given = angles(400)[: None if closed else 300], pose(2.0, 3, backwards)
    fit = fit_of(written(form, tmp_path, angle), start_pose=given)
    ahead, turned = seen_from_start(fit.road, given)
    assert fit.road.closed == closed and abs(ahead) < 0.4 and abs(turned) < 0.02
    span = (0, 2 * np.pi) if closed else (2.0, 0 if backwards else angle[-1])
    driven, offsets = np.linspace(*span, 2000), (5, -3) if backwards else (-3, 5)
    middle = kidney(driven, 0 if form == "centreline" else 1)
    assert fit.road.length == pytest.approx(np.abs(np.diff(middle)).sum(), rel=3e-3)
    for (points, _), wall, offset in zip(edges_of(fit.road), walls_of(fit), offsets, strict=True):
        assert distance_to(kidney(driven, offset), points[5:-5], 4).max() < 0.1
        feet = fit.road.point(wall[1:-1, 0], 0 * wall[1:-1, 0])
        assert np.linalg.norm(feet - wall[1:-1, 1:], axis=1).max() < 5.1


@pytest.mark.parametrize("yaw", [0.7, 2.4, -0.7, -2.4])
def test_at_a_crossing_the_yaw_picks_the_leg(yaw, tmp_path):
    eight = 150 * np.sin(angles(300) + 1) + 70j * np.sin(2 * angles(300) + 2)
    file, given = write_table(tmp_path / "t.csv", "x,y,width", eight, 8), [0.5, 1, yaw]
    assert abs(seen_from_start(fit_of(file, start_pose=given).road, given)[1]) < 0.1


def test_a_pose_in_degrees_is_placed_by_the_files_own(tmp_path):
    text = drawn_tracks.coordinates(kidney(angles(300))).replace(" ", "\n")
    (tmp_path / "t.csv").write_text(f"lon,lat,alt\n{text}")
    x, y, yaw = pose(4.0, 0, backwards=True)
    place = map(float, drawn_tracks.coordinates(np.array([x + 1j * y])).split(",")[:2])
    road = fit_of(tmp_path / "t.csv", width=10, start_pose=[*place, yaw]).road
    np.testing.assert_allclose(seen_from_start(road, [x - 185, y, yaw]), 0, atol=0.2)


def test_a_pose_just_before_an_open_road_starts_at_its_beginning(tmp_path):
    file = write_table(tmp_path / "t.csv", "x,y,width", np.linspace(0, 75, 16) + 0j, 4)
    for given in ([-3, 0.5, 0], [78, 0.5, np.pi]):
        road = fit_of(file, start_pose=given).road
        assert road.length == pytest.approx(75) and road.origin[0] == pytest.approx(
            75 * (given[0] > 0)
        )


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        (pose(2.0, -5), r"lies 2(\.0\d*)? m off the road"),
        ([1e6, 0, 0], "off the road.* It passes x = 185"),
        ([*pose(0.0, 0)[:2], 0], "points across the road. Give a yaw near 1.5"),
        (pose(0.03, 0, backwards=True), r"only 5\.\d+ m of road ahead"),
    ],
)
def test_a_pose_that_gives_no_start_is_refused(given, complaint, tmp_path):
    with pytest.raises(InputError, match=complaint):
        fit_of(written("centreline", tmp_path, angles(400)[:300]), start_pose=given)
