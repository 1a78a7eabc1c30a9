"""A track format is one module, and one line in the table."""

import sys
from types import ModuleType

import pytest
from drawn_tracks import coordinates, ring, road_of

from generator import InputError, formats
from generator.common.textfile import read_text
from generator.formats.waypoints import Centreline, Edges, Waypoints
from generator.surveys.survey import survey_of


def read_track(path):
    """A title, and then a line of x,y,z,width for each point."""
    title, *texts = read_text(path).splitlines()
    rows = [[float(cell) for cell in text.split(",")] for text in texts]
    lines = list(range(2, 2 + len(rows)))
    waypoints = Waypoints.of(path, lines, [row[:3] for row in rows], geographic="GPS" in title)
    return Centreline(waypoints, [row[3] for row in rows])


@pytest.fixture
def write(tmp_path, monkeypatch):
    module = ModuleType("generator.formats.toy")
    module.read_track = read_track
    monkeypatch.setitem(sys.modules, module.__name__, module)
    table = {"toy": r"\ATOY", **formats.TRACK_FORMATS}
    monkeypatch.setattr("generator.formats.tracks.TRACK_FORMATS", table)

    def written(*lines):
        (tmp_path / "t.toy").write_text("\n".join(lines))
        return tmp_path / "t.toy"

    return written


METRES = [f"{point.real},{point.imag},0,8" for point in ring(50)]
DEGREES = [f"{point},8" for point in coordinates(ring(50)).split()]


@pytest.mark.parametrize(("title", "rows"), [("TOY", METRES), ("TOY GPS", DEGREES)], ids=["m", "°"])
def test_its_points_give_a_road(title, rows, write):
    road = road_of(write(title, *rows))
    assert road.closed and road.length == pytest.approx(314.16, rel=1e-3)
    assert road.offset_max(road.knots) == pytest.approx(4, abs=0.02)


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ([], ": no points"),
        ([*METRES[:5], "nan,0,0,8"], ", line 7: this point is not finite"),
        ([*METRES[:5], "0,0,0,-8"], ", line 7: the width is -8 m"),
        ([*METRES[:5], "0,0,0,nan"], ", line 7: the width is nan m"),
        ([*METRES[:5], "0,0,0,8", *METRES[5:]], ", line 7: the centreline doubles back"),
    ],
)
def test_its_faults_are_named_with_their_line(rows, complaint, write):
    with pytest.raises(InputError, match=f"t.toy{complaint}"):
        road_of(write("TOY", *rows))


def circle(radius, count=90, axes=3):
    xyz = [(point.real, point.imag, 0)[:axes] for point in ring(radius, count)]
    return Waypoints.of("t.toy", [1] * count, xyz)


@pytest.mark.parametrize(
    ("track", "complaint"),
    [
        (lambda: Centreline(circle(50, axes=2), 8), "the points are not 90 rows of 3"),
        (lambda: Centreline(circle(50), [8] * 89), "the widths are not 90 rows of 1 or 2"),
        (lambda: Centreline(circle(50), [(4, 4, 4)] * 90), "the widths are not"),
        (lambda: Centreline(circle(50), [8, (4, 4)] * 45), "the widths are not"),
        (lambda: Centreline(circle(50), []), "the widths are not"),
        (lambda: Centreline(circle(50), 8, [0.1] * 3), "the bank angles are not"),
        (lambda: Edges(circle(46), circle(54, 87), True), "the edges have 90 and 87 points"),
    ],
)
def test_lists_that_do_not_match_the_points_are_refused(track, complaint):
    with pytest.raises(InputError, match=f"t.toy: {complaint}"):
        survey_of(track())


def test_one_width_serves_every_point():
    assert survey_of(Centreline(circle(50), 8)).width == pytest.approx(8)


def test_a_whole_road_is_no_edge(write):
    with pytest.raises(InputError, match="a whole road, and not one edge"):
        road_of({}, left=write("TOY", *METRES), right="other.kml")
