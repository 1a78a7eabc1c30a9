"""Reads YAML as text, lists and tables that know their lines. No object is built from a tag."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import yaml

from generator.common.errors import InputError
from generator.common.textfile import NO_BREAK_SPACE, error_at, line_at, read_text

_MAX_NESTING = 32
_MAX_NODES = 1_000_000


class Node(NamedTuple):
    """A table's keys are in lower case. An alias shares its anchor's node, and is not expanded."""

    line: int
    value: "str | list[Node] | dict[str, Node]"


def read_tree(path: Path) -> Node:
    """The first document."""
    text = read_text(path).replace("\t", "  ").replace(NO_BREAK_SPACE, " ")
    text = text.removeprefix("%YAML:1.0")  # OpenCV writes this, which is no YAML.
    items: list[Node] = []
    open_ones: list[tuple[int, str | None, list[Node]]] = []
    anchored: dict[str | None, Node] = {}
    quick = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    for count, event in enumerate(events(text, str(path), quick)):
        line = event.start_mark.line + 1 if event.start_mark else 1
        if isinstance(event, yaml.ScalarEvent):
            anchor, node = event.anchor, Node(line, event.value)
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(open_ones) >= _MAX_NESTING or count > _MAX_NODES:
                raise error_at(path, line, "too many values, or nested too deep. Give fewer.")
            open_ones.append((line, event.anchor, items))
            items = []
            continue
        elif isinstance(event, yaml.CollectionEndEvent):
            line, anchor, outer = open_ones.pop()
            is_table = isinstance(event, yaml.MappingEndEvent)
            node, items = Node(line, _table(path, items) if is_table else items), outer
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchored:
                raise error_at(path, line, "this alias has no anchor before it. Give its value.")
            anchor, node = None, anchored[event.anchor]
        else:
            continue
        if not open_ones:
            return node
        anchored[anchor] = node
        items.append(node)
    return Node(1, "")


def _table(path: Path, items: list[Node]) -> dict[str, Node]:
    table: dict[str, Node] = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key.value, str):
            raise error_at(path, key.line, "this key is no name. Mend the YAML there.")
        if (name := key.value.lower()) in table:
            raise error_at(path, key.line, f"{name!r:.40} stands twice. Give it once.")
        table[name] = value
    return table


def events(text: str, origin: str, loader: type = yaml.BaseLoader) -> Iterator[yaml.Event]:
    try:
        yield from yaml.parse(text, loader)
    except yaml.MarkedYAMLError as error:
        place = f"{origin}, line {error.problem_mark.line + 1}" if error.problem_mark else origin
        raise InputError(f"{place}: {error.problem}. Mend the YAML there.") from None
    except yaml.reader.ReaderError as error:
        line = line_at(text, error.position)
        raise error_at(origin, line, "a control character. Delete it.") from None
    except (ValueError, OverflowError):
        complaint = "an escape or a directive is out of range"
        raise InputError(f"{origin}: {complaint}. Delete it.") from None
