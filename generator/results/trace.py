"""A lap as the figures and the report take it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from generator.common.arrays import Array
from generator.vehicles import MODELS
from generator.vehicles.traits import Traits

_COLOURS = "#7f7f7f #0072b2 #009e73 #111111 #a23b8f #b8860b #00a3b4 #8c564b #e377c2"
_LOOKS = list(zip(_COLOURS.split(), "s^DoPv*h<", strict=True))
# A built-in model looks the same in every picture. Users' models take the spare looks in turn.
_FIXED = dict(zip(MODELS, _LOOKS, strict=False), reference=("#d55e00", "X"))
_SPARE = _LOOKS[len(MODELS) :] or _LOOKS


@dataclass(frozen=True, eq=False)
class Trace:
    """`style` is a model's name, or "reference", and `rank` its place in the figure.

    `traits` are of the model that gave the columns, which need not be the scenario's.
    """

    label: str
    style: str
    columns: Mapping[str, Array]
    rank: int = 0
    traits: Traits = field(default_factory=Traits)

    @property
    def is_reference(self) -> bool:
        return self.style == "reference"

    @property
    def look(self) -> tuple[str, str]:
        """Its colour, and its mark in Matplotlib."""
        return _FIXED.get(self.style, _SPARE[self.rank % len(_SPARE)])

    @property
    def colour(self) -> str:
        return self.look[0]
