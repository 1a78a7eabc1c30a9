"""The centreline of `track --out`, the planner's trajectory, and results in degrees."""

import json
import re
import uuid

import drawn_cones
import numpy as np
import pytest
import shapely
from drawn_tracks import (
    BANKED,
    FLAT,
    distance_to,
    edges_of,
    gpx,
    places,
    ring,
    road_of,
    write_table,
)
from support import QUARRY, write_scenario

import generator
from generator.cli.main import main

HILL = {"s": [0, 60, 120], "heading": [0, 0.3, 1.2], "slope": [0.2, 0.25, -0.1]}
ROADS = {
    FLAT: QUARRY,
    BANKED: lambda path: write_table(path, BANKED, ring(60, 200), 3, 5, -0.3),
    "x_m,y_m,z_m,w_tr_right_m,w_tr_left_m,banking_rad": lambda path: write_scenario(
        path, track=HILL | {"bank": [0.1, -0.3, -0.3], "offset_min": [-3, -6, -3], "offset_max": 4}
    ),
    "x_m,y_m,z_m,w_tr_right_m,w_tr_left_m": lambda path: write_scenario(
        path, track=HILL | {"offset_min": [1, 3, 1], "offset_max": 9}
    ),
}


def racegen(*arguments):
    return main([str(argument) for argument in arguments])


def source_of(header, folder):
    return ROADS[header](folder / "source") if callable(ROADS[header]) else ROADS[header]


@pytest.mark.parametrize("header", ROADS)
def test_a_written_centreline_reads_back_as_the_same_road(header, tmp_path):
    source, out = source_of(header, tmp_path), tmp_path / "out.csv"
    assert racegen("track", source, "--out", out) == 0
    first, *rows = out.read_text().splitlines()
    assert first.startswith(f"# {header}") and len(np.loadtxt(out, delimiter=",")) == len(rows)
    road, again = road_of(source), road_of(out)
    assert again.closed == road.closed and rows[0].split(",")[:2] != rows[-1].split(",")[:2]
    for (line, level), (points, heights) in zip(edges_of(road, 9000), edges_of(again), strict=True):
        # An open road's ends are square to it as seen from above, or within its surface.
        points, heights = points[30:-30], heights[30:-30]
        # Each fit passes over the shallow dents of the edges that it is given.
        gaps = distance_to(line, points, 4)
        assert np.quantile(gaps, 0.95) < 0.04 and gaps.max() < 0.1
        nearest = np.abs(line - points[::20, None]).argmin(axis=1)
        np.testing.assert_allclose(heights[::20], level[nearest], atol=0.03)


def test_the_lines_between_a_centrelines_rows_cut_off_no_cone(tmp_path):
    rng, source, out = np.random.default_rng(0), tmp_path / "cones.csv", tmp_path / "out.csv"
    course = drawn_cones.coned(drawn_cones.blob(rng, 20), rng)
    source.write_text(drawn_cones.eufs(course.cones))
    assert racegen("track", source, "--out", out) == 0
    x, y, right, left = np.loadtxt(out, delimiter=",").T
    ahead = np.roll(x + 1j * y, -1) - np.roll(x + 1j * y, 1)
    edges = x + 1j * y + 1j * ahead / np.abs(ahead) * np.array([-right, left])
    road = shapely.symmetric_difference(*shapely.polygons(np.dstack([edges.real, edges.imag])))
    cones = shapely.points([(at.real, at.imag) for _, at in course.cones])
    assert shapely.distance(road.boundary, cones[road.contains(cones)]).max(initial=0) < 2e-3


def test_a_centreline_replaces_only_its_own_kind(tmp_path):
    out, theirs = tmp_path / "out.csv", tmp_path / "theirs.csv"
    assert [racegen("track", name, "--out", out) for name in ("quarry", "crest")] == [0, 0]
    np.savetxt(theirs, np.loadtxt(out, delimiter=","), "%.12f", ",", header=FLAT)
    before = out.read_text(), theirs.read_text()
    assert racegen("track", "quarry", "--out", theirs) == racegen("track", out, "--out", out) == 2
    assert (out.read_text(), theirs.read_text()) == before


def test_what_a_centreline_cannot_hold_is_told(tmp_path, capsys):
    out, changes = tmp_path / "out.csv", ["--set", "track.grip=0.5", "--set", "track.sector=[9,9]"]
    assert racegen("track", "quarry", "--out", out, *changes) == 0
    assert re.search("(?s)no column for the road's grip.*closed = false", capsys.readouterr().err)
    wall = write_scenario(
        tmp_path / "s.toml", track=HILL | {"bank": 1.4, "offset_min": -2, "offset_max": 2}
    )
    assert racegen("track", wall, "--out", out) == 2 and "steeper" in capsys.readouterr().err


@pytest.mark.parametrize("header", list(ROADS)[::2], ids=["a lap", "a banked hill"])
def test_the_planners_trajectory_holds_the_road_and_the_raceline(header, tmp_path):
    source, out = source_of(header, tmp_path), tmp_path / "out.csv"
    for form in ("tum", "tum_ltpl"):
        options = "--model", "kinematic", "--set", "vehicle.speed_max=20", "--step", 1
        assert racegen("solve", source, *options, "--format", form, "--out", out) == 0
        if form == "tum":
            raceline = np.loadtxt(out, delimiter=";")
    name, ggv, titles, *rows = out.read_text().splitlines()
    assert uuid.UUID(name[2:]).version == 4 and re.fullmatch("# [0-9a-f]{40}", ggv)
    assert titles.startswith("# x_ref_m; y_ref_m; width_right_m;") and titles.count("; ") == 11
    assert all(re.fullmatch("; ".join([r"-?\d+\.\d{7}"] * 12), row) for row in rows)

    table, road = np.loadtxt(out, delimiter=";"), road_of(source)
    if road.closed:
        assert list(np.flatnonzero(table[0] != table[-1])) == [7]
    assert table[0, 7] == 0 and table[-1, 7] == pytest.approx(raceline[-1, 0], rel=3e-3)
    x, y, right, left, normal_x, normal_y, alpha, s, psi, kappa, speed, accel = table[1:-1].T
    reference, normal = x + 1j * y, normal_x + 1j * normal_y
    for (edge, _), width in zip(edges_of(road, 9000), (right, -left), strict=True):
        assert distance_to(edge, reference + width * normal, 20).max() < 0.02
    path, theirs = reference + alpha * normal, raceline[:, 1] + 1j * raceline[:, 2]
    assert distance_to(theirs, path).max() < 0.02
    nearest = np.abs(theirs - path[:, None]).argmin(axis=1)
    assert np.abs(np.angle(np.exp(1j * (psi - raceline[nearest, 3])))).max() < 0.05
    np.testing.assert_allclose(kappa, raceline[nearest, 4], atol=0.01)
    np.testing.assert_allclose(speed, raceline[nearest, 5], atol=0.5)
    np.testing.assert_allclose(np.diff(speed**2), 2 * accel[:-1] * np.diff(s), atol=1e-3)


def assert_lie_at(longitude, latitude, x, y):
    true = np.transpose(places(x + 1j * y))
    np.testing.assert_allclose([longitude, latitude], true[:2], atol=5e-8, rtol=0)


def test_results_of_a_track_in_degrees_have_them_too(tmp_path):
    log, out, saved = tmp_path / "log.gpx", tmp_path / "lap.csv", tmp_path / "lap.line"
    log.write_text(gpx(places(ring(40) - 40, 120)))
    options = "--model", "kinematic", "--set", "track.width=8", "--set", "track.reverse=true"
    for _ in range(2):
        assert racegen("solve", log, *options, "--out", out, "--save", saved) == 0
    for lap in (np.genfromtxt(out, delimiter=",", names=True), loaded := generator.load(saved)):
        assert_lie_at(*(lap[name] for name in ("longitude_deg", "latitude_deg", "x_m", "y_m")))

    for _ in range(2):
        assert racegen("show", saved, "--format", "geojson", "--out", tmp_path / "lap.json") == 0
    (feature,) = json.loads((tmp_path / "lap.json").read_text())["features"]
    longitude, latitude, altitude = np.transpose(feature["geometry"]["coordinates"])
    assert_lie_at(longitude, latitude, loaded["x_m"], loaded["y_m"])
    assert (altitude == 120).all() and feature["properties"]["lap_time_s"] == loaded.lap_time_s
    np.testing.assert_allclose(feature["properties"]["speed_mps"], loaded["speed_mps"], atol=1e-4)
    assert racegen("show", saved, "--format", "geojson", "--out", log) == 2
    assert racegen("show", saved, "--out", tmp_path / "lap.geojson") == 0
    assert (tmp_path / "lap.geojson").read_text() == (tmp_path / "lap.json").read_text()


def test_geojson_needs_a_track_in_degrees(tmp_path, capsys):
    assert racegen("solve", "crest", "--format", "geojson", "--out", tmp_path / "lap.json") == 2
    assert "needs a track in longitude and latitude" in capsys.readouterr().err
