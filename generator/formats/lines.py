"""Tells what a file's lines are: pieces of one line, the road's two edges, or its middle."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from generator.common.arrays import Points, median
from generator.common.errors import InputError, warn
from generator.formats.waypoints import FEWEST_POINTS, Centreline, Edges, NoWidths, Waypoints

MAX_LINES = 1000
SIDES = ("left", "right")

_RINGS = (re.compile(r"(?i)inner|inside"), re.compile(r"(?i)outer|outside"))
_MIDDLE = re.compile(r"(?i)cent(er|re)|middle")
_PITS = re.compile(r"(?i)(?<![a-z])pit(s|lane)?(?![a-z])")
# A piece follows another across a gap of so many steps, and with a turn of at most so much.
_GAP_STEPS, _TURN_RAD = 3, 1.2
# Between pieces of one name, the gap may be this share of their whole length.
_NAMESAKES_GAP, _NAMESAKES_TURN_RAD = 0.15, 2.3
_STRAY_SHARE = 0.25  # Of an edge's length: the longest other line of its name that is left out.


def road_of_lines(path: Path, pieces: list[Waypoints]) -> Centreline | Edges:
    left, right = ([line for line in pieces if side_in(line.name) == side] for side in SIDES)
    if left and right:
        return Edges(edge_of_lines(path, pieces, "left"), edge_of_lines(path, pieces, "right"))
    inner, outer = ([line for line in pieces if ring.search(line.name)] for ring in _RINGS)
    if inner and outer:
        edges = _one_line(path, inner, "inner"), _one_line(path, outer, "outer")
        return Edges(*edges) if turns_left(edges[0].points) else Edges(*edges[::-1])

    named = [line for line in pieces if _MIDDLE.search(line.name)]
    no_pits = [line for line in pieces if not _PITS.search(line.name)]
    line, *others = _without_marks(_joined(named or no_pits or pieces))
    if others:
        line = line.noting(f"The road follows the longest of the file's {len(others) + 1} lines.")
        found = f"{len(left)} of its {len(others) + 1} paths have 'left' in their name"
        return Centreline(line, NoWidths(f"{path}: {found}", "name one path left and one right"))
    pair = (
        "else it is one edge, and a road needs two: name both as track.left and track.right, or "
        f"put them in one folder as a_left{path.suffix} and a_right{path.suffix}"
    )
    return Centreline(line, NoWidths(f"{path}: one line, with no widths", pair))


def edge_of_lines(path: Path, pieces: list[Waypoints], side: str) -> Waypoints:
    if named := [line for line in pieces if side_in(line.name) == side]:
        return _one_line(path, named, side)
    line, *others = _without_marks(_joined(pieces))
    if others:
        raise InputError(
            f"{path}: 0 of its {len(others) + 1} paths have {side!r} in their name. "
            "Name one path left and one right, or save each edge alone."
        )
    return line


def side_in(name: str) -> str | None:
    sides = [side for side in SIDES if side in name.lower()]
    return max(sides, key=name.lower().rfind, default=None)


def turns_left(points: Points) -> bool:
    """Whether they run anticlockwise round the area that they enclose."""
    spokes = points - points[0]
    return bool((spokes[1:] * spokes[:-1].conj()).imag.sum() > 0)


def of_polygon(outline: Waypoints, holes: list[Waypoints]) -> list[Waypoints]:
    """With a hole it is the road itself, and the order of its points tells no direction."""
    if not holes:
        return [outline]
    infield, *islands = sorted(holes, key=_length, reverse=True)
    for island in islands[:1]:
        warn(f"{island.place(0)}: this hole is left out, as only the longest one is an edge.")
    inner, outer = (ring if turns_left(ring.points) else ring[::-1] for ring in (infield, outline))
    choice = "A polygon has no direction, so the lap runs anticlockwise; track.reverse turns it."
    return [replace(inner, name="inner").noting(choice), replace(outer, name="outer")]


def _one_line(path: Path, pieces: list[Waypoints], side: str) -> Waypoints:
    line, *others = _joined(pieces)
    for other in others[:1]:
        if _length(other) > _STRAY_SHARE * _length(line):
            raise other.error(
                0,
                f"this is a second {side} edge, which does not go on from the first. "
                "Join the two, or delete one.",
            )
        warn(f"{other.place(0)}: this piece does not join the {side} edge, so it is left out.")
    return line


def _without_marks(lines: list[Waypoints]) -> list[Waypoints]:
    """A start line or a ruler's mark is no road."""
    return [line for line in lines if len(line.points) >= FEWEST_POINTS] or lines[:1]


def _length(line: Waypoints) -> float:
    return float(np.abs(np.diff(_plane(line.points, line))).sum())


def _plane(points: Points, near: Waypoints) -> Points:
    """With one scale for both axes, which is all that comparing gaps and turns needs."""
    shrink = np.cos(np.radians(near.points[0].imag)) if near.geographic else 1
    return np.asarray(shrink * points.real + 1j * points.imag)


def _joined(pieces: list[Waypoints]) -> list[Waypoints]:
    """The lines that pieces make, in whatever order and direction they are. The longest first."""
    if len(pieces) == 1:
        return pieces
    chains = _Chains(pieces)
    longest_first = sorted(range(len(pieces)), key=lambda index: -chains.lengths[index])
    lines = [chains.line_through(index) for index in longest_first if chains.free[2 * index]]
    return sorted(lines, key=_length, reverse=True)


class _Chains:
    """Piece i has the ends 2i and 2i + 1. A chain lists the ends by which it enters its pieces."""

    def __init__(self, pieces: list[Waypoints]) -> None:
        self._pieces = pieces
        self.lengths = np.array([_length(piece) for piece in pieces])
        self.free = np.ones(2 * len(pieces), dtype=bool)
        planes = [_plane(piece.points, pieces[0]) for piece in pieces]
        ways = [way for points in planes for way in (points, points[::-1])]
        self._ends = np.array([way[0] for way in ways])
        self._inwards = np.array([way[(way != way[0]).argmax()] - way[0] for way in ways])
        self._step = median(np.concatenate([*(np.abs(np.diff(p)) for p in planes), [0.0]]))
        names: dict[str, int] = {}
        self._names = np.array([names.setdefault(piece.name, len(names)) for piece in pieces])

    def line_through(self, index: int) -> Waypoints:
        chain = [2 * index]
        self.free[2 * index : 2 * index + 2] = False
        for _ in range(2):
            while (end := self._next(chain)) is not None:
                chain.append(end)
                self.free[[end, end ^ 1]] = False
            chain = [end ^ 1 for end in chain[::-1]]
        # The piece that comes first in the file gives the direction, and a lap's start.
        if min(chain) % 2:
            chain = [end ^ 1 for end in chain[::-1]]
        if abs(self._ends[chain[0]] - self._ends[chain[-1] ^ 1]) <= _GAP_STEPS * self._step:
            first = chain.index(min(chain))
            chain = chain[first:] + chain[:first]
        return Waypoints.joined([self._pieces[end // 2][:: -1 if end % 2 else 1] for end in chain])

    def _next(self, chain: list[int]) -> int | None:
        tail = chain[-1] ^ 1
        gaps = np.abs(self._ends - self._ends[tail])
        turns = np.abs(np.angle(-self._inwards * self._inwards[tail].conjugate()))
        namesakes = self._names == self._names[tail // 2]
        widest = max(_NAMESAKES_GAP * self.lengths[namesakes].sum(), _GAP_STEPS * self._step)
        fits = namesakes.repeat(2) & (gaps <= widest) & (turns < _NAMESAKES_TURN_RAD)
        fits |= (gaps <= _GAP_STEPS * self._step) & (turns < _TURN_RAD)
        fits &= self.free & (self._inwards != 0)
        costs = np.where(fits, gaps + turns * self._step, np.inf)
        # A lap is whole once its own start follows best.
        closing = gaps[chain[0]] + turns[chain[0]] * self._step
        is_lap = turns[chain[0]] < _NAMESAKES_TURN_RAD and closing <= costs.min()
        return None if is_lap or not fits.any() else int(costs.argmin())
