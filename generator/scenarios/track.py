"""Reads a scenario's [track] table."""

from pathlib import Path

import numpy as np

from generator.arrays import Array
from generator.errors import InputError
from generator.roads.fit import fit_road
from generator.roads.profile import Profile
from generator.roads.road import EDGES, SHAPE, Road
from generator.roads.survey import read_survey
from generator.scenarios.document import Document

_PROFILE_KEYS = tuple(f"track.{name}" for name in ("s", *SHAPE, *EDGES, "interpolation", "closed"))
TRACK_KEYS = (*_PROFILE_KEYS, "track.file")

_INTERPOLATIONS = {"pchip": Profile.pchip, "linear": Profile.linear}
_MAX_STATIONS = 20_001
_MAX_TURN_RAD = 10_000
_LEAST_GAP_M = 1e-6


def read_road(document: Document, folder: Path) -> Road:
    """`folder` is where a relative track.file lies."""
    if "track.file" not in document:
        return _from_profiles(document)
    for key in _PROFILE_KEYS:
        if key in document:
            document.reject(key, "cannot go with a track file, which gives the road. Remove it.")
    return fit_road(read_survey(folder / document.text("track.file")))


def _from_profiles(document: Document) -> Road:
    for key in ("track.s", "track.offset_min", "track.offset_max"):
        if key not in document:
            raise InputError(
                f"{document.origin}: {key} is missing. "
                "Give [track] a file, or the keys s, offset_min and offset_max."
            )
    s = _stations(document)
    interpolate = _INTERPOLATIONS[document.choice("track.interpolation", _INTERPOLATIONS, "pchip")]
    profiles = {name: interpolate(s, _values(document, name, len(s))) for name in SHAPE + EDGES}
    closed = "track.closed" in document and document.flag("track.closed")
    return Road(**profiles, knots=s, closed=closed, origin=(0.0, 0.0, 0.0))


def _stations(document: Document) -> Array:
    s = document.numbers("track.s")
    if not 2 <= len(s) <= _MAX_STATIONS:
        document.reject("track.s", f"has {len(s)} stations. Give from 2 to {_MAX_STATIONS}.")
    for i in np.flatnonzero(np.diff(s) < _LEAST_GAP_M)[:1]:
        document.reject(
            "track.s", f"goes from {s[i]:g} to {s[i + 1]:g}. Put the stations in increasing order."
        )
    return s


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
