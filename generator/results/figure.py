"""The paper's figures: the road in 3D or from above, with racelines coloured by speed."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LightSource, Normalize
from matplotlib.figure import Figure, FigureBase
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.common.output import check_writable, replacing
from generator.results.backdrop_figure import draw_backdrop
from generator.results.friction_figure import ASPHALT, shade_friction
from generator.results.obstacles import COLOUR as OBSTACLE_COLOUR
from generator.results.obstacles import ground_corners, passing_time
from generator.results.trace import Trace
from generator.roads.road import Road
from generator.scenarios.obstacles import NO_OBSTACLES
from generator.surveys.backdrop import NO_BACKDROP, Backdrop

_CREATOR = "racegen figure"
_METADATA_KEY = {".png": "Software", ".svg": "Creator", ".pdf": "Creator"}
_SPEED_COLOURS = "plasma"
_EDGE = "#8a8a8a"
_MARKS_PER_LAP = 8
_MOST_STATIONS = 3000
_LONG_ROAD_M = 1000
_SHORT_AXIS = 0.15  # Of the longest. It has room for labels only at its ends.


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in _METADATA_KEY:
        endings = ", ".join(_METADATA_KEY)
        raise InputError(f"{path}: not a known picture format. End it in {endings}.")


def check_figure(path: Path) -> None:
    check_ending(path)
    check_writable(path, _is_figure)


def save_figure(path: Path, figure: Figure) -> None:
    check_figure(path)
    suffix = path.suffix.lower()
    with replacing(path, _is_figure) as draft:
        metadata = {_METADATA_KEY[suffix]: _CREATOR}
        figure.savefig(draft, format=suffix[1:], dpi=150, metadata=metadata)


def draw(
    title: str,
    road: Road,
    traces: Sequence[Trace],
    backdrop: Backdrop = NO_BACKDROP,
    obstacles: Array = NO_OBSTACLES,
    mu: float = 1.0,
) -> Figure:
    """Marks show where each car is at the same moments, so that gaps can be seen.

    `mu` is the car's friction, which the road's grip multiplies.
    """
    # Beside walls or cones, a coarse edge would seem to cut through them.
    count = road.length / 2 if not (backdrop.pixels or backdrop.cones) else _MOST_STATIONS
    s = np.linspace(road.start, road.end, int(np.clip(count, 240, _MOST_STATIONS)))
    surface = road.point(s, np.linspace(road.offset_min(s), road.offset_max(s), 13))
    flat = bool(np.ptp(surface[..., 2]) < 1e-6 * road.length)
    figure = Figure(figsize=(10, 6), layout="constrained")
    axes = road_from_above(figure, surface) if flat else _road_in_3d(figure, surface)
    if flat:
        draw_backdrop(axes, backdrop, surface[..., 0] + 1j * surface[..., 1], whole=False)
    if road.grip_map:
        shade_friction(figure, axes, road, mu)

    speeds = np.concatenate([trace.columns["speed_mps"] for trace in traces])
    scale = Normalize(speeds.min(), speeds.max() + 1e-9)
    longest = max(trace.columns["t_s"][-1] for trace in traces)
    moments = np.linspace(0, longest, _MARKS_PER_LAP, endpoint=False)
    for trace in traces:
        _draw_raceline(axes, trace, scale, moments)
    _draw_obstacles(axes, road, obstacles, traces, moments)

    # Matplotlib clips a 3D view to a square, out of which a long circuit reaches.
    for artist in (*axes.collections, *axes.lines):
        artist.set(clip_on=flat, in_layout=False)
    axes.set_title(title, parse_math=False)
    figure.legend(loc="outside lower center", ncols=len(traces) + 1, frameon=False)
    figure.colorbar(ScalarMappable(scale, _SPEED_COLOURS), ax=axes, label="speed, m/s", shrink=0.7)
    return figure


def _draw_raceline(axes: Any, trace: Trace, scale: Normalize, moments: Array) -> None:
    lap, in_3d = trace.columns, axes.name == "3d"
    path = np.column_stack([lap[f"{axis}_m"] for axis in ("xyz" if in_3d else "xy")])
    segments = list(np.stack([path[:-1], path[1:]], axis=1))
    collection = Line3DCollection if in_3d else LineCollection
    line = collection(segments, cmap=_SPEED_COLOURS, norm=scale, lw=1.8, capstyle="round", zorder=3)
    line.set_array(lap["speed_mps"][:-1])
    axes.add_collection(line)

    colour, marker = trace.look
    marks = (np.interp(moments, lap["t_s"], axis, right=np.nan) for axis in path.T)
    axes.plot(*marks, marker, color=colour, mec="white", mew=0.7, ms=7, label=trace.label, zorder=4)


def _draw_obstacles(
    axes: Any, road: Road, obstacles: Array, traces: Sequence[Trace], moments: Array
) -> None:
    """One that moves is filled where the last car is nearest to it, and outlined at the moments."""
    if not len(obstacles):
        return
    shapes, fills = [], []
    for row in obstacles:
        times = np.append(moments, passing_time(road, row, traces[-1].columns)) if row[-1] else [0]
        own = ground_corners(road, row, np.asarray(times))
        shapes += list(own if axes.name == "3d" else own[..., :2])
        fills += [(1, 1, 1, 0.6)] * (len(own) - 1) + [OBSTACLE_COLOUR]
    collection = Poly3DCollection if axes.name == "3d" else PolyCollection
    drawn = collection(shapes, facecolors=fills, joinstyle="miter", zorder=3.5)
    # The edge keeps one in sight on a long circuit, where it is smaller than a pixel.
    drawn.set(edgecolor=OBSTACLE_COLOUR, linewidth=3 if road.length > _LONG_ROAD_M else 1)
    axes.add_collection(drawn)
    axes.plot([], [], "s", color=OBSTACLE_COLOUR, label="obstacle")


def road_from_above(figure: FigureBase, surface: Array) -> Any:
    axes = figure.add_subplot(xlabel="x, m", ylabel="y, m")
    axes.set_aspect("equal", adjustable="datalim")
    right, left = surface[0, :, :2], surface[-1, :, :2]
    axes.fill(*np.concatenate([right, left[::-1]]).T, color=ASPHALT, lw=0)
    for edge in (right, left):
        axes.plot(*edge.T, color=_EDGE, lw=0.6)
    return axes


def _road_in_3d(figure: Figure, surface: Array) -> Any:
    # Matplotlib sorts whole objects by depth, which would hide the lines behind the road.
    axes: Any = figure.add_subplot(projection="3d", computed_zorder=False)
    x, y, z = np.moveaxis(surface, -1, 0)
    light = LightSource(azdeg=200, altdeg=70)
    axes.plot_surface(
        x, y, z, color=ASPHALT, lightsource=light, rstride=1, cstride=1, lw=0, antialiased=False
    )
    for edge in (surface[0], surface[-1]):
        axes.plot(*edge.T, color=_EDGE, lw=0.8, zorder=2)

    low, high = surface.min(axis=(0, 1)), surface.max(axis=(0, 1))
    span = np.maximum(high - low, 0.08 * (high - low).max())
    tall = span[2] / span.max()  # A tall road, such as a loop, leaves its labels less room.
    for name, start, length in zip("xyz", low, span, strict=True):
        axes.set(**{f"{name}lim": (start, start + length), f"{name}label": f"{name}, m"})
        share = length / span.max()
        fewest = 2 if name == "z" else 1  # Only upright labels have room in a short axis.
        axes.locator_params(axis=name, nbins=max(fewest, round(8 * share)), min_n_ticks=fewest)
        if name == "z" and share < _SHORT_AXIS:
            axes.set_zticks([start, start + length])
            axes.zaxis.set_major_formatter("{x:.0f}" if length > 5 else "{x:.2f}")
        axis = getattr(axes, f"{name}axis")
        axis.labelpad = (30 - 24 * tall) * share
        axis.set_pane_color("none")
    axes.set_box_aspect(span, zoom=1.15 - 0.2 * tall**2)
    axes.view_init(elev=32, azim=-125)
    return axes


def _is_figure(content: bytes) -> bool:
    return _CREATOR.encode() in content
