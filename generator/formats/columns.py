"""What the titles of a track's columns mean. People build them from few words, in many ways."""

import re
from typing import NamedTuple

# Each word with its other spellings. Those under "" only say that the column is of a road.
_SPELLINGS = {
    "x": "east easting",
    "y": "north northing",
    "z": "alt altitude ele elev elevation height",
    "longitude": "lon lng long",
    "latitude": "lat",
    "left": "l",
    "right": "r",
    "inner": "inside",
    "outer": "outside",
    "width": "w widths",
    "half": "",
    "distance": "d dist offset",
    "banking": "bank",
    "": "pos position p point points coord coordinate coordinates center centre c centerline "
    "centreline line mid middle ref reference track tr road lane path bound bounds boundary border "
    "edge wall side to full total angle gps gnss wgs84 utm world global map local",
}
_WORDS = {
    other: word for word, others in _SPELLINGS.items() for other in [*others.split(), word] if other
}
_WORD = re.compile("|".join(sorted(_WORDS, key=len, reverse=True)))
_UNITS = {
    **{unit: unit for unit in ("m", "mm", "cm", "km", "ft", "rad", "deg")},
    **dict.fromkeys(["meter", "meters", "metre", "metres"], "m"),
    **{"feet": "ft", "degree": "deg", "degrees": "deg", "radians": "rad"},
}
AXES = ("x", "y", "z", "longitude", "latitude")
SIDES = ("right", "left", "inner", "outer")
_MEANINGS = {
    tuple(sorted(words.split())): meaning
    for words, meaning in {
        **{name: name for name in (*AXES, "width", "banking")},
        "half width": "half_width",
        **{f"{side} {axis}": f"{side}_bound_{axis}" for side in SIDES for axis in AXES},
        **{
            f"{side} {words}": f"w_tr_{side}"
            for side in SIDES
            for words in ("", "width", "distance", "half width")
        },
    }.items()
}


class Title(NamedTuple):
    """`meaning` is TUM's name for the column, or else its own. `words` counts those that it has."""

    meaning: str
    unit: str | None
    words: int

    @property
    def is_known(self) -> bool:
        return self.words > 0


def title_of(text: str) -> Title:
    """Of a text in lower case, such as "x_m", "width left [m]" or "leftborderx"."""
    parts = re.findall(r"[^\W_]+", text[:100])
    unit = _UNITS[parts.pop()] if len(parts) > 1 and parts[-1] in _UNITS else None
    words = [word for part in parts for word in _WORD.findall(part)]
    meaning = _MEANINGS.get(tuple(sorted(filter(None, map(_WORDS.__getitem__, words)))))
    # Alone, l and r are a length and a radius.
    if meaning and "".join(words) == "".join(parts) and words not in (["l"], ["r"]):
        return Title(meaning, unit, len(words))
    return Title("_".join(parts), unit, 0)


class Coordinates:
    """The titles of all columns that place a point. A line that has one is a header."""

    def __contains__(self, text: object) -> bool:
        title = title_of(str(text))
        return title.is_known and title.meaning.endswith(("x", "y", "longitude", "latitude"))
