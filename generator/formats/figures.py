"""The named figures of a car file of another program, each with its line."""

import json
import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NoReturn

from generator.common.errors import InputError
from generator.formats.toml_file import MAX_NESTING, line_at

_LARGEST = 1e12
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_INI_COMMENT = re.compile(r"#.*|^[ \t]*;.*", re.MULTILINE)
_INI_OPTION = re.compile(r"^[ \t]*(\w+)[ \t]*[=:]\s*", re.MULTILINE)
_JSON_KEY = re.compile(r'"([^"\n]*)"\s*:')


@dataclass(frozen=True)
class Figure:
    """`text` is the value as the file spells it."""

    name: str
    text: str
    line: int


class Figures:
    """Names are matched in any letter case. Those never asked for are `unused`."""

    def __init__(self, origin: str, figures: Iterable[Figure]) -> None:
        self.origin = origin
        self._figures: dict[str, Figure] = {}
        self._used: set[str] = set()
        for figure in figures:
            first = self._figures.setdefault(figure.name.lower(), figure)
            if first.text != figure.text:
                raise InputError(
                    f"{origin}, line {figure.line}: {_shown(figure.name)} was given another value "
                    f"on line {first.line}. Delete one of them."
                )

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._figures

    @property
    def unused(self) -> list[str]:
        return [_shown(f.name) for key, f in self._figures.items() if key not in self._used]

    def place(self, name: str) -> str:
        return f"{self.origin}, line {self._take(name).line}"

    def number(self, name: str, lowest: float = -_LARGEST, highest: float = _LARGEST) -> float:
        text = self._take(name).text.strip()
        if not _NUMBER.fullmatch(text):
            self._reject(name, "Give a number" + (", with a point and no comma" * ("," in text)))
        if not (math.isfinite(value := float(text)) and lowest <= value <= highest):
            self._reject(name, f"Give a value from {lowest:g} to {highest:g}")
        return value

    def flag(self, name: str) -> bool:
        text = self._take(name).text.lower()
        if text not in ("true", "false"):
            self._reject(name, "Give true or false")
        return text == "true"

    def _take(self, name: str) -> Figure:
        if name not in self:
            raise InputError(f"{self.origin}: {name} is missing. Add it, as in TUM's own file.")
        self._used.add(name.lower())
        return self._figures[name.lower()]

    def _reject(self, name: str, way_out: str) -> NoReturn:
        raise InputError(f"{self.place(name)}: {name} is {self._take(name).text!r:.40}. {way_out}.")


def read_ini(text: str, origin: str, tables: Collection[str]) -> Figures:
    """The options named in `tables` are JSON objects. Any other stands for itself, unread."""
    text = _INI_COMMENT.sub("", text)
    decoder = json.JSONDecoder(object_pairs_hook=tuple, parse_float=str, parse_int=str)
    figures: list[Figure] = []
    start, line = 0, 1
    for option in _INI_OPTION.finditer(text):
        start, line = option.start(), line + text.count("\n", start, option.start())
        name, place = option[1], f"{origin}, line {line}"
        if name.lower() not in tables:
            figures.append(Figure(name, "", line))
            continue
        try:
            pairs, end = decoder.raw_decode(text, option.end())
        except json.JSONDecodeError as error:
            raise InputError(
                f"{origin}, line {error.lineno}: {name} is not JSON ({error.msg}). Put names in "
                "double quotes, commas between entries, and points in numbers."
            ) from None
        except RecursionError:
            raise InputError(f"{place}: {name} nests too deeply. Give plain numbers.") from None
        if not isinstance(pairs, tuple):
            raise InputError(f"{place}: {name} is no table. Give its entries within {{ and }}.")
        lines: dict[str, list[int]] = {}
        for key in _JSON_KEY.finditer(text, start, end):
            lines.setdefault(key[1], []).append(line_at(text, key.start()))
        figures += [
            Figure(key, _spelling(value), (lines.get(key) or [line]).pop(0)) for key, value in pairs
        ]
    return Figures(origin, figures)


def read_yaml(text: str, origin: str, tables: Collection[str]) -> Figures:
    """Follows the parser's events, so no object is built and no alias is expanded."""
    import yaml

    figures: list[Figure] = []
    keys: list[str | None] = []  # For each open collection, the key whose value comes next.
    anchored: dict[str | None, str] = {}
    try:
        for event in yaml.parse(text.replace("\t", "  "), yaml.BaseLoader):
            line = event.start_mark.line + 1 if event.start_mark else 1
            _check_node(getattr(event, "tag", None), len(keys), f"{origin}, line {line}")
            if isinstance(event, yaml.CollectionEndEvent):
                keys.pop()
                keys[-1:] = [None] * bool(keys)
            if not isinstance(event, yaml.NodeEvent):
                continue
            if isinstance(event, yaml.ScalarEvent):
                value = anchored[event.anchor] = event.value
            else:
                value = anchored.get(event.anchor, "…") if event.anchor else "…"
            name, in_table = keys[-1] if keys else None, keys and str(keys[0]).lower() in tables
            if name is not None and len(keys) == (2 if in_table else 1):
                figures.append(Figure(name, value, line))
            if isinstance(event, yaml.CollectionStartEvent):
                keys.append(None)
            elif keys:
                keys[-1] = value if name is None else None
    except yaml.MarkedYAMLError as error:
        place = f"{origin}, line {error.problem_mark.line + 1}" if error.problem_mark else origin
        raise InputError(f"{place}: {error.problem}. Mend the YAML there.") from None
    except yaml.reader.ReaderError as error:
        line = line_at(text.replace("\t", "  "), error.position)
        raise InputError(f"{origin}, line {line}: a control character. Delete it.") from None
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(
            f"{origin}: an escape or a directive is out of range. Delete it."
        ) from None
    return Figures(origin, figures)


def _check_node(tag: str | None, depth: int, place: str) -> None:
    if tag not in (None, "tag:yaml.org,2002:float", "tag:yaml.org,2002:int"):
        raise InputError(f"{place}: the tag {tag!r:.60} is not read. Give plain numbers.")
    if depth > MAX_NESTING:
        raise InputError(f"{place}: it nests deeper than {MAX_NESTING}. Give plain numbers.")


def _spelling(value: object) -> str:
    if isinstance(value, list | tuple):
        return "…"
    return value if isinstance(value, str) else json.dumps(value)


def _shown(name: str) -> str:
    return name[:40] if name.isprintable() else f"{name!r:.40}"
