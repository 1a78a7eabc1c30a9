"""Names a generated library."""

import re
import unicodedata

from generator.common.errors import InputError

# NAME.h and libNAME.so would hide the system's, or NAME_ would be the runtime's own prefix.
_TAKEN = re.compile(
    r"c|m|z|dl|rt|mvec|pthread|gcc(_s)?|ipopt|rg(_.*)?|assert|complex|ctype|errno|features|fenv"
    r"|float|inttypes|limits|locale|math|setjmp|signal|std[a-z]+|strings?|threads|time|unistd|wchar",
    re.IGNORECASE,
)
_LONGEST_NAME = 64


def library_name(stem: str, model: str | None, chosen: str | None = None) -> str:
    """A C identifier from a file's name, with the model's if that was chosen apart from it."""
    if chosen is not None:
        _check_name(chosen)
        return chosen
    plain = unicodedata.normalize("NFKD", stem).encode("ascii", "ignore").decode()
    name = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[: _LONGEST_NAME - 20]
    if not name[:1].isalpha() or _TAKEN.fullmatch(name):
        name = f"track_{name}".rstrip("_")
    return f"{name}_{model}" if model else name


def _check_name(name: str) -> None:
    if not re.fullmatch(rf"[A-Za-z][A-Za-z0-9_]{{0,{_LONGEST_NAME - 1}}}", name):
        raise InputError(
            f"The name {name!r} is no C name. Give a letter, then letters, digits or _."
        )
    if _TAKEN.fullmatch(name):
        raise InputError(f"The name {name} belongs to a C header or library. Give another.")
