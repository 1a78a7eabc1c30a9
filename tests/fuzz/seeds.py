"""The files from which the fuzzers start: the project's own, and small ones made here."""

import io
import struct
import warnings
import zipfile
from pathlib import Path

import drawn_cones
import drawn_friction
import numpy as np
from drawn_tracks import (
    BANKED,
    EDGES,
    FLAT,
    RAISED,
    coordinates,
    geojson,
    gpx,
    hairpin,
    kml,
    places,
    ring,
    write_table,
)
from PIL import Image
from support import ROOT, trajectory_of

import generator

SEAM = b"<seam/>\n"  # Between the parts of a saved solution.
MAP_KEYS = b"image: map.pgm\nmode: trinary\nresolution: 0.1\norigin: [-2, 1.5, 0.3]\nnegate: 0\n"
_SAMPLES, _BUILT_IN = ROOT / "tests" / "formats", ROOT / "generator" / "scenarios"
_SHORT_ROAD = {"track": {"s": [0, 9], "heading": [0, 0.1], "offset_min": -2, "offset_max": 2}}


def _files(folder, pattern="*"):
    return [path.read_bytes() for path in sorted(folder.glob(pattern))]


def _kept(kind):
    return _files(Path(__file__).with_name("files") / kind)


def _table(header, *columns):
    return write_table(io.BytesIO(), header, *columns).getvalue().replace(b"00000", b"")


def _path(points, heights=0.0):
    return coordinates(points, heights).replace(" ", "\n")


def tracks():
    lap, bend = ring(20, 16), hairpin(10, 2, 10, 4)
    hill = lap.real / 20
    both = kml(left=_path(ring(17, 16), hill), right=_path(ring(23, 19)))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(zipfile.ZipInfo("doc.kml"), both, zipfile.ZIP_DEFLATED)
    return [
        _table(FLAT, lap, 3, 3),
        _table(RAISED, bend, bend.imag / 9, 2, 3),
        _table(f"# {BANKED}", lap, 3, 2, 0.1).replace(b",", b";").replace(b".", b","),
        _table("", lap, hill, 3, 3).replace(b",", b" "),
        _table(EDGES, lap * 1.15, hill, lap * 0.85, hill),
        both.encode(),
        kml(left=_path(bend + 2j), right=_path(bend * 1.2 - 3j)).encode(),
        packed.getvalue(),
        geojson("Polygon", road=[places(ring(23, 19)), places(ring(17, 16), hill)]).encode(),
        _table("x_m,y_m,z_m,mu_rad,phi_rad,w_tr_right_m,w_tr_left_m", lap, 0, 0, 0.1, -3, 3),
        MAP_KEYS,
        *_kept("track"),
    ]


def cones():
    rng = np.random.default_rng(0)
    lap = drawn_cones.coned(drawn_cones.arcs(drawn_cones.bend(8, 2 * np.pi)), rng)
    lined = lap.cones + drawn_cones.timing_line(0)
    texts = [
        drawn_cones.eufs(drawn_cones.damaged(lap, rng).cones, lap.car),
        drawn_cones.fsds(drawn_cones.skid_pad()),
        drawn_cones.fssim(drawn_cones.acceleration(), posts=[2j, -2j]),
        drawn_cones.pacsim(lined, posts=[2j, -2j]),
    ]
    return [text.encode() for text in texts]


def lines():
    """Those with no widths."""
    lap, log = places(ring(30, 16)), places(ring(40, 56), ring(2, 56).real + 90)
    return [
        gpx(log[:30], log[30:]).encode(),
        geojson("MultiLineString", lap=[lap[:9], lap[8:]], pit=[lap[:3]]).encode(),
        kml(one=_path(ring(30, 16)[:9]), two=_path(ring(30, 16)[8:])).encode(),
        _table("lon,lat,alt", *np.transpose(log)),
        _table("x,y", hairpin(10, 2, 10, 4)),
    ]


def map_images():
    """A white ring on black, for `MAP_KEYS`."""
    radius = np.hypot(*np.ogrid[-14:15, -16:17])
    image = Image.fromarray(np.where(np.abs(radius - 9) < 4, 254, 0).astype(np.uint8))

    def saved(mode, kind):
        image.convert(mode).save(file := io.BytesIO(), kind)
        return file.getvalue()

    kinds = ("L", "PPM"), ("L", "PNG"), ("RGBA", "PNG"), ("P", "GIF"), ("1", "BMP"), ("L", "JPEG")
    text = "P2 33 29 254\n" + " ".join(map(str, image.tobytes()))
    return [*(saved(*kind) for kind in kinds), text.encode()]


def edges():
    """Left ones, for `right_edge`."""
    lap = ring(17, 16)
    return [_table("x_m,y_m,z_m", lap, lap.real / 20), _table("", lap), *_kept("edge")]


def right_edge():
    return _table("x_m,y_m", ring(23, 19))


def friction_maps():
    """The centres and the values, joined."""
    cells = drawn_friction.lattice(-8j, 96 + 8j, 8)
    return [SEAM.join(map(str.encode, drawn_friction.map_texts(cells, 1 + cells.real / 200)))]


def cars():
    """The paper's car is left out, as its file sets nothing."""
    return [*_files(_BUILT_IN / "cars", "[!p]*"), *_files(_SAMPLES, "car-*"), *_kept("car")]


def tyres():
    return _files(ROOT / "examples", "*.tir")


def scenarios():
    built_in = (data for data in _files(_BUILT_IN / "builtin", "*.toml") if b".csv" not in data)
    return [*built_in, *_files(_SAMPLES, "scenario-*"), *_kept("scenario")]


def road_tables():
    circle = {"s": [0, 60], "heading": [0, 2 * np.pi], "offset_min": -2, "offset_max": 2}
    tracks = _SHORT_ROAD["track"], circle | {"closed": True}
    made = (generator.road_table({"track": track}) for track in tracks)
    return [*(table.tobytes() for table in made), *_files(_SAMPLES, "road-table-*")]


def _short_laps():
    """In both transcriptions."""
    with warnings.catch_warnings(action="ignore", category=generator.InputWarning):
        meshes = {}, {"intervals": 2, "degree": 2}
        return [generator.solve(_SHORT_ROAD, model="kinematic", **mesh) for mesh in meshes]


def trajectories():
    return [*map(trajectory_of, _short_laps()), *_files(_SAMPLES, "crest-kinematic-?.line")]


def solutions():
    """Their three parts, without the footer that holds their lengths and checksum."""

    def parts(lap):
        road = -32 - struct.unpack("<Q", lap.saved[-24:-16])[0]
        return trajectory_of(lap), lap.saved[len(trajectory_of(lap)) : road], lap.saved[road:-32]

    return [SEAM.join(parts(lap)) for lap in _short_laps()]
