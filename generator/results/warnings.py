"""Where a solved lap should not be taken at its word, in a sentence or two each."""

from collections.abc import Iterator
from math import isnan

import numpy as np

from bindings.solution import UNDEFINED_EXCESS, Solution
from generator.results.declared import load_columns, newton_columns
from generator.results.summary import explain_constraint
from generator.results.tyre_ranges import range_warnings
from generator.results.undefined import undefined_between_points, undefined_column
from generator.roads.clearance import Clearance
from generator.roads.edge_lines import edge_frames
from generator.roads.fence import Outline
from generator.scenarios.scenario import Scenario

_MOST_BEND_RAD = 0.25  # Of the surface over a wheelbase.
_FLYING_SHARE = 0.5  # Of the top speed.
_SIDEWAYS_FACTOR = 1.2  # The whole speed over the forward one.
_LIFTED_SHARE = 1e-3  # Of the weight.
_NEWTON_SHARE = 0.5  # Of its tolerance.
_WHEELS_OVER = 0.025  # In wheelbases.
_CONES = ("friction", "friction_front", "friction_rear")


def lap_warnings(scenario: Scenario, lap: Solution) -> list[str]:
    if lap.check is None:
        return []
    kinds = _curvature, _lift, _entry, _newton, _wheels
    firsts = (next(kind(scenario, lap), None) for kind in kinds)
    ranges = range_warnings(scenario.settings, lap.columns)
    return [warning for warning in (check_warning(scenario, lap), *firsts, *ranges) if warning]


def check_warning(scenario: Scenario, lap: Solution) -> str | None:
    """Where the trajectory does not hold or an output is no number, or why refining stopped."""
    found = _between_points(scenario, lap), undefined_column(lap.columns)
    return " Also, ".join(filter(None, found)) or None


def _between_points(scenario: Scenario, lap: Solution) -> str | None:
    check, stopped = lap.check, lap.refinement not in (None, "met")
    if check is None or (check.holds and not stopped):
        return None
    if check.holds:
        return f"refining stopped, as {lap.refinement}. The line holds, but is not as refined."
    errors = check.by_interval[:, 2:]
    worst = check.worst_limit or ""
    cone = worst in _CONES and scenario.equations.traits.slips is False
    words = "the squared friction cone" if cone else explain_constraint(scenario, worst)[0]
    or_obstacle = ", or comes too near an obstacle," * bool(len(scenario.obstacles))
    texts = [
        f"departs from the equations by {_rounded(100 * check.max_defect)}%"
        if check.max_defect < UNDEFINED_EXCESS
        else "cannot be integrated",
        f"passes {words} by {_rounded(100 * check.max_limit_excess)}%",
        f"leaves the road{or_obstacle} by {_rounded(check.max_track_excess_m)} m",
    ]
    places = check.by_interval[errors.argmax(axis=0), :2].mean(axis=1)
    missed = ~(errors.max(axis=0) / scenario.tolerances <= 1)
    if undefined := undefined_between_points(scenario, check):
        missed &= errors.max(axis=0) < UNDEFINED_EXCESS
    parts = [
        f"{text} near s = {s:.1f} m" for text, s, m in zip(texts, places, missed, strict=True) if m
    ]
    found = f"between its points the line {' and '.join(parts)}."
    if undefined:
        return f"{undefined} Also, {found}" if parts else undefined
    if stopped and not scenario.road.closed and missed[errors.argmax(axis=0) == 0].any():
        found += " Check that [start] keeps to the limits."
    if stopped:
        return f"{found} Refining the mesh stopped, as {lap.refinement}."
    return f"{found} Give no mesh, or add --refine."


def _rounded(value: float) -> str:
    return f"{value:.0f}" if value >= 10 else f"{value:.2g}"


def _curvature(scenario: Scenario, lap: Solution) -> Iterator[str]:
    s = lap["s_m"]
    roll, pitch, _ = scenario.road.turn_rates(s)
    bend = np.abs([roll, pitch, scenario.road.cross_bend(s)]).max(axis=0) * scenario.wheelbase
    if bend.max() >= _MOST_BEND_RAD and not scenario.equations.traits.flat:
        yield (
            f"near s = {s[bend.argmax()]:.1f} m the surface bends by {bend.max():.2f} rad over a "
            "wheelbase, and the models take it to be nearly flat under the car."
        )


def _lift(scenario: Scenario, lap: Solution) -> Iterator[str]:
    loads = [lap[name] for name in load_columns(scenario, lap.columns)]
    weight = scenario.settings["vehicle.mass"] * scenario.settings["vehicle.gravity"]
    for s in lap["s_m"][np.min(loads, axis=0) < _LIFTED_SHARE * weight]:
        yield (
            f"near s = {s:.1f} m a wheel is about to lift. The models allow no less load, where a "
            "real car would go on with that wheel in the air."
        )


def _entry(scenario: Scenario, lap: Solution) -> Iterator[str]:
    if scenario.road.closed:
        return
    speed, forward = lap["speed_mps"][0], scenario.settings["start.speed"]
    entry = f"at {speed:.0f} m/s"
    if isnan(forward) and speed >= _FLYING_SHARE * scenario.settings["vehicle.speed_max"]:
        yield f"the open road's start is free, so the car enters {entry}. Set start.speed."
    if speed > _SIDEWAYS_FACTOR * forward and isnan(scenario.settings["start.lateral_speed"]):
        yield (
            f"start.speed is only the forward speed, so the car enters sideways {entry}. "
            "Set start.lateral_speed."
        )


def _wheels(scenario: Scenario, lap: Solution) -> Iterator[str]:
    """The check keeps only a disc on the road, unless the car has overhangs."""
    road, car, most = scenario.road, scenario.settings, _WHEELS_OVER * scenario.wheelbase
    if not (road.walls and car["vehicle.width"]) or scenario.has_outline:
        return
    half_track = min(max(car["vehicle.tf"], car["vehicle.tr"]), car["vehicle.width"] / 2)
    s, offset = lap["s_m"], lap["offset_m"]
    room = np.minimum(road.offset_max(s) - offset, offset - road.offset_min(s))
    lever = max(car["vehicle.lf"], car["vehicle.lr"])
    turn = np.abs(lap["heading_rad"]) + lever * np.abs(road.heading(s, 1))
    near = room + most < half_track + lever * turn  # The measure itself takes milliseconds.
    if not near.any():
        return
    wheels, s = Outline(car["vehicle.lf"], car["vehicle.lr"], half_track, 0), s[near]
    clearance = Clearance(wheels, road.walls, road.lap_length, s, edge_frames(road, s))
    if (excess := clearance.excess(offset[near], lap["heading_rad"][near])).max() > most:
        yield (
            f"near s = {s[excess.argmax()]:.1f} m the wheels pass the edge by {excess.max():.2f} "
            "m, as only the car's middle is kept on the road. To keep all of it there, set "
            "vehicle.front_overhang and vehicle.rear_overhang."
        )


def _newton(scenario: Scenario, lap: Solution) -> Iterator[str]:
    for name, unknown in newton_columns(scenario).items():
        if (shares := lap[name]).max() > _NEWTON_SHARE:
            yield (
                f"near s = {lap['s_m'][shares.argmax()]:.1f} m the line keeps to where Newton's "
                f"method finds {unknown}, and may be too slow for that. "
                "Give it more steps or a better guess."
            )
