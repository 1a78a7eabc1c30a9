"""The kinematic bicycle with slope, bank and cross curvature taken as 0."""

from generator.vehicles import kinematic
from generator.vehicles.model import Model


def define(model: Model) -> None:
    model.flat = True
    kinematic.define(model)
