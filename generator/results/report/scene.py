"""The road, the car's size and each lap's motion, as the page's 3D views take them."""

from collections.abc import Sequence

import numpy as np

from generator.common.arrays import Array
from generator.results import obstacles
from generator.results.attitude import body_axes
from generator.results.report.rows import rounded, spread
from generator.results.report.scenery import scenery, shifted
from generator.results.trace import Trace
from generator.roads.road import Road
from generator.scenarios.scenario import Scenario

_MOST_POSES, _MOST_OBSTACLE_POSES = 4000, 500
_FEWEST_STATIONS, _MOST_STATIONS = 240, 2500
_POINTS_ACROSS_AN_ARC = 17
_FAR_M = 10_000  # WebGL's single precision cannot hold a map's coordinates, so these are shifted.


def scene(scenario: Scenario, traces: Sequence[Trace]) -> dict[str, object]:
    road = scenario.road
    # Beside cones, a coarse edge would seem to cut through them.
    step = scenario.wheelbase / (3 if scenario.backdrop.cones else 1)
    count = int(np.clip(road.length / step, _FEWEST_STATIONS, _MOST_STATIONS))
    s = np.linspace(road.start, road.end, count)
    across = _POINTS_ACROSS_AN_ARC if road.cross_bend(s).any() else 2
    surface = road.point(s, np.linspace(road.offset_min(s), road.offset_max(s), across))
    origin = _FAR_M * np.round(surface.mean(axis=(0, 1)) / _FAR_M)
    return {
        "origin": origin.tolist(),
        "road": {
            "start": road.start,
            "length": road.length,
            "closed": road.closed,
            "sections": rounded(surface.swapaxes(0, 1) - origin, 7),
        },
        "scenery": scenery(shifted(scenario.backdrop, -complex(*origin[:2])), surface - origin),
        "obstacles": _obstacles(scenario, traces, origin),
        "car": _car(scenario),
        "laps": [_motion(road, trace, origin) for trace in traces],
    }


def _obstacles(scenario: Scenario, traces: Sequence[Trace], origin: Array) -> dict[str, object]:
    duration = max((float(np.ptp(trace.columns["t_s"])) for trace in traces), default=0.0)
    moments = []
    for row in scenario.obstacles:
        steps = min(abs(row[-1]) * duration / scenario.wheelbase, _MOST_OBSTACLE_POSES)
        times = np.linspace(0, duration, 1 + int(np.ceil(steps)))
        moments.append(rounded(obstacles.ground_corners(scenario.road, row, times) - origin, 7))
    return {"colour": obstacles.COLOUR, "duration": duration or 1, "all": moments}


def _car(scenario: Scenario) -> dict[str, object]:
    """`outline` is the rectangle that keeps off the edges, if the car has one."""
    car = {name: scenario.settings[f"vehicle.{name}"] for name in ("lf", "lr", "tf", "tr")}
    if not scenario.has_outline:
        return {**car}
    body = scenario.body
    return {**car, "outline": {"front": body.front, "rear": body.rear, "half": body.half_width}}


def _motion(road: Road, trace: Trace, origin: Array) -> dict[str, object]:
    rows = spread(len(trace.columns["t_s"]), _MOST_POSES)
    lap = {name: values[rows] for name, values in trace.columns.items()}
    axes = body_axes(road, lap)
    return {
        "colour": trace.colour,
        "t": rounded(lap["t_s"] - lap["t_s"][0], 7),
        "s": rounded(lap["s_m"], 6),
        "speed": rounded(lap["speed_mps"], 4),
        "steer": rounded(lap.get("steer_rad", np.zeros(len(rows))), 3),
        "position": rounded(np.column_stack([lap["x_m"], lap["y_m"], lap["z_m"]]) - origin, 7),
        "forward": np.round(axes[..., 0], 4).tolist(),
        "up": np.round(axes[..., 2], 4).tolist(),
    }
