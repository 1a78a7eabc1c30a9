"""A Solution in a few fields or words."""

from dataclasses import fields, is_dataclass
from typing import Any

from bindings.solution import Solution

_TIMES = ("build", "setup", "solver", "evals", "total")
_CAUSES = {
    "infeasible": "the car cannot keep to the road within its limits",
    "iteration_limit": "the iterations ran out",
    "stalled": "the optimiser made no more progress",
}
_ALSO = {"iteration_limit": ", or raise solver.max_iterations", "stalled": ", or try another mesh"}
_SLOWER = "Try more vehicle.mu, or on an open road a lower start.speed"
_LOAD = "Try more vehicle.load_max, a gentler crest or dip, or on an open road a lower start.speed"
_SPEED = "Check vehicle.speed_min and speed_max, and that the car can climb there"
# By how a constraint's name starts: its words, and what eases it.
_CONSTRAINTS = {
    "offset": ("the road's edge", f"{_SLOWER}; and check that the car suits the road's size"),
    "heading": ("the limit of the heading", _SLOWER),
    **dict.fromkeys(("friction", "traction", "braking"), ("the friction limit", _SLOWER)),
    "load": ("a load's limit", _LOAD),
    **dict.fromkeys(("speed", "v_long"), ("a limit of speed", _SPEED)),
    "energy": ("the energy budget", "Try more vehicle.energy_max"),
    "steer_rate": ("the limit of steering rate", "Try more vehicle.steer_rate_max"),
    "steer": ("the limit of steering", "Try more vehicle.steer_max"),
    "accel_rate": ("the limit of acceleration rate", "Try more vehicle.accel_rate_max"),
    "accel": ("the limit of acceleration", "Try more vehicle.accel_max"),
    "slip_rate": ("the limit of slip rate", "Try more vehicle.slip_rate_max"),
    "slip": ("the limit of slip", "Try more vehicle.slip_max"),
    "drive_force": ("the limit of drive force", "Try more vehicle.drive_force_max"),
    "power": ("the limit of power", "Try more vehicle.power_max"),
}


def summary(solution: Solution) -> dict[str, object]:
    """The object that --json prints."""
    facts: dict[str, object] = _plain(solution)
    facts["time_s"] = {name: getattr(solution.time_s, name) for name in _TIMES}
    facts["blocking_constraint"] = facts["obstacle"]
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


def failure(solution: Solution) -> str:
    cause = _CAUSES.get(solution.status, f"the solve was {solution.status}")
    advice = "Check the car's grip and limits, the road's angles (in radians) and any start speed"
    if blocking := solution.blocking_constraint:
        words, advice = explain_constraint(blocking.limit)
        cause += f"; most in the way is {words}, near s = {blocking.s_m:.1f} m"
    advice += _ALSO.get(solution.status, "")
    return f"No line found for the {solution.model} model: {cause}. {advice}."


def explain_constraint(name: str) -> tuple[str, str]:
    """Its name in words, and what eases it."""
    if name.endswith("_newton"):
        unknown = name.removesuffix("_newton")
        return f"Newton's method for {unknown}", "Give it more steps or a better guess"
    known = (texts for start, texts in _CONSTRAINTS.items() if name.startswith(start))
    return next(known, (f"the limit {name}", "Ease the car's limits, or lower start.speed"))
