"""Says what in a result is not a finite number, and where."""

from collections.abc import Mapping

import numpy as np

from bindings.solution import UNDEFINED_EXCESS, Check
from generator.common.arrays import Array
from generator.results.declared import traced
from generator.scenarios.scenario import Scenario

KEEP_DEFINED = "Keep its roots, logarithms and quotients defined all along the road"


def undefined_between_points(scenario: Scenario, check: Check) -> str | None:
    if check.max_limit_excess >= UNDEFINED_EXCESS:
        return (
            f"{_called(scenario, str(check.worst_limit))} is not a finite number near s = "
            f"{check.worst_limit_s_m:.1f} m, between the points, so nothing holds the lap to it "
            f"there. {KEEP_DEFINED}."
        )
    return None


def undefined_column(columns: Mapping[str, Array]) -> str | None:
    for name, values in columns.items():
        for s in columns["s_m"][~np.isfinite(values)]:
            return f"the output {name} is not a finite number near s = {s:.1f} m. {KEEP_DEFINED}."
    return None


def _called(scenario: Scenario, name: str) -> str:
    model = traced(scenario)
    if any(constraint.name == name for constraint in model.constraints):
        return f"the limit {name}"
    return f"the rate of {name}" if name in model.rates else name
