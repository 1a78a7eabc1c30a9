"""A sweep's lap times: bars, curves, contour maps or scatter plots, by how many numbers vary."""

from collections.abc import Mapping, Sequence
from math import ceil, sqrt
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.tri import Triangulation

from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.results.figure import check_figure, save_figure
from generator.scenarios.settings import KEYS

Columns = Mapping[str, Any]

MAX_GROUPS = 60
_LAP = "lap time, s"
_TRACKS = ("scenario", "track.file", "track.left", "track.right", "track.sector")
_FAILED: dict[str, Any] = {"marker": "x", "color": "#d55e00", "ls": "", "clip_on": False}
_MOST_MARKS = 400
_MOST_TRIANGULATED = 50_000
_LONGEST_LABEL = 60


def check_sweep_figure(path: Path, groups: int) -> None:
    """`groups` counts the combinations of the keys that are not numbers."""
    check_figure(path)
    if groups > MAX_GROUPS:
        raise InputError(
            f"{path}: {groups:,} combinations of tracks, cars and other names are more than the "
            f"{MAX_GROUPS} that a picture holds. Leave out --plot."
        )


def write_sweep_figure(path: Path, title: str, varied: Columns, laps: Array) -> None:
    # Users' names are not to be read as formulas.
    with rc_context({"text.parse_math": False}):
        save_figure(path, draw_sweep(title, varied, laps))


def draw_sweep(title: str, varied: Columns, laps: Array) -> Figure:
    """`laps` holds NaN for the cases that failed."""
    numbers = {k: v for k, v in varied.items() if v.dtype.kind == "f" and np.ptp(v) > 0}
    names = {k: v for k, v in varied.items() if v.dtype.kind != "f"}
    figure = Figure(layout="constrained")
    everything = np.arange(len(laps))
    if not numbers:
        _bars(figure, _groups(names or varied, everything), laps)
    elif len(numbers) == 2:
        groups = _groups(names, everything)
        for axes, (name, cases) in zip(_panels(figure, len(groups)), groups.items(), strict=True):
            _map(axes, name, {key: values[cases] for key, values in numbers.items()}, laps[cases])
    else:
        _curves(figure, numbers, names, laps)
    figure.suptitle(title)
    keys = {line.get_label(): line for axes in figure.axes for line in axes.lines}
    if labels := [str(label) for label in keys if str(label).startswith(" ")]:
        handles: list[Line2D] = [keys[label] for label in labels]
        columns = min(len(labels), 3)
        figure.set_figheight(figure.get_figheight() + 0.25 * ceil(len(labels) / columns))
        figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
    return figure


def _groups(names: Columns, cases: Any) -> dict[str, Any]:
    """The cases of each combination of names, by its label."""
    groups = {"": cases}
    for key, values in names.items():
        groups = {
            f"{label}, {_label(key, value)}".removeprefix(", "): among[values[among] == value]
            for label, among in groups.items()
            for value in dict.fromkeys(values[among].tolist())
        }
    return groups


def _label(key: str, value: object) -> str:
    named = isinstance(value, str) and not value.startswith("[")
    return str(value) if named else f"{key} = {str(value).lower()}"


def _shortened(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…"


def _with_unit(key: str) -> str:
    return f"{key}, {KEYS[key].unit}" if key in KEYS and KEYS[key].unit else key


def _panels(figure: Figure, count: int, columns: int | None = None) -> Sequence[Any]:
    columns = columns or (count if count < 4 else ceil(sqrt(count)))
    rows = ceil(count / columns)
    figure.set_size_inches(max(8, 4.8 * columns), max(5, 3.6 * rows))
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _bars(figure: Figure, groups: Mapping[str, Any], laps: Array) -> None:
    figure.set_size_inches(8, 1.4 + 0.35 * len(groups))
    axes = figure.add_subplot(xlabel=_LAP)
    times = np.array([laps[cases[0]] for cases in groups.values()])
    bars = axes.barh(range(len(times)), np.nan_to_num(times), color="#0072b2")
    axes.bar_label(bars, ["no line" if np.isnan(t) else f"{t:.3f}" for t in times], padding=4)
    axes.set_yticks(range(len(times)), map(_shortened, groups))
    axes.margins(x=0.12)
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)


def _curves(figure: Figure, numbers: Columns, names: Columns, laps: Array) -> None:
    """Tracks get panels of their own, as their lap times lie far apart."""
    tracks = _groups({k: v for k, v in names.items() if k in _TRACKS}, np.arange(len(laps)))
    others = {k: v for k, v in names.items() if k not in _TRACKS}
    joined, columns = len(numbers) == 1, len(numbers) if len(numbers) > 1 else None
    panels = iter(_panels(figure, len(tracks) * len(numbers), columns if len(tracks) > 1 else None))
    for track, among in tracks.items():
        for key, values in numbers.items():
            axes = next(panels)
            axes.set(xlabel=_with_unit(key), ylabel=_LAP, title=_shortened(track))
            axes.grid(color="#e5e5e5")
            axes.ticklabel_format(useOffset=False)
            for index, (name, cases) in enumerate(_groups(others, among).items()):
                ordered = cases[np.argsort(values[cases])]
                axes.plot(
                    values[ordered],
                    laps[ordered],
                    color=colormaps["tab10"](index % 10),
                    marker="os^Dv*"[index // 10 % 6],
                    ms=4 if len(cases) <= _MOST_MARKS else 1,
                    ls="-" if joined else "",
                    rasterized=len(cases) > _MOST_TRIANGULATED,
                    # The space marks it for the legend, which would drop a leading underscore.
                    label=name and f" {_shortened(name)}",
                )
            failed = np.unique(values[among][np.isnan(laps[among])])
            if len(failed):
                floor = axes.get_xaxis_transform()
                axes.plot(failed, 0 * failed, transform=floor, label=" no line", **_FAILED)


def _map(axes: Any, name: str, numbers: Columns, laps: Array) -> None:
    (x_key, x), (y_key, y) = numbers.items()
    axes.set(xlabel=_with_unit(x_key), ylabel=_with_unit(y_key), title=_shortened(name))
    solved = ~np.isnan(laps)
    colours = _contours(axes, x, y, laps)
    if colours is None and solved.any():
        colours = axes.scatter(x[solved], y[solved], c=laps[solved], rasterized=True)
    elif len(laps) <= _MOST_MARKS:
        # A solved case among failed ones lies in no filled cell, and shows only so.
        norm = colours.norm if colours else None
        dots = {"s": 14, "edgecolors": "white", "linewidths": 0.5, "clip_on": False}
        axes.scatter(x[solved], y[solved], c=laps[solved], norm=norm, zorder=3, **dots)
    if not solved.all():
        many = len(laps) > _MOST_MARKS
        style = {"ms": 2 if many else 6, "rasterized": many, **_FAILED}
        axes.plot(x[~solved], y[~solved], label=" no line", **style)
    if colours is not None:
        axes.figure.colorbar(colours, ax=axes, label=_LAP).formatter.set_useOffset(False)


def _contours(axes: Any, x: Array, y: Array, laps: Array) -> Any:
    """None where the solved cases span no area. No contour crosses a failed case."""
    failed = np.isnan(laps)
    if failed.all() or np.nanmin(laps) == np.nanmax(laps):
        return None
    (xs, column), (ys, row) = (np.unique(values, return_inverse=True) for values in (x, y))
    if len(xs) * len(ys) == len(laps):
        grid = np.full((len(ys), len(xs)), np.nan)
        grid[row, column] = laps
        return axes.contourf(xs, ys, grid, levels=14)
    if not 3 <= len(laps) <= _MOST_TRIANGULATED:
        return None
    try:
        # In shares of each range, or the triangles would depend on the units.
        corners = Triangulation(x / np.ptp(x), y / np.ptp(y)).triangles
    except (RuntimeError, ValueError):  # The points lie on a line.
        return None
    mask = failed[corners].any(axis=1)
    if mask.all():
        return None
    filled = np.where(failed, np.nanmin(laps), laps)
    return axes.tricontourf(Triangulation(x, y, corners, mask), filled, levels=14)
