"""Typed access to the keys of a scenario, with errors that say where each value came from."""

import copy
import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import NamedTuple, NoReturn, Self

import numpy as np

from generator.common.arrays import Array
from generator.common.errors import InputError, suggestion
from generator.vehicles.own_keys import inner_key, public_key

_LARGEST = 1e12


class _Entry(NamedTuple):
    value: object
    origin: str
    builtin: bool
    file: Path | None


class Document:
    """Entries by their dotted keys. Later layers replace earlier ones. Letter case is free.

    `file` is the scenario's own, and `origin` its name in messages. `wholes` are the keys that
    have been asked for as whole numbers. `unlisted` keys are known too, but never suggested.
    """

    def __init__(
        self, origin: str, known: Collection[str], file: Path, unlisted: Collection[str] = ()
    ) -> None:
        self.origin = origin
        self.file = file
        self.wholes: set[str] = set()
        self._known = known
        self._spellings = {key.lower(): key for key in (*unlisted, *known)}
        self._entries: dict[str, _Entry] = {}

    def layer(
        self,
        values: Mapping[str, object],
        origin: str,
        prefix: str = "",
        *,
        builtin: bool = False,
        file: Path | None = None,
    ) -> None:
        """`file` is the one that the values stand in, if that is not the scenario's own."""
        file = file or (self.file if origin == self.origin else None)
        seen = set()
        for name, value in values.items():
            key = self.spelled(f"{prefix}{name}")
            key = key if builtin else self._spellings.get(inner_key(key.lower()), key)
            if key.lower() in seen:
                raise InputError(f"{origin}: {key} is given twice. Delete one of them.")
            seen.add(key.lower())
            if key.lower() in self._spellings:
                self._entries[key] = _Entry(value, origin, builtin, file)
            elif not any(known.startswith(f"{key.lower()}.") for known in self._known):
                nearest = self._nearest(key, typed_whole=origin in ("option", "plant"))
                raise InputError(f"{origin}: {key} is not a known key. {nearest}")
            elif isinstance(value, Mapping):
                self.layer(value, origin, f"{key.lower()}.", builtin=builtin, file=file)
            else:
                car = ", or name a car with --vehicle" if key == "vehicle" else ""
                raise InputError(f"{origin}: {key} is a table. Put its keys under [{key}]{car}.")

    def layered(self, values: Mapping[str, object], origin: str) -> Self:
        """A copy with one more layer. The two share `wholes`."""
        other = copy.copy(self)
        other._entries = dict(self._entries)
        other.layer(values, origin)
        return other

    def given(self) -> dict[str, object]:
        """The values as they came, unchecked."""
        return {key: entry.value for key, entry in self._entries.items()}

    def drop(self, prefix: str) -> None:
        self._entries = {k: v for k, v in self._entries.items() if not k.startswith(prefix)}

    def __contains__(self, key: str) -> bool:
        return self.spelled(key) in self._entries

    def is_users(self, key: str) -> bool:
        """Whether the key was given, and not by a built-in car."""
        return key in self and not self._entries[key].builtin

    def origin_of(self, key: str) -> str:
        return self._entries[key].origin if key in self else self.origin

    def file_of(self, key: str) -> Path | None:
        return self._entries[key].file

    def is_path(self, key: str) -> bool:
        return key in self and isinstance(self._entries[key].value, str | Path)

    def is_list(self, key: str) -> bool:
        return key in self and isinstance(self._entries[key].value, list | tuple | np.ndarray)

    def reject(self, key: str, complaint: str) -> NoReturn:
        raise InputError(f"{self.origin_of(key)}: {public_key(key)} {complaint}")

    def forbid(self, keys: Iterable[str], complaint: str) -> None:
        for key in filter(self.__contains__, keys):
            self.reject(key, complaint)

    def number(self, key: str, lowest: float = -_LARGEST, highest: float = _LARGEST) -> float:
        return self._number(key, self._entries[key].value, lowest, highest, "is")

    def whole(self, key: str, lowest: float, highest: float) -> int:
        self.wholes.add(key)
        if not (value := self.number(key, lowest, highest)).is_integer():
            self.reject(key, f"is {value:g}. Give a whole number.")
        return int(value)

    def numbers(self, key: str) -> Array:
        items = self._entries[key].value
        if not self.is_list(key) or not isinstance(items, Iterable):
            self.reject(key, f"is {items!r:.60}. Give a list of numbers, as in [0, 50].")
        return np.array([self._number(key, item, -_LARGEST, _LARGEST, "holds") for item in items])

    def flag(self, key: str) -> bool | None:
        """None if it is not given."""
        if key not in self:
            return None
        if not isinstance(value := self._entries[key].value, bool):
            self.reject(key, f"is {value!r:.60}. Give true or false.")
        return value

    def text(self, key: str) -> str:
        if not isinstance(value := self._entries[key].value, str):
            self.reject(key, f"is {value!r:.60}. Give text in quotes.")
        return value

    def path(self, key: str) -> Path:
        """Relative to the file that it stands in, or else to the working folder."""
        value, file = self._entries[key].value, self.file_of(key)
        folder = file.parent if file else Path()
        return folder / (value if isinstance(value, Path) else self.text(key))

    def choice(self, key: str, options: Collection[str], default: str) -> str:
        value = self.text(key) if key in self else default
        if value not in options:
            self.reject(key, f"is {value!r:.60}. {suggestion(value, options)}")
        return value

    def spelled(self, key: str) -> str:
        return self._spellings.get(key.lower(), key)

    def _number(self, key: str, value: object, lowest: float, highest: float, verb: str) -> float:
        if isinstance(value, bool) or not isinstance(value, Real):
            self.reject(key, f"{verb} {value!r:.60}. Give a number.")
        if isinstance(value, float | np.floating) and not math.isfinite(value):
            self.reject(key, f"{verb} {value}. Give a finite number.")
        if value < lowest or not value <= highest:
            self.reject(key, f"{verb} {value!s:.40}. Give a value from {lowest:g} to {highest:g}.")
        return float(value)

    def _nearest(self, key: str, *, typed_whole: bool) -> str:
        table, _, name = key.rpartition(".")
        for known in self._known:
            if known.rpartition(".")[2] == name:
                return f"Did you mean {known}?"
        # Compared without their table, whose name would make any two keys look alike.
        siblings = [k.removeprefix(f"{table}.") for k in self._known if k.startswith(f"{table}.")]
        if siblings:
            return suggestion(name, siblings, f"{table}." if typed_whole else "")
        tables = dict.fromkeys(known.partition(".")[0] for known in self._known)
        return suggestion(key, self._known if table else tables)
