"""What a list of Formula Student cones holds, whichever simulator's format it has."""

import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from generator.common.errors import InputError
from generator.formats.waypoints import Cones, Kind, Waypoints

MAX_CONES = 20_000
MAX_BYTES = 5_000_000
FARTHEST_M = 1e8


class Cone(NamedTuple):
    """`side` is LEFT, RIGHT or 0."""

    line: int
    point: complex
    kind: Kind
    side: int


_SPELLINGS = {
    Kind.BLUE: ("blue", "left"),
    Kind.YELLOW: ("yellow", "right"),
    Kind.ORANGE: ("orange", "smallorange", "orangesmall"),
    Kind.BIG_ORANGE: ("bigorange", "orangebig", "largeorange", "orangelarge", "big"),
    Kind.UNKNOWN: ("unknown", "unknowncolor", "unknowncolour"),
    Kind.INVISIBLE: ("invisible",),
}
KINDS = {name: kind for kind, names in _SPELLINGS.items() for name in names}


@lru_cache(maxsize=64)
def plain_name(text: str) -> str:
    """Such as "bigorange" for "Big_Orange" or "big orange cone"."""
    return re.sub(r"cones?|[^a-z]", "", text.lower())


def gathered(
    path: Path,
    cones: Sequence[Cone],
    start: tuple[complex, float] | None,
    posts: Sequence[complex] = (),
    closed: bool | None = None,
) -> Cones:
    """`posts` holds the two ends of each timing gate."""
    if not cones:
        raise InputError(f"{path}: no cones. Give the cones of both edges.")
    check_count(path, len(cones))
    lines, points, kinds, sides = zip(*cones, strict=True)
    waypoints = Waypoints.of(path, list(lines), [(at.real, at.imag, 0) for at in points])
    gates = [(first + second) / 2 for first, second in zip(posts[::2], posts[1::2], strict=False)]
    return Cones(waypoints, list(kinds), np.array(sides), start, np.array(gates, complex), closed)


def check_count(path: Path, count: int) -> None:
    if count > MAX_CONES:
        raise InputError(f"{path}: more than {MAX_CONES:,} cones. Give those of one course.")


def check_size(path: Path) -> None:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(
            f"{path}: a cone list of more than {MAX_BYTES // 10**6} MB. "
            f"Give at most {MAX_CONES:,} cones."
        )
