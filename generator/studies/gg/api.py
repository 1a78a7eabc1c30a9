"""Computes a car's g-g diagram."""

import os
from collections.abc import Iterable, Mapping
from math import isnan, sqrt
from pathlib import Path

import numpy as np

from generator.common.arrays import Array
from generator.common.errors import InputError, warn
from generator.common.usercode import Code
from generator.formats.gg_columns import AXES
from generator.formats.lookup_table import Column
from generator.scenarios.options import changes_of
from generator.scenarios.reader import Source, read_scenario
from generator.scenarios.scenario import Scenario
from generator.solvers.interface import Listener
from generator.studies.gg.diagram import GGDiagram
from generator.studies.gg.outline import find_outline
from generator.studies.gg.steady import SteadyCar

# A scenario needs a road, and any car fits on this one.
_STRAIGHT = {"s": [0, 1000], "heading": 0, "offset_min": -200, "offset_max": 200, "closed": False}
_GRAVITIES = np.array([0.1, 0.5, 1, 1.5, 2, 2.75, 3.5])  # Of the car's own.
_SPEED_SHARES = np.linspace(0, 1, 16) ** 1.4  # Closer where steering and traction set the limits.
_MOST_VALUES = 200


def gg(
    vehicle: Source | None = None,
    *,
    model: Code | None = None,
    settings: Mapping[str, object] | None = None,
    speeds: Iterable[float] | None = None,
    gravities: Iterable[float] | None = None,
) -> GGDiagram:
    """Computes the accelerations that a car's model can hold, by speed and apparent gravity.

    `speeds` are in m/s, and by default run up to the car's top speed. `gravities` are in m/s².
    """
    return diagram_of(vehicle, model, settings or {}, speeds, gravities, Listener())


def diagram_of(
    vehicle: Source | None,
    model: Code | None,
    settings: Mapping[str, object],
    speeds: Iterable[float] | None,
    gravities: Iterable[float] | None,
    listener: Listener,
) -> GGDiagram:
    """What `gg` and the command of that name share."""
    name = "paper" if vehicle is None else Path(vehicle).absolute().stem
    scenario = _read(vehicle, model, settings)
    gravity = scenario.settings["vehicle.gravity"]
    by_gravity = (
        np.round(gravity * _GRAVITIES, 9) if gravities is None else _axis(AXES[1], gravities)
    )
    car = SteadyCar(scenario)
    by_speed = _usual_speeds(name, scenario, car) if speeds is None else _axis(AXES[0], speeds)

    drag, downforce = car.air(by_speed)
    outlines, level = [], []
    for speed in by_speed:
        listener.activity(f"Finding the limits of {name} at {speed:.1f} m/s")
        found = {g: find_outline(car, speed, g) for g in {*by_gravity.tolist(), gravity}}
        outlines.append([found[g] for g in by_gravity])
        level.append(found[gravity])
    diagram = GGDiagram(
        name=name,
        model=scenario.model,
        settings={key: v for key, v in scenario.settings.items() if key.startswith("vehicle.")},
        speeds_mps=by_speed,
        gravities_mps2=by_gravity,
        outlines=np.array(outlines),
        level_outlines=np.array(level),
        drag=drag,
        downforce=downforce,
    )
    _check_cells(diagram)
    return diagram


def _read(vehicle: Source | None, model: Code | None, settings: Mapping[str, object]) -> Scenario:
    for key in settings:
        if key.lower().partition(".")[0] not in ("vehicle", "model"):
            raise InputError(f"{key}: a g-g diagram is of the car alone. Give only vehicle. keys.")
    car = None if vehicle is None else os.fspath(vehicle)
    return read_scenario({"track": _STRAIGHT}, car, changes_of(model=model, settings=settings))


def _axis(column: Column, given: Iterable[float]) -> Array:
    try:
        values = np.array(list(given), dtype=float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    is_list = values.ndim == 1 and 1 <= len(values) <= _MOST_VALUES
    if not (is_list and (np.diff(values, prepend=0) > 0).all() and values[-1] <= column.highest):
        raise InputError(
            f"The values of the {column.name.replace('_', ' ')} cannot be used. Give 1 to "
            f"{_MOST_VALUES} that rise, from above 0 to at most {column.highest:g} {column.unit}."
        )
    return values


def _usual_speeds(name: str, scenario: Scenario, car: SteadyCar) -> Array:
    slowest, gravity = (scenario.settings[f"vehicle.{key}"] for key in ("speed_min", "gravity"))
    usual = sqrt(gravity * scenario.wheelbase)
    if isnan(top := car.top_speed(max(usual, slowest))):
        raise _cannot_move(name, scenario.model)
    lowest = max(min(usual, top / 4), slowest)
    return np.unique(np.round(lowest + (top - lowest) * _SPEED_SHARES, 3))


def _check_cells(diagram: GGDiagram) -> None:
    lacking = np.isnan(diagram.outlines[..., 0, 0])
    if lacking.all():
        raise _cannot_move(diagram.name, diagram.model)
    for row, column in np.argwhere(lacking)[:1]:
        warn(
            f"{diagram.name}: no steady motion was found in {lacking.sum()} of {lacking.size} "
            f"cells, first at {diagram.speeds_mps[row]:g} m/s and an apparent gravity of "
            f"{diagram.gravities_mps2[column]:g} m/s². The tables have no grip there. Check the "
            "car's limits of speed and load."
        )


def _cannot_move(name: str, model: str) -> InputError:
    return InputError(
        f"{name}: the {model} model can hold no steady motion with this car. Check its limits of "
        "speed and load, and its power."
    )
