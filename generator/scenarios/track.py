"""Reads a scenario's [track] table."""

from dataclasses import dataclass, replace

import numpy as np

from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.formats.tracks import read_edge_files, read_track_file
from generator.roads import edits
from generator.roads.checks import check_closure
from generator.roads.profile import Profile
from generator.roads.road import EDGES, SHAPE, Road
from generator.scenarios.document import Document
from generator.surveys.fit import Fit, fit_survey
from generator.surveys.survey import survey_of

_PROFILE_KEYS = tuple(f"track.{name}" for name in ("s", *SHAPE, *EDGES, "interpolation"))
_EDGE_KEYS = ("track.left", "track.right")
FILE_KEYS = ("track.file", *_EDGE_KEYS)
FIT_KEYS = (*FILE_KEYS, "track.closed")
_SHARED_KEYS = tuple(
    f"track.{n}" for n in ("closed", "grip", "grip_s", "start", "sector", "reverse")
)
TRACK_KEYS = (*_PROFILE_KEYS, *FILE_KEYS, *_SHARED_KEYS)

_INTERPOLATIONS = {"pchip": Profile.pchip, "linear": Profile.linear}
_MAX_STATIONS = 20_001
_MAX_TURN_RAD = 10_000
_LEAST_GAP_M = 1e-6
_LEAST_GRIP, _MOST_GRIP = 0.01, 10
_SHORTEST_SECTOR_M = 0.01
_END_TOLERANCE = 1e-3  # Of the length, so that a rounded length still names the road's end.


@dataclass(frozen=True, eq=False)
class Track:
    """`fit` is that of the track files, if any, before the road was cut, restarted or reversed."""

    road: Road
    fit: Fit | None


def read_track(document: Document) -> Track:
    fit = fit_files(document)
    return Track(road_of(document, fit.road if fit else None), fit)


def road_of(document: Document, fitted: Road | None) -> Road:
    """`fitted` is the road of its track files, if it has any. Reads no file."""
    road = fitted or _from_profiles(document, bool(_closed(document)))
    return _edited(document, _with_grip(document, road))


def _closed(document: Document) -> bool | None:
    return document.flag("track.closed") if "track.closed" in document else None


def fit_files(document: Document) -> Fit | None:
    """It depends on FIT_KEYS alone."""
    closed = _closed(document)
    if not any(key in document for key in FILE_KEYS):
        return None
    for key in _PROFILE_KEYS + (_EDGE_KEYS if "track.file" in document else ()):
        if key in document:
            document.reject(key, "cannot go with a track file, which gives the road. Remove it.")
    if "track.file" in document:
        return fit_survey(survey_of(read_track_file(document.path("track.file")), closed))
    for key, other in (_EDGE_KEYS, _EDGE_KEYS[::-1]):
        if other not in document:
            document.reject(key, f"is one edge, and a road needs two. Give {other} as well.")
    return fit_survey(survey_of(read_edge_files(*map(document.path, _EDGE_KEYS)), closed))


def _from_profiles(document: Document, closed: bool) -> Road:
    for key in ("track.s", "track.offset_min", "track.offset_max"):
        if key not in document:
            raise InputError(
                f"{document.origin}: {key} is missing. "
                "Give [track] a file, or the keys s, offset_min and offset_max."
            )
    s = _stations(document, "track.s")
    interpolate = _INTERPOLATIONS[document.choice("track.interpolation", _INTERPOLATIONS, "pchip")]
    profiles = {name: interpolate(s, _values(document, name, len(s))) for name in SHAPE + EDGES}
    return Road(**profiles, knots=s, closed=closed, origin=(0.0, 0.0, 0.0))


def _with_grip(document: Document, road: Road) -> Road:
    if "track.grip" not in document:
        if "track.grip_s" in document:
            document.reject("track.grip_s", "has no use without track.grip. Give that as well.")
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
        document.reject(
            "track.grip", f"holds {value:g}. Give factors from {_LEAST_GRIP} to {_MOST_GRIP}."
        )

    if road.closed and np.ptp(s) > road.length - _LEAST_GAP_M:
        if grip[0] != grip[-1]:
            document.reject("track.grip", "differs at the lap's two ends. Give both one value.")
        return replace(road, grip=Profile.periodic_pchip(s, grip))
    if road.closed:
        lap = Profile.periodic_pchip(np.append(s, s[0] + road.length), np.append(grip, grip[0]))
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
    if "track.reverse" in document and document.flag("track.reverse"):
        road = edits.reversed_road(road)
    return road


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
        document.reject(
            key, f"names s = {s:g} m. Give a station from {road.start:g} to {road.end:.6g}."
        )
    return min(s, road.end)


def _stations(document: Document, key: str) -> Array:
    s = document.numbers(key)
    if not 2 <= len(s) <= _MAX_STATIONS:
        document.reject(key, f"has {len(s)} stations. Give from 2 to {_MAX_STATIONS}.")
    _check_order(document, key, s)
    return s


def _check_order(document: Document, key: str, s: Array) -> None:
    for i in np.flatnonzero(np.diff(s) < _LEAST_GAP_M)[:1]:
        document.reject(
            key, f"goes from {s[i]:g} to {s[i + 1]:g}. Put the stations in increasing order."
        )


def _values(document: Document, name: str, count: int) -> Array:
    key = f"track.{name}"
    if not document.is_list(key):
        return np.full(count, document.number(key) if key in document else 0.0)
    values = document.numbers(key)
    if len(values) != count:
        document.reject(
            key, f"has {len(values)} values. Give one for each of the {count} stations."
        )
    if name in SHAPE and np.abs(np.diff(values)).sum() > _MAX_TURN_RAD:
        document.reject(key, f"changes by more than {_MAX_TURN_RAD} in all. Give it in radians.")
    return values
