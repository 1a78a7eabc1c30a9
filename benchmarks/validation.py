"""Our laps beside those that others published, with the speed traces drawn over each other.

Give a folder that holds, at any depth, the files that docs/validation.md lists.
"""

import argparse
import csv
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
from matplotlib.figure import Figure

import generator
from benchmarks.formula_one import CAR, PUBLISHED
from generator.common.arrays import Array
from generator.results.figure import save_figure

MOUNT_PANORAMA_S = 125.651678
MOUNT_PANORAMA = {"vehicle.gg_margin": 0.1, "vehicle.width": 1.93, "track.margin": 0.5}
STEP_M = 0.25


class Trace(NamedTuple):
    title: str
    stations: Array
    published: Array
    ours: Array


def solved(title: str, published_s: float, track: Path, **options: Any) -> generator.Solution:
    lap = generator.solve(track, step=STEP_M, **options)
    if not (lap.lap_time_s and lap.check and lap.check.holds):
        raise SystemExit(f"{title}: no lap that holds ({lap.status}).")
    difference = lap.lap_time_s / published_s - 1
    print(f"| {title} | {published_s:.3f} | {lap.lap_time_s:.3f} | {difference:+.2%} |", flush=True)
    return lap


def formula_one(find: Callable[[str], Path]) -> Trace:
    laps = [
        solved(f"{track} {keys or ''}", published_s, find(track), vehicle=find(CAR), settings=keys)
        for track, keys, published_s in PUBLISHED
    ]
    stored = ElementTree.parse(find("f1_optimal_laptime_catalunya_adapted.xml"))
    stations, speeds, x, south = (
        np.array(stored.findtext(f".//{name}", "").split(","), dtype=float)
        for name in ("road.arclength", "chassis.velocity.x", "x", "y")
    )
    # Our stations run along a centreline of our own, so the points are paired by their places.
    apart = np.hypot(laps[0]["x_m"] - x[:, None], laps[0]["y_m"] + south[:, None])
    ours = laps[0]["v_long_mps"][apart.argmin(axis=1)]
    print(f"The two lines at Catalunya are at most {apart.min(axis=1).max():.2f} m apart.")
    return Trace("Formula 1 car at Catalunya", stations, speeds, ours)


def mount_panorama(find: Callable[[str], Path], tables: Path) -> Trace:
    options = {"model": "point_mass", "vehicle": tables, "settings": MOUNT_PANORAMA}
    lap = solved("Mount Panorama", MOUNT_PANORAMA_S, find("mpcb_3d_smoothed.csv"), **options)
    with find("mpcb_3d_dallaraAV21_gg_0.1.csv").open() as file:
        rows = [(row["s_opt"], row["v_opt"]) for row in csv.DictReader(file)]
    stations, speeds = np.array(rows, dtype=float).T
    ours = np.interp(stations / stations[-1], lap["s_m"] / lap["s_m"][-1], lap["speed_mps"])
    return Trace("Point mass at Mount Panorama", stations, speeds, ours)


def draw(traces: list[Trace]) -> Figure:
    figure = Figure(figsize=(10, 4 * len(traces)), layout="constrained")
    for part, trace in zip(
        figure.subfigures(len(traces), squeeze=False)[:, 0], traces, strict=True
    ):
        speeds, differences = part.subplots(2, sharex=True, height_ratios=(3, 1))
        speeds.plot(trace.stations, trace.published, "#e69f00", linewidth=3.5, label="Published")
        speeds.plot(trace.stations, trace.ours, "#0072b2", linewidth=1.2, label="racegen")
        speeds.set(title=trace.title, ylabel="Speed, m/s", xlim=trace.stations[[0, -1]])
        speeds.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
        differences.plot(trace.stations, trace.ours - trace.published, "#0072b2", linewidth=1)
        differences.set(xlabel="Station, m", ylabel="Difference")
        for axes in (speeds, differences):
            axes.grid(alpha=0.3)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tables", type=Path, help="the 3D g-g tables, if there are several sets")
    parser.add_argument("--plot", type=Path, metavar="FILE.png")
    options = parser.parse_args()
    warnings.simplefilter("ignore", generator.InputWarning)

    def find(name: str) -> Path:
        found: list[Path] = sorted(options.folder.rglob(name))
        if len({path.read_bytes() for path in found}) != 1:
            parser.error(f"{options.folder} holds {len(found)} different {name}. Give it one.")
        return found[0]

    tables = options.tables or find("ay_max.npy").parent
    print("| lap | published, s | ours, s | difference |\n" + "| --- " * 4 + "|")
    traces = [formula_one(find), mount_panorama(find, tables)]
    for title, _, published, ours in traces:
        errors = ours - published
        typical, most = np.sqrt(np.mean(errors**2)), np.abs(errors).max()
        print(f"{title}: the speeds differ by {typical:.2f} m/s rms, and {most:.2f} m/s at most.")
    if options.plot:
        save_figure(options.plot, draw(traces))


if __name__ == "__main__":
    main()
