"""What a user's own model, tyre or constraint is written with. docs/modelling.md explains it.

Unlike `generator` itself, this imports CasADi.
"""

from generator.vehicles.body import Body
from generator.vehicles.dynamic import define as dynamic
from generator.vehicles.kinematic import define as kinematic
from generator.vehicles.model import Model
from generator.vehicles.planar import define as planar
from generator.vehicles.point_mass import define as point_mass
from generator.vehicles.two_track import define as two_track
from generator.vehicles.tyre import Contact, pacejka

__all__ = [
    "Body",
    "Contact",
    "Model",
    "dynamic",
    "kinematic",
    "pacejka",
    "planar",
    "point_mass",
    "two_track",
]
