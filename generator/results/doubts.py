"""Where a solved line should not be taken at its word, in a line each."""

import re
from math import isnan

import numpy as np

from bindings.solution import Check, Solution
from generator.results.summary import limit_in_words
from generator.transcription.problem import Problem
from generator.transcription.refine import TOLERANCES

# Of the tolerances: an error matters once a user could tell it from the figures.
_MATTERS = np.array([100, 5, 5])
_MOST_BEND_RAD = 0.25  # Of the surface over a wheelbase.
_FLYING_SHARE = 0.5  # Of the top speed.
_LIFTED_SHARE = 1e-3  # Of the weight.
_NEWTON_SHARE = 0.5  # Of its tolerance.


def doubts(problem: Problem, lap: Solution) -> list[str]:
    if lap.check is None:
        return []
    found = [
        _errors(lap, lap.check),
        _curvature(problem, lap),
        _lift(problem, lap),
        _entry(problem, lap),
        _newton(lap),
    ]
    return [line for line in found if line]


def _errors(lap: Solution, check: Check) -> str | None:
    stopped = lap.refinement not in (None, "met")
    errors = check.by_interval[:, 2:]
    limit = check.worst_limit or ""
    words = "the squared friction cone" if limit.startswith("friction") else limit_in_words(limit)
    texts = [
        f"departs from the equations by {check.max_defect:.1%}",
        f"passes {words} by {check.max_limit_excess:.0%}",
        f"leaves the road by {check.max_track_excess_m:.2f} m",
    ]
    places = check.by_interval[errors.argmax(axis=0), :2].mean(axis=1)
    matters = errors.max(axis=0) >= np.array(list(TOLERANCES.values())) * (
        1 if stopped else _MATTERS
    )
    parts = [
        f"{text} near s = {s:.1f} m" for text, s, m in zip(texts, places, matters, strict=True) if m
    ]
    found = f"between its points the line {' and '.join(parts)}"
    if stopped:
        left = found if parts else "the lap time still moves"
        return f"refining stopped, as {lap.refinement}; {left}."
    return f"{found}. --refine mends that." if parts else None


def _curvature(problem: Problem, lap: Solution) -> str | None:
    s = lap["s_m"]
    roll, pitch, _ = problem.road.turn_rates(s)
    bend = np.abs([roll, pitch, problem.road.cross_bend(s)]).max(axis=0) * problem.wheelbase
    worst = np.argmax(bend)
    if bend[worst] < _MOST_BEND_RAD or lap.model == "planar":
        return None
    return (
        f"near s = {s[worst]:.1f} m the surface bends by {bend[worst]:.2f} rad over a wheelbase, "
        "and the models take it to be nearly flat under the car."
    )


def _lift(problem: Problem, lap: Solution) -> str | None:
    loads = np.min(
        [values for name, values in lap.columns.items() if re.fullmatch(r"load(_\w+)?_n", name)],
        axis=0,
    )
    weight = problem.settings["vehicle.mass"] * problem.settings["vehicle.gravity"]
    lifted = np.flatnonzero(loads < _LIFTED_SHARE * weight)
    if not len(lifted):
        return None
    return (
        f"near s = {lap['s_m'][lifted[0]]:.1f} m a wheel is about to lift. The models allow "
        "no less load, where a real car would go on with that wheel in the air."
    )


def _entry(problem: Problem, lap: Solution) -> str | None:
    speed, free = lap["speed_mps"][0], isnan(problem.settings["start.speed"])
    if (
        problem.road.closed
        or not free
        or speed < _FLYING_SHARE * problem.settings["vehicle.speed_max"]
    ):
        return None
    return f"the open road's start is free, so the car enters at {speed:.0f} m/s. Set start.speed."


def _newton(lap: Solution) -> str | None:
    for name, shares in lap.columns.items():
        if name.endswith("_newton") and shares.max() > _NEWTON_SHARE:
            return (
                f"near s = {lap['s_m'][shares.argmax()]:.1f} m the line keeps to where Newton's "
                f"method finds {name.removesuffix('_newton')}, and may be too slow for that. "
                "Give it more steps or a better guess."
            )
    return None
