"""Reads a scenario's [track] table."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.roads import edits
from generator.roads.checks import check_closure, check_width
from generator.roads.profile import Profile
from generator.roads.road import EDGES, SHAPE, Road
from generator.scenarios.document import Document
from generator.scenarios.settings import KEYS

if TYPE_CHECKING:
    from generator.formats.friction_map import FrictionCells
    from generator.surveys.fit import Fit

_PROFILE_KEYS = tuple(f"track.{name}" for name in ("s", *SHAPE, *EDGES, "interpolation"))
_EDGE_KEYS = ("track.left", "track.right")
_HINT_KEYS = ("track.width", "track.start_pose", "track.altitudes")
FILE_KEYS = ("track.file", *_EDGE_KEYS)
FIT_KEYS = (*FILE_KEYS, "track.closed", *_HINT_KEYS)
_EDIT_KEYS = ("track.grip", "track.grip_s", "track.start", "track.sector", "track.reverse")
MAP_KEY = "track.friction_map"
_FRICTION_KEYS = (MAP_KEY, "track.patches", "track.friction_smoothing")
TRACK_KEYS = (*_PROFILE_KEYS, *FIT_KEYS, *_EDIT_KEYS, *_FRICTION_KEYS)

_MU = KEYS["vehicle.mu"]
_MAX_STATIONS = 20_001
_MAX_TURN_RAD = 10_000
_LEAST_GAP_M = 1e-6
_LEAST_GRIP, _MOST_GRIP = 0.01, 10
_SHORTEST_SECTOR_M = 0.01
_END_TOLERANCE = 1e-3  # Of the length, so that a rounded length still names the road's end.


class Track(NamedTuple):
    """`fit` is that of the track files, if any, before the road was cut, restarted or reversed.

    `mu` is the friction that pictures show where no map or patch gives one.
    """

    road: Road
    fit: "Fit | None"
    mu: float = _MU.default


def read_track(document: Document) -> Track:
    found = fit_files(document)
    road = road_of(document, found.road if found else None, friction_cells(document))
    shown = road.grip_map and "vehicle.mu" in document
    mu = document.number("vehicle.mu", _MU.lowest, _MU.highest) if shown else _MU.default
    return Track(road, found.fit if found else None, mu)


def road_of(document: Document, fitted: Road | None, cells: "FrictionCells | None") -> Road:
    """From the road of its track files and its friction map, if it has them. Reads no file."""
    road = _with_grip(document, fitted or _from_profiles(document))
    if any(key in document for key in _FRICTION_KEYS):
        from generator.scenarios.friction import with_friction  # Few roads need it.

        check_width(road, document.origin)
        road = with_friction(document, road, cells)
    return _edited(document, road)


def friction_cells(document: Document) -> "FrictionCells | None":
    if MAP_KEY not in document:
        return None
    from generator.formats.friction_map import read_friction_map

    return read_friction_map(document.path(MAP_KEY))


def fit_files(document: Document) -> Track | None:
    """The road before any change. It depends on FIT_KEYS alone."""
    if not any(key in document for key in FILE_KEYS):
        document.forbid(_HINT_KEYS, "has no use without a track file. Remove it.")
        return None
    keys = ("track.file",) if "track.file" in document else _EDGE_KEYS
    others = _PROFILE_KEYS + (_EDGE_KEYS if "track.file" in document else ())
    document.forbid(others, "cannot go with a track file, which gives the road. Remove it.")
    for other in (key for key in keys if key not in document):
        document.forbid(_EDGE_KEYS, f"is one edge, and a road needs two. Give {other} as well.")
    from generator.scenarios.track_files import fitted  # A road of profiles need not load it all.

    return Track(*fitted(document, [document.path(key) for key in keys]))


def _from_profiles(document: Document) -> Road:
    closed = bool(document.flag("track.closed"))
    for key in ("track.s", "track.offset_min", "track.offset_max"):
        if key not in document:
            raise InputError(
                f"{document.origin}: {key} is missing. "
                "Give [track] a file, or the keys s, offset_min and offset_max."
            )
    s = _stations(document, "track.s")
    kind = document.choice("track.interpolation", ("pchip", "linear"), "pchip")
    interpolate = getattr(Profile, kind)
    profiles = {name: interpolate(s, _values(document, name, len(s))) for name in SHAPE + EDGES}
    return Road(**profiles, knots=s, closed=closed)


def _with_grip(document: Document, road: Road) -> Road:
    if "track.grip" not in document:
        document.forbid(["track.grip_s"], "has no use without track.grip. Give that as well.")
        return road
    s = road.knots
    if "track.grip_s" in document:
        given = _stations(document, "track.grip_s")
        s = np.array([_on_road(document, "track.grip_s", road, at) for at in given])
        _check_order(document, "track.grip_s", s)
    elif document.is_list("track.grip") and "track.s" not in document:
        document.reject("track.grip", "is a list. Give its stations in track.grip_s.")
    grip = _values(document, "grip", len(s))
    for value in grip[(grip < _LEAST_GRIP) | (grip > _MOST_GRIP)][:1]:
        way_out = f"Give factors from {_LEAST_GRIP} to {_MOST_GRIP}."
        document.reject("track.grip", f"holds {value:g}. {way_out}")

    if road.closed and np.ptp(s) > road.length - _LEAST_GAP_M:
        if grip[0] != grip[-1]:
            document.reject("track.grip", "differs at the lap's two ends. Give both one value.")
        return replace(road, grip=Profile.pchip(s, grip, closed=True))
    if road.closed:
        lap = Profile.pchip(np.append(s, s[0] + road.length), np.append(grip, grip[0]), closed=True)
        return replace(road, grip=replace(lap, breaks=lap.breaks - road.length).followed_by(lap))
    # Past its stations the grip stays as it is.
    s = np.concatenate([s[:1] - road.length, s, s[-1:] + road.length])
    return replace(road, grip=Profile.pchip(s, np.pad(grip, 1, "edge")))


def _edited(document: Document, road: Road) -> Road:
    if road.closed and ("track.start" in document or "track.sector" in document):
        check_closure(road, document.origin)
    if "track.start" in document:
        if "track.sector" in document:
            document.reject("track.start", "cannot go with track.sector, which has its own start.")
        if not road.closed:
            document.reject("track.start", "is set, but the road is open. Use track.sector.")
        start = _on_road(document, "track.start", road, document.number("track.start"))
        road = edits.restarted(road, start)
    if "track.sector" in document:
        road = edits.sector(road, *_sector(document, road))
    return edits.reversed_road(road) if document.flag("track.reverse") else road


def _sector(document: Document, road: Road) -> tuple[float, float]:
    stations = document.numbers("track.sector")
    if len(stations) != 2:
        document.reject("track.sector", "needs two stations. Give [from, to] in metres.")
    start, end = (_on_road(document, "track.sector", road, at) for at in stations)
    if end - start + (road.length if road.closed and end <= start else 0) < _SHORTEST_SECTOR_M:
        document.reject("track.sector", f"goes from {start:g} to {end:g}. Give a later end.")
    return start, end


def _on_road(document: Document, key: str, road: Road, s: float) -> float:
    if not road.start <= s <= road.end + _END_TOLERANCE * road.length:
        way_out = f"Give a station from {road.start:g} to {road.end:g}."
        document.reject(key, f"names s = {s:g} m. {way_out}")
    return min(s, road.end)


def _stations(document: Document, key: str) -> Array:
    s = document.numbers(key)
    if not 2 <= len(s) <= _MAX_STATIONS:
        document.reject(key, f"has {len(s)} stations. Give from 2 to {_MAX_STATIONS}.")
    _check_order(document, key, s)
    return s


def _check_order(document: Document, key: str, s: Array) -> None:
    for i in np.flatnonzero(np.diff(s) < _LEAST_GAP_M)[:1]:
        found = f"goes from {s[i]:g} to {s[i + 1]:g}"
        document.reject(key, f"{found}. Put the stations in increasing order.")


def _values(document: Document, name: str, count: int) -> Array:
    key = f"track.{name}"
    if not document.is_list(key):
        return np.full(count, document.number(key) if key in document else 0.0)
    values = document.numbers(key)
    if (given := len(values)) != count:
        document.reject(key, f"has {given} values. Give one for each of the {count} stations.")
    if name in SHAPE and np.abs(np.diff(values)).sum() > _MAX_TURN_RAD:
        document.reject(key, f"changes by more than {_MAX_TURN_RAD} in all. Give it in radians.")
    return values
