"""What `simulate` and `mpc` share: their output."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bindings.solution import check_step, stepped_stations
from generator.cli.pictures import check_files, write_pictures
from generator.cli.terminal import print_result, tell
from generator.common.arrays import Array
from generator.common.errors import refusals_at, warn
from generator.control.drive import Drive
from generator.control.summary import drive_summary, drive_tables, drive_warnings
from generator.results.table import check_csv, write_csv
from generator.results.trace import Trace
from generator.scenarios.scenario import Scenario


def check_outputs(plant: Scenario, read: Path | None, options: Namespace) -> None:
    """`read` is a file that may itself be an earlier result."""
    check_files(options, read, options.out)
    if options.out:
        check_csv(options.out, plant)
    if options.step is not None:
        with refusals_at("step"):
            check_step(options.step, plant.road.length)
        if not options.out:
            warn("--step spaces the rows of --out, and there is no --out.")


def write_outputs(
    plant: Scenario, drive: Drive, traces: Sequence[Trace], text: str, options: Namespace
) -> None:
    """Also for a drive that ended early, as the files show why."""
    notes = drive_warnings(plant, drive)
    for note in notes:
        tell(note)
    if options.out:
        columns = drive.columns if options.step is None else _evenly(drive, options.step)
        write_csv(options.out, columns)
    write_pictures(plant, traces, drive_tables(drive), notes, options)
    print_result(options, drive_summary(drive), [text])


def _evenly(drive: Drive, step: float) -> dict[str, Array]:
    """Where the car first reaches each station."""
    s = drive["s_m"]
    ahead = np.append(True, s[1:] > np.maximum.accumulate(s)[:-1])
    with refusals_at("step"):
        stations = stepped_stations(s[0], s.max(), step)
    return {name: np.interp(stations, s[ahead], drive[name][ahead]) for name in drive.columns}
