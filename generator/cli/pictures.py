"""--plot and --report. Their libraries are slow to load, so each is imported when asked for."""

from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from generator.common.errors import InputError
from generator.results.text_tables import Table, car_table
from generator.results.trace import Trace
from generator.scenarios.scenario import Scenario


def check_distinct(paths: Iterable[Path | None]) -> None:
    named = [path.resolve() for path in paths if path]
    for path in {path for path in named if named.count(path) > 1}:
        raise InputError(f"{path}: two options name it. Give each its own file.")


def check_files(options: Namespace, *others: Path | None) -> None:
    """That the pictures can be written, and that no two files are one."""
    check_distinct([*others, options.plot, options.report])
    if options.plot:
        from generator.results.figure import check_figure

        check_figure(options.plot)
    if options.report:
        from generator.results.report.page import check_report

        check_report(options.report)


def write_pictures(
    scenario: Scenario,
    traces: Sequence[Trace],
    tables: Mapping[str, Table],
    notes: Sequence[str],
    options: Namespace,
) -> None:
    if options.plot:
        from generator.results.figure import draw, save_figure

        around = scenario.backdrop, scenario.obstacles, scenario.settings["vehicle.mu"]
        save_figure(options.plot, draw(scenario.name, scenario.road, traces, *around))
    if options.report:
        from generator.results.report.page import write_report

        notes = [*scenario.backdrop.choices, *notes]
        tables = {**tables, "Car": car_table(scenario)}
        write_report(options.report, scenario.name, scenario, traces, tables, notes)
