"""What a model's columns mean. A user's model declares that, and its names do not tell."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from generator.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from generator.vehicles.model import Model

_BUILT_IN_LOADS = ("load_n", "load_fr_n", "load_fl_n", "load_rr_n", "load_rl_n")


def load_columns(scenario: Scenario, columns: Collection[str]) -> list[str]:
    """Those of `columns` that stay positive while the car is on the road."""
    loads = traced(scenario).load_columns if scenario.own_model else _BUILT_IN_LOADS
    return [name for name in loads if name in columns]


def newton_columns(scenario: Scenario) -> dict[str, str]:
    """Those of the last Newton steps, each with its first unknown. A constraint has each's name."""
    names = traced(scenario).newton_columns if scenario.own_model else []
    return {name: name.removesuffix("_newton") for name in names}


def traced(scenario: Scenario) -> "Model":
    # Imported here, as it needs CasADi.
    from generator.tracing.tracer import trace

    return trace(scenario.equations, False)
