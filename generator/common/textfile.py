"""Reads users' text files, however their editor or spreadsheet saved them."""

import codecs
from pathlib import Path

from generator.common.errors import InputError

MAX_BYTES = 50_000_000
ZIP_MARK = b"PK\x03\x04"

_OPENING_BYTES = 65_536
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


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
    text = _decode(data)
    if "\0" in text:
        raise InputError(f"{path}: not a text file. Save it as CSV, KML or TOML, in UTF-8.")
    return _tidied(text)


def opening(data: bytes) -> str:
    """Enough of a file, text or not, to tell its format."""
    return _tidied(_decode(data[:_OPENING_BYTES]))


def _tidied(text: str) -> str:
    # Some Windows tools end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if data[:4].count(0) == 2:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    try:
        # Not final, as an opening may end within a character.
        return codecs.getincrementaldecoder("utf-8")().decode(data, len(data) != _OPENING_BYTES)
    except UnicodeDecodeError:
        # Keys and numbers are ASCII, so a wrong code page can spoil only comments and file names.
        return data.decode("cp1252", errors="replace")
