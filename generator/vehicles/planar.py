"""The kinematic bicycle with slope, bank and cross curvature taken as 0."""

from generator.vehicles import kinematic
from generator.vehicles.model import Model


def define(model: Model) -> None:
    """The kinematic bicycle on a road that it takes to be flat."""
    model.declare(flat=True)
    kinematic.define(model)
