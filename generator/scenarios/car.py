"""Reads a built-in car or a car file into a scenario."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from generator.common.errors import InputError, suggestion
from generator.common.textfile import decode, read_bytes
from generator.formats import tum_cars
from generator.formats.toml_file import NO_BREAK_SPACE, line_at, parse_toml
from generator.scenarios.document import Document

BUILTIN_CARS = Path(__file__).parent / "cars"
MAX_CAR_BYTES = 250_000

_TUM_INI = re.compile(r"^[ \t]*(veh_params|\w+_mintime)[ \t]*[=:]", re.MULTILINE | re.IGNORECASE)
_TUM_YAML = re.compile(r"""^[ \t"']*(vehicle|tire)_params[ \t"']*:""", re.MULTILINE | re.IGNORECASE)


def replace_car(document: Document, vehicle: str | os.PathLike[str]) -> None:
    document.drop("vehicle.")
    origin, names = os.fspath(vehicle), sorted(path.stem for path in BUILTIN_CARS.glob("*.toml"))
    if vehicle in names:
        text = (BUILTIN_CARS / f"{origin}.toml").read_text(encoding="utf-8")
        document.layer(parse_toml(text, origin), origin, "vehicle.", builtin=True)
        return
    if not os.path.lexists(origin):
        raise InputError(
            f"{origin}: no built-in car or file has this name. {suggestion(origin, names)}"
        )

    text = _read(Path(vehicle))
    if _TUM_INI.search(text):
        entries = tum_cars.from_ini(text, origin)
    elif _TUM_YAML.search(text):
        entries = tum_cars.from_yaml(text, origin)
    else:
        _layer_toml(document, text, origin)
        return
    for name, entry in entries.items():
        document.layer({name: entry.value}, entry.origin, "vehicle.")


def _read(path: Path) -> str:
    data = read_bytes(path)
    if len(data) > MAX_CAR_BYTES:
        raise InputError(
            f"{path}: larger than {MAX_CAR_BYTES // 1000} kB, which no car needs. Give a car file."
        )
    return decode(path, data).replace(NO_BREAK_SPACE, " ")


def _layer_toml(document: Document, text: str, origin: str) -> None:
    """The keys stand alone or under [vehicle]. Of a scenario, only that table is taken."""
    if not re.search(r"^[^#\n]*[=[]", text, re.MULTILINE):
        raise InputError(
            f"{origin}: the file sets nothing. Give TOML with keys such as mass = 1200, "
            "or TUM's racecar.ini or params_*.yml."
        )
    values = parse_toml(text, origin)
    tables = {name.lower(): table for name, table in values.items()}
    car = tables.get("vehicle", {}) if "track" in tables or list(tables) == ["vehicle"] else values
    if not isinstance(car, Mapping) or not (car or "track" in tables):
        raise InputError(f"{origin}: [vehicle] sets nothing. Give keys such as mass = 1200.")

    for name, value in car.items():
        found = re.search(rf"""^[ \t"'[]*{re.escape(name)}\b""", text, re.MULTILINE)
        place = f"{origin}, line {line_at(text, found.start())}" if found else origin
        if f"vehicle.{name}" in document:
            raise InputError(f"{place}: {name} is given twice. Delete one of them.")
        document.layer({name: value}, place, "vehicle.")
