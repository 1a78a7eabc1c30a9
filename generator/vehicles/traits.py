"""What a model declares about itself. The rest of racegen asks this, and never a model's name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Traits:
    """`Model.declare` explains the fields. None stands for what was not declared."""

    flat: bool = False
    tracks: int | None = None
    slips: bool | None = None
    drifts: bool = False
