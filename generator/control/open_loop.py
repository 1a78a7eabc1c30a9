"""Drives a model with the inputs of a file."""

from collections.abc import Mapping
from math import isfinite, isnan
from pathlib import Path

import numpy as np

from bindings.simulator import Simulator
from bindings.solution import MAX_ROWS
from generator.common.arrays import Array
from generator.common.errors import InputError, warn
from generator.control.compiled import open_simulator
from generator.control.drive import Drive, Log
from generator.control.plant import check_wheel_spin, own_states, start_keys, warn_of_given_slips
from generator.control.series import Series
from generator.formats.table import read_table
from generator.roads.road import subdivide
from generator.scenarios.scenario import Scenario
from generator.solvers.interface import Listener
from generator.transcription.problem import Problem
from generator.vehicles.names import SPEEDS

_LONGEST_ROW_S = 0.02
_MOST_ROWS = MAX_ROWS // 10
# Of the built-in models' inputs.
_LIMITS = {"steer_rad": "vehicle.steer_max", "accel_mps2": "vehicle.accel_max"} | {
    f"slip_{corner}": "vehicle.slip_max" for corner in ("fr", "fl", "rr", "rl")
}


def simulate(plant: Problem, path: Path, listener: Listener | None = None) -> Drive:
    """Until the inputs or an open road end, or the equations stop holding."""
    check_wheel_spin(plant)
    car, road = open_simulator(plant, listener), plant.road
    warn_of_given_slips(plant, car)
    needed = ["t_s", *car.inputs]
    series = Series(read_table(path, known=set(needed)), needed, [*car.states, *SPEEDS])
    series.require_increasing("t_s")
    given = series.columns
    times = _row_times(path, given["t_s"])
    _warn_of_limits(path, given, car, plant.settings)
    inputs = np.column_stack([np.interp(times, given["t_s"], given[name]) for name in car.inputs])
    car.set_state(_start(path, plant, car, given))

    log, lost = Log(plant, car.row() | {"t_s": times[0]}), None
    for duration, target in zip(np.diff(times), inputs[1:], strict=True):
        contact, row = car.step(target, duration), car.row()
        row["t_s"] += times[0]
        within = float(np.clip(row["s_m"], road.start, road.end))
        ended = not road.closed and within != row["s_m"] != log.rows[-1]["s_m"]
        lost = log.add(row, contact, within if ended else None, car.wheel_slip())
        if ended or lost:
            break
    return log.drive(lost or "completed")


def _row_times(path: Path, times: Array) -> Array:
    """The file's own, and more where those lie far apart."""
    if len(times) < 2:
        raise InputError(f"{path}: one row spans no time. Add a row for the end of the drive.")
    span = times[-1] - times[0]
    if not span / _LONGEST_ROW_S + len(times) <= _MOST_ROWS:
        raise InputError(
            f"{path}: {span:.4g} s in {len(times):,} rows is more than a drive may take: "
            f"{_MOST_ROWS:,} rows, {_LONGEST_ROW_S} s apart at most. "
            "Give t_s in seconds, or cut the file."
        )
    return subdivide(times, np.ceil(np.diff(times) / _LONGEST_ROW_S * (1 - 1e-9)).astype(int))


def _start(
    path: Path, plant: Scenario, car: Simulator, given: Mapping[str, Array]
) -> dict[str, float]:
    """The file's first row, then the scenario's start, then at rest in the middle of the road."""
    road = plant.road
    s = given["s_m"][:1] if "s_m" in given else np.array([road.start])
    within = s.clip(road.start, road.end)
    if not road.closed and within[0] != s[0]:
        raise InputError(f"{path}: s_m starts at {s[0]:g}. Give {road.start:g} to {road.end:g} m.")
    middle = (road.offset_min(within) + road.offset_max(within))[0] / 2
    state = dict.fromkeys(car.states, 0.0) | {"s_m": s[0], "offset_m": middle} | own_states(plant)
    for name, key in start_keys(plant).items():
        if name in state and not isnan(plant.settings[f"start.{key}"]):
            state[name] = plant.settings[f"start.{key}"]
    for name in (name for name in SPEEDS if name in given):
        state |= dict.fromkeys(state.keys() & SPEEDS, given[name][0])
    return state | {name: given[name][0] for name in state if name in given}


def _warn_of_limits(
    path: Path, given: Mapping[str, Array], car: Simulator, settings: Mapping[str, float]
) -> None:
    for name in filter(_LIMITS.__contains__, car.inputs):
        key, worst = _LIMITS[name], np.argmax(np.abs(given[name]))
        # A solution passes its limits a little between its points.
        if abs(given[name][worst]) > 1.1 * settings[key]:
            warn(
                f"{path}: {name} is {given[name][worst]:g} at t = {given['t_s'][worst]:g} s, past "
                f"{key}, {settings[key]:g}. It is applied as it is; check its unit."
            )
    if isfinite(settings["vehicle.energy_max"]):
        warn("vehicle.energy_max is not used by a simulation, which applies the inputs as given.")
