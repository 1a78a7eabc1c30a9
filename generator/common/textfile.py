"""Reads users' text files, however their editor or spreadsheet saved them."""

import codecs
import re
from pathlib import Path

from generator.common.errors import InputError

MAX_BYTES = 50_000_000
NO_BREAK_SPACE = "\xa0"  # As in text that was copied from a web page.
NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)

_OPENING_BYTES = 65_536


def read_text(path: Path) -> str:
    """The file's text, with every line end as a newline."""
    return decode(path, read_bytes(path))


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({cause}). Check the path.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: larger than {MAX_BYTES // 10**6} MB. Give a smaller file.")
    return data


def decode(path: Path, data: bytes) -> str:
    if "\0" in (text := _decode(data)):
        raise InputError(f"{path}: not a text file. Save it as CSV, KML or TOML, in UTF-8.")
    return text


def opening(data: bytes) -> str:
    """Enough of a file, text or not, to tell its format."""
    return _decode(data[:_OPENING_BYTES])


def one_line(text: str) -> str:
    """With escapes in place of line ends and other control characters."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def line_at(text: str, index: int) -> int:
    return text.count("\n", 0, index) + 1


def error_at(file: Path | str, line: int, complaint: str) -> InputError:
    return InputError(f"{file}, line {line}: {complaint}")


def _decode(data: bytes) -> str:
    text = data.decode(_encoding(data), errors="replace").lstrip("\ufeff")
    # Some Windows tools end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data[:4].count(0) == 2:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        # Not final, as an opening may end within a character.
        codecs.getincrementaldecoder("utf-8")().decode(data, len(data) != _OPENING_BYTES)
    except UnicodeDecodeError:
        # Keys and numbers are ASCII, so a wrong code page can spoil only comments and file names.
        return "cp1252"
    return "utf-8"
