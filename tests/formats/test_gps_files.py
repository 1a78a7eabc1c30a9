"""GeoJSON, GPX, and tables of longitude and latitude."""

import json
import re

import numpy as np
import pytest
from drawn_tracks import FLAT, coordinates, edges_of, geojson, gpx, kml, places, ring, write_table

from generator import InputError, InputWarning
from generator.scenarios.reader import read_track_alone

# The first point is the frame's origin, so the circle's centre lies at -100.
LAP, PIT = places(ring(100, 60) - 100, 120), places(np.linspace(-40j, 40j, 9) - 30, 120)
LINE, TRACK = {"type": "LineString", "coordinates": LAP}, gpx(LAP)


def table(header, row):
    return "\n".join([header, *(row.format(lon=x, lat=y, alt=z, ft=z / 0.3048) for x, y, z in LAP)])


def read(folder, content, **keys):
    (folder / "t.dat").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_track_alone(folder / "t.dat", {f"track.{k}": v for k, v in keys.items()})[1]


def assert_is_the_ring(road):
    assert road.closed and road.heading(road.knots, 1)[0] > 0
    assert np.hypot(*road.origin[:2]) < 5.1
    for (points, heights), radius in zip(edges_of(road, 300), (105, 95), strict=True):
        np.testing.assert_allclose(np.abs(points + 100), radius, atol=0.2)
        np.testing.assert_allclose(heights, 120, atol=0.01)


FIXES = [{"geometry": {"type": "Point", "coordinates": place}} for place in LAP]
SAVED_AS = {
    "a collection": geojson(lap=[*LAP, LAP[0]]),
    "a feature": json.dumps({"type": "Feature", "properties": None, "geometry": LINE}, indent=2),
    "a bare line in UTF-16": json.dumps(LINE).encode("utf-16"),
    "after a comment": f"// My lap\n{json.dumps(LINE)}",
    "capitals": geojson(lap=LAP).upper(),
    "texts and times": geojson(lap=[[*map(str, place), 17e8] for place in LAP]),
    "a polygon": geojson("Polygon", lap=[[*LAP, LAP[0]]]),
    "shuffled pieces": geojson("MultiLineString", lap=[LAP[:21], LAP[40:], LAP[40:19:-1]]),
    "a feature for each piece": geojson(a=LAP[:21], b=LAP[40:], c=LAP[20:23], d=LAP[22:41]),
    "with a pit lane": geojson(Pit_lane=PIT, Brighton=LAP),
    "with another line": geojson(path=PIT, lap=LAP),
    "a feature for each point": json.dumps({"features": FIXES}),
    "one on each line": "\n".join(map(json.dumps, FIXES)),
    "GPX": TRACK,
    "GPX in segments": gpx(LAP[:20], [], LAP[20:]),
    "GPX with no fix at first": gpx([[0, 0, 0], *LAP]),
    "GPX with a marker": TRACK.replace("<trk>", '<wpt lat="1" lon="2"><ele>9</ele></wpt><trk>'),
    "GPX with decimal commas": re.sub(r'(l..="\d+)\.', r"\1,", TRACK),
    "GPX in capitals, after a comment": "<!-- a > b -->" + TRACK.partition("\n")[2].upper(),
    "a route": re.sub("</?trkseg>", "", TRACK).replace("trk", "rte"),
    "KML": kml(lap=coordinates(ring(100, 60) - 100, 120)),
    "lon,lat": table("lon,lat,alt", "{lon},{lat},{alt}"),
    "lat,lon": table("Latitude (°);Longitude (°);Height", "{lat};{lon};{alt}").replace(".", ","),
    "under a title that names an axis": table(
        "Layout,North\nLaps,3\nlon,lat,alt", "{lon},{lat},{alt}"
    ),
    "a logger's": table(
        "Laps,61.2,60.9\n\nTime,GPS LatAcc,X,GPS Latitude,GPS Longitude,Altitude (ft),alt_error\n"
        "s,g,g,deg,deg,ft,m\n0:00,0,0,,,,\n0:01,0,0,0.0,0.0,0,0",
        "0:02,1,1,{lat},{lon},{ft},3",
    ),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_line_reads_the_same_however_it_was_saved(form, tmp_path):
    assert_is_the_ring(read(tmp_path, SAVED_AS[form], width=10).road)
    with pytest.raises(InputError, match=r"t\.dat.* Give the road's full width, .*track\.width"):
        read(tmp_path, SAVED_AS[form])


INNER, OUTER = places(ring(95, 90) - 100, 120), places(ring(105, 99) - 100, 120)
WITH_WIDTHS = {
    "full": table("lat,lon,ele,width", "{lat},{lon},{alt},10"),
    "sides": table("# lon_deg,lat_deg,z_m,w_tr_right_m,w_tr_left_m", "{lon},{lat},{alt},5,5"),
}


@pytest.mark.parametrize("form", WITH_WIDTHS)
def test_a_files_own_widths_count(form, tmp_path):
    with pytest.warns(InputWarning, match="track.width is not used"):
        assert_is_the_ring(read(tmp_path, WITH_WIDTHS[form], width=3).road)


@pytest.mark.parametrize(
    "content",
    [
        geojson(right=OUTER, left=INNER),
        geojson(outside=OUTER, inside=INNER),
        geojson("Polygon", road=[OUTER, INNER[:1] + INNER[:0:-1] + INNER[:1]]),
    ],
    ids=["sides", "rings", "a polygon"],
)
def test_two_edges_need_no_width(content, tmp_path):
    road = read(tmp_path, content).road
    for (points, _), radius in zip(edges_of(road, 300), (105, 95), strict=True):
        np.testing.assert_allclose(np.abs(points + 95), radius, atol=0.1)


def test_what_was_chosen_is_said(tmp_path):
    hilly = places(ring(100, 60), 120 + ring(3, 60).real)
    choices = read(tmp_path, geojson(path=PIT, lap=hilly), width=10).fit.survey.backdrop.choices
    assert re.search("longest of the file's 2 lines.*span 6.0 m.*altitudes", " ".join(choices))


@pytest.mark.parametrize("header", ["x_m,y_m", ""])
def test_plain_points_take_a_width_too(header, tmp_path):
    content = write_table(tmp_path / "p.csv", header, ring(100, 60)).read_text()
    road = read(tmp_path, content, width=7).road
    for (points, _), radius in zip(edges_of(road, 300), (103.5, 96.5), strict=True):
        np.testing.assert_allclose(np.abs(points), radius, atol=0.15)


BAD = {
    "line 1: not valid JSON": geojson(lap=LAP)[:700],
    r"point 3: \[9.0, \"x\"\] is no \[longitude": geojson(lap=[*LAP[:2], [9, "x"], *LAP[2:]]),
    r"point 2: \[NaN, 45.0\] is no": geojson(lap=[LAP[0], [np.nan, 45], *LAP[2:]]),
    "point 1: this is no place on Earth": geojson(lap=[[5e5 + i, 4e6] for i in range(9)]),
    "no line with coordinates": geojson(),
    "nested too deeply": '{"type": ' + "[" * 100_000,
    "more than 2,500,000 lists": '{"type": [' + "[]," * 2_500_000,
    "more than 1,000 lines": geojson("MultiLineString", lap=[LAP[:2]] * 1001),
    "line 4: lat is 'north'": TRACK.replace('lat="45.0"', 'lat="north"', 1),
    "line 4: lon is missing": TRACK.replace("lon=", "lng=", 1),
    "line 4: ele is '1e999'": TRACK.replace("120.0", "1e999", 1),
    "not valid XML": TRACK[:900],
    "no track or route": gpx(),
    "line 2: it declares XML entities": TRACK.replace("<gpx", '<!DOCTYPE g [<!ENTITY a "b">]><gpx'),
    "more than 100 levels": "<gpx>" + "<extensions>" * 100,
    "If it is in degrees, give it the header": table("x,y", "{lon},{lat}"),
    "line 1: the header lacks latitude": table(FLAT.replace("x_m", "lon"), "{lon},{lat},5,5"),
}


@pytest.mark.parametrize("complaint", BAD)
def test_a_bad_file_is_named(complaint, tmp_path):
    with pytest.raises(InputError, match=rf"t\.dat.*{complaint}"):
        read(tmp_path, BAD[complaint], width=10)
