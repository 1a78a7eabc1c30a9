"""A lap's sensitivities as a ranked table, for the terminal and the report."""

from collections.abc import Mapping, Sequence

from bindings.solution import Sensitivity, Solution
from generator.scenarios.scenario import Scenario

_LEAST_SHOWN = 1e-7  # Of the lap time: below this, a slope is what the barrier leaves of none.


def sensitivity_tables(
    scenarios: Sequence[Scenario], laps: Sequence[Solution]
) -> dict[str, list[list[str]]]:
    """By their titles. The first row of each is its header."""
    return {
        f"Sensitivities{f', {lap.model}' * (len(laps) > 1)}": _table(
            scenario, lap.sensitivities, _LEAST_SHOWN * lap.lap_time_s
        )
        for scenario, lap in zip(scenarios, laps, strict=True)
        if lap.sensitivities and lap.lap_time_s
    }


def _table(scenario: Scenario, slopes: Mapping[str, Sensitivity], least: float) -> list[list[str]]:
    rows = [["key", "value", "s per +1 %", "s per unit", "unit", "unreliable"]]
    keys = scenario.keys.car
    for key, item in slopes.items():
        value = scenario.settings[key]
        if item.marginal_limit or abs(item.per_percent if value else item.per_unit) > least:
            per_percent = f"{item.per_percent:+.5f}" if value else "-"
            figures = f"{value:g}", per_percent, f"{item.per_unit:+.3g}"
            warning = f"{item.marginal_limit} is only just active" if item.marginal_limit else ""
            rows.append([key, *figures, keys[key].unit, warning])
    return rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows]
