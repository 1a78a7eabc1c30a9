"""What each chart of the page shows."""

import re
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np

from generator.common.arrays import Array
from generator.results.report.forces import CORNERS, felt_acceleration, friction_use, has_forces
from generator.results.report.rows import rounded, spread, with_peaks
from generator.results.trace import Trace
from generator.scenarios.scenario import Scenario

Curve = dict[str, object]
Chart = dict[str, object]

_MOST_POINTS = 2000
_MOST_DOTS = 700
_BUILT_IN_COLUMNS = re.compile(
    r"t_s|[sxyz]_m|q[wxyz]|offset_m|heading_rad|(speed|v_long|v_lat)_mps|steer_rad|(tyre_)?accel_mps2"
    r"|friction_cone|power_w|slip_[fr][lr]|load(_[fr][lr])?_n|\w+_rate(_\w+)?"
)
_GUIDE = "#9aa0a6"
_CORNER_NAMES = ("front left", "front right", "rear left", "rear right")
_CORNER_COLOURS = ("#1f5fbf", "#c2185b", "#56b4e9", "#e69f00")
_FRICTION = (
    "The tyres' force, found from the motion, over μ times their loads. The planar and kinematic "
    "models show their own friction cone. The others can pass 1 while they brake or drive in a "
    "turn, unless the car has a driveline: their tyres are not held to a circle."
)
_G_G = (
    "What an accelerometer in the car reads along the road's surface. "
    "Banking, dips and downforce take it beyond μ, the dotted ring."
)


def charts(scenario: Scenario, traces: Sequence[Trace]) -> list[Chart]:
    """Only those that the traces have something for."""
    loaded = [(i, trace) for i, trace in enumerate(traces) if has_forces(trace)]
    friction = [
        _along(i, trace, trace.columns["s_m"], friction_use(scenario, trace)) for i, trace in loaded
    ]
    offsets = [*_edges(scenario), *_column(traces, "offset_m")]
    every = [
        _chart("Speed", "m/s", _column(traces, "speed_mps")),
        *_gap_chart(traces),
        _chart("Steering", "rad", _column(traces, "steer_rad"), "Positive to the left."),
        _chart("Acceleration input", "m/s²", _column(traces, "accel_mps2")),
        _chart("Slip ratios", "", _corners(traces, "slip_{}"), legend=True),
        _chart("Tyre loads", "N", _corners(traces, "load_{}_n"), legend=True),
        _chart("Total load", "N", _column(traces, "load_n")),
        _chart("Friction use", "", friction, _FRICTION),
        _chart("Offset", "m", offsets, "Positive to the left. The road's edges are dotted."),
        _chart("Power", "W", _column(traces, "power_w")),
        *(_chart(name, "", _column(traces, name)) for name in _own_columns(traces)),
        _chart("g-g diagram", "", _g_g(scenario, loaded), _G_G, along=False),
    ]
    return [chart for chart in every if chart["curves"]]


def _own_columns(traces: Sequence[Trace]) -> list[str]:
    """Those that a user's model adds."""
    names = dict.fromkeys(name for trace in traces for name in trace.columns)
    return [name for name in names if not _BUILT_IN_COLUMNS.fullmatch(name)]


def _chart(
    title: str,
    unit: str,
    curves: Sequence[Curve],
    note: str = "",
    *,
    legend: bool = False,
    along: bool = True,
) -> Chart:
    """`along` is for a chart against distance."""
    heading = f"{title}, {unit}" if unit else title
    return {"title": heading, "note": note, "curves": curves, "legend": legend, "along": along}


def _column(traces: Sequence[Trace], name: str) -> list[Curve]:
    return [
        _along(i, trace, trace.columns["s_m"], trace.columns[name])
        for i, trace in enumerate(traces)
        if name in trace.columns
    ]


def _corners(traces: Sequence[Trace], pattern: str) -> list[Curve]:
    return [
        _along(i, trace, trace.columns["s_m"], trace.columns[pattern.format(corner)])
        | {"name": f"{name}, reference" if trace.style == "reference" else name, "colour": colour}
        for i, trace in enumerate(traces)
        for corner, name, colour in zip(CORNERS, _CORNER_NAMES, _CORNER_COLOURS, strict=True)
        if pattern.format(corner) in trace.columns
    ]


def _gap_chart(traces: Sequence[Trace]) -> Iterator[Chart]:
    if len(traces) < 2:
        return
    base = min(traces, key=lambda trace: (trace.style != "reference", trace.columns["t_s"][-1]))
    base_s, base_t = _arrivals(base)
    curves = []
    for i, trace in enumerate(traces):
        s, t = _arrivals(trace)
        gap = t - np.interp(s, base_s, base_t, left=np.nan, right=np.nan)
        curves.append(_along(i, trace, s, gap))
    yield _chart("Time gap", "s", curves, f"How much later each car passes than {base.label}.")


def _arrivals(trace: Trace) -> tuple[Array, Array]:
    """When the car first reaches each station, as it may run backwards for a while."""
    s, t = trace.columns["s_m"], trace.columns["t_s"]
    ahead = np.append(True, s[1:] > np.maximum.accumulate(s)[:-1])
    return s[ahead], t[ahead] - t[0]


def _edges(scenario: Scenario) -> list[Curve]:
    road = scenario.road
    s = np.linspace(road.start, road.end, _MOST_POINTS)
    return [_guide(s, edge(s)) for edge in (road.offset_min, road.offset_max)]


def _g_g(scenario: Scenario, loaded: Sequence[tuple[int, Trace]]) -> list[Curve]:
    curves = []
    for i, trace in loaded:
        forward, left = felt_acceleration(scenario, trace)
        rows = spread(len(left), _MOST_DOTS)
        gravity = scenario.settings["vehicle.gravity"]
        curves.append(_curve(i, trace, left[rows] / gravity, forward[rows] / gravity))
    ring = scenario.settings["vehicle.mu"] * np.exp(2j * np.pi * np.linspace(0, 1, 121))
    return [_guide(ring.real, ring.imag), *curves] if curves else []


def _along(index: int, trace: Trace, s: Array, values: Array) -> Curve:
    known = np.isfinite(values)
    rows = np.flatnonzero(known)[with_peaks(values[known], _MOST_POINTS)]
    return _curve(index, trace, s[rows], values[rows])


def _curve(index: int, trace: Trace, x: Array, y: Array) -> Curve:
    return {
        "lap": index,
        # Plotly reads tags and entities in its labels.
        "name": escape(trace.label, quote=False),
        "colour": trace.colour,
        "dash": "dash" if trace.style == "reference" else "solid",
        "x": rounded(x, 6),
        "y": rounded(y, 5),
    }


def _guide(x: Array, y: Array) -> Curve:
    return {"lap": None, "colour": _GUIDE, "dash": "dot", "x": rounded(x, 6), "y": rounded(y, 5)}
