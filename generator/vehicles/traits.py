"""What a model declares about itself. The rest of racegen asks this, and never a model's name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Traits:
    """`Model.declare` explains the fields. None stands for what was not declared."""

    flat: bool = False
    tracks: int | None = None
    slips: bool | None = None
    drifts: bool = False


KINEMATIC = Traits(tracks=1, slips=False)
PLANAR = Traits(flat=True, tracks=1, slips=False)
# With no combined slip, its fastest lap brakes by steering to full lock, and no controller holds
# that. Less grip does not tame it.
DYNAMIC = Traits(tracks=1, slips=True, drifts=True)
TWO_TRACK = Traits(tracks=2, slips=True)
