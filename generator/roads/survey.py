"""Reads a circuit from a TUM centreline file."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from generator.arrays import Array
from generator.errors import InputError, warn
from generator.roads.table import Table, read_table

COLUMNS = ("x_m", "y_m", "w_tr_right_m", "w_tr_left_m")
_FORMAT = f"A track file has the columns {', '.join(COLUMNS)}."
_NOT_FLAT = re.compile(r"z(_m)?|bank\w*|alt\w*|elev\w*|height\w*")
_FEWEST_POINTS = 8
_FARTHEST_M = 1e8
_WIDEST_M = 500
_SAME_POINT_M = 1e-6
_SHARPEST_RAD = 2.3  # Of the turn at one point.
_STRAIGHT_RAD = 0.3
_GAP_STEPS = 4
_CLOSING_STEPS = 2.5  # The gap from the last point to the first, in the longest of the other steps.


@dataclass(frozen=True, eq=False)
class Survey:
    """A flat closed centreline, in which no point repeats, and the road's width to each side."""

    centre: Array
    right: Array
    left: Array


def read_survey(path: Path) -> Survey:
    table = read_table(path, known={*COLUMNS, "x", "y"})
    values = table.numbers(_find_columns(table), COLUMNS)
    for index, column in np.argwhere(np.abs(values) > _FARTHEST_M)[:1]:
        raise table.error(
            table.rows[index], f"{COLUMNS[column]} is {values[index, column]:g}. Give metres."
        )
    widths = values[:, 2:]
    for index in np.flatnonzero((widths.min(axis=1) < 0) | (widths.sum(axis=1) <= 0))[:1]:
        right, left = widths[index]
        raise table.error(
            table.rows[index],
            f"the widths are {right:g} and {left:g} m. Give each as a positive distance.",
        )

    steps = np.linalg.norm(np.roll(values[:, :2], -1, axis=0) - values[:, :2], axis=1)
    distinct = np.flatnonzero(steps > _SAME_POINT_M)
    values, steps = values[distinct], steps[distinct]
    if len(values) < _FEWEST_POINTS:
        raise InputError(f"{path}: {len(values)} distinct points. Give at least {_FEWEST_POINTS}.")
    if steps[-1] > _CLOSING_STEPS * steps[:-1].max():
        raise InputError(
            f"{path}: the circuit's ends do not meet: they lie {steps[-1]:.4g} m apart. "
            "Give the whole lap."
        )
    survey = Survey(values[:, :2], values[:, 2], values[:, 3])
    _check_shape(survey, replace(table, rows=[table.rows[index] for index in distinct]))
    return survey


def _check_shape(survey: Survey, table: Table) -> None:
    """Finds wrong units, stray points and missing rows, all of which would still give a lap."""
    points = survey.centre[:, 0] + 1j * survey.centre[:, 1]
    ahead = np.roll(points, -1) - points
    steps, width = np.abs(ahead), float(np.mean(survey.left + survey.right))
    if width > _WIDEST_M or steps.sum() < np.pi * width:
        raise InputError(
            f"{table.path}: the lap is {steps.sum():.4g} m long and {width:.4g} m wide. "
            "Give all columns in metres."
        )
    turn = np.abs(np.angle(ahead / np.roll(ahead, 1)))
    far = np.minimum(steps, np.roll(steps, 1)) > width / 4
    for index in np.flatnonzero(far & (turn > _SHARPEST_RAD))[:1]:
        raise table.error(
            table.rows[index],
            "the centreline doubles back here. Mend the point, or delete the row.",
        )
    long = steps > max(2 * width, _GAP_STEPS * steps.mean())
    for index in np.flatnonzero(long & (turn + np.roll(turn, -1) > _STRAIGHT_RAD))[:1]:
        complaint = (
            f"the next point is {steps[index]:.0f} m away, round a bend. "
            "The road is taken to be straight there; check for missing rows."
        )
        warn(str(table.error(table.rows[index], complaint)))


def _find_columns(table: Table) -> list[int]:
    if not table.header:
        first = table.rows[0]
        if len(first.cells) != len(COLUMNS):
            raise table.error(first, f"{len(first.cells)} columns and no header. {_FORMAT}")
        return list(range(len(COLUMNS)))
    for name in COLUMNS:
        if table.header.count(name) != 1:
            cause = "repeats" if name in table.header else "lacks"
            raise InputError(f"{table.path}: the header {cause} {name}. {_FORMAT}")
    for name in filter(_NOT_FLAT.fullmatch, table.header):
        raise InputError(
            f"{table.path}: track files are flat, so the column {name} would be lost. "
            "Remove it, or give the road's slope and bank in a scenario file."
        )
    return [table.header.index(name) for name in COLUMNS]
