"""TOML, in which our own scenarios and cars are written."""

import re
import tomllib

from generator.common.errors import InputError
from generator.common.textfile import NO_BREAK_SPACE, error_at, line_at
from generator.formats.cars import MAX_NESTING, CarKeys, Ranges

# The parser's time and memory are quadratic in the parts of a dotted key.
_DEEP_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{MAX_NESTING}}}"""
)
# The parser takes these at any length, but Python cannot print them in a message.
_LONG_NUMBER = re.compile(r"\b0[xob][\da-fA-F_]{1000}")
_DECIMAL_COMMA = re.compile(r"=[ \t]*[-+]?\d+,\d")


def parse_toml(text: str, origin: str) -> dict[str, object]:
    if deep := _DEEP_KEY.search(text):
        line = line_at(text, deep.start())
        raise error_at(origin, line, "its keys nest too deeply. Give short keys.")
    if long := _LONG_NUMBER.search(text):
        line = line_at(text, long.start())
        raise error_at(origin, line, "a number has 1,000 digits or more. Give a shorter one.")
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


def read_car(text: str, origin: str, _: Ranges) -> CarKeys:
    """The keys stand alone or under [vehicle]. Of a scenario, only that table is taken."""
    if not re.search(r"^[^#\n]*[=[]", text, re.MULTILINE):
        raise InputError(
            f"{origin}: the file sets nothing. Give TOML with keys such as mass = 1200, "
            "or TUM's racecar.ini, params_*.yml or ggv.csv, or fastest-lap's vehicle XML."
        )
    values = parse_toml(text, origin)
    tables = {name.lower(): table for name, table in values.items()}
    car = tables.get("vehicle", {}) if "track" in tables or list(tables) == ["vehicle"] else values
    if not isinstance(car, dict) or not (car or "track" in tables):
        raise InputError(f"{origin}: [vehicle] sets nothing. Give keys such as mass = 1200.")

    def place(name: str) -> str:
        found = re.search(rf"""^[ \t"'[]*{re.escape(name)}\b""", text, re.MULTILINE)
        return f"{origin}, line {line_at(text, found.start())}" if found else origin

    return {name: (value, place(name)) for name, value in car.items()}
