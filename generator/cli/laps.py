"""What `solve`, `compare` and `show` share: check the outputs, and write what was asked for."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from bindings.solution import Solution
from generator.cli.pictures import check_files, write_pictures
from generator.cli.terminal import aligned, progress, tell
from generator.common.errors import InputError, warn
from generator.results.outputs import check_output, solution_step, write_output
from generator.results.summary import failure
from generator.results.text_tables import lap_tables, sensitivity_tables
from generator.results.trace import Trace
from generator.results.warnings import lap_warnings
from generator.scenarios.scenario import Scenario
from generator.solvers import solving
from generator.transcription.problem import Problem


def solve_and_write(problems: Sequence[Problem], options: Namespace) -> list[Solution]:
    step, saved = check_outputs(problems, options), vars(options).get("warm_start")
    solve = partial(solving.solve, backend=options.backend, sensitivities=options.sensitivities)
    with progress() as listener:
        laps = [solve(each, warm_start=saved, step=step, listener=listener) for each in problems]
    write_outputs(problems, laps, options)
    return laps


def check_outputs(scenarios: Sequence[Scenario], options: Namespace) -> float | None:
    """Returns the metres between a solution's rows that they need."""
    step: float | None = options.step
    tables = {_table_of(scenario, options): scenario for scenario in scenarios if options.out}
    check_files(options, *tables, vars(options).get("save"))
    for path, scenario in tables.items():
        check_output(path, _format_of(options), scenario)
    if _format_of(options) != "racegen" and not options.out:
        raise InputError(f"--format {options.format} is the format of --out. Give --out a file.")
    if step is not None and not (options.out or options.plot or options.report):
        warn("--step spaces the rows of --out, and there is no --out.")
    return solution_step(_format_of(options), scenarios[0], step)


def write_outputs(
    scenarios: Sequence[Scenario], laps: Sequence[Solution], options: Namespace
) -> None:
    """The scenarios differ only in their models."""
    models: dict[str, list[str]] = {}
    for scenario, lap in zip(scenarios, laps, strict=True):
        for warning in lap_warnings(scenario, lap):
            models.setdefault(warning, []).append(lap.model)
    notes = [
        f"Warning: {', '.join(of)}: {warning}" if len(laps) > 1 else f"Warning: {warning}"
        for warning, of in models.items()
    ]
    notes += [failure(*pair) for pair in zip(scenarios, laps, strict=True) if not pair[1].solved]
    for note in notes:
        tell(note)

    solved = [(each, lap) for each, lap in zip(scenarios, laps, strict=True) if lap.solved]
    traces = []
    for rank, (scenario, lap) in enumerate(solved):
        if options.out:
            path = _table_of(scenario, options)
            write_output(path, _format_of(options), scenario, lap, options.step)
        label = f"{lap.model}: {lap.lap_time_s:.3f} s"
        traces.append(Trace(label, lap.model, lap.columns, rank, scenario.equations.traits))
    if solved:
        tables = lap_tables([lap for _, lap in solved]) | sensitivity_tables(scenarios, laps)
        write_pictures(scenarios[0], traces, tables, notes, options)


def _format_of(options: Namespace) -> str:
    named_geojson = options.out and options.out.suffix.lower() == ".geojson"
    return options.format or ("geojson" if named_geojson else "racegen")


def _table_of(scenario: Scenario, options: Namespace) -> Path:
    out: Path = options.out
    return out.with_stem(f"{out.stem}_{scenario.model}") if options.command == "compare" else out


def sensitivity_lines(scenarios: Sequence[Scenario], laps: Sequence[Solution]) -> Iterator[str]:
    for title, rows in sensitivity_tables(scenarios, laps).items():
        yield from ("", title, *aligned(rows))
