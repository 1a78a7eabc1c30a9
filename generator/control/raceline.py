"""A controller's default reference: the fastest lap with a share of the grip."""

from collections.abc import Mapping
from math import isfinite

from bindings.solution import MAX_ROWS
from generator.common.arrays import Array
from generator.common.errors import CheckWarning, NoReferenceError, warn
from generator.results.summary import failure
from generator.results.warnings import check_warning
from generator.solvers.interface import Listener
from generator.solvers.solving import solve
from generator.transcription.problem import Problem
from generator.vehicles import GRIPPING_MODEL

_ROWS_PER_WHEELBASE = 4


def raceline(problem: Problem, listener: Listener | None) -> Mapping[str, Array]:
    """Its columns, in rows close enough to be joined by straight lines."""
    if isfinite(problem.settings["vehicle.energy_max"]):
        warn(
            "A controller does not use vehicle.energy_max: only its reference keeps to the budget."
        )
    share = problem.settings["mpc.grip_share"]
    eased = problem.with_settings({"vehicle.mu": share * problem.settings["vehicle.mu"]})
    if problem.equations.traits.drifts:
        eased = eased.with_model(GRIPPING_MODEL)
    step = max(problem.wheelbase / _ROWS_PER_WHEELBASE, 2 * problem.road.length / MAX_ROWS)
    lap = solve(eased, step=step, listener=listener)
    if not lap.solved:
        raise NoReferenceError(
            f"{failure(lap)} This was the controller's reference, at {share:.0%} of the grip "
            "(mpc.grip_share)."
        )
    if warning := check_warning(eased, lap):
        warn(f"the controller's reference: {warning}", CheckWarning)
    return lap.columns
