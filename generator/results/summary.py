"""A Solution in a few fields or words."""

from bindings.solution import Solution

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
_CHECK = "Check the car's grip and limits, the road's angles (in radians) and any start speed"
_ADVICE = {
    "infeasible": f"the car cannot keep to the road within its limits. {_CHECK}.",
    "iteration_limit": f"the iterations ran out. {_CHECK}, or raise solver.max_iterations.",
    "stalled": f"the optimiser made no more progress. {_CHECK}, or try another mesh.",
}


def summary(solution: Solution) -> dict[str, object]:
    """The object that --json prints."""
    times = {name: getattr(solution.time_s, name) for name in _TIMES}
    return {name: getattr(solution, name) for name in _FIELDS} | {"time_s": times}


def failure(solution: Solution) -> str:
    advice = _ADVICE.get(solution.status, f"the solve was {solution.status}.")
    return f"No line found for the {solution.model} model: {advice}"
