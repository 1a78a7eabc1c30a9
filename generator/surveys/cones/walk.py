"""Finds the order of the cones, by walking the course between them.

The walk stands in a gate, which is a left and a right cone, and each step moves one of the two to
a cone ahead. A step earns a fixed reward, less what is unlikely in it: a turn, a long way, another
width, a wrong colour, a cone left on the road. The walk with the best score so far goes on, so it
steps back by itself from a wrong turning, and takes about one try a cone where all is well.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from generator.formats.waypoints import LEFT, RIGHT
from generator.surveys.cones.layout import Layout

_REWARD = 4.5
_PATIENCE = 14.0  # How far a walk may fall behind the best one.
_TRIES_PER_CONE = 12
_OPENING_STEPS = 10  # A lap closes on one of its first gates, and at least this many steps later.

# What a step costs. Angles are in radians, and lengths in spacings or in the width nearby.
_TURN, _ASKEW = 2.0, 1.5
_LENGTH, _LONG, _LONG_FROM = 0.7, 1.4, 1.7
_NARROW, _NARROW_FROM, _NARROWEST = 10.0, 0.8, 0.25
_WIDE, _WIDE_FROM = 2.5, 1.25
_SLANT = 1.2
_NO_COLOUR, _WRONG_COLOUR = 1.2, 4.5
_RUN_OVER, _RUN_OVER_DOUBTFUL, _GRAZED = 3.0, 1.0, 0.05
_WIDTH_MEMORY = 0.75


class Course(NamedTuple):
    """The cones of each edge, in the order of driving. A lap does not repeat its first ones."""

    left: list[int]
    right: list[int]
    closed: bool


class _Gate(NamedTuple):
    """`ways` are the edges' last directions. `passed` has a bit for each cone before this step."""

    cones: tuple[int, int]
    ways: tuple[complex, complex]
    width: float
    before: "_Gate | None"
    steps: int
    passed: int


def walk(layout: Layout, left: int, right: int) -> Course:
    """The course that runs through this gate."""
    across = complex(layout.points[left] - layout.points[right])
    way = -1j * across / abs(across)
    first = _Gate((left, right), (way, way), layout.width, None, 0, 0)
    last, closed = _Walk(layout, 1).best_from(first)
    gates = _gates_to(last)
    if closed:
        gates = gates[gates.index(last.cones) : -1]
    else:
        back = first._replace(ways=(-way, -way), passed=last.passed | _bits(last))
        gates = _gates_to(_Walk(layout, -1).best_from(back)[0])[:0:-1] + gates
    left_cones, right_cones = (_without_repeats(side, closed) for side in zip(*gates, strict=True))
    return Course(left_cones, right_cones, closed)


class _Walk:
    """`sense` is 1 in the direction of driving, and -1 against it."""

    def __init__(self, layout: Layout, sense: int) -> None:
        self._points: list[complex] = layout.points.tolist()
        self._sides: list[int] = layout.sides.tolist()
        self._layout, self._sense = layout, sense

    def best_from(self, first: _Gate) -> tuple[_Gate, bool]:
        """The last gate of the best walk, and whether it closes a lap."""
        best, record = first, 0.0
        scores: dict[tuple[int, int], float] = {}
        opening = set()
        # Each entry has the score's negative, a serial number, the gate, and whether its score
        # counts the cones that it runs over. Those are looked for only if it comes to the top.
        queue, serial = [(0.0, 0, first, True)], 0
        while queue and len(scores) < _TRIES_PER_CONE * len(self._points):
            loss, _, gate, complete = heapq.heappop(queue)
            if -loss < record - _PATIENCE:
                break
            if not complete and (cost := self._run_over(gate)):
                serial += 1
                heapq.heappush(queue, (loss + cost, serial, gate, True))
                continue
            if gate.cones in opening and gate.cones in _gates_to(gate)[:-_OPENING_STEPS]:
                return gate, True
            if -loss <= scores.get(gate.cones, -loss - 2 * _REWARD) + _REWARD:
                continue
            scores[gate.cones] = -loss
            if gate.steps < _OPENING_STEPS:
                opening.add(gate.cones)
            if -loss > record:
                best, record = gate, -loss
            for gain, onward in self._steps(gate):
                serial += 1
                heapq.heappush(queue, (loss - gain, serial, onward, False))
        return best, False

    def _steps(self, gate: _Gate) -> Iterator[tuple[float, _Gate]]:
        points, sides, spacing = self._points, self._sides, self._layout.spacing
        passed, width = gate.passed | _bits(gate), gate.width
        for moved, side in enumerate((LEFT, RIGHT)):
            own, other = gate.cones[moved], gate.cones[1 - moved]
            own_way, other_way = gate.ways[moved], gate.ways[1 - moved]
            here, there = points[own], points[other]
            outwards = (here - there) * (side * self._sense / width)
            for cone in self._layout.near[own]:
                step = points[cone] - here
                way = step / (length := abs(step))
                if (wide := (outwards / way).imag) < _NARROWEST:
                    continue
                length /= spacing
                cost = _TURN * abs(way - own_way) + _ASKEW * abs(way - other_way)
                cost += _LENGTH * length + _SLANT * (abs(points[cone] - there) / width - 1)
                if length > _LONG_FROM:
                    cost += _LONG * (length - _LONG_FROM)
                if wide < _NARROW_FROM:
                    cost += _NARROW * (_NARROW_FROM - wide)
                elif wide > _WIDE_FROM:
                    cost += _WIDE * (wide - _WIDE_FROM)
                if sides[cone] != side:
                    cost += _WRONG_COLOUR if sides[cone] else _NO_COLOUR
                if cost > _PATIENCE:
                    continue
                # Two legs may share a cone, but a second lap must earn nothing.
                gain = -max(cost, 0.5) if passed >> cone & 1 else _REWARD - cost
                cones = (other, cone) if moved else (cone, other)
                ways = (other_way, way) if moved else (way, other_way)
                nearby = width * (_WIDTH_MEMORY + (1 - _WIDTH_MEMORY) * wide)
                nearby = max(nearby, _NARROW_FROM * self._layout.width)
                yield gain, _Gate(cones, ways, nearby, gate, gate.steps + 1, passed)

    def _run_over(self, gate: _Gate) -> float:
        """The cost of the cones within the triangle that the step to this gate sweeps."""
        assert gate.before
        moved = int(gate.cones[0] == gate.before.cones[0])
        corners = gate.before.cones[moved], gate.cones[moved], gate.cones[1 - moved]
        start, end, other = (self._points[cone] for cone in corners)
        apex = (other - start) / (end - start)
        cost = 0.0
        for cone in {*self._layout.near[corners[0]], *self._layout.near[corners[1]]}:
            at = (self._points[cone] - start) / (end - start)
            across = at.imag / apex.imag
            if across > _GRAZED and 0 < at.real - across * apex.real < 1 - across:
                cost += (cone not in corners) * (
                    _RUN_OVER if self._sides[cone] else _RUN_OVER_DOUBTFUL
                )
        return cost


def _bits(gate: _Gate) -> int:
    return 1 << gate.cones[0] | 1 << gate.cones[1]


def _gates_to(last: _Gate) -> list[tuple[int, int]]:
    gates = [last.cones]
    while last.before:
        last = last.before
        gates.append(last.cones)
    return gates[::-1]


def _without_repeats(cones: tuple[int, ...], closed: bool) -> list[int]:
    before = (cones[-1] if closed else -1, *cones)
    return [cone for cone, last in zip(cones, before, strict=False) if cone != last]
