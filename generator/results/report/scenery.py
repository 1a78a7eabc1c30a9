"""The cones or the map's walls that stand by the road, as the page's views take them."""

import numpy as np

from generator.common.arrays import Array, Flags, Indices, Points, runs
from generator.results.pixels import around, coarser
from generator.results.report.rows import rounded
from generator.surveys.backdrop import Backdrop, Pixels

_MARGIN = 2  # In road widths.
_DEPTH = 2  # In pixels: how much of a thick wall is kept.
_LONGEST_RUN = 8  # In pixels, so that a view can pick those nearby.
_MOST_RUNS = 25_000


def scenery(backdrop: Backdrop, surface: Array) -> dict[str, object] | None:
    """`surface` has the road's points, with the right edge first and the left one last."""
    if not (backdrop.pixels or backdrop.cones):
        return None
    road = surface[..., 0] + 1j * surface[..., 1]
    margin = _MARGIN * float(np.abs(road[0] - road[-1]).mean())
    cones = [
        {"colour": colour, "points": _pairs(points[_near(points, road, margin)])}
        for _, points, colour in backdrop.cones
    ]
    walls = _walls(around(backdrop.pixels, road, margin)) if backdrop.pixels else None
    return {"height": float(surface[..., 2].min()), "cones": cones, "walls": walls}


def shifted(backdrop: Backdrop, by: complex) -> Backdrop:
    pixels = backdrop.pixels and backdrop.pixels._replace(corner=backdrop.pixels.corner + by)
    cones = tuple(marks._replace(points=marks.points + by) for marks in backdrop.cones)
    return Backdrop(pixels, cones)


def _near(points: Points, road: Points, margin: float) -> Flags:
    near = np.ones(len(points), bool)
    for own, roads in [(points.real, road.real), (points.imag, road.imag)]:
        near &= (own > roads.min() - margin) & (own < roads.max() + margin)
    return near


def _pairs(points: Points) -> object:
    return rounded(np.column_stack([points.real, points.imag]), 7) if len(points) else []


def _walls(pixels: Pixels) -> dict[str, object]:
    """`runs` has the row, the first column and the length of each, one after the other."""
    while len(found := _runs(_facing_floor(pixels))) > _MOST_RUNS:
        pixels = coarser(pixels, 2)
    corner, step = ([point.real, point.imag] for point in (pixels.corner, pixels.step))
    return {"corner": corner, "step": step, "runs": found.ravel().tolist()}


def _facing_floor(pixels: Pixels) -> Flags:
    """The pixels that are not free, but have a free one near."""
    blocked = pixels.walls | pixels.unknown
    near = ~blocked
    for _ in range(_DEPTH):
        wider = np.pad(near, 1)
        near = near | wider[2:, 1:-1] | wider[:-2, 1:-1] | wider[1:-1, 2:] | wider[1:-1, :-2]
    return near & blocked


def _runs(flags: Flags) -> Indices:
    rows, columns = np.nonzero(np.diff(flags, axis=1, prepend=False, append=False))
    rows, firsts, ends = rows[::2], columns[::2], columns[1::2]
    run, piece = runs(-((firsts - ends) // _LONGEST_RUN))
    firsts = firsts[run] + _LONGEST_RUN * piece
    return np.column_stack([rows[run], firsts, np.minimum(ends[run] - firsts, _LONGEST_RUN)])
