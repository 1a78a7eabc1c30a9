"""What `solve` and `compare` share: check the outputs, solve, and write what was asked for."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from bindings.solution import Solution
from generator import jobs
from generator.cli.terminal import progress, tell
from generator.errors import InputError, warn
from generator.results import raceline
from generator.results.summary import failure
from generator.results.table import check_csv, write_csv
from generator.results.trace import Trace


def solve_and_write(
    work: Sequence[jobs.Job],
    tables: Sequence[Path | None],
    options: Namespace,
    warm_start: Path | None = None,
) -> list[Solution]:
    """`tables` holds each job's CSV file, if it has one."""
    named = [path.resolve() for path in (*tables, options.plot, vars(options).get("save")) if path]
    for path in {path for path in named if named.count(path) > 1}:
        raise InputError(f"{path}: two options name it. Give each its own file.")
    as_raceline = options.format in raceline.STYLES
    for path in filter(None, tables):
        (raceline.check_raceline if as_raceline else check_csv)(path)
    if as_raceline and not options.out:
        raise InputError(f"--format {options.format} is the format of --out. Give --out a file.")
    step = options.step
    if as_raceline:
        spacing, step = raceline.steps(work[0].problem, options.step)
    if options.step is not None and not (options.out or options.plot):
        warn("--step spaces the rows of --out, and there is no --out.")
    if options.plot:
        # Imported here, as Matplotlib is slow to load.
        from generator.results import figure

        figure.check_figure(options.plot)

    with progress() as listener:
        solutions = [
            jobs.solve(
                job,
                backend=options.backend,
                warm_start=warm_start,
                step=step,
                listener=listener,
            )
            for job in work
        ]
    for solution, table in zip(solutions, tables, strict=True):
        if not solution.solved:
            tell(failure(solution))
        elif table and as_raceline:
            closed = work[0].problem.road.closed
            raceline.write_raceline(table, solution, options.format, spacing, closed=closed)
        elif table:
            write_csv(table, solution)
    solved = [Trace.of(solution) for solution in solutions if solution.solved]
    if options.plot and solved:
        figure.write_figure(options.plot, work[0].name, work[0].problem.road, solved)
    return solutions
