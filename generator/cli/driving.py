"""What `simulate` and `mpc` share: their output files."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from bindings.solution import Refusal, check_step
from generator.cli.pictures import check_distinct, check_pictures, write_pictures
from generator.cli.terminal import tell
from generator.common.errors import InputError, warn
from generator.control.drive import Drive
from generator.control.summary import drive_tables, evenly, warnings_of
from generator.results.table import check_csv, write_csv
from generator.results.trace import Trace
from generator.scenarios.scenario import Scenario


def check_outputs(plant: Scenario, read: Path | None, options: Namespace) -> None:
    """`read` is a file that may itself be an earlier result."""
    check_distinct([read, options.out, options.plot, options.report])
    if options.out:
        check_csv(options.out, plant)
    if options.step is not None:
        try:
            check_step(options.step, plant.road.length)
        except Refusal as error:
            raise InputError(f"step: {error}") from None
        if not options.out:
            warn("--step spaces the rows of --out, and there is no --out.")
    check_pictures(options)


def write_outputs(
    name: str, plant: Scenario, drive: Drive, traces: Sequence[Trace], options: Namespace
) -> None:
    """The last trace is the drive's. Also for a drive that ended early, as the files show why."""
    notes = warnings_of(drive)
    for line in notes:
        tell(line)
    if options.out:
        columns = drive.columns if options.step is None else evenly(drive, options.step)
        write_csv(options.out, replace(traces[-1], columns=columns))
    write_pictures(name, plant, traces, drive_tables(drive), notes, options)
