import re
import struct
import warnings

import numpy as np
import pytest
from drawn_tracks import coordinates, edges_of, kml, kmz, ring, road_of
from support import write_scenario

from generator import InputError, InputWarning
from generator.scenarios.reader import read_track_alone

# The left edge's first point is the frame's origin, so the circle's centre lies at -96.
LEFT, RIGHT = coordinates(ring(96, 70) - 96, 120), coordinates(ring(104, 145) - 96, 121)


def read(folder, left, right=None):
    for name, content in [("a.kml", left), ("b.kml", right or kml(edge=RIGHT))]:
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return road_of(write_scenario(folder / "s.toml", track={"left": "a.kml", "right": "b.kml"}))


def assert_is_the_ring(road, levels=(121, 120)):
    assert road.closed and road.heading(road.knots, 1)[0] > 0
    for (points, heights), radius, level in zip(edges_of(road), (104, 96), levels, strict=True):
        np.testing.assert_allclose(np.abs(points + 96), radius, atol=0.04)
        np.testing.assert_allclose(heights, level, atol=0.01)


GPS_TRACK = "".join(f"<gx:coord>{point.replace(',', ' ')}</gx:coord>" for point in LEFT.split())
PIN = "<Placemark><Point><coordinates>1,2,3</coordinates></Point></Placemark>"
MULTI_TRACK = f"<gx:MultiTrack><gx:Track>{GPS_TRACK}</gx:Track></gx:MultiTrack>".replace(
    "</gx:coord>", "</gx:coord></gx:Track><gx:Track>", 3
)


def part(text, rows):
    return " ".join(text.split()[rows])


def in_pieces(name, text, *pieces):
    between = "</coordinates></LineString><LineString><coordinates>"
    whole = kml(**{name: between.join(part(text, rows) for rows in pieces)})
    return re.sub("(?s)<LineS.*String>", r"<MultiGeometry>\g<0></MultiGeometry>", whole)


SAVED_AS = {
    "plain": kml(edge=LEFT),
    "KMZ": kmz(kml(edge=LEFT)),
    "UTF-16": kml(edge=LEFT).encode("utf-16"),
    "a code page": kml(Nürburg=LEFT).encode("cp1252"),
    "a blank first line": "\r\n" + kml(edge=LEFT),
    "a point to a line": kml(edge=LEFT.replace(" ", "\r\n\t")),
    "commas throughout": kml(edge=re.sub("[ ,]", ", ", LEFT)),
    "a line break after each comma": kml(edge=LEFT.replace(",", ",\n")),
    "spaces throughout": kml(edge=LEFT.replace(",", " ")),
    "spaces, and a point to a line": kml(edge=LEFT.replace(" ", "\n").replace(",", "\t")),
    "semicolons between points": kml(edge=LEFT.replace(" ", ";")),
    "capitals": kml(edge=LEFT).partition("\n")[2].upper(),
    "in pieces": in_pieces(
        "edge", LEFT, slice(30), slice(60, 29, -1), slice(63, 99), slice(60, 64)
    ),
    "a placemark for each piece": kml(b=part(LEFT, slice(40)), a=part(LEFT, slice(40, None))),
    "GPS tracks": re.sub("(?s)<LineS.*String>", MULTI_TRACK, kml(e="")),
    "a polygon": kml(edge=f"{LEFT} {LEFT.split()[0]}").replace("LineString", "LinearRing"),
    "drawn past its start": kml(edge=" ".join([LEFT, *LEFT.split()[:4]])),
    "with a pin": kml(edge=LEFT).replace("<Document>", f"<Document>{PIN}"),
    "with a start line": kml(start="9,45,0 9.0001,45,0", edge=LEFT),
    "a GPS track": re.sub("(?s)<LineS.*String>", f"<gx:Track>{GPS_TRACK}</gx:Track>", kml(e="")),
    "CSV": "Longitude,Latitude,Altitude\n" + LEFT.replace(" ", "\n"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_an_edge_reads_the_same_however_it_was_saved(form, tmp_path):
    assert_is_the_ring(read(tmp_path, SAVED_AS[form]))


def test_one_file_will_do_if_it_holds_both_edges_or_has_a_partner(tmp_path):
    (tmp_path / "both.kml").write_text(kml(Right_edge=RIGHT, Left_edge=LEFT))
    assert_is_the_ring(road_of(tmp_path / "both.kml"))
    (tmp_path / "Brighton_Left.kml").write_text(kml(edge=LEFT))
    with pytest.raises(InputError, match="one edge, and a road needs two"):
        road_of(tmp_path / "Brighton_Left.kml")
    (tmp_path / "brighton_right.kml").write_text(kml(edge=RIGHT))
    for name in ("Brighton_Left.kml", "brighton_right.kml"):
        assert_is_the_ring(road_of(tmp_path / name))


@pytest.mark.parametrize(
    ("left", "right", "warning", "levels"),
    [
        (LEFT, " ".join(RIGHT.split()[::-1]), "opposite ways", (121, 120)),
        (LEFT.replace(",120", ",0", 3), RIGHT, "point 1: an altitude of 0", (121, 120)),
        (LEFT.replace(",120", ""), RIGHT, "one edge has no altitudes", (0, 0)),
    ],
    ids=["opposite", "some missing", "all missing"],
)
def test_suspect_edges_are_read_with_a_warning(left, right, warning, levels, tmp_path):
    with pytest.warns(InputWarning, match=warning):
        assert_is_the_ring(read(tmp_path, kml(edge=left), kml(edge=right)), levels)


@pytest.mark.parametrize("separator", [", ", " "])
def test_points_with_no_altitudes_are_told_apart_whatever_separates_them(separator, tmp_path):
    flat = (re.sub("[ ,]", separator, re.sub(",12[01]", "", edge)) for edge in (LEFT, RIGHT))
    assert_is_the_ring(read(tmp_path, *(kml(edge=edge) for edge in flat)), (0, 0))


def test_a_piece_that_joins_no_edge_is_left_out_with_a_warning(tmp_path):
    (tmp_path / "t.kml").write_text(kml(left=LEFT, right=RIGHT, left_2=coordinates(ring(3) - 96)))
    with pytest.warns(InputWarning, match="line 10, point 1: this piece does not join the left"):
        assert_is_the_ring(road_of(tmp_path / "t.kml"))
    (tmp_path / "t.kml").write_text(kml(left=LEFT, right=RIGHT, old_left=LEFT))
    with pytest.raises(InputError, match="a second left edge"):
        road_of(tmp_path / "t.kml")


def test_a_polygon_with_a_hole_is_a_lap_that_runs_anticlockwise(tmp_path):
    rings = "".join(
        f"<{kind}BoundaryIs><LinearRing><coordinates>{part(text, rows)} {text.split()[0]}"
        f"</coordinates></LinearRing></{kind}BoundaryIs>"
        for kind, text, rows in [("inner", LEFT, slice(None)), ("outer", RIGHT, slice(-1, 0, -1))]
    )
    text = re.sub("(?s)<LineS.*String>", f"<Polygon>{rings}</Polygon>", kml(road=""))
    (tmp_path / "t.kml").write_text(text)
    assert_is_the_ring(road_of(tmp_path / "t.kml"))


@pytest.mark.parametrize(
    ("mode", "maker", "used", "said"),
    [
        ("absolute", "", True, "^$"),
        ("", "", True, "are used, though a viewer ignores them"),
        ("clampToGround", "GPS Visualizer", True, "are used, .*track.altitudes = false"),
        ("clampToGround", "", False, "span 6.0 m, are ignored, .*track.altitudes = true"),
        ("relativeToGround", "", False, "are ignored, as the altitudeMode is relativeToGround"),
    ],
)
def test_what_becomes_of_altitudes_is_said_and_can_be_chosen(mode, maker, used, said, tmp_path):
    left, right = (coordinates(ring(radius), 100 + ring(3).real) for radius in (96, 104))
    text = kml(left=left, right=right).replace("<Document>", f"<Document><!-- {maker} -->")
    tag = f"<altitudeMode>{mode}</altitudeMode>" * bool(mode)
    (tmp_path / "t.kml").write_text(text.replace("<coordinates>", f"{tag}<coordinates>"))
    with warnings.catch_warnings(record=True, action="always") as caught:
        road, fit, _ = read_track_alone(tmp_path / "t.kml", {})[1]
    words = " ".join([*fit.survey.backdrop.choices, *(str(each.message) for each in caught)])
    assert road.slope.is_zero != used and re.search(said, words)
    assert road_of(tmp_path / "t.kml", altitudes=not used).slope.is_zero == used


def test_swapped_edges_are_named(tmp_path):
    with pytest.raises(InputError, match=r"a\.kml, line 4, point 1: .* swapped"):
        read(tmp_path, kml(edge=RIGHT), kml(edge=LEFT))


def with_point(text):
    points = LEFT.split()
    return kml(edge=" ".join([*points[:9], text, *points[9:]]))


def with_doctype(declaration):
    return (
        kml(edge=LEFT).replace("<kml", f"<!DOCTYPE kml [{declaration}]><kml").replace("edge", "&a;")
    )


def with_offset(offset):
    """A KMZ whose directory puts its file at that offset, in the field that large archives have."""
    data = bytearray(kmz(kml(edge=LEFT)))
    entry, end = data.rfind(b"PK\1\2"), data.rfind(b"PK\5\6")
    field = struct.pack("<HHQ", 1, 8, offset)
    struct.pack_into("<H", data, entry + 30, len(field))
    struct.pack_into("<I", data, entry + 42, 2**32 - 1)
    struct.pack_into("<I", data, end + 12, end - entry + len(field))
    return bytes(data[:end] + field + data[end:])


BAD = {
    "line 4, point 10: '9,x,0' is no longitude": with_point("9,x,0"),
    "point 10: '9,nan,0' is no longitude": with_point("9,nan,0"),
    "point 10: this is no place on Earth": with_point("9,145,120"),
    "point 10: the other edge is .* away": with_point("9.01,45.01,120"),
    "point 1[01]: this edge, whose longest step": with_point("0,0,120"),
    "after 3 distinct points": kml(edge=" ".join(LEFT.split()[:3])),
    "lie 0 m apart": kml(edge=RIGHT),
    "0 of its 2 paths have 'left'": kml(one=LEFT, two=RIGHT),
    "line 4: the separators do not tell": kml(edge=LEFT.replace(".", ",")),
    "no line with coordinates": kml(),
    "the file is empty": "",
    "line 4: not valid XML": kml(edge=LEFT)[:900],
    "line 2: it declares XML entities": with_doctype('<!ENTITY a "b">'),
    "declares XML entities": with_doctype('<!ENTITY a SYSTEM "b.kml">'),
    "more than 100 levels": "<kml>" + "<Folder>" * 101,
    "cannot be unpacked": kmz(kml(edge=LEFT))[:300],
    "cannot be unpacked .* Save it again": with_offset(2**64 - 1),
    "one is in degrees, one in metres": "x,y\n1,2",
}


@pytest.mark.parametrize("complaint", BAD)
def test_a_bad_edge_is_named(complaint, tmp_path):
    with pytest.raises(InputError, match=rf"a\.kml.*{complaint}"):
        read(tmp_path, BAD[complaint])


def test_a_kmz_that_unpacks_past_the_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="unpacks to more than 50 MB"):
        read(tmp_path, kmz(bytes(50_000_001)))
