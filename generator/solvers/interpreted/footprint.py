"""Where obstacles stand on the road: the twin of `runtime/lap/footprint.c`, for those at rest.

A *spot* is along + i·out, from the point of a frame that has the left as outward.
"""

from collections.abc import Callable, Iterator
from math import ceil, isnan
from typing import NamedTuple

import numpy as np
from casadi import Function

from generator.common.arrays import Array, Flags, Points
from generator.common.evaluation import evaluate
from generator.roads.fence import EdgeFrames, Outline, lowest_crossing
from generator.roads.road import CHANNELS, DERIVATIVES, EDGES
from generator.scenarios.scenario import Scenario
from generator.solvers.interpreted.tuning import TUNING

_RIGHT, _LEFT = (DERIVATIVES * CHANNELS.index(edge) for edge in EDGES)
_UNSET_CLEARANCE = 0.1  # In wheelbases, as in runtime/common/obstacle.h.
_BERTH_LOOKS = 256  # As in runtime/lap/level.c.
_ROUNDS = range(TUNING.GROUND_ROUNDS)


class Ground(NamedTuple):
    """Places on the road. `metric` is the metres across for each unit of the offset."""

    frames: EdgeFrames
    metric: Array
    right: Array
    left: Array

    def spots(self, points: Array) -> Points:
        return np.asarray(self.frames.spots(points) - 1j * self.frames.offset)


class Boxes(NamedTuple):
    """One rectangle in each of several frames."""

    centre: Points
    forward: Points
    half_length: float
    half_width: float

    def corners(self, growth: float = 0.0) -> Points:
        own = (self.half_length + growth) * np.array([1, 1, -1, -1])
        own = own + 1j * (self.half_width + growth) * np.array([-1, 1, 1, -1])
        return np.asarray(self.centre[:, None] + self.forward[:, None] * own)

    def distance(self, other: "Boxes") -> Array:
        """Negative where they overlap."""
        gaps, distances = [], []
        for first, second in (self, other), (other, self):
            own = (second.corners() - first.centre[:, None]) / first.forward[:, None]
            axes = (own.real, first.half_length), (own.imag, first.half_width)
            gaps += [np.maximum(at.min(1), -at.max(1)) - half for at, half in axes]
            distances.append(np.hypot(*((abs(at) - half).clip(0) for at, half in axes)).min(1))
        gap = np.max(gaps, axis=0)
        return np.asarray(np.where(gap > 0, np.min(distances, axis=0), gap))


class Footprint(NamedTuple):
    """An obstacle where it meets the road, at `s` and `offset`. Its vectors are in the world."""

    first: float
    last: float
    s: float
    offset: float
    centre: Array
    forward: Array
    half_length: float
    half_width: float
    knots: Array


class Footprints:
    """Those of a scenario. `on_left` tells for each whether the car has it on its left."""

    def __init__(self, scenario: Scenario, edge_frames: Function, outline: Outline) -> None:
        settings, road = scenario.settings, scenario.road
        self._road, self._edge_frames, self._outline = road, edge_frames, outline
        self.wheelbase = scenario.wheelbase
        self.period = road.length if road.closed else 0.0
        self.slack = TUNING.KNOT_SLACK * self.wheelbase
        given = settings["mpc.clearance"]
        clearance = _UNSET_CLEARANCE * self.wheelbase if isnan(given) else given
        axles = settings["vehicle.lf"], settings["vehicle.lr"], settings["vehicle.width"] / 2
        self._body = Outline(
            *(outline[:3] if outline.front else axles), max(clearance, settings["track.margin"])
        )
        standing = scenario.obstacles[scenario.obstacles[:, -1] == 0]
        found = (each for row in standing for each in self._place(row))
        self.all = sorted(found, key=lambda each: each.s)
        self.on_left = [False] * len(self.all)
        self._berths = [0.0] * len(self.all)

    def beside(self, of: Footprint, s: Array) -> tuple[Flags, Array]:
        """At which stations it counts, and those, moved by whole laps to lie near it."""
        if self.period:
            s = s - self.period * np.round((s - (of.first + of.last) / 2) / self.period)
        counts = (s >= of.first) & (s <= of.last)
        return counts, s[counts]

    def any_beside(self, s: float) -> bool:
        return any(self.beside(of, np.array([s]))[0].any() for of in self.all)

    def room(self, of: Footprint, side: int, s: Array) -> Array:
        """The furthest out that a car may be which has it on that side."""
        return (2 * side - 1) * self._touch(of, side, s)[0]

    def find_berths(self, poses: Callable[[Array], tuple[Array, Array]] | None) -> None:
        """The room that the heading takes, on a way that gives the offsets and the headings."""
        self._berths = [self._berth(of, poses) if poses else 0.0 for of in self.all]

    def fit(self, s: Array, right: Array, left: Array) -> None:
        """Draws in the scaled offset's bounds."""
        for of, side, berth in zip(self.all, self.on_left, self._berths, strict=True):
            at, own = self.beside(of, s)
            if not at.any():
                continue
            room = (self.room(of, side, own) - berth) / self.wheelbase
            if side:
                left[at] = np.minimum(left[at], np.maximum(room, right[at] + TUNING.NARROWEST_GAP))
            else:
                narrowest = left[at] - TUNING.NARROWEST_GAP
                right[at] = np.maximum(right[at], np.minimum(-room, narrowest))

    def joined(self, wall: Points, side: int, s: Array) -> Points:
        """A wall's spots at each station, and then those of the footprints on its side."""
        far = wall[:, -1:].imag + TUNING.FAR_OUT * self.wheelbase
        parts = [wall, wall[:, -1:].real + 1j * far]
        for of, own_side in zip(self.all, self.on_left, strict=True):
            at, own = self.beside(of, s)
            if own_side == side and at.any():
                _, boxes, ground = self._touch(of, side, own)
                corners = boxes.corners(self._body.radius - self._outline.radius)
                corners = corners + 1j * ground.frames.offset[:, None]
                corners = corners if side else corners.conj()
                joint = corners[:, :1].real + 1j * far[at]
                parts.append(np.repeat(parts[-1][:, -1:], 7, axis=1))
                parts[-1][at] = np.hstack([joint, corners, corners[:, :1], joint])
        return np.hstack(parts)

    def excess(self, of: Footprint, s: Array, offset: Array, heading: Array) -> Array:
        """How much nearer than it should the car is. It is negative where the car is clear."""
        body, ground = self._body, self._ground(s, offset)
        forward = np.exp(1j * heading)
        aside = 1j * (offset - ground.frames.offset) * ground.metric
        centre = np.asarray((body.front - body.rear) / 2 * forward + aside, complex)
        car = Boxes(centre, forward, (body.front + body.rear) / 2, body.half_width)
        return body.radius - car.distance(_boxes(of, ground))

    def on_road(self, s: Array) -> Array:
        return self._road.within(s)

    def _berth(self, of: Footprint, poses: Callable[[Array], tuple[Array, Array]]) -> float:
        s = self.on_road(np.linspace(of.first, of.last, _BERTH_LOOKS + 1))
        offset, heading = poses(s)
        turned, aligned = (self.excess(of, s, offset, h).max() for h in (heading, 0 * heading))
        return float(np.fmax(turned - aligned, 0))

    def _ground(self, s: Array, offset: Array | float | None) -> Ground:
        """An offset past an edge gives the edge, and None gives mid-road."""
        profiles, nudge = self._road.profiles_at(self.on_road(s)), 1e-4 * self.wheelbase
        right, left = profiles[:, [_RIGHT, _LEFT]].T
        profiles[:, _LEFT] = (right + left) / 2 if offset is None else np.clip(offset, right, left)
        profiles[:, _RIGHT] = profiles[:, _LEFT] - nudge
        beside, own = np.hsplit(evaluate(self._edge_frames, profiles)[0], 2)
        frames = EdgeFrames.of(own)
        metric = (frames.offset - frames.spots(beside[:, :3]).imag) / nudge
        return Ground(frames, metric, right, left)

    def _gap(self, boxes: Boxes, side: int, taper: float) -> Array:
        """How far the car may move towards a side before it touches the box."""
        body, corners = self._body, boxes.corners(self._body.radius)
        ring = (corners if side else corners.conj())[:, [0, 1, 2, 3, 0]]
        ends = -body.rear - 2 * self.slack, body.front + 2 * self.slack
        tapered = ring.imag + taper * abs(ring.real - ring.real.clip(*ends))
        gaps = [tapered.min(axis=1), *(lowest_crossing(ring, end) for end in ends)]
        return np.asarray(np.min(gaps, axis=0) - body.half_width)

    def _touch(self, of: Footprint, side: int, s: Array) -> tuple[Array, Boxes, Ground]:
        offset = np.full(len(s), of.offset)
        for _ in range(TUNING.TOUCH_ROUNDS):
            before, ground = offset, self._ground(s, offset)
            boxes = _boxes(of, ground)
            offset = (
                ground.frames.offset
                + (2 * side - 1) * self._gap(boxes, side, TUNING.TAPER) / ground.metric
            )
            if abs(offset - before).max() < 1e-9 * self.wheelbase:
                break
        return offset, boxes, ground

    def _place(self, row: Array) -> Iterator[Footprint]:
        road, body = self._road, self._body
        steps = ceil(road.length / (TUNING.PROBE_STEP * self.wheelbase))
        step, ranks = road.length / steps, np.arange(steps + 1)
        meets = self._probe(row, road.start + step * ranks)[0]
        # A lap is searched from a clear station, so that the seam cuts no footprint in two.
        if self.period and meets[0]:
            ranks = ranks - (np.argmin(meets[::-1]) or steps)
            meets = meets[ranks % steps]
        padding = TUNING.PROBE_STEP * self.wheelbase + body.half_width + body.radius
        for begin, end in np.flatnonzero(np.diff(meets, prepend=0, append=0)).reshape(-1, 2):
            s = road.start + step * ranks[begin:end]
            ahead = self._probe(row, s)[1].centre.real
            nearest = abs(ahead).argmin()
            tried = np.array([s[nearest], np.clip(s[nearest] + ahead[nearest], s[0], s[-1])])
            hits, boxes, ground = self._probe(row, tried)
            at, frames = int(hits[1]), ground.frames
            centre, forward = (
                spot[at].real * frames.along[at] + spot[at].imag * frames.outward[at]
                for spot in boxes[:2]
            )
            place = s[0] - padding, s[-1] + padding, tried[at], frames.offset[at]
            found = Footprint(*place, frames.point[at] + centre, forward, *boxes[2:], s[:0])
            knots = self._knots(found)
            if self.period or (knots.max() > road.start and knots.min() < road.end):
                yield found._replace(knots=knots)

    def _probe(self, row: Array, s: Array) -> tuple[Flags, Boxes, Ground]:
        """Puts the obstacle into the tangent plane at each station. Can a car there touch it?"""
        centre, (yaw, length, width) = row[:3], row[3:6]
        ground = self._ground(s, None)
        for _ in _ROUNDS:
            across = ground.spots(centre).imag / ground.metric
            ground = self._ground(s, ground.frames.offset + across)
        point, along, left, offset = ground.frames
        height = (np.cross(along, left) * (centre - point)).sum(axis=1)
        side = np.array([-np.sin(yaw), np.cos(yaw), 0])
        forward = _unit_or_ahead(left @ side - 1j * (along @ side))
        boxes = Boxes(ground.spots(centre), forward, length / 2, width / 2)
        right = self._gap(boxes, 1, TUNING.SHEER) + self._body.half_width
        leftmost = -self._gap(boxes, 0, TUNING.SHEER) - self._body.half_width
        meets = (abs(height) <= TUNING.HIGHEST_OBSTACLE * self.wheelbase) & (right <= leftmost)
        meets &= right < (ground.left - offset) * ground.metric
        return meets & (leftmost > (ground.right - offset) * ground.metric), boxes, ground

    def _knots(self, of: Footprint) -> Array:
        """Where the car's front reaches each corner, and where its rear leaves that behind."""
        ends = np.array([of.first, of.last])
        first, last = ends if self.period else self.on_road(ends)
        ranks, abreast = np.arange(8), np.tile([self._body.front, -self._body.rear], 4)

        def ahead(s: Array) -> Array:
            corners = _boxes(of, self._ground(s, of.offset)).corners(self._body.radius)
            return np.asarray(corners[ranks, ranks // 2].real - abreast)

        s = np.full(len(ranks), first)
        pace = (last - first) / (ahead(s) - ahead(np.full(len(ranks), last)))
        for _ in range(len(_ROUNDS) + 1):
            s = (s + pace * ahead(s)).clip(first, last)
        return s


def _unit_or_ahead(direction: Points) -> Points:
    direction = np.where(abs(direction) > TUNING.LEAST_YAW_SHARE, direction, 1)
    return np.asarray(direction / abs(direction))


def _boxes(of: Footprint, ground: Ground) -> Boxes:
    forward = ground.frames.along @ of.forward + 1j * (ground.frames.outward @ of.forward)
    return Boxes(ground.spots(of.centre), _unit_or_ahead(forward), of.half_length, of.half_width)
