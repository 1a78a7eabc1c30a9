"""What each chart of the page shows."""

import re
from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

from generator.common.arrays import Array
from generator.results.report.forces import felt_acceleration, friction_use, has_forces
from generator.results.report.rows import rounded, spread, with_peaks
from generator.results.trace import Trace
from generator.scenarios.scenario import Scenario
from generator.vehicles.features import unused_keys

Curve = dict[str, object]
Chart = dict[str, object]

_MOST_POINTS = 2000
_MOST_DOTS = 700
_BUILT_IN_COLUMNS = re.compile(
    r"t_s|[sxyz]_m|q[wxyz]|offset_m|heading_rad|(speed|v_long|v_lat)_mps|steer_rad|(tyre_)?accel_mps2"
    r"|(long|lat)itude_deg|friction_cone|power_w|slip_[fr][lr]|load(_[fr][lr])?_n"
    r"|share_(along|across)(_rate)?|lateral_accel_mps2|apparent_gravity_mps2"
    r"|(yaw|steer)_rate_radps|accel_rate_mps3|slip_rate_[fr][lr]_ps|mu(_[fr][lr]|_front|_rear)?"
    r"|battery_power_w|energy_used_j|engine_speed_radps|(drag|downforce)_n|gear"
)
_GUIDE = "#9aa0a6"
_CORNERS = {"fl": "front left", "fr": "front right", "rl": "rear left", "rr": "rear right"}
_CORNER_COLOURS = ("#1f5fbf", "#c2185b", "#56b4e9", "#e69f00")
_FRICTION = (
    "The tyres' force, found from the motion, over μ times their loads. Models whose tyres do not "
    "slip show their own limit. The others can pass 1 while they brake or drive in a turn, unless "
    "the car has a driveline: their tyres are not held to a circle."
)
_G_G = (
    "What an accelerometer in the car reads along the road's surface. "
    "Banking, dips and downforce take it beyond μ, the dotted ring."
)


def charts(scenario: Scenario, traces: Sequence[Trace]) -> list[Chart]:
    """Only those that the traces have something for."""
    road = scenario.road
    s = np.linspace(road.start, road.end, _MOST_POINTS)
    edges = [_guide(s, edge(s)) for edge in (road.offset_min, road.offset_max)]
    offsets = edges + _column(traces, "offset_m")
    loaded = [(i, trace) for i, trace in enumerate(traces) if has_forces(trace)]
    friction = [_along(i, trace, friction_use(scenario, trace)) for i, trace in loaded]
    names = dict.fromkeys(name for trace in traces for name in trace.columns)
    users_own = [name for name in names if not _BUILT_IN_COLUMNS.fullmatch(name)]
    every = [
        _chart("Speed, m/s", _column(traces, "speed_mps")),
        *([_gap_chart(traces)] if len(traces) > 1 else []),
        _chart("Steering, rad", _column(traces, "steer_rad"), "Positive to the left."),
        _chart("Acceleration input, m/s²", _column(traces, "accel_mps2")),
        _chart("Slip ratios", _corners(traces, "slip_{}")) | {"legend": True},
        _chart("Tyre loads, N", _corners(traces, "load_{}_n")) | {"legend": True},
        _chart("Total load, N", _column(traces, "load_n")),
        _chart("Road friction μ", _road_friction(traces)) | {"legend": True},
        _chart("Apparent gravity, m/s²", _column(traces, "apparent_gravity_mps2")),
        _chart("Friction use", friction, _FRICTION),
        _chart("Offset, m", offsets, "Positive to the left. The road's edges are dotted."),
        _chart("Power, W", _column(traces, "power_w")),
        _chart("Battery's power, W", _column(traces, "battery_power_w")),
        _chart("Energy used, J", _column(traces, "energy_used_j")),
        _chart("Drag, N", _column(traces, "drag_n")),
        _chart("Downforce, N", _column(traces, "downforce_n")),
        _chart("Engine speed, rpm", _column(traces, "engine_speed_radps", 30 / np.pi)),
        _chart("Gear", _column(traces, "gear")),
        *(_chart(name, _column(traces, name)) for name in users_own),
        _chart("g-g diagram", _g_g(scenario, loaded), _G_G) | {"along": False},
    ]
    return [chart for chart in every if chart["curves"]]


def _chart(title: str, curves: Sequence[Curve], note: str = "") -> Chart:
    """`along` is for a chart against distance."""
    return {"title": title, "note": note, "curves": curves, "legend": False, "along": True}


def _column(traces: Sequence[Trace], name: str, factor: float = 1.0) -> list[Curve]:
    return [
        _along(i, t, factor * t.columns[name]) for i, t in enumerate(traces) if name in t.columns
    ]


def _road_friction(traces: Sequence[Trace]) -> list[Curve]:
    axles = _corners(traces, "mu_{}", {"front": "front", "rear": "rear"})
    return [*_corners(traces, "mu_{}"), *axles, *_column(traces, "mu")]


def _corners(
    traces: Sequence[Trace], pattern: str, corners: Mapping[str, str] = _CORNERS
) -> list[Curve]:
    return [
        _along(i, trace, trace.columns[pattern.format(corner)])
        | {"name": f"{name}, reference" if trace.is_reference else name, "colour": colour}
        for i, trace in enumerate(traces)
        for (corner, name), colour in zip(corners.items(), _CORNER_COLOURS, strict=False)
        if pattern.format(corner) in trace.columns
    ]


def _gap_chart(traces: Sequence[Trace]) -> Chart:
    base = min(traces, key=lambda trace: (not trace.is_reference, trace.columns["t_s"][-1]))
    passings = np.array([base.columns["s_m"], _arrivals(base)])
    base_s, base_t = passings[:, np.isfinite(passings[1])]
    curves = []
    for i, trace in enumerate(traces):
        due = np.interp(trace.columns["s_m"], base_s, base_t, left=np.nan, right=np.nan)
        curves.append(_along(i, trace, _arrivals(trace) - due))
    return _chart("Time gap, s", curves, f"How much later each car passes than {base.label}.")


def _arrivals(trace: Trace) -> Array:
    """When the car first reaches each row's station. NaN where it has been there before."""
    s, t = trace.columns["s_m"], trace.columns["t_s"]
    return np.where(np.append(True, s[1:] > np.maximum.accumulate(s)[:-1]), t - t[0], np.nan)


def _g_g(scenario: Scenario, loaded: Sequence[tuple[int, Trace]]) -> list[Curve]:
    curves, gravity = [], scenario.settings["vehicle.gravity"]
    for i, trace in loaded:
        forward, left = felt_acceleration(scenario, trace)
        rows = spread(len(left), _MOST_DOTS)
        curves.append(_curve(i, trace, left[rows] / gravity, forward[rows] / gravity))
    if "mu" in unused_keys(scenario.equations):
        return curves
    ring = scenario.settings["vehicle.mu"] * np.exp(2j * np.pi * np.linspace(0, 1, 121))
    return [_guide(ring.real, ring.imag), *curves] if curves else []


def _along(index: int, trace: Trace, values: Array) -> Curve:
    known = np.isfinite(values)
    rows = np.flatnonzero(known)[with_peaks(values[known], _MOST_POINTS)]
    return _curve(index, trace, trace.columns["s_m"][rows], values[rows])


def _curve(index: int, trace: Trace, x: Array, y: Array) -> Curve:
    name = escape(trace.label, quote=False)  # Plotly reads tags and entities in its labels.
    dash = "dash" if trace.is_reference else "solid"
    return _guide(x, y) | {"lap": index, "name": name, "colour": trace.colour, "dash": dash}


def _guide(x: Array, y: Array) -> Curve:
    """A curve that belongs to no lap."""
    return {"lap": None, "colour": _GUIDE, "dash": "dot", "x": rounded(x, 6), "y": rounded(y, 5)}
