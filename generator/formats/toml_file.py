"""Parses the TOML of scenarios and cars."""

import re
import tomllib

from generator.common.errors import InputError

MAX_NESTING = 32
NO_BREAK_SPACE = "\xa0"  # As in text that was copied from a web page.

# The parser's time and memory are quadratic in the parts of a dotted key.
_DEEP_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{MAX_NESTING}}}"""
)
_DECIMAL_COMMA = re.compile(r"=[ \t]*[-+]?\d+,\d")


def parse_toml(text: str, origin: str) -> dict[str, object]:
    if deep := _DEEP_KEY.search(text):
        line = line_at(text, deep.start())
        raise InputError(f"{origin}, line {line}: its keys nest too deeply. Give short keys.")
    try:
        return tomllib.loads(text)
    except ValueError as error:
        place = re.search(r"at line (\d+), column \d+\)$", str(error))
        faulty = text.split("\n")[int(place[1]) - 1] if place else ""
        if NO_BREAK_SPACE in faulty:
            return parse_toml(text.replace(NO_BREAK_SPACE, " "), origin)
        comma = _DECIMAL_COMMA.search(faulty)
        way_out = "Write numbers with a point and no comma" if comma else "Mend the TOML there"
        raise InputError(f"{origin}: {error}. {way_out}.") from None
    except RecursionError:
        raise InputError(f"{origin}: its lists nest too deeply. Give flat lists.") from None


def line_at(text: str, index: int) -> int:
    return text.count("\n", 0, index) + 1
