"""Shades a road by its friction, where that varies across it."""

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import FigureBase

from generator.common.arrays import median
from generator.results.friction import friction_lanes
from generator.roads.road import Road

ASPHALT = "#dcdcdc"

_LOW, _HIGH = "#3fa7d6", "#6b705c"
_LEAST_SPAN = 0.01


def shade_friction(figure: FigureBase, axes: Any, road: Road, mu: float) -> None:
    """The most usual friction keeps the colour of the road."""
    s, offsets, friction = friction_lanes(road, mu)
    usual = median(friction[:, s.searchsorted(np.linspace(s[0], s[-1], 200))].ravel())
    scale = Normalize(min(friction.min(), usual - _LEAST_SPAN), max(friction.max(), usual))
    stops = [(0.0, _LOW), (float(scale(usual)), ASPHALT), (1.0, _HIGH)]
    colours = LinearSegmentedColormap.from_list("friction", stops[: 2 + (stops[1][0] < 1)])
    x, y, z = np.moveaxis(road.point(s, offsets), -1, 0)
    if axes.name == "3d":
        unusual = np.abs(friction - usual) > _LEAST_SPAN
        fills = colours(scale(friction[::2, ::2]))
        fills[..., 3] = unusual[::2, ::2]
        sparse = (each[::2, ::2] for each in (x, y, z))
        style = {"rstride": 1, "cstride": 1, "lw": 0, "shade": False, "antialiased": False}
        axes.plot_surface(*sparse, facecolors=fills, rasterized=True, zorder=1.5, **style)
    else:
        mesh = axes.pcolormesh(x, y, friction, shading="gouraud", cmap=colours, norm=scale)
        mesh.set(rasterized=True, zorder=1.5)
    figure.colorbar(ScalarMappable(scale, colours), ax=axes, label="friction μ", shrink=0.7)
