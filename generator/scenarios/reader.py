"""Turns a name or a file, and the user's changes, into a checked Scenario."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from generator.errors import InputError, suggestion
from generator.roads.checks import check_road
from generator.roads.road import Road
from generator.scenarios.car import BUILTIN_CARS, replace_car
from generator.scenarios.checks import check_settings, warn_of_doubts
from generator.scenarios.document import Document
from generator.scenarios.toml_file import parse_toml
from generator.scenarios.track import TRACK_KEYS, Track, read_track
from generator.settings import KEYS
from generator.textfile import opening, read_bytes, read_text
from generator.transcription.collocation import MAX_DEGREE
from generator.transcription.mesh import MAX_INTERVALS
from generator.transcription.problem import Problem
from generator.vehicles import DEFAULT_MODEL, MODELS

Source = str | os.PathLike[str]

SCENARIO_KEYS = ("model", *TRACK_KEYS, *KEYS, "mesh.intervals", "mesh.degree")
_BUILTIN = Path(__file__).parent / "builtin"
_TOML_LINE = re.compile(
    r"^[ \t]*(\[ *(track|vehicle) *\]|(track|model) *[.=])", re.MULTILINE | re.IGNORECASE
)


@dataclass(frozen=True)
class Scenario:
    name: str
    problem: Problem


def builtin_scenarios() -> dict[str, str]:
    return _described(_BUILTIN)


def builtin_cars() -> dict[str, str]:
    return _described(BUILTIN_CARS)


def _described(folder: Path) -> dict[str, str]:
    """Each name with its description, which is the first line of its file."""
    return {
        path.stem: read_text(path).partition("\n")[0].removeprefix("# ")
        for path in sorted(folder.glob("*.toml"))
    }


def read_scenario(
    source: Source, vehicle: Source | None = None, changes: Mapping[str, object] | None = None
) -> Scenario:
    document = open_scenario(source, vehicle, changes or {})
    return scenario_of(document, read_track(document).road)


def open_scenario(
    source: Source, vehicle: Source | None, changes: Mapping[str, object]
) -> Document:
    """Its keys, with the car's. Track files are not read yet."""
    document = _open(source)
    if vehicle is not None:
        replace_car(document, vehicle)
    document.layer(changes, "option")
    return document


def scenario_of(document: Document, road: Road) -> Scenario:
    """Reads no file."""
    model = document.choice("model", MODELS, DEFAULT_MODEL)
    settings = {key: _setting(document, key) for key in KEYS}
    intervals, degree = (
        document.whole(key, 1, most) if key in document else None
        for key, most in [("mesh.intervals", MAX_INTERVALS), ("mesh.degree", MAX_DEGREE)]
    )
    check_road(road, document.origin, settings["vehicle.cg_height"], flat=model == "planar")
    check_settings(document, settings, road)
    warn_of_doubts(document, settings, model)
    try:
        return Scenario(
            document.file.stem, Problem.planned(model, road, settings, intervals, degree)
        )
    except InputError as error:
        raise InputError(f"{document.origin}: {error}") from None


def read_track_alone(source: Source, changes: Mapping[str, object]) -> tuple[str, Track]:
    """The scenario's name and its track, whatever its car is."""
    document = _open(source)
    document.layer(changes, "option")
    track = read_track(document)
    check_road(track.road, document.origin, 0.0, flat=False)
    return document.file.stem, track


def _open(source: Source) -> Document:
    """A track file stands for a scenario that names only it."""
    path = _locate(source)
    document = Document(os.fspath(source), SCENARIO_KEYS, path)
    if path.suffix.lower() == ".toml" or _TOML_LINE.search(opening(read_bytes(path))):
        document.layer(parse_toml(read_text(path), document.origin), document.origin)
    else:
        document.layer({"track.file": path.name}, document.origin)
    return document


def _locate(source: Source) -> Path:
    names = [path.stem for path in sorted(_BUILTIN.glob("*.toml"))]
    if source in names:
        return _BUILTIN / f"{source}.toml"
    path = Path(source)
    if re.fullmatch(r"[\w-]{0,100}", os.fspath(source)) and not path.is_file():
        raise InputError(
            f"{source}: no built-in scenario or file has this name. {suggestion(path.name, names)}"
        )
    return path


def _setting(document: Document, key: str) -> float:
    parameter = KEYS[key]
    if key not in document:
        return float(parameter.default)
    read = document.whole if parameter.whole else document.number
    return float(read(key, parameter.lowest, parameter.highest))
