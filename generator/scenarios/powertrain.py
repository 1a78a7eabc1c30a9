"""Reads an engine's curve and its gears, and checks them against each other and the car."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from math import inf, isinf, pi

import numpy as np

from generator.common.errors import warn
from generator.common.lookup import LookupTable
from generator.common.thinning import thinned
from generator.scenarios.document import Document
from generator.scenarios.settings import KEYS
from generator.vehicles.equations import OwnModel, table_keys
from generator.vehicles.parameters import GEARS
from generator.vehicles.tables import AERO_MAP, POWER_CURVE, TORQUE_CURVE, TableKey

RATIOS_KEY = "vehicle.gear_ratios"

_GEAR_KEYS = [f"vehicle.{name}" for name in GEARS]
_RPM = 30 / pi
_PAST_CURVE = 1.1  # Of its last speed: how far a curve may go straight on to the rev limit.
_CUT_SPAN = 0.03  # Of a curve's speeds. One that halves within this has met the limiter.
_NOTABLE_SHARE = 0.03
_UNLIKELY_SPEED_MPS = 170
_SLOWEST_ENGINE_RADPS = 3.0


def read_powertrain(
    document: Document,
    settings: dict[str, float],
    tables: dict[str, LookupTable],
    own: OwnModel | None,
) -> None:
    """Completes the settings, and takes the noise out of the tables."""
    ours = [each for each in table_keys(own) if each.key in tables]
    if AERO_MAP in ours:
        tables[AERO_MAP.key] = _thinned(document, AERO_MAP, tables[AERO_MAP.key])
    curves = [each for each in ours if each in (TORQUE_CURVE, POWER_CURVE)]
    if len(curves) > 1:
        document.reject(POWER_CURVE.key, f"is set beside {TORQUE_CURVE.key}. Give one of the two.")
    for curve in curves:
        table = _working_range(document, curve, tables[curve.key])
        tables[curve.key] = table = _thinned(document, curve, table)
        _read_gears(document, settings)
        _read_speeds(document, settings, curve, table)
        _check_top_speed(document, settings, curve)
        _warn_of_caps(document, settings, curve, table)


def _working_range(document: Document, curve: TableKey, table: LookupTable) -> LookupTable:
    speeds, values = table.rows.T
    if len(speeds) < 2 or not values.any():
        document.reject(curve.key, "has one row, or none above 0. Give the whole curve.")
    if speeds[-1] < _SLOWEST_ENGINE_RADPS:
        way_out = "Write its numbers with no separator of thousands, and name their unit"
        document.reject(curve.key, f"ends at {_revs(speeds[-1])}. {way_out}.")
    earlier = np.interp(speeds - _CUT_SPAN * np.ptp(speeds), speeds, values)
    count = 1 + int(np.flatnonzero((values >= earlier / 2) & (values > 0))[-1])
    falls_to_nothing = count < len(speeds) and speeds[count] - speeds[count - 1]
    count += int(falls_to_nothing > 2 * _CUT_SPAN * np.ptp(speeds) or count == 1)
    if count < len(speeds):
        warn(
            f"{document.origin_of(curve.key)}: {curve.key} drops away past "
            f"{_revs(speeds[count - 1])}, as at a limiter, so its later rows are not used."
        )
    # With no torque at its first speed, a car could not start.
    first = min(int(np.argmax(values > 0)), count - 2) if curve is TORQUE_CURVE else 0
    return replace(table, axes=(speeds[first:count],), values=table.values[first:count])


def _thinned(document: Document, declared: TableKey, table: LookupTable) -> LookupTable:
    smooth = thinned(table)
    for column, given, fitted in zip(
        declared.outputs, table.values.T, smooth.values.T, strict=True
    ):
        moved = np.abs(np.interp(table.axes[0], smooth.axes[0], fitted) - given).max()
        if moved > _NOTABLE_SHARE * np.abs(given).max():
            warn(
                f"{document.origin_of(declared.key)}: {declared.key} is smoothed to "
                f"{len(fitted)} points, which moves its {column.name} by up to "
                f"{moved / np.abs(given).max():.0%} of the peak. Check it for stray rows."
            )
    return smooth


def _read_gears(document: Document, settings: dict[str, float]) -> None:
    """A gear's own key takes the place of its entry in the list."""
    listed = document.numbers(RATIOS_KEY) if RATIOS_KEY in document else np.zeros(0)
    if len(listed) > len(GEARS):
        document.reject(RATIOS_KEY, f"has {len(listed)} gears. Give up to {len(GEARS)}.")
    for key, ratio in zip(_GEAR_KEYS, listed, strict=False):
        if not KEYS[key].lowest <= ratio <= KEYS[key].highest:
            span = f"{KEYS[key].lowest:g} to {KEYS[key].highest:g}"
            document.reject(RATIOS_KEY, f"holds {ratio:g}. Give forward gears, from {span}.")
        settings[key] = settings[key] if key in document else float(ratio)
    for number, (lower, key) in enumerate(pairwise(_GEAR_KEYS), 1):
        if isinf(settings[lower]) and not isinf(settings[key]):
            document.reject(key, f"is set, but there is no gear {number}. Give that too.")
        if settings[lower] < settings[key] < inf:
            document.reject(
                next(each for each in (key, lower, RATIOS_KEY) if each in document),
                f"leaves gear {number + 1}, at {settings[key]:g}, shorter than gear {number}, at "
                f"{settings[lower]:g}. Give the engine's turns for each of the shaft's, from "
                "first gear up.",
            )


def _read_speeds(
    document: Document, settings: dict[str, float], curve: TableKey, table: LookupTable
) -> None:
    first, last = map(float, table.axes[0][[0, -1]])
    for key, end in [("vehicle.clutch_speed", first), ("vehicle.rev_limit", last)]:
        settings[key] = settings[key] if key in document else end
        if not first / _PAST_CURVE <= settings[key] <= _PAST_CURVE * last:
            document.reject(
                key,
                f"is {_revs(settings[key])}, but {curve.key} runs from {_revs(first)} to "
                f"{_revs(last)}. Give a speed on the curve, in rad/s.",
            )
    if settings["vehicle.clutch_speed"] >= settings["vehicle.rev_limit"]:
        document.reject(
            "vehicle.clutch_speed" if "vehicle.clutch_speed" in document else "vehicle.rev_limit",
            "leaves the engine no speeds. Keep vehicle.clutch_speed below vehicle.rev_limit.",
        )


def _gearings(settings: Mapping[str, float]) -> list[float]:
    ratios = [settings[key] for key in _GEAR_KEYS if not isinf(settings[key])] or [1.0]
    return [
        r * settings["vehicle.final_drive"] / settings["vehicle.effective_radius"] for r in ratios
    ]


def _check_top_speed(document: Document, settings: Mapping[str, float], curve: TableKey) -> None:
    top = settings["vehicle.rev_limit"] / _gearings(settings)[-1]
    found = f"reaches {_revs(settings['vehicle.rev_limit'])} at {top:.4g} m/s in top gear"
    way_out = (
        "Check the ratios, vehicle.final_drive and vehicle.effective_radius. If the curve's speeds "
        "are in rpm, say so in its header."
    )
    if top <= settings["vehicle.speed_min"]:
        document.reject(curve.key, f"{found}, which is below vehicle.speed_min. {way_out}")
    if (start := settings["start.speed"]) > top:
        document.reject("start.speed", f"is {start:g}, but the car {found}. Give no more.")
    if top > _UNLIKELY_SPEED_MPS:
        warn(f"{document.origin_of(curve.key)}: {curve.key} {found}. {way_out}")


def _warn_of_caps(
    document: Document, settings: Mapping[str, float], curve: TableKey, table: LookupTable
) -> None:
    """A built-in car's limit may hold back an engine unnoticed, and a slip of units cripple it."""
    speeds, values = table.rows[table.axes[0] <= settings["vehicle.rev_limit"] * _PAST_CURVE].T
    powers = values * (speeds if curve is TORQUE_CURVE else 1)
    peak = settings["vehicle.driveline_efficiency"] * powers.max(initial=0)
    place, cap = document.origin_of(curve.key), settings["vehicle.power_max"]
    if peak > cap and not document.is_users("vehicle.power_max"):
        warn(
            f"{place}: {curve.key} gives {peak / 1e3:.4g} kW at the wheels, but the built-in "
            f"car's vehicle.power_max holds it to {cap / 1e3:.4g} kW. Raise that key."
        )
    if 0 < peak < settings["vehicle.mass"]:
        warn(
            f"{place}: {curve.key} gives {peak:.4g} W, which is under 1 W for each kg of the car. "
            "If its values are not in SI units, say so in its header."
        )


def _revs(speed: float) -> str:
    return f"{speed:.4g} rad/s ({speed * _RPM:.0f} rpm)"
