"""The forces of a tyre file by itself, in its own signs and on its own side."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from generator.common.arrays import Array
from generator.common.errors import InputError, warn
from generator.formats.tir import TyreFile, read_tir, valid_ranges
from generator.vehicles.magic_formula import MagicFormula
from generator.vehicles.tyre_keys import COEFFICIENTS

# The least and the most of each condition, for any tyre.
_POSSIBLE = {
    "load": (0, 1e9, "newtons"),
    "slip ratio": (-1e3, 1e3, "a ratio"),
    "slip angle": (-1.57, 1.57, "radians"),
    "camber": (-1.57, 1.57, "radians"),
    "pressure": (1e-6, 1e8, "pascals"),
}


class TyreForces(NamedTuple):
    """Forward and to the left. Each is a number, or an array of the conditions' common shape."""

    fx_n: Array
    fy_n: Array


def read_tyre(file: str | os.PathLike[str]) -> TyreFile:
    return read_tir(Path(file), COEFFICIENTS)


def nominal_load(tyre: TyreFile) -> float:
    return tyre.coefficients["FNOMIN"] * tyre.coefficients["LFZO"]


def checked_forces(
    tyre: TyreFile,
    load: ArrayLike | None,
    slip_ratio: ArrayLike,
    slip_angle: ArrayLike,
    camber: ArrayLike,
    pressure: ArrayLike | None,
    *,
    mirrored: bool,
) -> TyreForces:
    """As `forces`, for what a user gave. It warns of conditions outside the file's ranges."""
    if pressure is not None and tyre.pressure is None:
        warn(f"{tyre.name}: the pressure is not used, as the file has no terms of pressure.")
    given = nominal_load(tyre) if load is None else load, slip_ratio, slip_angle, camber, pressure
    values = {
        words: _checked(words, value)
        for words, value in zip(_POSSIBLE, given, strict=True)
        if value is not None or words != "pressure"
    }
    try:
        np.broadcast_shapes(*(value.shape for value in values.values()))
    except ValueError:
        raise InputError("The conditions' shapes differ. Give arrays that broadcast.") from None
    ranges = valid_ranges(tyre.coefficients)
    for words, value in values.items():
        is_turned = mirrored and words in ("slip angle", "camber")
        lowest, highest = sorted(-end if is_turned else end for end in ranges[words])
        for outside in value[(value < lowest) | (value > highest)][:1]:
            warn(
                f"{tyre.name}: a {words} of {outside:g} is outside the file's range, "
                f"{lowest:g} to {highest:g}. The forces there are extrapolated."
            )
    return forces(tyre, *values.values(), mirrored=mirrored)


def forces(
    tyre: TyreFile,
    load: Array | float,
    slip_ratio: Array | float,
    slip_angle: Array | float,
    camber: Array | float,
    pressure: Array | float | None = None,
    *,
    mirrored: bool = False,
) -> TyreForces:
    """A `mirrored` tyre is on the other side of the car than the file's."""
    c = {name: np.float64(value) for name, value in tyre.coefficients.items()}
    side = -1 if mirrored else 1
    pressure = (tyre.pressure or c["NOMPRES"]) if pressure is None else pressure
    with np.errstate(all="ignore"):
        formula = MagicFormula(c, np, pressure=pressure, camber=side * camber)
        along, across = formula.frictions(load, slip_ratio, np.tan(side * slip_angle))
        found = TyreForces(load * along + 0.0, side * load * across + 0.0)
    if not all(np.isfinite(force).all() for force in found):
        raise InputError(
            f"{tyre.name}: its formula gives no number there. Check its coefficients, or give "
            f"a load nearer to {nominal_load(tyre):g} N."
        )
    return found


def _checked(words: str, given: ArrayLike | None) -> Array:
    lowest, highest, unit = _POSSIBLE[words]
    way_out = f"Give {unit} from {lowest:g} to {highest:g}."
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The {words} is {given!r:.60}. {way_out}") from None
    for value in values[~((lowest <= values) & (values <= highest))]:
        raise InputError(f"The {words} is {value:g}. {way_out}")
    return values
