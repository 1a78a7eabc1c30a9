"""A folder of g-g tables by speed and apparent gravity, as TUM's 3D planners keep them.

Each table is a NumPy file, of which only plain numbers are read.
"""

import io
import warnings
from math import prod
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from generator.common.arrays import Array
from generator.common.errors import InputError, warn
from generator.common.lookup import ROUNDING, LookupTable
from generator.common.textfile import read_bytes
from generator.formats import ggv
from generator.formats.cars import CarKeys, Ranges, read_car_text
from generator.formats.gg_body import NO_BODY, read_body
from generator.formats.gg_columns import AXES, LIMITS
from generator.formats.lookup_table import Column

TABLE_FILES = tuple(f"{name}.npy" for name in ("v_list", "g_list", *(c.name for c in LIMITS)))
NO_GRIP = 0.001  # What those planners take for each limit where the apparent gravity is 0.

_SMOOTHING = 0.01  # Theirs too. It keeps a car from following the noise of their tables.
_SLACK = 1e-4  # An optimiser has fitted the tables, and passes its bounds a little.
_MOST_POINTS = 500
_NEAR_ZERO = 0.01  # Of the least apparent gravity above 0.
_VELOCITY_FRAME = "velocity_frame"  # Beside it they keep tables in the body's frame.


def read_folder(given: Path, ranges: Ranges) -> CarKeys:
    folder = given / _VELOCITY_FRAME if (given / _VELOCITY_FRAME).is_dir() else given
    missing = [name for name in TABLE_FILES if not (folder / name).exists()]
    if len(missing) == len(TABLE_FILES) and (path := given / ggv.GGV_FILE).exists():
        return ggv.read_car(read_car_text(path), str(path), ranges)
    if missing:
        raise InputError(
            f"{folder}: a folder that lacks {', '.join(missing)}. Give a car's file, or a folder "
            "with all the g-g tables."
        )
    speeds, gravities = (_axis(folder / TABLE_FILES[k], AXES[k]) for k in range(2))
    limits = np.dstack([_limit(folder, column, speeds, gravities) for column in LIMITS])
    if gravities[0] > 0:
        weightless = limits[:, :1] * [0, 0, 0, 1] + NO_GRIP * np.array([1, -1, 1, 0])
        gravities, limits = np.append(0, gravities), np.hstack([weightless, limits])
    if len(gravities) > 1:
        # A point close by keeps the corner at 0 sharp, whose rounding would be grip with no load.
        near = limits[:, 0] + _NEAR_ZERO * (limits[:, 1] - limits[:, 0])
        gravities = np.insert(gravities, 1, _NEAR_ZERO * gravities[1])
        limits = np.insert(limits, 1, near, axis=1)

    assumed = {"cg_height": 0.0, "gg_smoothing": _SMOOTHING}
    top = {"speed_max": speeds[-1]} if len(speeds) > 1 else {}
    if not (body := read_body(folder, ranges)):
        warn(
            f"{folder}: assumed {NO_BODY}; gg_smoothing = {_SMOOTHING:g}, as in TUM's planners"
            + "".join(f"; speed_max = {v:g}, the tables' last speed" for v in top.values())
            + ". Change a key with --set vehicle.KEY=."
        )
    body.pop("downforce", None)  # These tables have the air in them.
    table = LookupTable((speeds, gravities), limits, True, ROUNDING)
    keys = {"gg": table, **top, **({} if body else assumed)}
    return {**{name: (value, str(folder)) for name, value in keys.items()}, **body}


def table_files(arrays: list[Array]) -> dict[str, bytes]:
    """By their names, from the two axes and the four tables."""
    files = {}
    for name, values in zip(TABLE_FILES, arrays, strict=True):
        np.save(file := io.BytesIO(), np.ascontiguousarray(values, "<f8"))
        files[name] = file.getvalue()
    return files


def _axis(path: Path, column: Column) -> Array:
    values = _numbers(path)
    if not 1 <= values.size <= _MOST_POINTS or values.size != max(values.shape, default=1):
        raise InputError(
            f"{path}: its shape is {values.shape}. Give a list of 1 to {_MOST_POINTS} numbers."
        )
    values = _in_range(path, values.ravel(), column)
    for i in np.flatnonzero(np.diff(values) <= 0)[:1] + 1:
        raise InputError(
            f"{path}, cell [{i}]: {values[i]:g} follows {values[i - 1]:g}. "
            "Sort the list and its tables so that it rises."
        )
    return values


def _limit(folder: Path, column: Column, speeds: Array, gravities: Array) -> Array:
    path, shape = folder / f"{column.name}.npy", (len(speeds), len(gravities))
    if (values := _numbers(path)).shape != shape:
        raise InputError(
            f"{path}: its shape is {values.shape}. Give {shape}: a row for each speed of "
            f"{TABLE_FILES[0]}, and a column for each gravity of {TABLE_FILES[1]}."
        )
    return _in_range(path, values, column)


def _in_range(path: Path, values: Array, column: Column) -> Array:
    within = (values >= column.lowest - _SLACK) & (values <= column.highest + _SLACK)
    for cell in np.argwhere(~within)[:1]:
        raise InputError(
            f"{path}, cell {cell.tolist()}: {column.name} is {values[tuple(cell)]:g}. "
            f"Give a finite number from {column.lowest:g} to {column.highest:g}."
        )
    return np.clip(values, column.lowest, column.highest)


def _numbers(path: Path) -> Array:
    """The header is checked first, so that nothing is unpickled or allocated on its word."""
    file = io.BytesIO(read_bytes(path))
    try:
        with warnings.catch_warnings(action="ignore"):
            is_first = npy.read_magic(file) == (1, 0)
            read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
            shape, by_columns, kind = read_header(file)
    except Exception:  # NumPy passes on whatever Python's parser raises.
        raise InputError(f"{path}: not a NumPy array. Write it with numpy.save.") from None
    if kind.kind not in "fiu":
        raise InputError(
            f"{path}: it holds no plain numbers, as when its rows differ in length. "
            "Save an array of floats."
        )
    data, count = file.read(), prod(shape)
    if min(shape, default=1) < 1 or len(shape) > 2 or len(data) < count * kind.itemsize:
        raise InputError(f"{path}: no whole list or table of the shape {shape}. Save it again.")
    with np.errstate(all="ignore"):
        values = np.frombuffer(data, kind, count).astype(float)
    return values.reshape(shape, order="F" if by_columns else "C")
