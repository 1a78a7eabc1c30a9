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
_ADVICE = {
    "infeasible": "the car cannot keep to the road within its limits. "
    "Try a lower start speed, more grip or a wider road.",
    "iteration_limit": "the iterations ran out. If the road can be driven at this start speed, "
    "raise solver.max_iterations or try another mesh.",
    "stalled": "the optimiser made no more progress. Try a lower start speed or another mesh.",
}


def summary(solution: Solution) -> dict[str, object]:
    """The object that --json prints."""
    times = {name: getattr(solution.time_s, name) for name in _TIMES}
    return {name: getattr(solution, name) for name in _FIELDS} | {"time_s": times}


def failure(solution: Solution) -> str:
    advice = _ADVICE.get(solution.status, f"the solve was {solution.status}.")
    return f"No line found for the {solution.model} model: {advice}"
