"""What `simulate` and `mpc` share: their output files."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace

from bindings.solution import Refusal, check_step
from generator import jobs
from generator.cli.terminal import tell
from generator.driving.drive import Drive
from generator.errors import InputError, warn
from generator.results.drives import evenly, warnings_of
from generator.results.table import check_csv, write_csv
from generator.results.trace import Trace


def check_outputs(job: jobs.Job, options: Namespace) -> None:
    if options.out and options.plot and options.out.resolve() == options.plot.resolve():
        raise InputError(f"{options.out}: two options name it. Give each its own file.")
    if options.out:
        check_csv(options.out)
    if options.step is not None:
        try:
            check_step(options.step, job.problem.road.length)
        except Refusal as error:
            raise InputError(f"step: {error}") from None
        if not options.out:
            warn("--step spaces the rows of --out, and there is no --out.")
    if options.plot:
        # Imported here, as Matplotlib is slow to load.
        from generator.results import figure

        figure.check_figure(options.plot)


def write_outputs(job: jobs.Job, drive: Drive, traces: Sequence[Trace], options: Namespace) -> None:
    """The last trace is the drive's. Also for a drive that ended early, as the files show why."""
    for line in warnings_of(drive):
        tell(line)
    if options.out:
        columns = drive.columns if options.step is None else evenly(drive, options.step)
        write_csv(options.out, replace(traces[-1], columns=columns))
    if options.plot:
        from generator.results import figure

        figure.write_figure(options.plot, job.name, job.problem.road, traces)
