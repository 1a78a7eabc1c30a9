"""Closed-loop laps with `rti`: the built-in scenarios, any given ones, and seeded random roads."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import generator
from benchmarks import print_table
from benchmarks.horizons import worse_car
from benchmarks.random_roads import write_scenario
from generator.solvers import solving

# The controller, its share of the grip, and whether the plant has 5 % less grip and 5 % more mass.
CASES = {
    "two_track": ("two_track", 0.9, False),
    "two_track, worse plant": ("two_track", 0.9, True),
    "dynamic": ("dynamic", 0.8, False),
    "kinematic": ("kinematic", 0.6, False),
}


def drive(scenario: str | Path, case: str) -> generator.ControlledLap | None:
    """None if there is no raceline, as where the start is too fast for this share of the grip."""
    model, share, worse = CASES[case]
    try:
        return generator.mpc(
            scenario,
            model=model,
            plant="two_track",
            settings={"mpc.grip_share": share},
            plant_settings=worse_car(solving.prepare(scenario)) if worse else None,
        )
    except generator.NoReferenceError:
        return None


def one(lap: generator.ControlledLap | None) -> str:
    if lap is None or lap.lap_time_s is None:
        return lap.status if lap else "no raceline"
    longer = lap.lap_time_s / lap.reference_lap_time_s - 1
    return f"{longer:+.1%} / {lap.max_track_excess_m:.2f} m / {lap.failed_steps}"


def many(laps: list[generator.ControlledLap | None]) -> str:
    driven = [lap for lap in laps if lap]
    excess = np.array([lap.max_track_excess_m for lap in driven if lap.completed])
    return f"{len(excess)} of {len(driven)}, {(excess < 0.1).sum()} within 0.1 m"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*")
    parser.add_argument("--roads", type=int, default=50)
    options = parser.parse_args()
    rows = [["time over reference / off the road / failed steps", *CASES]]
    for name in ["tube_turn", "crest", "l_track", *options.scenarios]:
        rows.append([Path(name).stem, *(one(drive(name, case)) for case in CASES)])
    with tempfile.TemporaryDirectory() as folder:
        roads = [write_scenario(seed, Path(folder)) for seed in range(options.roads)]
        rows.append(["random roads", *(many([drive(r, case) for r in roads]) for case in CASES)])
    print_table(rows)
