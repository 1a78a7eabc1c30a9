"""The intervals that --refine ends with, against the fewest even ones that meet its tolerances."""

import argparse
from pathlib import Path

import generator
from generator.cli.terminal import print_table
from generator.transcription.refine import is_met
from generator.vehicles import MODELS

_GROWTH = 1.5


def measure(scenario: str, model: str, most: int) -> str:
    """A surveyed circuit's even mesh is already closer in the bends."""
    lap = generator.solve(scenario, model=model, refine=True)
    if lap.refinement != "met":
        return lap.refinement or lap.status
    intervals = max(10, round(lap.intervals / _GROWTH))
    while intervals <= most:
        check = generator.solve(scenario, model=model, intervals=intervals, warm_start=lap).check
        if check and is_met(check):
            break
        intervals = round(intervals * _GROWTH)
    return (
        f"{lap.intervals} / {intervals if intervals <= most else 'more'} / {lap.time_s.total:.1f} s"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("circuits", nargs="*")
    parser.add_argument("--most", type=int, default=2500, help="even intervals to try")
    options = parser.parse_args()
    rows = [["refined / even / time", *MODELS]]
    for name in ["tube_turn", "l_track", "crest", *options.circuits]:
        skipped = ("planar", "dynamic") if name in options.circuits else ()
        cells = ("" if m in skipped else measure(name, m, options.most) for m in MODELS)
        rows.append([Path(name).stem, *cells])
    print_table(rows)
