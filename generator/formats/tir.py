"""Magic Formula tyre property files, `.tir`: lines of `[SECTION]` and of `KEY = value`."""

import re
from collections.abc import Mapping
from math import pi
from pathlib import Path
from typing import NamedTuple, NoReturn

from generator.common.errors import InputError, warn
from generator.common.textfile import NO_BREAK_SPACE, NUMBER, decode, error_at, read_bytes
from generator.formats.cars import Field, Ranges

_MAX_BYTES = 2_000_000
_LARGEST = 1e12
_MOST_PRESSURE = 1e7
_SECTION = re.compile(r"\[\s*(\w[\w ]*)\]")
_ENTRY = re.compile(r"(\w+)\s*(=?)(.*)")
_COMMENT = re.compile(r"[$!#%]|//")
_QUOTES = "'\"‘’“”`"

_POUND, _INCH = 4.4482216152605, 0.0254
_UNITS = {
    "FORCE": {
        "newton n": 1,
        "knewton kilonewton kn": 1e3,
        "dekanewton decanewton dan": 10,
        "millinewton": 1e-3,
        "poundforce lbf pound lb": _POUND,
        "kpoundforce": 1e3 * _POUND,
        "kgforce kilogramforce kgf": 9.80665,
    },
    "LENGTH": {
        "meter metre m": 1,
        "millimeter millimetre mm": 1e-3,
        "centimeter centimetre cm": 1e-2,
        "inch inche in": _INCH,
        "foot feet ft": 12 * _INCH,
    },
    "ANGLE": {"radian rad": 1, "degree deg": pi / 180},
    "PRESSURE": {
        "pascal pa": 1,
        "kpascal kilopascal kpa": 1e3,
        "megapascal mpa": 1e6,
        "bar": 1e5,
        "psi": _POUND / _INCH**2,
    },
}
_MEASURED_IN = {
    "FORCE": ("FNOMIN", "FZMIN", "FZMAX"),
    "ANGLE": ("ALPMIN", "ALPMAX", "CAMMIN", "CAMMAX"),
    "PRESSURE": ("NOMPRES", "INFLPRES", "PRESMIN", "PRESMAX"),
}
_RANGES = {
    "FZ": "load",
    "KPU": "slip ratio",
    "ALP": "slip angle",
    "CAM": "camber",
    "PRES": "pressure",
}

_BY_FITTYP = {5: 52, 6: 52, 21: 52, 52: 52, 60: 61, 61: 61, 62: 62}
_BY_FORMAT = {"PAC2002": 52, "MF05": 52, "MF52": 52, "MF61": 61, "MF62": 62}
_OF_PRESSURE = ("PPX1", "PPX2", "PPX3", "PPX4", "PPY1", "PPY2", "PPY3", "PPY4", "PPY5")
_ONLY_IN_5 = ("PHY3", "LGAX", "LGAY")
_ONLY_IN_6 = ("PKY5", "PKY6", "PKY7", "PEY5", "RBX3", "RBY4", "PPY5", "LKYC")
_PAC2002_NAMES = {"IP": "INFLPRES", "IP_NOM": "NOMPRES", "LKG": "LKYC"}
_OF_FORCES = re.compile(r"[PR][BCDEHKPV][XY]\d+|LMUV")
_MOST_NAMED = 12
_VERSIONS = "racegen reads Magic Formula 5.2 (FITTYP 6 or 21, or PAC2002), 6.1 (61) and 6.2 (62)"


class TyreFile(NamedTuple):
    """In SI units. The FITTYP of its `coefficients` is 52, 61 or 62.

    `pressure` is the one at which the file means the tyre to run, if its forces depend on that.
    """

    name: str
    coefficients: dict[str, float]
    pressure: float | None


def read_tir(path: Path, defaults: Mapping[str, float]) -> TyreFile:
    """`defaults` names the coefficients to read. A warning says what was assumed or not used."""
    if len(data := read_bytes(path)) > _MAX_BYTES:
        raise InputError(f"{path}: larger than any tyre file. Give a Magic Formula .tir file.")
    try:
        text = decode(path, data)
    except InputError:
        raise InputError(f"{path}: not a text file. Give a .tir that is not encrypted.") from None
    return _Reader(str(path), text, defaults).read()


def valid_ranges(coefficients: Mapping[str, float]) -> Ranges:
    """By the words for what they limit."""
    return {
        words: (coefficients[f"{prefix}MIN"], coefficients[f"{prefix}MAX"])
        for prefix, words in _RANGES.items()
    }


class _Reader:
    def __init__(self, origin: str, text: str, defaults: Mapping[str, float]) -> None:
        self._origin, self._defaults = origin, defaults
        self._fields: dict[str, Field] = {}
        self._assumed: list[str] = []
        self._unused: list[str] = []
        self._values = dict(defaults)
        wanted = {*defaults, *_UNITS, *_PAC2002_NAMES, "INFLPRES", "LIP", "PROPERTY_FILE_FORMAT"}
        section = ""
        for line, whole in enumerate(text.replace(NO_BREAK_SPACE, " ").split("\n"), 1):
            content = _COMMENT.split(whole, maxsplit=1)[0].strip()
            if header := _SECTION.match(content):
                section = header[1].strip().upper()
            elif entry := _ENTRY.match(content):
                name, value = entry[1].upper(), entry[3].strip().removesuffix(";").strip()
                # Other sections may use a unit's name for an amount.
                if name not in _UNITS or section in ("UNITS", "") or not NUMBER.match(value):
                    field = Field(name, value.strip(_QUOTES).strip(), line)
                    self._add(field, has_equals=bool(entry[2]), is_wanted=name in wanted)

    def read(self) -> TyreFile:
        if not any(map(_OF_FORCES.fullmatch, self._fields)):
            if stated := self._fields.get("PROPERTY_FILE_FORMAT"):
                self._reject(stated, f"It has no coefficients such as PDY1. {_VERSIONS}")
            raise InputError(f"{self._origin}: no coefficients such as PDY1 = 1.1. {_VERSIONS}.")
        version = self._version()
        self._select(version)
        self._values |= {"FITTYP": version, "TYRESIDE": self._side()}
        units = self._units()
        for name in [*self._defaults, "INFLPRES"]:
            if name in self._fields and name not in ("FITTYP", "TYRESIDE"):
                self._values[name] = self._number(name, units.get(name, 1))
        if "FNOMIN" not in self._fields:
            raise InputError(f"{self._origin}: FNOMIN is missing. Add the fit's nominal load.")
        for name in ("FNOMIN", "LFZO"):
            if self._values[name] < 1e-6:
                self._reject(self._fields[name], "Give a positive number")
        self._check_ranges()
        pressure = self._pressure()
        self._tell()
        return TyreFile(self._origin, self._values, pressure)

    def _add(self, field: Field, *, has_equals: bool, is_wanted: bool) -> None:
        if not field.text or not (has_equals or is_wanted):
            return
        if not has_equals:
            raise error_at(self._origin, field.line, f"{field.name} has no =. Give KEY = value.")
        first = self._fields.setdefault(field.name, field)
        if is_wanted and _plain(first.text) != _plain(field.text):
            found = f"{field.name} was given another value on line {first.line}"
            raise error_at(self._origin, field.line, f"{found}. Delete one of them.")

    def _version(self) -> int:
        stated = self._fields.get("PROPERTY_FILE_FORMAT")
        form = re.sub(r"[\W_]", "", stated.text.upper()) if stated else ""
        if "PCY2" in self._fields and self._number("PCY2"):
            self._reject(self._fields["PCY2"], f"That is of a motorcycle's formula. {_VERSIONS}")
        if "FITTYP" in self._fields:
            number = self._number("FITTYP")
            if not number.is_integer():
                number = round(10 * number, 6)
            if number not in _BY_FITTYP:
                self._reject(self._fields["FITTYP"], _VERSIONS)
            version = _BY_FITTYP[int(number)]
            if number in (5, 60):
                self._assumed.append(f"the forces of {version / 10} for FITTYP {number:g}")
            return version
        if form in _BY_FORMAT:
            return _BY_FORMAT[form]
        version = 61 if self._fields.keys() & {*_ONLY_IN_6, "NOMPRES"} else 52
        self._assumed.append(f"version {version / 10}, as FITTYP is missing")
        return version

    def _select(self, version: int) -> None:
        """Leaves out what the version's equations lack. PAC2002 adds pressure to those of 5.2."""
        fields, foreign = self._fields, set(_ONLY_IN_6 if version < 60 else _ONLY_IN_5)
        if version < 60 and "IP_NOM" not in fields:
            foreign |= {*_OF_PRESSURE, "NOMPRES", "INFLPRES", "PRESMIN", "PRESMAX"}
        foreign |= {name for name in fields if _OF_FORCES.fullmatch(name)} - self._defaults.keys()
        for name in [name for name in fields if name in foreign]:
            if _plain(fields.pop(name).text) != self._defaults.get(name, 0):
                self._unused.append(name[:20])
        for theirs, ours in _PAC2002_NAMES.items():
            if theirs in fields and (ours != "LKYC" or version < 60):
                fields.setdefault(ours, fields[theirs])
        if "FE_METHOD" in fields and fields["FE_METHOD"].text.upper() == "YES":
            self._unused.append("FE_METHOD")

    def _side(self) -> float:
        side = self._fields["TYRESIDE"].text.upper() if "TYRESIDE" in self._fields else ""
        if side not in ("LEFT", "RIGHT"):
            self._assumed.append("a left tyre")
        return -1.0 if side == "RIGHT" else 1.0

    def _units(self) -> dict[str, float]:
        """The factor of each value that has a unit. The coefficients have none."""
        factors = dict.fromkeys(_UNITS, 1.0)
        for kind, known in _UNITS.items():
            if field := self._fields.get(kind):
                word = re.sub(r"[\W_]", "", field.text.lower())
                spelt = {name: size for names, size in known.items() for name in names.split()}
                if not (size := spelt.get(word) or spelt.get(word.removesuffix("s"))):
                    choice = ", ".join(names.split()[0] for names in known)
                    self._reject(field, f"That unit is not known. Choose from {choice}")
                factors[kind] = size
        if "PRESSURE" not in self._fields and "NOMPRES" in self._fields:
            derived = factors["FORCE"] / factors["LENGTH"] ** 2
            if self._number("NOMPRES") * derived < _MOST_PRESSURE:
                factors["PRESSURE"] = derived
            else:
                self._assumed.append("pressures in pascals")
        if "FORCE" not in self._fields:
            self._assumed.append("newtons")
        if "ANGLE" not in self._fields:
            self._assumed.append("radians")
        elif factors["ANGLE"] != 1:
            self._assumed.append("degrees for the ranges only, and radians in the coefficients")
        return {name: factors[kind] for kind, names in _MEASURED_IN.items() for name in names}

    def _check_ranges(self) -> None:
        values, lacking = self._values, []
        for prefix, words in _RANGES.items():
            low, high = ends = f"{prefix}MIN", f"{prefix}MAX"
            if values[low] > values[high]:
                field = self._fields.get(high) or self._fields[low]
                self._reject(field, f"Give a {low} that is less than {high}")
            if values[low] == values[high] and prefix in ("FZ", "KPU", "ALP"):
                values |= {end: self._defaults[end] for end in ends}
            elif prefix in ("KPU", "ALP") and values[low] * values[high] >= 0:
                values[high] = max(-values[low], values[high])
                values[low] = -values[high]
                self._assumed.append(f"that the range of {words} holds both ways")
            if prefix != "PRES" and all(values[end] == self._defaults[end] for end in ends):
                lacking += [] if self._fields.keys() >= {*ends} else [words]
        if lacking:
            self._assumed.append(f"no limit to the {' or '.join(lacking)}")

    def _pressure(self) -> float | None:
        values = self._values
        given = values.pop("INFLPRES", 0)
        if values["PRESMAX"] <= 0:
            values["PRESMAX"] = self._defaults["PRESMAX"]
        if "LIP" in self._fields:
            values["NOMPRES"] *= self._number("LIP")
        if "NOMPRES" not in self._fields or values["NOMPRES"] < 1e-6:
            self._unused += [name for name in _OF_PRESSURE if values[name]]
            values |= {name: self._defaults[name] for name in (*_OF_PRESSURE, "NOMPRES")}
        if not any(values[name] for name in _OF_PRESSURE):
            return None
        if given <= 0:
            given = values["NOMPRES"]
            self._assumed.append("the nominal pressure")
        pressure = min(max(given, values["PRESMIN"]), values["PRESMAX"])
        if pressure != given:
            self._assumed.append(f"{pressure:g} Pa, as {given:g} Pa is outside the file's range")
        return pressure

    def _tell(self) -> None:
        values = self._values
        for force, words, other in [("X", "longitudinal", "angle"), ("Y", "lateral", "ratio")]:
            needed = [f"P{letter}{force}1" for letter in "CDK"] + ["PKY2"] * (force == "Y")
            if missing := [name for name in needed if not values[name]]:
                self._assumed.append(f"no {words} curve, for lack of {' and '.join(missing)}")
            elif not values[f"RB{force}1"] * values[f"RC{force}1"]:
                self._assumed.append(
                    f"that a slip {other} costs no {words} force, for lack of RB{force}1 or "
                    f"RC{force}1 (a driveline takes a friction ellipse instead)"
                )
        unused = self._unused[:_MOST_NAMED] + ["…"] * (len(self._unused) > _MOST_NAMED)
        for start, words in [("QSY", "rolling resistance"), ("Q[BCDEH]Z|QSX", "the moments")]:
            found = (field for field in self._fields.values() if re.match(start, field.name))
            unused += [words] * any(_plain(field.text) for field in found)
        parts = [f"Assumed {'; '.join(self._assumed)}."] * bool(self._assumed)
        parts += [f"Not used: {', '.join(unused)}."] * bool(unused)
        if parts:
            warn(f"{self._origin}: {' '.join(parts)}")

    def _number(self, name: str, unit: float = 1) -> float:
        field = self._fields[name]
        if isinstance(number := _plain(field.text), str):
            comma = ", with a point and no comma" * ("," in field.text)
            self._reject(field, f"Give a number{comma}")
        if abs(number * unit) > _LARGEST:
            self._reject(field, f"Give a number of at most {_LARGEST:g}")
        return number * unit

    def _reject(self, field: Field, way_out: str) -> NoReturn:
        complaint = f"{field.name} is {field.text!r:.40}. {way_out}."
        raise error_at(self._origin, field.line, complaint)


def _plain(text: str) -> float | str:
    """A number, also with Fortran's exponent or a typeset minus, or else the text in capitals."""
    number = text.upper().replace("D", "E").replace("−", "-")
    return float(number) if NUMBER.fullmatch(number) else text.upper()
