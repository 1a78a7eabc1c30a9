"""A tyre file's curves of pure slip at several loads, and of combined slip at one."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from generator.common.arrays import Array
from generator.formats.tir import TyreFile, valid_ranges
from generator.results.tyre_forces import TyreForces

_LOAD_SHARES = (0.5, 1.0, 1.5)
_WIDEST_RATIO, _WIDEST_ANGLE = 0.4, 0.35
_ANGLE_SHARES = (-0.6, -0.3, -0.1, 0.1, 0.3, 0.6)
_POINTS = 301

Forces = Callable[[float, Array | float, Array | float], TyreForces]


def draw_tyre(
    title: str, tyre: TyreFile, forces: Forces, load: float, marked: TyreForces
) -> Figure:
    """`forces` takes a load, slip ratios and slip angles. The curves keep to the file's ranges."""
    ranges = valid_ranges(tyre.coefficients)
    widest = min(_WIDEST_ANGLE, -ranges["slip angle"][0], ranges["slip angle"][1])
    angles = np.linspace(-widest, widest, _POINTS)
    braking, driving = ranges["slip ratio"]
    ratios = np.linspace(max(braking, -_WIDEST_RATIO), min(driving, _WIDEST_RATIO), _POINTS)
    loads = {load, *np.clip(load * np.array(_LOAD_SHARES), *ranges["load"]).tolist()}

    figure = Figure(figsize=(13, 4.4), layout="constrained")
    figure.suptitle(title, parse_math=False)
    along, across, both = figure.subplots(1, 3)
    for each in sorted(loads):
        along.plot(ratios, forces(each, ratios, 0.0).fx_n, label=f"{each:.0f} N")
        across.plot(angles, forces(each, 0.0, angles).fy_n, label=f"{each:.0f} N")
    for angle in widest * np.array(_ANGLE_SHARES):
        both.plot(*forces(load, ratios, angle), label=f"{angle:.3f} rad")
    both.plot(*marked, "ko")
    along.set(title="No slip angle", xlabel="Slip ratio", ylabel="$F_x$, N")
    across.set(title="No slip ratio", xlabel="Slip angle, rad", ylabel="$F_y$, N")
    both.set(title=f"Combined slip at {load:.0f} N", xlabel="$F_x$, N", ylabel="$F_y$, N")
    for axes in (along, across):
        axes.legend(title="Load", fontsize="small")
    both.legend(title="Slip angle", fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    for axes in (along, across, both):
        axes.grid(color="#e4e4e4")
    return figure
