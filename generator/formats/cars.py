"""Reads a car file of any format, and helps to turn another program's fields into our keys."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, NoReturn

from generator.common.errors import InputError, warn
from generator.common.textfile import NO_BREAK_SPACE, NUMBER, decode, error_at, read_bytes
from generator.formats import CAR_FORMATS, format_of

CarKeys = dict[str, tuple[object, str]]  # By our names: each value, and its place in the file.
Ranges = Mapping[str, tuple[float, float]]  # The least and the most that each of our keys may be.

MAX_CAR_BYTES = 250_000
MAX_NESTING = 32
TINY = 1e-6

_LARGEST = 1e12
_MOST_NAMED = 40
_TYRE = r"(?im)^[ \t]*(\[MDI_HEADER\]|(FNOMIN|FITTYP|PROPERTY_FILE_FORMAT)[ \t]*=)"


def read_car_file(origin: str, ranges: Ranges) -> CarKeys:
    text = read_car_text(Path(origin))
    if re.search(_TYRE, text):
        raise InputError(
            f"{origin}: this is a tyre, not a car. Give it to the key vehicle.tyre, as in "
            f"--vehicle gt --set vehicle.tyre={origin}."
        )
    keys: CarKeys = format_of(text, CAR_FORMATS).read_car(text, origin, ranges)
    return keys


def read_car_text(path: Path) -> str:
    if len(data := read_bytes(path)) > MAX_CAR_BYTES:
        raise InputError(
            f"{path}: larger than {MAX_CAR_BYTES // 1000} kB, which no car needs. Give a car file."
        )
    return decode(path, data).replace(NO_BREAK_SPACE, " ")


class Field(NamedTuple):
    """`text` is the value as the file spells it."""

    name: str
    text: str
    line: int


class Conversion:
    """Our keys so far, each placed at the field that it was made from. Letter case is free."""

    def __init__(self, origin: str, fields: list[Field], source: str = "TUM") -> None:
        self._origin, self._source = origin, source
        self._keys: dict[str, tuple[float, str]] = {}
        self._fields: dict[str, Field] = {}
        for field in fields:
            first = self._fields.setdefault(field.name.lower(), field)
            if first.text != field.text:
                found = f"{_shown(field.name)} was given another value on line {first.line}"
                raise error_at(origin, field.line, f"{found}. Delete one of them.")
        self._unused = dict(self._fields)

    def __getitem__(self, key: str) -> float:
        return self._keys[key][0]

    def number(self, name: str, lowest: float = -_LARGEST, highest: float = _LARGEST) -> float:
        text = self._take(name).text.strip()
        if not NUMBER.fullmatch(text):
            self._reject(name, "Give a number" + (", with a point and no comma" * ("," in text)))
        if not lowest <= float(text) <= highest:
            self._reject(name, f"Give a value from {lowest:g} to {highest:g}")
        return float(text)

    def has(self, name: str) -> bool:
        return name.lower() in self._fields

    def skip_zero(self, name: str) -> None:
        """A field that we cannot use is not worth a warning while it is 0."""
        field = self._fields.get(name.lower())
        if field and NUMBER.fullmatch(field.text) and not float(field.text):
            self._take(name)

    def refuse(self, name: str, complaint: str) -> NoReturn:
        raise InputError(f"{self._place(name)}: {name} {complaint}.")

    def flag(self, name: str) -> bool:
        """False if the file lacks it."""
        text = self._take(name).text.lower() if self.has(name) else "false"
        if text not in ("true", "false"):
            self._reject(name, "Give true or false")
        return text == "true"

    def copy(self, keys: Mapping[str, str], ranges: Ranges) -> None:
        """`keys` holds our key for each field that needs no conversion."""
        for name, key in keys.items():
            self.put(key, self.number(name, *ranges[key]), name)

    def put(self, key: str, value: float, source: str) -> None:
        self._keys[key] = value, self._place(source)

    def put_downforce(self, front: float, rear: float, source: str) -> None:
        self.put("downforce", front + rear, source)
        if front + rear:
            self.put("downforce_front", front / (front + rear), source)

    def finish(self, **assumed: float) -> CarKeys:
        """Adds what no file gives, and tells the user."""
        if "inertia_roll" not in self._keys:
            assumed["inertia_roll"] = self["mass"] * self["tf"] * self["tr"] / 2
            assumed["inertia_pitch"] = assumed.get("inertia_yaw") or self["inertia_yaw"]
        unused = [_shown(field.name) for field in self._unused.values()]
        named = ", ".join(unused[:_MOST_NAMED] + ["…"] * (len(unused) > _MOST_NAMED))
        warn(
            f"{self._origin}: assumed {', '.join(f'{k} = {v:.4g}' for k, v in assumed.items())}, "
            f"and the defaults of other keys that the file lacks. Not used: {named or 'nothing'}."
        )
        return {**self._keys, **{key: (value, self._origin) for key, value in assumed.items()}}

    def _take(self, name: str) -> Field:
        if not self.has(name):
            way_out = f"Add it, as in {self._source}'s own file."
            raise InputError(f"{self._origin}: {name} is missing. {way_out}")
        self._unused.pop(name.lower(), None)
        return self._fields[name.lower()]

    def _place(self, name: str) -> str:
        return f"{self._origin}, line {self._take(name).line}"

    def _reject(self, name: str, way_out: str) -> NoReturn:
        self.refuse(name, f"is {self._take(name).text!r:.40}. {way_out}")


def _shown(name: str) -> str:
    return name[:40] if name.isprintable() else f"{name!r:.40}"
