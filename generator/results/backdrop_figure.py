"""Draws a map's pixels or a course's cones into a view from above."""

from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.image import AxesImage
from matplotlib.transforms import Affine2D

from generator.common.arrays import Points
from generator.results.pixels import around, coarser, corners_of_walls
from generator.surveys.backdrop import Backdrop, Pixels

_SHADES = ListedColormap(["#00000000", "#7f9fc466", "#2b2b2b"])  # Free, unknown and wall.
_MOST_PIXELS = 1200  # Along a side.
_MARGIN, _SURROUNDINGS = 0.04, 0.75  # Of the road's extent.
_MOST_MARKS = 5000
_MOST_RINGS = 100  # More would hide the road, so they are dots.
_UNDER_LINES = 1.5


def draw_backdrop(axes: Any, backdrop: Backdrop, road: Points, *, whole: bool) -> None:
    """What lies by the road. The `whole` adds its surroundings, a legend and what was left out."""
    if pixels := backdrop.pixels:
        extent = max(np.ptp(road.real), np.ptp(road.imag))
        pixels = around(pixels, road, _SURROUNDINGS * extent)
        shown = np.append(road, corners_of_walls(pixels)) if whole else road
        _draw_pixels(axes, around(pixels, shown, _MARGIN * extent), labelled=whole)
    size = float(np.clip(60 / np.sqrt(1 + sum(len(c.points) for c in backdrop.cones)), 1.5, 5))
    for label, points, colour in backdrop.cones:
        style = {"ms": size, "color": colour, "mec": "#333333", "mew": size / 15, "zorder": 2.5}
        _mark(axes, points, "o", label if whole else None, style)
    for label, points, colour in backdrop.left_out if whole else ():
        ring = size + 4 if len(points) <= _MOST_RINGS else 0.5
        style = {"ms": ring, "color": colour, "mfc": "none", "mew": 0.7, "zorder": 2.6}
        _mark(axes, points, "o", f"left out: {label}", style)


def _mark(axes: Any, points: Points, shape: str, label: str | None, style: dict[str, Any]) -> None:
    points = points[:: 1 + len(points) // _MOST_MARKS]
    axes.plot(points.real, points.imag, shape, label=label, **style)


def _draw_pixels(axes: Any, pixels: Pixels, *, labelled: bool) -> None:
    walls, unknown, corner, step = coarser(pixels, 1 + max(pixels.walls.shape) // _MOST_PIXELS)
    rows, columns = walls.shape
    # Not imshow, which would set the view's limits to those of the unturned image.
    image = AxesImage(axes, origin="lower", extent=(0, columns, 0, rows), zorder=_UNDER_LINES)
    image.set_data(_SHADES(np.where(walls, 2, unknown), bytes=True))
    place = Affine2D.from_values(
        step.real, step.imag, -step.imag, step.real, corner.real, corner.imag
    )
    image.set_transform(place + axes.transData)
    axes.add_image(image)
    axes.update_datalim(place.transform([(0, 0), (columns, 0), (0, rows), (columns, rows)]))
    for shade, (label, flags) in enumerate([("unknown", unknown), ("wall", walls)], 1):
        if labelled and flags.any():
            axes.plot([], [], "s", color=_SHADES(shade), mew=0, label=f"{label} pixels")
