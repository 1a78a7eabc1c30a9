"""What a varied key runs over."""

import json
import math
import os
import tomllib
from collections.abc import Iterable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any, Self

import numpy as np

from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.common.textfile import one_line
from generator.scenarios.track import FILE_KEYS, MAP_KEY
from generator.scenarios.tyres import TYRE_FILE_KEYS
from generator.vehicles.tables import TABLES

MAX_CASES = 2_000_000
SCENARIO, VEHICLE = "scenario", "vehicle"

_FORMS = "Give FROM:TO:COUNT, a list as in A,B,C, or FROM:TO with --samples."
_LARGEST = 1e15
_DIGITS = 10  # Of a range's span, so that its values read 0.7 and not 0.7000000000000001.


@dataclass(frozen=True, eq=False)
class Axis:
    """`values` is an array where all are numbers. `listed` ones were given one by one.

    A `sampled` axis has only its two ends until a Latin hypercube spreads it.
    """

    key: str
    values: Array | Sequence[Any]
    listed: bool = False
    sampled: bool = False

    @property
    def numeric(self) -> bool:
        return isinstance(self.values, np.ndarray)

    @cached_property
    def continuous(self) -> bool:
        """Whether one value's trajectory is a fair start for the next's."""
        profiles = self.key != "track.sector" and all(isinstance(v, list) for v in self.values)
        return self.numeric or profiles

    def value(self, index: int) -> Any:
        return float(self.values[index]) if self.numeric else self.values[index]

    @cached_property
    def labels(self) -> Any:
        """The values as a file's column holds them: all numbers, all flags or all text."""
        if self.numeric or all(isinstance(value, bool) for value in self.values):
            return np.asarray(self.values)
        texts = [_text(value) for value in self.values]
        tables = (each.key for each in TABLES if all(isinstance(v, str) for v in self.values))
        if self.key in (SCENARIO, VEHICLE, *FILE_KEYS, MAP_KEY, *TYRE_FILE_KEYS, *tables):
            stems = [Path(text).stem for text in texts]
            texts = stems if len(set(stems)) == len(stems) else texts
        return np.array([one_line(text) for text in texts], dtype=object)

    def spread(self, shares: Array) -> Self:
        """Values at these shares of the way between its two."""
        start, end = self.values
        decimals = _DIGITS - math.floor(math.log10(abs(end - start) or 1))
        tidy = np.round(start + (end - start) * shares, min(max(decimals, 0), 22))
        return replace(self, values=np.select([shares == 0, shares == 1], [start, end], tidy))

    def rounded(self, *, distinct: bool) -> Self:
        values = np.rint(self.values) + 0.0
        if distinct:
            values = values[np.sort(np.unique(values, return_index=True)[1])]
        return replace(self, values=values, listed=True)


def axis_of(key: str, given: object) -> Axis:
    """From the text after --vary's equals sign, or from the values themselves."""
    if isinstance(given, str):
        return _range(key, given) or listed_axis(key, _items(key, given))
    if not isinstance(given, Iterable) or isinstance(given, Mapping | Set | bytes):
        raise InputError(f"{key}: {given!r:.60} is no list of values. {_FORMS}")
    items = []
    for item in given:
        items.append(item.tolist() if isinstance(item, np.ndarray | np.generic) else item)
        check_size(key, len(items))
    return listed_axis(key, [list(item) if isinstance(item, tuple) else item for item in items])


def listed_axis(key: str, items: Sequence[Any]) -> Axis:
    if not items or any(item is None or isinstance(item, Mapping) for item in items):
        raise InputError(f"{key}: a value is missing, or is a table. {_FORMS}")
    if all(isinstance(item, Real) and not isinstance(item, bool) for item in items):
        axis = Axis(key, np.array([_finite(key, item) for item in items]), listed=True)
    else:
        axis = Axis(key, items, listed=True)
    labels, counts = np.unique(axis.labels, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"{key}: {labels[counts.argmax()]} is listed twice. Delete one of them.")
    return axis


def check_size(place: str, count: int) -> None:
    if count > MAX_CASES:
        raise InputError(
            f"{place}: {count:,} cases are more than the {MAX_CASES:,} that a sweep takes. "
            "Give fewer values, or sample the ranges with --samples."
        )


def _range(key: str, text: str) -> Axis | None:
    """None for text that is not meant as one."""
    parts = text.split(":")
    numbers = [_scalar(part) for part in parts]
    meant = [isinstance(n, int | float) and not isinstance(n, bool) for n in numbers]
    if len(parts) == 1 or not any(meant) or text.lstrip().startswith(("'", '"')):
        return None
    if len(parts) > 3 or not all(meant):
        raise InputError(f"{key}: {text!r:.60} is no range. {_FORMS}")
    start, end, *rest = (_finite(key, number) for number in numbers)
    if rest and (rest[0] < 1 or not rest[0].is_integer()):
        raise InputError(
            f"{key}: the count is {rest[0]:g}. Give the number of values, not the step, "
            "as in 0.6:1:5."
        )
    if start == end and rest != [1]:
        raise InputError(f"{key}: both ends are {start:g}. Give two ends, or fix it with --set.")
    if not rest:
        return Axis(key, np.array([start, end]), sampled=True)
    check_size(key, count := int(rest[0]))
    return Axis(key, np.array([start, end])).spread(np.arange(count) / max(count - 1, 1))


def _items(key: str, text: str) -> list[Any]:
    with suppress(ValueError, RecursionError):
        items: list[Any] = tomllib.loads(f"items = [{text}]")["items"]
        # One list alone would vary nothing, so it is the list of values.
        return items[0] if len(items) == 1 and isinstance(items[0], list) else items
    parts = text.strip()
    parts = parts[1:-1] if parts.startswith("[") and parts.endswith("]") else parts
    return [_scalar(part) for part in parts.split(",")]


def _scalar(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    word = text.strip()
    return {"true": True, "false": False, "": None}.get(word.lower(), word)


def _finite(key: str, number: Any) -> float:
    if not abs(number) <= _LARGEST:
        raise InputError(f"{key}: a value is not finite, or is past {_LARGEST:g}. Mend it.")
    return float(number) + 0.0


def _text(value: object) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    return getattr(value, "__name__", None) or json.dumps(value, default=str)
