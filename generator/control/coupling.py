"""Joins a controller to a plant of any model, through the columns that all models share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from bindings.controller import Controller
from bindings.simulator import Simulator
from bindings.vehicle import Vehicle
from generator.common.arrays import Array
from generator.common.errors import InputError

_ACCELERATIONS = ("accel_mps2", "tyre_accel_mps2")


@dataclass(frozen=True)
class Command:
    """A controller's inputs, and the acceleration that it means by them."""

    inputs: dict[str, float]
    accel: float

    @classmethod
    def in_row(cls, row: Mapping[str, float], controller: Controller) -> Self:
        accel = next((row[name] for name in _ACCELERATIONS if name in row), 0.0)
        return cls({name: row[name] for name in controller.inputs}, accel)

    @classmethod
    def of(cls, controller: Controller, plant: Simulator, before: Self) -> Self:
        inputs = dict(zip(controller.inputs, controller.input().tolist(), strict=True))
        if "accel_mps2" in inputs or plant.inputs == controller.inputs:
            return cls(inputs, inputs.get("accel_mps2", 0.0))
        try:
            return cls(inputs, float(controller.plan()["tyre_accel_mps2"][1]))
        except ValueError:  # There is no plan.
            return cls(inputs, before.accel)

    def towards(self, other: Self, share: float) -> Self:
        inputs = {name: v + share * (other.inputs[name] - v) for name, v in self.inputs.items()}
        return type(self)(inputs, self.accel + share * (other.accel - self.accel))

    def apply(self, plant: Simulator, duration_s: float) -> str:
        if plant.inputs.keys() == self.inputs.keys():
            return plant.step(self.inputs, duration_s)
        return plant.drive(self.accel, self.inputs["steer_rad"], duration_s)


def check_coupling(controller: Controller, plant: Simulator) -> None:
    pair = f"The {controller.model} controller cannot drive the {plant.model} plant"
    for name in sorted(controller.states.keys() - controller.inputs.keys() - plant.columns.keys()):
        raise InputError(f"{pair}, which cannot tell it {name}. Give a plant with that column.")
    for one in (controller, plant) if controller.inputs.keys() != plant.inputs.keys() else ():
        if "steer_rad" not in one.inputs or not one.columns.keys() & _ACCELERATIONS:
            raise InputError(
                f"{pair}: their inputs differ. Give both the same ones, or give {one.model} the "
                f"input steer_rad and a column {' or '.join(_ACCELERATIONS)}."
            )


def state_for(vehicle: Vehicle, row: Mapping[str, float], inputs: Mapping[str, float]) -> Array:
    """`inputs` stand in for those that the row lacks. Any that are still lacking are 0."""
    known = dict.fromkeys(vehicle.inputs, 0.0) | {**inputs, **row}
    return np.array([known[name] for name in vehicle.states])
