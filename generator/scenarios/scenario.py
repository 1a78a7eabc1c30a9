from collections.abc import Mapping
from dataclasses import dataclass

from generator.roads.road import Road


@dataclass(frozen=True, eq=False)
class Scenario:
    """A checked scenario. `intervals` and `degree` are None where the road is to decide."""

    name: str
    model: str
    road: Road
    settings: Mapping[str, float]
    intervals: int | None
    degree: int | None
