"""The picture of a g-g diagram."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from generator.common.arrays import Array
from generator.studies.gg.diagram import GGDiagram
from generator.studies.gg.outline import shape

_MOST_CURVES = 5
_SHARES = np.sin(np.linspace(0, np.pi / 2, 60))


def draw_diagram(diagram: GGDiagram) -> Figure:
    speeds, gravities = diagram.speeds_mps, diagram.gravities_mps2
    level = int(np.abs(gravities - diagram.settings["vehicle.gravity"]).argmin())
    middle = len(speeds) // 2
    figure = Figure(figsize=(12, 5), layout="constrained")
    by_speed, by_gravity, limits = figure.subplots(1, 3)
    cells = {(i, level): f"{speeds[i]:.3g} m/s" for i in _some(len(speeds))}
    _draw_outlines(by_speed, diagram, cells, "plasma")
    by_speed.set_title(f"By speed, at an apparent gravity of {gravities[level]:.3g} m/s²", size=10)
    cells = {(middle, j): f"{gravities[j]:.3g} m/s²" for j in _some(len(gravities))}
    _draw_outlines(by_gravity, diagram, cells, "viridis")
    by_gravity.set_title(f"By apparent gravity, at {speeds[middle]:.3g} m/s", size=10)

    curves = {"turning": diagram.ay_max, "driving": diagram.ax_max, "braking": diagram.ax_min}
    for label, table in curves.items():
        limits.plot(speeds, table[:, level], ".-", label=label)
    limits.set(xlabel="speed, m/s", ylabel="acceleration, m/s²")
    limits.set_title(f"The limits at {gravities[level]:.3g} m/s²", size=10)
    for axes in figure.axes:
        axes.grid(color="#e5e5e5")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=3, frameon=False)
    title = f"{diagram.name}: dots are the {diagram.model} model's limits, and lines the tables"
    figure.suptitle(title, parse_math=False)
    return figure


def _some(count: int) -> list[int]:
    return sorted({round(rank) for rank in np.linspace(0, count - 1, _MOST_CURVES)})


def _draw_outlines(axes: Any, diagram: GGDiagram, cells: dict[Any, str], colours: str) -> None:
    tables = diagram.ax_max, -diagram.ax_min, diagram.gg_exponent
    for rank, (cell, label) in enumerate(cells.items()):
        colour = colormaps[colours](0.85 * rank / max(len(cells) - 1, 1))
        fitted = shape(_SHARES, *(table[cell] for table in tables))
        axes.plot(*_round(diagram.ay_max[cell] * _SHARES, *fitted), color=colour, label=label)
        axes.plot(*_round(*diagram.outlines[cell].T), ".", color=colour, ms=4)
    axes.set(xlabel="across, m/s²", ylabel="along, m/s²")
    axes.set_aspect("equal", adjustable="datalim")


def _round(across: Array, most: Array, least: Array) -> tuple[Array, Array]:
    """The whole outline, from its left half."""
    half, along = np.append(across, across[::-1]), np.append(most, least[::-1])
    return np.append(half, -half[::-1]), np.append(along, along[::-1])
