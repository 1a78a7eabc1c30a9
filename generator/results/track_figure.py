"""The picture of a track: the road over the points that were read, its profiles, and its misfit."""

import numpy as np
from matplotlib.figure import Figure

from generator.common.arrays import Array
from generator.results.backdrop_figure import draw_backdrop
from generator.results.figure import road_from_above
from generator.results.friction import friction_lanes
from generator.results.friction_figure import shade_friction
from generator.scenarios.track import Track
from generator.surveys.accuracy import misfits

_COLOURS = {"left": "#0072b2", "right": "#d55e00"}
_INK = "#111111"
_MOST_DOTS = 4000
_LEAST_SPAN = 1e-4  # Of a chart, so that rounding errors do not look like bends.


def draw_track(title: str, track: Track) -> Figure:
    road, fit = track.road, track.fit
    s = np.append(road.stations(per_piece=32), road.end)
    offsets = {"right": road.offset_min(s), "left": road.offset_max(s)}
    edges = road.point(s, np.array(list(offsets.values())))
    figure = Figure(figsize=(14, 8), layout="constrained")
    figure.suptitle(title, parse_math=False)
    halves = figure.add_gridspec(1, 2)
    above, charts = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    axes = road_from_above(above, edges)
    x, y, _ = road.point(s, np.zeros_like(s)).T
    ahead = np.exp(1j * road.heading(s[:1]))
    axes.plot(x, y, color=_INK, lw=0.4, label="reference line")
    axes.plot(x[0], y[0], "o", ms=5, color=_INK, label="start")
    axes.quiver(x[0], y[0], ahead.real, ahead.imag, color=_INK, scale=14, width=0.004, zorder=3)

    panels: dict[str, list[tuple[str, Array, Array]]] = {
        "offset, m": [(side, s, offset) for side, offset in offsets.items()],
        "curvature, 1/m": [("", s, road.heading(s, 1))],
    }
    if np.ptp(edges[..., 2]) > 1e-6 * road.length:
        panels["height, m"] = [(side, s, e[:, 2]) for side, e in zip(offsets, edges, strict=True)]
        panels["bank, rad"] = [("", s, road.bank(s))]
    if np.any(road.grip(s) != 1):
        panels["grip"] = [("", s, road.grip(s))]
    if road.grip_map:
        shade_friction(above, axes, road, track.mu)
        at, _, friction = friction_lanes(road, track.mu)
        panels["least and most μ"] = [
            ("", at, friction.min(axis=0)),
            ("", at, friction.max(axis=0)),
        ]
    if fit:
        draw_backdrop(axes, fit.survey.backdrop, edges[..., 0] + 1j * edges[..., 1], whole=True)
    if fit and (fit.survey.backdrop.pixels or fit.survey.backdrop.cones):
        for side, edge in zip(offsets, edges, strict=True):
            axes.plot(*edge.T[:2], color=_COLOURS[side], lw=0.7, label=f"{side} edge")
    elif fit:
        for side, edge in [("left", fit.survey.left), ("right", fit.survey.right)]:
            dots = fit.survey.origin + edge.points[:: 1 + len(edge.points) // _MOST_DOTS]
            axes.plot(dots.real, dots.imag, ".", ms=1.5, color=_COLOURS[side], label=f"{side} edge")
    # The misfit goes by the stations of the road as it was read.
    if fit and fit.road.heading is road.heading:
        orders = {side: (m, np.argsort(m.s)) for side, m in misfits(fit).items()}
        panels["fit error, m"] = [(k, m.s[i], m.distance[i]) for k, (m, i) in orders.items()]
    above.legend(loc="outside lower center", ncols=4, frameon=False, numpoints=1)

    column = charts.subplots(len(panels), sharex=True)
    for chart, (label, curves) in zip(column, panels.items(), strict=True):
        for side, at, values in curves:
            chart.plot(at, values, color=_COLOURS.get(side, _INK), lw=0.8)
        low, high = chart.get_ylim()
        if high - low < _LEAST_SPAN:
            chart.set_ylim(low - _LEAST_SPAN, high + _LEAST_SPAN)
        chart.set(ylabel=label, xlim=(road.start, road.end))
        chart.grid(alpha=0.3)
    column[-1].set_xlabel("s, m")
    return figure
