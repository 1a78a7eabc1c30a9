"""A road as numbers: a Tait-Bryan centreline, an arc cross-section and two edges."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from generator.common.arrays import Array, Indices, merged
from generator.roads.grip_map import GripMap
from generator.roads.profile import Profile
from generator.roads.wall import Wall

SHAPE = ("heading", "slope", "bank", "cross_curvature")
EDGES = ("offset_min", "offset_max")
CENTRE = ("x", "y", "z")
GIVEN = (*SHAPE, *EDGES, "grip")
CHANNELS = GIVEN + CENTRE
# `profiles_at` gives each channel's value, first and second derivative. Then come the station,
# the metres from the start, and how far past the end of an open road a controller is looking.
DERIVATIVES = 3
PROFILES_SIZE = len(CHANNELS) * DERIVATIVES + 3

_MOST_STATIONS = 4000
# The seven Gauss-Legendre points of the unit interval. NumPy's polynomials are slow to load.
_CENTRE_NODES = np.array(
    [
        *(0.0254460438286207, 0.12923440720030277, 0.2970774243113014, 0.5),
        *(0.7029225756886985, 0.8707655927996972, 0.9745539561713793),
    ]
)
_CENTRE_TURN_RAD = 0.1
_FULL_GRIP = Profile.constant(0, 1, 1.0)  # A profile's end pieces run on past its breaks.


@dataclass(frozen=True, eq=False)
class OwnSurface:
    """A user's x(s, y), which takes and gives CasADi expressions."""

    name: str
    position: Callable[[Any, Any], Any]


@dataclass(frozen=True, eq=False)
class Road:
    """`knots` are the stations, ends included, where curvature may jump or kink.

    `grip` is a factor on the car's friction coefficient, and so is `grip_map`, which varies
    across the road too. A user's `surface` takes the place of the profiles of the road's shape. A
    road that was fitted to a file has that file's own right and left edge as its `walls`.
    """

    heading: Profile
    slope: Profile
    bank: Profile
    cross_curvature: Profile
    offset_min: Profile
    offset_max: Profile
    knots: Array
    closed: bool
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    grip: Profile = _FULL_GRIP
    surface: OwnSurface | None = None
    walls: tuple[Wall, ...] = ()
    grip_map: GripMap | None = None

    @property
    def start(self) -> float:
        return float(self.knots[0])

    @property
    def end(self) -> float:
        return float(self.knots[-1])

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def lap_length(self) -> float | None:
        """None for an open road."""
        return self.length if self.closed else None

    @property
    def is_level(self) -> bool:
        return self.slope.is_zero and self.bank.is_zero

    @cached_property
    def profiles(self) -> tuple[Profile, ...]:
        """One for each of CHANNELS."""
        return (*(getattr(self, name) for name in GIVEN), *self._centre[0])

    @property
    def gap(self) -> float:
        """How far from its start the heading and slope alone would end the centreline."""
        return self._centre[1]

    def within(self, s: Array) -> Array:
        """A lap's own stations for those of other laps, or an open road's nearest ones."""
        s = self.start + (s - self.start) % self.length if self.closed else s
        return np.asarray(s.clip(self.start, self.end))

    def profiles_at(self, s: Array) -> Array:
        """For each station, all that the symbolic surface needs to know of the road."""
        channels = (p(s, order) for p in self.profiles for order in range(DERIVATIVES))
        return np.column_stack([*channels, s, s - self.heading.breaks[0], np.zeros_like(s)])

    def grip_at(self, s: Array, offset: Array) -> Array:
        return self.grip(s) * (self.grip_map(s, offset) if self.grip_map else np.ones_like(offset))

    def for_car(self, mu: float) -> Self:
        """With all of its friction as factors on the car's."""
        if not self.grip_map or self.grip_map.fixed is None:
            return self
        return replace(self, grip_map=self.grip_map.for_car(mu))

    def stations(self, per_piece: int) -> Array:
        """Stations that miss no feature: several inside every piece of every profile."""
        breaks = self._all_breaks
        # Where pieces are many they are short, and fewer stations in each will do. A fitted
        # road, which has breaks but no knots, is smooth over several of them.
        fewest = 1 if len(breaks) > 2 * len(self.knots) else 2
        count = min(per_piece, max(fewest, _MOST_STATIONS // len(breaks)))
        return subdivide(breaks, np.full(len(breaks) - 1, count)) if count > 1 else breaks.copy()

    def frame(self, s: Array) -> Array:
        """Rotations whose columns are the centreline's forward, left and up directions."""
        unbanked = _rotation(2, self.heading(s)) @ _rotation(1, -self.slope(s))
        return unbanked @ _rotation(0, self.bank(s))

    def turn_rates(self, s: Array) -> tuple[Array, Array, Array]:
        """How the frame turns about its own forward, left and up axes, in rad/m."""
        if self.is_level:
            return np.zeros(np.shape(s)), np.zeros(np.shape(s)), self.heading(s, 1)
        slope, bank = self.slope(s), self.bank(s)
        yaw, pitch = self.heading(s, 1), -self.slope(s, 1)
        cos, sin, level_yaw = np.cos(bank), np.sin(bank), yaw * np.cos(slope)
        roll = self.bank(s, 1) + yaw * np.sin(slope)
        return roll, pitch * cos + level_yaw * sin, level_yaw * cos - pitch * sin

    def cross_bend(self, s: Array) -> Array:
        """The size of the cross-section's curvature."""
        return np.abs(self.cross_curvature(s))

    def rise(self, s: Array, offset: Array) -> Array:
        """The height of the arc cross-section above the centreline's plane."""
        curvature = self.cross_curvature(s)
        return np.asarray(curvature * offset**2 / (1 + np.sqrt(1 - (curvature * offset) ** 2)))

    def point(self, s: Array, offset: Array) -> Array:
        """World positions of the surface; the last axis is x, y, z."""
        centre = np.stack([profile(s) for profile in self.profiles[-len(CENTRE) :]], axis=-1)
        frame = self.frame(s)
        rise = self.rise(s, offset)
        return centre + frame[..., 1] * offset[..., None] + frame[..., 2] * rise[..., None]

    @cached_property
    def _all_breaks(self) -> Array:
        return self._breaks(GIVEN)

    def _breaks(self, names: Sequence[str]) -> Array:
        inner = merged(self.knots, *(getattr(self, name).breaks[1:-1] for name in names))
        return inner[(inner >= self.start) & (inner <= self.end)]

    @cached_property
    def _centre(self) -> tuple[list[Profile], float]:
        """Integrates polynomials through the tangent, on pieces over which it turns little.

        A closed road's gap is spread evenly over the lap, so that its positions meet exactly.
        """
        breaks, nodes = self._breaks(("heading", "slope")), _CENTRE_NODES
        spans = np.diff(breaks)
        probes = breaks[:-1, None] + spans[:, None] * nodes[::3]
        turn = np.hypot(self.heading(probes, 1), self.slope(probes, 1)).max(axis=1) * spans
        breaks = subdivide(breaks, 1 + (turn / _CENTRE_TURN_RAD).astype(int))

        step = np.diff(breaks)[:, None]
        probes = breaks[:-1, None] + step * nodes
        heading, slope = self.heading(probes), self.slope(probes)
        level = np.cos(slope)
        tangent = np.array([level * np.cos(heading), level * np.sin(heading), np.sin(slope)])
        powers = np.arange(1, len(nodes) + 1)
        terms = step * tangent @ (np.linalg.inv(np.vander(nodes, increasing=True)).T / powers)
        gap = terms.sum(axis=(1, 2))
        if self.closed:
            terms[..., 0] -= gap[:, None] * step.T / self.length
        profiles, scales = [], step**powers
        for origin, axis in zip(self.origin, terms, strict=True):
            starts = origin + np.concatenate([[0.0], np.cumsum(axis.sum(axis=1))[:-1]])
            profiles.append(Profile(breaks, np.column_stack([starts, axis / scales])))
        return profiles, float(np.linalg.norm(gap))


def subdivide(breaks: Array, counts: Indices) -> Array:
    """Splits the i-th piece of `breaks` into counts[i] equal parts."""
    marks = np.concatenate([[0], np.cumsum(counts)])
    return np.asarray(np.interp(np.arange(marks[-1] + 1), marks, breaks))


def _rotation(axis: int, angle: Array) -> Array:
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.zeros((*angle.shape, 3, 3))
    matrix[..., axis, axis] = 1
    matrix[..., first, first] = matrix[..., second, second] = np.cos(angle)
    matrix[..., second, first] = np.sin(angle)
    matrix[..., first, second] = -np.sin(angle)
    return matrix
