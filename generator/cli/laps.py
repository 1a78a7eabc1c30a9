"""What `solve`, `compare` and `show` share: check the outputs, and write what was asked for."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from bindings.solution import Solution
from generator.cli.pictures import check_distinct, check_pictures, write_pictures
from generator.cli.terminal import print_table, progress, tell
from generator.common.errors import InputError, warn
from generator.formats import raceline
from generator.results.raceline import raceline_rows, raceline_steps
from generator.results.sensitivities import sensitivity_tables
from generator.results.summary import failure, lap_tables
from generator.results.table import check_csv, write_csv
from generator.results.trace import Trace
from generator.results.warnings import lap_warnings
from generator.scenarios.scenario import Scenario
from generator.solvers import solving
from generator.transcription.problem import Problem


def solve_and_write(
    work: Sequence[Problem],
    tables: Sequence[Path | None],
    options: Namespace,
    warm_start: Path | None = None,
) -> list[Solution]:
    """`tables` holds each scenario's CSV file, if it has one."""
    check_outputs(work, tables, options)
    step = row_step(work[0], options)
    with progress() as listener:
        laps = [
            solving.solve(
                scenario,
                backend=options.backend,
                warm_start=warm_start,
                step=step,
                sensitivities=options.sensitivities,
                listener=listener,
            )
            for scenario in work
        ]
    write_outputs(work[0].name, work, laps, tables, options)
    return laps


def check_outputs(
    scenarios: Sequence[Scenario], tables: Sequence[Path | None], options: Namespace
) -> None:
    check_distinct([*tables, options.plot, options.report, vars(options).get("save")])
    as_raceline = options.format in raceline.STYLES
    for scenario, path in zip(scenarios, tables, strict=True):
        if path and as_raceline:
            raceline.check_raceline(path)
        elif path:
            check_csv(path, scenario)
    if as_raceline and not options.out:
        raise InputError(f"--format {options.format} is the format of --out. Give --out a file.")
    if options.step is not None and not (options.out or options.plot or options.report):
        warn("--step spaces the rows of --out, and there is no --out.")
    check_pictures(options)


def row_step(scenario: Scenario, options: Namespace) -> float | None:
    step: float | None = options.step
    return raceline_steps(scenario, step)[1] if options.format in raceline.STYLES else step


def write_outputs(
    name: str,
    scenarios: Sequence[Scenario],
    laps: Sequence[Solution],
    tables: Sequence[Path | None],
    options: Namespace,
) -> None:
    """The scenarios differ only in their models."""
    scenario = scenarios[0]
    models: dict[str, list[str]] = {}
    for own, lap in zip(scenarios, laps, strict=True):
        for line in lap_warnings(own, lap):
            models.setdefault(line, []).append(lap.model)
    notes = [
        f"Warning: {', '.join(of)}: {line}" if len(laps) > 1 else f"Warning: {line}"
        for line, of in models.items()
    ]
    notes += [failure(lap) for lap in laps if not lap.solved]
    for line in notes:
        tell(line)
    for lap, table in zip(laps, tables, strict=True):
        if lap.solved and table and options.format in raceline.STYLES:
            rows = raceline_rows(scenario, lap, options.step)
            raceline.write_raceline(table, options.format, lap, rows)
        elif lap.solved and table:
            write_csv(table, lap)
    if solved := [lap for lap in laps if lap.solved]:
        facts = lap_tables(solved) | sensitivity_tables(scenarios, laps)
        write_pictures(
            name,
            scenario,
            [Trace.of(lap, rank) for rank, lap in enumerate(solved)],
            facts,
            notes,
            options,
        )


def print_sensitivities(scenarios: Sequence[Scenario], laps: Sequence[Solution]) -> None:
    for title, rows in sensitivity_tables(scenarios, laps).items():
        print(f"\n{title}")
        print_table(rows)
