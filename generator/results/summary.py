"""A Solution in a few fields or words."""

from collections.abc import Sequence
from dataclasses import asdict

from bindings.solution import Solution
from generator.scenarios.scenario import Scenario

_FIELDS = (
    "status",
    "model",
    "backend",
    "linear_solver",
    "lap_time_s",
    "objective",
    "iterations",
    "intervals",
    "degree",
    "lanes",
    "takeovers",
)
_TIMES = ("build", "setup", "solver", "evals", "total")
_CHECKS = ("holds", "max_defect", "max_limit_excess", "max_track_excess_m", "worst_limit")
_CAUSES = {
    "infeasible": "the car cannot keep to the road within its limits",
    "iteration_limit": "the iterations ran out",
    "stalled": "the optimiser made no more progress",
}
_ALSO = {"iteration_limit": ", or raise solver.max_iterations", "stalled": ", or try another mesh"}
_SLOWER = "Try more vehicle.mu, or on an open road a lower start.speed"
# By how a limit's name starts: its words, and what eases it.
_LIMITS = {
    "offset": ("the road's edge", f"{_SLOWER}; and check that the car suits the road's size"),
    "heading": ("the limit of the heading", _SLOWER),
    **dict.fromkeys(("friction", "traction", "braking"), ("the friction limit", _SLOWER)),
    "load": (
        "a load's limit",
        "Try more vehicle.load_max, a gentler crest or dip, or on an open road a lower start.speed",
    ),
    **dict.fromkeys(
        ("speed", "v_long"),
        (
            "a limit of speed",
            "Check vehicle.speed_min and speed_max, and that the car can climb there",
        ),
    ),
    "energy": ("the energy budget", "Try more vehicle.energy_max"),
    **{
        f"{name}{rate}": (
            f"the limit of {words}{' rate' * bool(rate)}",
            f"Try more vehicle.{name}{rate}_max",
        )
        for rate in ("_rate", "")
        for name, words in {"steer": "steering", "accel": "acceleration", "slip": "slip"}.items()
    },
    "drive_force": ("the limit of drive force", "Try more vehicle.drive_force_max"),
    "power": ("the limit of power", "Try more vehicle.power_max"),
}


def summary(solution: Solution) -> dict[str, object]:
    """The object that --json prints."""
    check, blocking, residuals = solution.check, solution.blocking_constraint, solution.residuals
    fields = {name: getattr(solution, name) for name in _FIELDS} | {
        "time_s": {name: getattr(solution.time_s, name) for name in _TIMES},
        "check": check and {name: getattr(check, name) for name in _CHECKS},
        **dict.fromkeys(("blocking_constraint", "obstacle"), blocking and asdict(blocking)),
        "refinement": solution.refinement,
        "convergence": solution.convergence,
        "residuals": asdict(residuals) if residuals else None,
    }
    if slopes := solution.sensitivities:
        fields["sensitivities"] = {key: item.per_unit for key, item in slopes.items()}
        fields["marginal_limits"] = {
            key: item.marginal_limit for key, item in slopes.items() if item.marginal_limit
        }
    return fields


def failure(solution: Solution) -> str:
    cause = _CAUSES.get(solution.status, f"the solve was {solution.status}")
    advice = "Check the car's grip and limits, the road's angles (in radians) and any start speed"
    if blocking := solution.blocking_constraint:
        words, advice = _limit(blocking.limit)
        cause += f"; most in the way is {words}, near s = {blocking.s_m:.1f} m"
    advice += _ALSO.get(solution.status, "")
    return f"No line found for the {solution.model} model: {cause}. {advice}."


def car_table(scenario: Scenario) -> list[list[str]]:
    """For a report: how the car differs from the paper's."""
    settings, own = scenario.settings, scenario.equations.parameters
    rows = [
        [key, f"{settings[key]:g}", item.unit]
        for key, item in scenario.keys.car.items()
        if item in own or f"{settings[key]:g}" != f"{item.default:g}"
    ]
    return [["key", "value", "unit"], *(rows or [["the paper's car", "", ""]])]


def limit_in_words(name: str) -> str:
    return _limit(name)[0]


def _limit(name: str) -> tuple[str, str]:
    if name.endswith("_newton"):
        return (
            f"Newton's method for {name.removesuffix('_newton')}",
            "Give it more steps or a better guess",
        )
    known = (texts for start, texts in _LIMITS.items() if name.startswith(start))
    return next(known, (f"the limit {name}", "Ease the car's limits, or lower start.speed"))


def lap_tables(laps: Sequence[Solution]) -> dict[str, list[list[str]]]:
    """For a report. The first row of each is its header."""
    checks = [["model", "holds", "defect", "limit excess", "of", "track excess, m"]]
    timings = [["model", "lap, s", "mesh", "iterations", *(f"{part}, s" for part in _TIMES[1:])]]
    for lap in laps:
        if check := lap.check:
            figures = f"{check.max_defect:.1e}", f"{check.max_limit_excess:.1%}"
            checks.append(
                [
                    lap.model,
                    "yes" if check.holds else "no",
                    *figures,
                    check.worst_limit or "-",
                    f"{check.max_track_excess_m:.3f}",
                ]
            )
        times = (f"{getattr(lap.time_s, part):.3f}" for part in _TIMES[1:])
        timings.append(
            [
                lap.model,
                f"{lap.lap_time_s:.3f}",
                f"{lap.intervals} × {lap.degree}",
                str(lap.iterations),
                *times,
            ]
        )
    return {"Checks": checks, "Timings": timings}
