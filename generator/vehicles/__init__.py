"""Vehicle models. Each is the module of its name, with a function `define(model)`.

This table is all that a cached solve needs of them, so importing it does not import CasADi.
"""

from typing import NamedTuple

from generator.vehicles import traits


class BuiltIn(NamedTuple):
    summary: str
    traits: traits.Traits


MODELS = {
    "planar": BuiltIn("Kinematic bicycle that takes the road to be flat", traits.PLANAR),
    "kinematic": BuiltIn("Kinematic bicycle with a friction cone", traits.KINEMATIC),
    "dynamic": BuiltIn("Dynamic bicycle with lateral Pacejka tyres", traits.DYNAMIC),
    "two_track": BuiltIn("Four combined-slip Pacejka tyres with weight transfer", traits.TWO_TRACK),
}
DEFAULT_MODEL = "two_track"
GRIPPING_MODEL = "kinematic"  # It gives the reference to the controller of a model that drifts.
