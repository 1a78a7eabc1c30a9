"""A car's outline against the walls: the twin of `runtime/lap/walls.c`."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from generator.common.arrays import Array, Flags, Points
from generator.roads.fence import EdgeFrames, Outline, fences, lowest_crossing, stretches
from generator.roads.wall import Wall


class Clearance(NamedTuple):
    """The right and the left of `walls` and of `frames`. The latter are those at the stations `s`.

    `lap` is the length of a closed road.
    """

    outline: Outline
    walls: Sequence[Wall]
    lap: float | None
    s: Array
    frames: Sequence[EdgeFrames]

    def fences(self, joined: Callable[[Points, int, Array], Points] | None = None) -> Array:
        """`joined` adds whatever else stands on a side to its wall's spots at the stations."""
        sides = []
        for side, own in enumerate(self.frames):
            spots = joined(self._spots(side), side, self.s) if joined else self._spots(side)
            sides.append(fences(spots, own.offset, self.outline))
        return np.hstack(sides)

    def room_for_disc(self) -> Array:
        """How far to the right, and to the left, its centre may be."""
        return np.array([_room(self._spots(side), self.outline.radius) for side in range(2)])

    def excess(self, offset: Array, heading: Array, follows: Flags | bool = False) -> Array:
        """Negative where the car is clear. If a place `follows` the one before it, the way that the
        corners took between the two counts as well."""
        outline, depths = self.outline, []
        for side, (sign, frames) in enumerate(zip((-1, 1), self.frames, strict=True)):
            centre, forward = np.asarray(1j * sign * offset, complex), np.exp(1j * sign * heading)
            if not outline.front:
                depths.append(_depth_of_corner(self._spots(side), centre))
                continue
            ends = (-outline.rear, outline.front)
            corners = [centre + (end + 1j * outline.half_width) * forward for end in ends]
            befores = [
                np.where(follows, frames.spots(np.roll(frames.points(corner), 1, 0)), corner)
                for corner in corners
            ]
            spots = self._spots(side, np.where(follows, -befores[0].real - outline.rear, 0).clip(0))
            depths.append(_depth_in_side((spots - centre[:, None]) / forward[:, None], outline))
            for before, corner in zip(befores, corners, strict=True):
                depths.append(_depth_of_corner(spots, corner))
                depths.append(_depth_under_trail(spots, before[:, None], corner[:, None]))
        return np.asarray(np.max(depths, axis=0) + outline.radius)

    def _spots(self, side: int, further: Array | float = 0.0) -> Points:
        return stretches(
            self.walls[side], self.lap, self.frames[side], self.s, self.outline, further
        )


def _room(spots: Points, radius: float) -> Array:
    starts, ends = spots[:, :-1], spots[:, 1:]
    beside = (ends.real > starts.real) & (starts.real < radius) & (ends.real > -radius)
    steps = np.where(beside, ends - starts, 1)
    touch = (-radius * steps.imag / np.abs(steps)).clip(starts.real, ends.real)
    out = starts.imag + steps.imag * (touch - starts.real) / steps.real
    room = out - np.sqrt((radius**2 - touch**2).clip(0))
    return np.asarray(room.min(axis=1, where=beside, initial=np.inf))


def _relative(spots: Points, starts: Points, steps: Points) -> Points:
    """In units of each step: the share of it at the spot's foot, and i times that to its left."""
    return np.asarray((spots - starts) / np.where(steps == 0, 1, steps))


def _depth_of_corner(spots: Points, corner: Points) -> Array:
    starts, steps, corner = spots[:, :-1], np.diff(spots), corner[:, None]
    feet = starts + _relative(corner, starts, steps).real.clip(0, 1) * steps
    distance = np.abs(feet - corner).min(axis=1)
    is_past = corner[:, 0].imag > lowest_crossing(spots, corner.real)
    return np.asarray(np.where(is_past, distance, -distance))


def _depth_in_side(from_car: Points, outline: Outline) -> Array:
    from_ends = np.minimum(outline.front - from_car.real, from_car.real + outline.rear)
    depths = np.minimum(outline.half_width - from_car.imag, from_ends)
    beside = (from_ends >= 0) & (from_car.imag > -outline.half_width)
    return np.asarray(depths.max(axis=1, where=beside, initial=-np.inf))


def _depth_under_trail(spots: Points, start: Points, end: Points) -> Array:
    relative = _relative(spots, start, end - start)
    under = (spots.real > start.real) & (spots.real < end.real) & (abs(relative.real - 0.5) <= 0.5)
    depths = -relative.imag * np.abs(end - start)
    return np.asarray(depths.max(axis=1, where=under, initial=-np.inf))
