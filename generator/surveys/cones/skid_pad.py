"""Tells a skid pad by its two pairs of rings, and lays out the event's way through it."""

from typing import NamedTuple

import numpy as np

from generator.common.arrays import Array, Flags, Indices, Points, median, runs
from generator.surveys.cones.lane import Lane
from generator.surveys.hints import StartPose

_FEWEST_ON_RING = 5
_LEAST_SHARE = 0.7  # Of the blue and yellow cones that stand on the rings.
_OFF_RING = 0.15  # In widths.
_ROUNDS = 6
_WIDEST_GAP_RAD = 1.8  # In an inner ring.
_LONGEST_CHORD_RAD = 0.6  # A ring is filled in where it has no cones for longer.
_CIRCLES = 2  # How often the event goes round each side.
_LONGEST_LANE = 4  # In radii.


class SkidPad(NamedTuple):
    """`to_right` leads from the `middle` to the centre of the right circle, as the car enters."""

    middle: complex
    to_right: complex
    inner: float
    outer: float

    @property
    def width(self) -> float:
        return self.outer - self.inner

    def local(self, points: Points) -> Points:
        """With x to the right of the middle, and y along the lane."""
        return np.asarray((points - self.middle) * abs(self.to_right) / self.to_right)

    def on_ring(self, points: Points, hand: int, radius: float) -> Flags:
        """`hand` is 1 for the right circle, and -1 for the left one."""
        away = np.abs(points - (self.middle + hand * self.to_right))
        return np.asarray(np.abs(away - radius) < _OFF_RING * self.width)


def find_skid_pad(points: Points) -> SkidPad | None:
    """Among the blue and yellow cones, which files colour in more than one way."""
    if len(points) < 4 * _FEWEST_ON_RING or not (pad := _fitted(points)):
        return None
    touching = abs(2 * abs(pad.to_right) - pad.inner - pad.outer) < 2 * _OFF_RING * pad.width
    on_any = np.zeros(len(points), bool)
    for hand in (1, -1):
        inner, outer = (pad.on_ring(points, hand, radius) for radius in (pad.inner, pad.outer))
        if min(inner.sum(), outer.sum()) < _FEWEST_ON_RING:
            return None
        angles = np.sort(np.angle(points[inner] - pad.middle - hand * pad.to_right))
        if np.diff(angles, append=angles[0] + 2 * np.pi).max() > _WIDEST_GAP_RAD:
            return None
        on_any |= inner | outer
    return pad if touching and on_any.mean() >= _LEAST_SHARE else None


def _fitted(points: Points) -> SkidPad | None:
    """Two centres and two radii by Gauss and Newton, each round with the cones that fit best."""
    away = np.abs(points - complex(median(points.real), median(points.imag)))
    points = points[away <= 2.5 * median(away)]
    middle = points.mean()
    axis = np.exp(0.5j * np.angle(((points - middle) ** 2).sum()))
    reach = np.abs(((points - middle) / axis).real).mean()
    centres = middle + reach * axis * np.array([1, -1])
    radii = reach * np.array([0.8, 1.1])
    for _ in range(_ROUNDS):
        spokes = points[:, None] - centres
        misses = (np.abs(spokes)[:, :, None] - radii).reshape(-1, 4)
        best, rows = np.abs(misses).argmin(axis=1), np.arange(len(points))
        circle, ring, miss = best // 2, best % 2, misses[rows, best]
        angles, rates = np.angle(spokes[rows, circle]), np.zeros((len(points), 6))
        rates[rows, circle], rates[rows, 2 + circle] = np.cos(angles), np.sin(angles)
        rates[rows, 4 + ring] = 1
        good = np.abs(miss) <= 3 * median(np.abs(miss))
        step = np.linalg.lstsq(rates[good], miss[good])[0]
        centres, radii = centres + step[:2] + 1j * step[2:4], radii + step[4:]
    if not 0 < radii[0] < radii[1] or centres[0] == centres[1]:
        return None
    return SkidPad(centres.mean(), (centres[0] - centres[1]) / 2, *radii.tolist())


def entered(pad: SkidPad, points: Points, sides: Indices, start: StartPose | None) -> SkidPad:
    """Turned for a car at `start`, or else so that the right circle has yellow cones within."""
    if start:
        y = pad.local(np.array([start.point]))[0].imag
        forward = -y if abs(y) > pad.width else (np.exp(1j * start.yaw) / pad.to_right).imag
    else:
        right, left = (sides[pad.on_ring(points, hand, pad.inner)].sum() for hand in (1, -1))
        forward = left - right
    return pad if forward >= 0 else pad._replace(to_right=-pad.to_right)


def figure_of_eight(pad: SkidPad, points: Points, start: StartPose | None, closed: bool) -> Lane:
    """In, twice round to the right, twice to the left, and out. A lap goes once round each."""
    circles = 1 if closed else _CIRCLES
    left, right = (
        np.concatenate(
            [_ring(pad, points, 1, first)] * circles + [_ring(pad, points, -1, then)] * circles
        )
        for first, then in [(pad.outer, pad.inner), (pad.inner, pad.outer)]
    )
    if not closed:
        way, (entry, exit_) = 1j * pad.to_right / abs(pad.to_right), _lanes(pad, points, start)
        left, right = (
            np.concatenate([abreast + entry * way, edge, abreast + exit_ * way])
            for edge, side in [(left, 1), (right, -1)]
            for abreast in [pad.middle + side * 0.5j * pad.width * way]
        )
    else:
        left, right = np.append(left, left[0]), np.append(right, right[0])
    return Lane(left, right, closed, pad.width)


def _ring(pad: SkidPad, points: Points, hand: int, radius: float) -> Points:
    """Once round from the middle, where the outer ring touches the other circle's inner one."""
    centre, inwards = pad.middle + hand * pad.to_right, -hand * pad.to_right / abs(pad.to_right)
    cones = points[pad.on_ring(points, hand, radius)]
    angles = -hand * np.angle((cones - centre) / inwards) % (2 * np.pi)
    apart = np.abs(angles - np.pi) < np.pi - _OFF_RING * pad.width / radius
    order = angles[apart].argsort()
    cones, angles = cones[apart][order], np.append(0, angles[apart][order])

    gaps = np.diff(angles, append=2 * np.pi)
    counts = np.ceil(gaps / _LONGEST_CHORD_RAD).astype(np.intp).clip(1)
    gap, rank = runs(counts)
    ring = centre + radius * inwards * np.exp(
        -1j * hand * (angles[gap] + rank * (gaps / counts)[gap])
    )
    ring[(rank == 0) & (gap > 0)] = cones
    return np.asarray(ring)


def _lanes(pad: SkidPad, points: Points, start: StartPose | None) -> tuple[Array, Array]:
    """Stations along the lane from the middle: on the way in, and on the way out."""
    on_rings = pad.on_ring(points, 1, pad.outer) | pad.on_ring(points, -1, pad.outer)
    local = pad.local(points[~on_rings])
    in_lane = (np.abs(local.real) < 0.75 * pad.width) & (np.abs(local) < _LONGEST_LANE * pad.outer)
    first, last = local.imag[in_lane].min(initial=0), local.imag[in_lane].max(initial=0)
    if start and abs((car := pad.local(np.array([start.point]))[0]).real) < pad.width:
        first = max(car.imag, -_LONGEST_LANE * pad.outer)
    entry, exit_ = min(first, -pad.width), max(last, pad.width)
    steps_in, steps_out = (round(abs(length) / pad.width) for length in (entry, exit_))
    return np.linspace(entry, 0, steps_in + 1)[:-1], np.linspace(0, exit_, steps_out + 1)
