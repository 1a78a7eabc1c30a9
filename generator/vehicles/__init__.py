"""Vehicle models. Each is the module of its name, with a function `define(model)`.

This table is all that a cached solve needs of them, so importing it does not import CasADi.
"""

from typing import NamedTuple

from generator.vehicles.traits import Traits


class BuiltIn(NamedTuple):
    """`traits` are those that its function declares."""

    summary: str
    traits: Traits


# The paper's, which any car suits and a controller can drive. `compare` and `bench` run them all.
MODELS = {
    "planar": BuiltIn(
        "Kinematic bicycle that takes the road to be flat", Traits(flat=True, tracks=1, slips=False)
    ),
    "kinematic": BuiltIn("Kinematic bicycle with a friction cone", Traits(tracks=1, slips=False)),
    "dynamic": BuiltIn(
        "Dynamic bicycle with lateral Pacejka tyres", Traits(tracks=1, slips=True, drifts=True)
    ),
    "two_track": BuiltIn(
        "Four combined-slip Pacejka tyres with weight transfer", Traits(tracks=2, slips=True)
    ),
}
POINT_MASS = "point_mass"
EVERY_MODEL = MODELS | {
    POINT_MASS: BuiltIn(
        "Point mass within a friction circle or a g-g table", Traits(tracks=0, slips=False)
    )
}
DEFAULT_MODEL = "two_track"
GRIPPING_MODEL = "kinematic"  # It gives the reference to the controller of a model that drifts.
