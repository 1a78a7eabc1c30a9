"""The formats in which a lap is written."""

from pathlib import Path

from bindings.solution import Solution
from generator.common.errors import InputError
from generator.formats import raceline
from generator.results.centreline import check_seen_from_above
from generator.results.raceline import planner_rows, raceline_rows, raceline_steps
from generator.results.table import check_csv, write_csv
from generator.scenarios.scenario import Scenario

FORMATS = ("racegen", *raceline.STYLES, "tum_ltpl", "geojson")


def check_output(path: Path, form: str, scenario: Scenario) -> None:
    if form == "racegen":
        check_csv(path, scenario)
    elif form == "geojson":
        from generator.formats.geojson import check_geojson

        if scenario.anchor is None:
            raise InputError(
                f"{scenario.origin}: GeoJSON needs a track in longitude and latitude, and this one "
                "is in metres. Choose another format."
            )
        check_geojson(path)
    else:
        if form == "tum_ltpl":
            check_seen_from_above(scenario.road, scenario.origin)
        raceline.check_raceline(path)


def solution_step(form: str, scenario: Scenario, step: float | None) -> float | None:
    """The metres between a solution's rows that the format needs, for rows `step` apart."""
    return step if form in ("racegen", "geojson") else raceline_steps(scenario, step)[1]


def write_output(
    path: Path, form: str, scenario: Scenario, lap: Solution, step: float | None
) -> None:
    if form == "racegen":
        write_csv(path, lap.columns)
    elif form == "geojson":
        from generator.formats.geojson import write_geojson

        write_geojson(path, lap)
    elif form == "tum_ltpl":
        raceline.write_planner_trajectory(path, planner_rows(scenario, lap, step))
    else:
        raceline.write_raceline(path, form, lap, raceline_rows(scenario, lap, step))
