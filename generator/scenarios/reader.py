"""Turns a name or a file, and the user's changes, into a checked Scenario."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import isnan, nextafter
from pathlib import Path
from typing import TYPE_CHECKING

from generator.common.errors import InputError, suggestion, warn
from generator.common.lookup import LookupTable
from generator.common.textfile import opening, read_bytes, read_text
from generator.common.usercode import name_of, names_code
from generator.formats.cars import CarKeys, Ranges, read_car_file
from generator.formats.toml_file import parse_toml
from generator.roads.checks import check_road, check_width
from generator.roads.road import SHAPE, OwnSurface, Road
from generator.scenarios.checks import check_settings, warn_of_settings
from generator.scenarios.document import Document
from generator.scenarios.gg import gg_settings
from generator.scenarios.obstacles import read_obstacles
from generator.scenarios.options import examined, keys_added_by
from generator.scenarios.powertrain import RATIOS_KEY, read_powertrain
from generator.scenarios.scenario import MAX_DEGREE, MAX_INTERVALS, Scenario
from generator.scenarios.settings import KEYS, keys_with
from generator.scenarios.tables import read_tables
from generator.scenarios.track import TRACK_KEYS, Track, read_track
from generator.scenarios.tyres import COEFFICIENT_KEYS, TYRE_KEYS, read_tyres, tyre_settings
from generator.vehicles import DEFAULT_MODEL, EVERY_MODEL
from generator.vehicles.equations import OwnModel, table_keys
from generator.vehicles.parameters import FAR_SPEED_MPS, VEHICLE, Parameter
from generator.vehicles.tables import TABLES

if TYPE_CHECKING:
    from generator.formats.tir import TyreFile

Source = str | os.PathLike[str]
ScenarioSource = Source | Mapping[str, object]  # Or a scenario file's tables.

SCENARIO_KEYS = (
    *("model", *TRACK_KEYS, *KEYS, *(each.key for each in TABLES if not each.derived)),
    *(*TYRE_KEYS, RATIOS_KEY, "mesh.intervals", "mesh.degree", "obstacles"),
)
_SCENARIOS, _CARS = Path(__file__).parent / "builtin", Path(__file__).parent / "cars"
# On the paper's own roads, its mesh supplies whichever of these keys the user leaves out.
PAPER_MESH = {"mesh.intervals": 100, "mesh.degree": 7}
PAPER_ROADS = ("crest", "l_track", "tube_turn")
_TOML_LINE = re.compile(r"(?im)^[ \t]*(\[ *(track|vehicle) *\]|(track|model) *[.=])")


class ScenarioDocument(Document):
    """With the code that a caller gave. No key's text ever leads to any."""

    own_model: OwnModel | None = None
    surface: OwnSurface | None = None
    mesh_defaults: Mapping[str, int] = {}
    tyres: Mapping[str, "TyreFile"] = {}
    tables: Mapping[str, LookupTable] = {}


def builtin_scenarios() -> dict[str, str]:
    return _described(_SCENARIOS)


def builtin_cars() -> dict[str, str]:
    return _described(_CARS)


def _described(folder: Path) -> dict[str, str]:
    """Each name with its description, which is the first line of its file."""
    return {
        path.stem: read_text(path).partition("\n")[0].removeprefix("# ")
        for path in sorted(folder.glob("*.toml"))
    }


def read_scenario(
    source: ScenarioSource,
    vehicle: Source | None = None,
    changes: Mapping[str, object] | None = None,
    others_keys: Iterable[str] = (),
) -> Scenario:
    document = open_scenario(source, vehicle, changes or {}, others_keys)
    road, fit, _ = read_track(document)
    scenario = scenario_of(document, road)
    if not fit:
        return scenario
    return replace(scenario, anchor=fit.survey.anchor, backdrop=fit.survey.backdrop)


def open_scenario(
    source: ScenarioSource,
    vehicle: Source | None,
    changes: Mapping[str, object],
    others_keys: Iterable[str] = (),
) -> ScenarioDocument:
    """Its keys, with the car's. Track files are not read yet.

    `changes` may hold functions, as "model" and as "track.surface". `others_keys` are those
    of models that are solved beside this one: they are accepted, and not read.
    """
    code = {key: value for key in ("model", "track.surface") if callable(value := changes.get(key))}
    own_model = examined(code["model"]) if "model" in code else None
    document = _open(source, [*keys_added_by(own_model), *others_keys])
    if own_model:
        document.own_model = own_model
        document.drop("model")
    if surface := code.get("track.surface"):
        document.surface = OwnSurface(name_of(surface), surface)
    if vehicle is not None:
        _replace_car(document, vehicle)
    document.layer({key: value for key, value in changes.items() if key not in code}, "option")
    document.tyres = read_tyres(document)
    document.tables = read_tables(document, table_keys(own_model))
    return document


def scenario_of(document: ScenarioDocument, road: Road) -> Scenario:
    """Reads no file."""
    own = None if "model" in document else document.own_model
    if "model" in document and names_code(document.text("model")):
        document.reject("model", "names code, which a scenario never runs. Give it to --model.")
    model = own.name if own else document.choice("model", EVERY_MODEL, DEFAULT_MODEL)
    keys = keys_with(own.parameters if own else ()).every
    settings = {key: _setting(document, key, parameter) for key, parameter in keys.items()}
    settings |= tyre_settings(document, document.tyres, settings)
    settings |= gg_settings(document, model, own)
    intervals, degree = _given_mesh(document)
    if (intervals or degree) and "vehicle.steer_smoothing" not in document:
        settings["vehicle.steer_smoothing"] = 0.0  # A given mesh means the paper's problem.
    road = road.for_car(settings["vehicle.mu"])
    tables = {t.key: document.tables[t.key] for t in table_keys(own) if t.key in document.tables}
    read_powertrain(document, settings, tables, own)
    scenario = Scenario(
        name=document.file.stem,
        origin=document.origin,
        road=road,
        settings=settings,
        model=model,
        own_model=own,
        intervals=intervals,
        degree=degree,
        threads_given="solver.threads" in document,
        tables=tables,
    )
    height, flat = settings["vehicle.cg_height"], scenario.equations.traits.flat
    if document.surface:
        road = _on_surface(document, road, document.surface, height, flat)
        scenario = replace(scenario, road=road)
    else:
        check_road(road, document.origin, height, flat=flat)
    check_settings(document, settings, road)
    scenario = replace(scenario, obstacles=read_obstacles(document, road))
    warn_of_settings(document, settings, scenario.equations)
    starts_freely = not road.closed and isnan(settings["start.speed"])
    if starts_freely and settings["vehicle.speed_max"] == FAR_SPEED_MPS:
        # That default bounds only the forward speed. A car that may start at any speed would
        # then come in sideways, at several times as much.
        return scenario.with_settings({"vehicle.speed_max": nextafter(FAR_SPEED_MPS, 0)})
    return scenario


def _given_mesh(document: ScenarioDocument) -> tuple[int | None, int | None]:
    limits = {"mesh.intervals": MAX_INTERVALS, "mesh.degree": MAX_DEGREE}
    given = {key: document.whole(key, 1, most) for key, most in limits.items() if key in document}
    mesh = {**document.mesh_defaults, **given} if given else {}
    return mesh.get("mesh.intervals"), mesh.get("mesh.degree")


def _on_surface(
    document: Document, road: Road, surface: OwnSurface, height: float, flat: bool
) -> Road:
    # Imported here, as it needs CasADi.
    from generator.roads.surface_road import on_surface

    document.forbid(
        (f"track.{name}" for name in ("file", "left", "start", "sector", "reverse")),
        "cannot go with a surface, which is in its own s. Give s and the edges alone.",
    )
    if road.grip_map:
        from generator.scenarios.friction import forbid_world_places

        forbid_world_places(document)
    if shape := ", ".join(filter(document.is_users, (f"track.{name}" for name in SHAPE))):
        warn(f"{document.origin}: the surface {surface.name} takes the place of {shape}.")
    check_width(road, document.origin)
    shaped = on_surface(road, surface)
    shaped.check(f"{document.origin} on {surface.name}", height, flat=flat)
    return shaped


def read_track_alone(source: Source, changes: Mapping[str, object]) -> tuple[str, Track]:
    """The scenario's name and its track, whatever its car is."""
    document = _open(source, ())
    document.layer(changes, "option")
    track = read_track(document)
    check_road(track.road, document.origin, 0.0, flat=False)
    return document.file.stem, track


def _open(source: ScenarioSource, car_keys: Iterable[str]) -> ScenarioDocument:
    """A track file stands for a scenario that names only it."""
    known = tuple(dict.fromkeys([*SCENARIO_KEYS, *car_keys]))
    if isinstance(source, Mapping):
        document = ScenarioDocument("scenario", known, Path("scenario"), COEFFICIENT_KEYS)
        document.layer(source, document.origin)
        return document
    is_name = re.fullmatch(r"[\w-]{0,100}", os.fspath(source)) and not Path(source).is_file()
    path = _builtin(source, _SCENARIOS, "scenario", needed=bool(is_name)) or Path(source)
    document = ScenarioDocument(os.fspath(source), known, path, COEFFICIENT_KEYS)
    if source in PAPER_ROADS:
        document.mesh_defaults = PAPER_MESH
    if path.suffix.lower() == ".toml" or _TOML_LINE.search(opening(read_bytes(path))):
        document.layer(parse_toml(read_text(path), document.origin), document.origin)
    else:
        document.layer({"track.file": path.name}, document.origin)
    return document


def _replace_car(document: Document, vehicle: Source) -> None:
    document.drop("vehicle.")
    origin = os.fspath(vehicle)
    if file := _builtin(vehicle, _CARS, "car", needed=not os.path.lexists(origin)):
        document.layer(parse_toml(read_text(file), origin), origin, "vehicle.", builtin=True)
        return
    ranges = {item.name: (item.lowest, item.highest) for item in VEHICLE}
    for name, (value, place) in _car_keys(origin, ranges).items():
        if f"vehicle.{name}" in document:
            raise InputError(f"{place}: {name} is given twice. Delete one of them.")
        document.layer({name: value}, place, "vehicle.", file=Path(origin))


def _car_keys(origin: str, ranges: Ranges) -> CarKeys:
    path = Path(origin)
    if path.is_dir() or path.suffix.lower() == ".npy":
        from generator.formats.gg_folder import read_folder  # Few solves need it.

        return read_folder(path if path.is_dir() else path.parent, ranges)
    return read_car_file(origin, ranges)


def _builtin(name: Source, folder: Path, kind: str, *, needed: bool) -> Path | None:
    names = sorted(path.stem for path in folder.glob("*.toml"))
    if needed and name not in names:
        way_out = suggestion(os.fspath(name), names)
        raise InputError(f"{name}: no built-in {kind} or file has this name. {way_out}")
    return folder / f"{name}.toml" if name in names else None


def _setting(document: Document, key: str, parameter: Parameter) -> float:
    if key not in document:
        return float(parameter.default)
    read = document.whole if parameter.whole else document.number
    return float(read(key, parameter.lowest, parameter.highest))
