"""A Solution in a few fields or words."""

import re
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from bindings.solution import Solution
from generator.results.declared import newton_columns
from generator.scenarios.scenario import Scenario
from generator.vehicles.tyre_keys import has_tyre_keys

_TIMES = ("build", "setup", "solver", "evals", "total")
_CAUSES = {
    "infeasible": "the car cannot keep to the road within its limits",
    "iteration_limit": "the iterations ran out",
    "stalled": "the optimiser made no more progress",
}
_ALSO = {"iteration_limit": ", or raise solver.max_iterations", "stalled": ", or try another mesh"}
_SLOWER = "Try more vehicle.mu, or on an open road a lower start.speed"
_LOAD = "Try more vehicle.load_max, a gentler crest or dip, or on an open road a lower start.speed"
_SPEED = "Check vehicle.speed_min, speed_max and any rev limit, and that the car can climb there"
_TYRE_FILE = "Give a tyre that suits the car, or widen a range, as with vehicle.front_FZMAX"
_WHERE = "(_(front|rear|[fr][lr]))?"
# By the whole names of the built-in models' constraints: their words, and what eases them.
_CONSTRAINTS = {
    "offset_m": ("the road's edge", f"{_SLOWER}; and check that the car suits the road's size"),
    "(front|rear)_(left|right)_(corner|side)": (
        "the road's edge",
        "Check that the car's overhangs, width and vehicle.steer_max let it through there",
    ),
    "obstacles": (
        "an obstacle",
        "Move it, lower mpc.clearance, or on an open road start slower or further from it",
    ),
    "heading_rad": ("the limit of the heading", _SLOWER),
    f"(friction|traction|braking){_WHERE}(_left|_right)?": ("the friction limit", _SLOWER),
    f"load{_WHERE}": ("a load's limit", _LOAD),
    "speed|speed_mps|v_long_mps": ("a limit of speed", _SPEED),
    "energy(_lead_j|_spent_n|_allowance_n)?|regeneration(_power|_torque)?": (
        "the energy budget",
        "Try more vehicle.energy_max",
    ),
    "engine": ("the engine's curve", "Try shorter gears, or a higher vehicle.clutch_speed"),
    "steer_rate_radps": ("the limit of steering rate", "Try more vehicle.steer_rate_max"),
    "steer_rad": ("the limit of steering", "Try more vehicle.steer_max"),
    "accel_rate_mps3": ("the limit of acceleration rate", "Try more vehicle.accel_rate_max"),
    "accel_mps2|acceleration": ("the limit of acceleration", "Try more vehicle.accel_max"),
    "slip_rate_[fr][lr]_ps": ("the limit of slip rate", "Try more vehicle.slip_rate_max"),
    "slip_[fr][lr]": ("the limit of slip", "Try more vehicle.slip_max"),
    "drive": ("the g-g table's limit of driving", "Check that the car can climb there"),
    "drive_force": ("the limit of drive force", "Try more vehicle.drive_force_max"),
    "power": ("the limit of power", "Try more vehicle.power_max"),
}


def summary(solution: Solution) -> dict[str, object]:
    """The object that --json prints."""
    facts: dict[str, object] = _plain(solution)
    facts["time_s"] = {name: getattr(solution.time_s, name) for name in _TIMES}
    facts["blocking_constraint"] = facts["obstacle"]
    if "energy_used_j" in solution.columns:
        facts["energy_used_j"] = float(solution["energy_used_j"][-1])
    if by_key := solution.sensitivities:
        facts["sensitivities"] = {key: item.per_unit for key, item in by_key.items()}
        facts["marginal_limits"] = {
            key: item.marginal_limit for key, item in by_key.items() if item.marginal_limit
        }
    return facts


def _plain(value: Any) -> Any:
    """Records as dictionaries, without the fields that are too long for their `repr`."""
    if not is_dataclass(value):
        return value
    return {item.name: _plain(getattr(value, item.name)) for item in fields(value) if item.repr}


def failure(scenario: Scenario, solution: Solution) -> str:
    cause = _CAUSES.get(solution.status, f"the solve was {solution.status}")
    advice = "Check the car's grip and limits, the road's angles (in radians) and any start speed"
    if blocking := solution.blocking_constraint:
        words, advice = explain_constraint(scenario, blocking.limit)
        cause += f"; most in the way is {words},"
        if blocking.limit == "obstacles" and not solution.iterations:
            cause = "obstacles close the road"
            advice = "Move or narrow them, or lower mpc.clearance"
        cause += f" near s = {blocking.s_m:.1f} m"
        # A file has places, and no stations. So may an obstacle.
        if scenario.road.walls or blocking.limit == "obstacles":
            x, y, _ = scenario.road.point(np.array(blocking.s_m), np.array(0.0))
            cause += f" (x = {x:.1f} m, y = {y:.1f} m)"
    advice += _ALSO.get(solution.status, "")
    return f"No line found for the {solution.model} model: {cause}. {advice}."


def explain_constraint(scenario: Scenario, name: str) -> tuple[str, str]:
    """Its name in words, and what eases it."""
    if unknown := newton_columns(scenario).get(name):
        return f"Newton's method for {unknown}", "Give it more steps or a better guess"
    if not has_tyre_keys(scenario.settings):
        return _explained(name)
    if re.fullmatch("(load|slip_angle)_(front|rear|[fr][lr])", name):
        return "the range of a tyre's file", _TYRE_FILE
    words, way_out = _explained(name)
    return words, way_out.replace("vehicle.mu", "vehicle.tyre_grip")


def _explained(name: str) -> tuple[str, str]:
    known = (texts for names, texts in _CONSTRAINTS.items() if re.fullmatch(names, name))
    return next(known, (f"the limit {name}", "Ease the car's limits, or lower start.speed"))
