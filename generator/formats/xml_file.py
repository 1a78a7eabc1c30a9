"""Reads XML within limits.

Expat is used directly, as it tells line numbers and lets entities be refused unexpanded.
"""

from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from generator.common.textfile import error_at

MAX_DEPTH = 100
MAX_ELEMENTS = 2_000_000


class XmlReader:
    """A format's reader overrides the `on_` calls.

    `tags` are those of the open elements, in lower case and without prefixes, after one blank.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.tags = [""]
        self._parser = expat.ParserCreate()
        self._skipped_lines = self._elements = 0

    def on_start(self, tag: str, attributes: dict[str, str]) -> None:
        """An element opens, and is the last of `tags`."""

    def on_text(self, part: str) -> None:
        """An element's text may come in several parts."""

    def on_end(self, tag: str) -> None:
        """An element has closed."""

    @property
    def line(self) -> int:
        return self._skipped_lines + self._parser.CurrentLineNumber

    def refuse(self, complaint: str) -> NoReturn:
        raise error_at(self.path, self.line, complaint)

    def limit(self, number: int, most: int, what: str) -> None:
        if number > most:
            self.refuse(f"more than {most:,} {what}. Save the road alone.")

    def read(self, text: str) -> None:
        # XML allows nothing before its declaration, but editors leave blank lines there.
        body, parser = text.lstrip(), self._parser
        self._skipped_lines = text.count("\n", 0, len(text) - len(body))
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self.on_text
        parser.EndElementHandler = lambda _: self.on_end(self.tags.pop())
        parser.StartDoctypeDeclHandler = self._doctype
        try:
            parser.Parse(body, True)
        except expat.ExpatError as error:
            self.refuse(f"not valid XML ({expat.ErrorString(error.code)}). Save the file again.")

    def _start(self, prefixed: str, attributes: dict[str, str]) -> None:
        self.tags.append(prefixed.rpartition(":")[2].lower())
        self._elements += 1
        self.limit(len(self.tags) - 1, MAX_DEPTH, "levels of nesting")
        self.limit(self._elements, MAX_ELEMENTS, "elements")
        self.on_start(self.tags[-1], attributes)

    def _doctype(self, _name: object, _system: object, _public: object, has_subset: int) -> None:
        if has_subset:
            self.refuse("it declares XML entities, which are not expanded. Remove the DOCTYPE.")
