"""What `solve` and `compare` share: check the outputs, solve, and write what was asked for."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from bindings.solution import Solution
from generator import jobs
from generator.cli.terminal import progress, tell
from generator.errors import InputError
from generator.results.summary import failure
from generator.results.table import check_csv, write_csv


def solve_and_write(
    work: Sequence[jobs.Job], tables: Sequence[Path | None], options: Namespace
) -> list[Solution]:
    """`tables` holds each job's CSV file, if it has one."""
    for table in filter(None, tables):
        check_csv(table)
        if options.plot and table.resolve() == options.plot.resolve():
            raise InputError(f"{table}: both --out and --plot name it. Give each its own file.")
    if options.plot:
        # Imported here, as Matplotlib is slow to load.
        from generator.results import figure

        figure.check_figure(options.plot)

    with progress() as listener:
        solutions = [jobs.solve(job, options.backend, options.step, listener) for job in work]
    for solution, table in zip(solutions, tables, strict=True):
        if not solution.solved:
            tell(failure(solution))
        elif table:
            write_csv(table, solution)
    solved = [solution for solution in solutions if solution.solved]
    if options.plot and solved:
        figure.write_figure(options.plot, work[0].name, work[0].problem.road, solved)
    return solutions
