"""Finds the order of the cones, by walking the course between them.

The walk stands in a gate, which is a left and a right cone, and each step moves one of the two to
a cone ahead. A step earns a fixed reward, less what is unlikely in it: a turn, a long way, another
width, a wrong colour, a cone left on the road. The walk with the best score so far goes on, so it
steps back by itself from a wrong turning, and takes about one try a cone where all is well.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from generator.common.arrays import median
from generator.formats.waypoints import LEFT, RIGHT
from generator.surveys.cones.field import LIKELY_STEP, Field

_REWARD = 4.5
_DUE = 2.2  # A walk whose steps earn less gives way to those that have not come so far.
_PATIENCE = 14.0  # How far a walk may fall behind the best one.
_FORK = 5.0  # The dearest step of a thorough walk that has fallen further behind.
_TASKS_PER_CONE = 100
_WIDEST_START = 2  # In widths.
_FIRST_STEPS = 4
_OPENING_STEPS = 10  # A lap closes on one of its first gates, and at least this many steps later.

# What a step costs. Angles are in radians, and lengths in spacings or in the width nearby.
_TURN, _ASKEW = 2.0, 1.5
_LENGTH, _LONG, _LONG_FROM = 0.7, 1.2, 1.7
_NARROW, _NARROW_FROM, _NARROWEST = 10.0, 0.8, 0.25
_WIDE, _WIDE_FROM = 2.5, 1.25
_SLANT = 1.2
_NO_COLOUR, _WRONG_COLOUR = 1.2, 4.0
_RUN_OVER, _RUN_OVER_DOUBTFUL, _GRAZED = 4.5, 1.0, 0.05
_SHARED = 0.5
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


class Walk(NamedTuple):
    """`width` is the course's usual one."""

    course: Course
    score: float
    width: float


class _UnlikelySteps(NamedTuple):
    """Those to cones that are far, or of the other colour."""

    gate: _Gate
    score: float


# A step that is still to be tried: the gate before it, which of its two cones moves and to which
# cone, the direction, and the road's width there in that of the gate.
_Step = tuple[_Gate, int, int, complex, float]
_Task = _Step | _UnlikelySteps | _Gate


def walk(field: Field, gate: tuple[int, int], thorough: bool) -> Walk:
    """The course through this gate. A `thorough` walk also tries each likely turning on the way."""
    across = complex(field.points[gate[0]] - field.points[gate[1]])
    way, width = -1j * across / abs(across), min(abs(across), _WIDEST_START * field.width)
    first = _Gate(gate, (way, way), width, None, 0, 0)
    last, score, closed = _Walker(field, 1, thorough).best_from(first)
    gates = _gates_to(last)
    if not closed:
        # A slanted gate tells the direction less well than the first steps from it do.
        left_way, right_way = gates[:_FIRST_STEPS][-1].ways
        first = first._replace(ways=(-left_way, -right_way), passed=last.passed | _bits(last))
        last, more, closed = _Walker(field, -1, thorough).best_from(first)
        gates, score = _gates_to(last)[:0:-1] + gates, score + more
    if closed:
        ends = [rank for rank, gate in enumerate(gates) if gate.cones == last.cones]
        gates = gates[ends[0] : max(ends[1:], default=len(gates))]
    sides = zip(*(gate.cones for gate in gates), strict=True)
    left_cones, right_cones = (_without_repeats(side, closed) for side in sides)
    width = median(np.array([gate.width for gate in gates]))
    return Walk(Course(left_cones, right_cones, closed), score, width)


class _Walker:
    """`sense` is 1 in the direction of driving, and -1 against it."""

    def __init__(self, field: Field, sense: int, thorough: bool) -> None:
        self._points: list[complex] = field.points.tolist()
        self._sides: list[int] = field.sides.tolist()
        self._layout, self._sense, self._thorough = field, sense, thorough
        self._record = 0.0
        # What is still to be done, with a rank, a serial number and the score that it leads to.
        # Work is put off in this way, as most of it never comes to the top.
        self._queue: list[tuple[float, int, float, _Task]] = []
        self._serials = itertools.count()

    def best_from(self, first: _Gate) -> tuple[_Gate, float, bool]:
        """The last gate of the best walk, its score, and whether it closes a lap."""
        best, closed = first, False
        scores, opening = {first.cones: 0.0}, {first.cones}
        self._offer_steps(first, 0.0, likely=True)
        for gate, score in self._gates(scores, opening):
            if gate.cones in opening and _closes(gate):
                if score > self._record - (0 if closed else _PATIENCE):
                    best, self._record, closed = gate, score, True
                if not self._thorough:
                    break
            elif score > scores.get(gate.cones, -math.inf) + _REWARD:
                scores[gate.cones] = score
                if gate.steps < _OPENING_STEPS:
                    opening.add(gate.cones)
                if score > self._record + (_PATIENCE if closed else 0):
                    best, self._record, closed = gate, score, False
                self._offer_steps(gate, score, likely=True)
        return best, self._record, closed

    def _gates(
        self, scores: dict[tuple[int, int], float], opening: set[tuple[int, int]]
    ) -> Iterator[tuple[_Gate, float]]:
        """Works through the queue. A gate that was reached with as good a score is passed over."""
        for _ in range(_TASKS_PER_CONE * len(self._points)):
            if not self._queue:
                return
            *_, score, task = heapq.heappop(self._queue)
            if not self._thorough and score < self._record - _PATIENCE:
                continue
            if isinstance(task, _Gate):
                yield task, score
            elif isinstance(task, _UnlikelySteps):
                self._offer_steps(*task, likely=False)
            else:
                gate = self._after(*task)
                if gate.cones in opening or score > scores.get(gate.cones, -math.inf) + _REWARD:
                    self._put(gate, gate.steps, score - self._run_over(gate))

    def _put(self, task: _Task, steps: int, score: float) -> None:
        heapq.heappush(self._queue, (_DUE * steps - score, next(self._serials), score, task))

    def _offer_steps(self, gate: _Gate, score: float, *, likely: bool) -> None:
        points, sides, field = self._points, self._sides, self._layout
        passed, width = gate.passed | _bits(gate), gate.width
        dearest = _FORK if score < self._record - _PATIENCE else _PATIENCE
        if likely:
            at_best = score + _REWARD - _LENGTH * LIKELY_STEP - _LONG * (LIKELY_STEP - _LONG_FROM)
            self._put(_UnlikelySteps(gate, score), gate.steps + 1, at_best)
        for moved, side in enumerate((LEFT, RIGHT)):
            own, other = gate.cones[moved], gate.cones[1 - moved]
            own_way, other_way = gate.ways[moved], gate.ways[1 - moved]
            here, there = points[own], points[other]
            outwards = (here - there) * (side * self._sense / width)
            near = field.near[own]
            count = len(near) if sides[own] == -side else field.likely[own]
            for cone in near[:count] if likely else near[count:]:
                step = points[cone] - here
                way = step / (length := abs(step))
                if (wide := (outwards / way).imag) < _NARROWEST:
                    continue
                cost = _TURN * abs(way - own_way) + _ASKEW * abs(way - other_way)
                cost += _SLANT * (abs(points[cone] - there) / width - 1)
                cost += _cost_of_size(length / field.spacing, wide)
                if sides[cone] != side:
                    cost += _WRONG_COLOUR if sides[cone] else _NO_COLOUR
                if cost <= dearest:
                    # Two legs may share a cone, but a second lap must earn nothing.
                    gain = -max(cost, _SHARED) if passed >> cone & 1 else _REWARD - cost
                    self._put((gate, moved, cone, way, wide), gate.steps + 1, score + gain)

    def _after(self, gate: _Gate, moved: int, cone: int, way: complex, wide: float) -> _Gate:
        cones = (gate.cones[0], cone) if moved else (cone, gate.cones[1])
        ways = (gate.ways[0], way) if moved else (way, gate.ways[1])
        width = gate.width * (_WIDTH_MEMORY + (1 - _WIDTH_MEMORY) * wide)
        width = max(width, _NARROW_FROM * self._layout.width)
        return _Gate(cones, ways, width, gate, gate.steps + 1, gate.passed | _bits(gate))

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


def _cost_of_size(length: float, wide: float) -> float:
    cost = _LENGTH * length + _LONG * max(length - _LONG_FROM, 0)
    return cost + max(_NARROW * (_NARROW_FROM - wide), _WIDE * (wide - _WIDE_FROM), 0)


def _bits(gate: _Gate) -> int:
    return 1 << gate.cones[0] | 1 << gate.cones[1]


def _gates_to(last: _Gate) -> list[_Gate]:
    gates = [last]
    while gates[-1].before:
        gates.append(gates[-1].before)
    return gates[::-1]


def _closes(last: _Gate) -> bool:
    return any(gate.cones == last.cones for gate in _gates_to(last)[:-_OPENING_STEPS])


def _without_repeats(cones: tuple[int, ...], closed: bool) -> list[int]:
    before = (cones[-1] if closed else -1, *cones)
    return [cone for cone, last in zip(cones, before, strict=False) if cone != last]
