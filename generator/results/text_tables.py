"""Tables for the terminal and the report. The first row of each is its header."""

from collections.abc import Sequence

from bindings.solution import Solution
from generator.scenarios.scenario import Scenario
from generator.vehicles.own_keys import library_keys, public_key
from generator.vehicles.tyre_keys import comes_from_file

Table = list[list[str]]

_TIMES = ("setup", "solver", "evals", "total")
_LEAST_SHOWN = 1e-7  # Of the lap time: below this, a derivative is what the barrier leaves of none.


def car_table(scenario: Scenario) -> Table:
    """How the car differs from the paper's."""
    settings, own = scenario.settings, scenario.equations.parameters
    rows = [
        [public_key(key), f"{settings[key]:g}", item.unit]
        for key, item in scenario.keys.car.items()
        if (item in own or f"{settings[key]:g}" != f"{item.default:g}") and not comes_from_file(key)
    ]
    for key, table in scenario.car_tables.items():
        rows.append([key, f"a table of {' × '.join(str(len(axis)) for axis in table.axes)}", ""])
    return [["key", "value", "unit"], *(rows or [["the paper's car", "", ""]])]


def lap_tables(laps: Sequence[Solution]) -> dict[str, Table]:
    checks = [["model", "holds", "defect", "limit excess", "of", "track excess, m"]]
    timings = [["model", "lap, s", "mesh", "iterations", *(f"{part}, s" for part in _TIMES)]]
    for lap in laps:
        if check := lap.check:
            holds, track = "yes" if check.holds else "no", f"{check.max_track_excess_m:.3f}"
            errors = f"{check.max_defect:.1e}", f"{check.max_limit_excess:.1%}"
            checks.append([lap.model, holds, *errors, check.worst_limit or "-", track])
        mesh = f"{lap.intervals} × {lap.degree}"
        times = (f"{getattr(lap.time_s, part):.3f}" for part in _TIMES)
        timings.append([lap.model, f"{lap.lap_time_s:.3f}", mesh, str(lap.iterations), *times])
    return {"Checks": checks, "Timings": timings}


def sensitivity_tables(scenarios: Sequence[Scenario], laps: Sequence[Solution]) -> dict[str, Table]:
    return {
        f"Sensitivities{f', {lap.model}' * (len(laps) > 1)}": _sensitivities(scenario, lap)
        for scenario, lap in zip(scenarios, laps, strict=True)
        if lap.sensitivities
    }


def _sensitivities(scenario: Scenario, lap: Solution) -> Table:
    assert lap.sensitivities and lap.lap_time_s
    rows = [["key", "value", "s per +1 %", "s per unit", "unit", "unreliable"]]
    keys, least = scenario.keys.car, _LEAST_SHOWN * lap.lap_time_s
    ours = {name: key for key, name in library_keys(keys).items()}
    for name, item in lap.sensitivities.items():
        value = scenario.settings[key := ours[name]]
        if comes_from_file(key):
            continue
        if item.marginal_limit or abs(item.per_percent if value else item.per_unit) > least:
            per_percent = f"{item.per_percent:+.5f}" if value else "-"
            figures = f"{value:g}", per_percent, f"{item.per_unit:+.3g}"
            warning = f"{item.marginal_limit} is only just active" if item.marginal_limit else ""
            rows.append([name, *figures, keys[key].unit, warning])
    return rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows]
