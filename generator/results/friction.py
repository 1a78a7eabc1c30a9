"""A road's friction as numbers, for summaries and pictures."""

import numpy as np

from generator.common.arrays import Array, merged
from generator.roads.road import Road

_STATIONS = 2000
_LANES = 33


def friction_lanes(road: Road, mu: float) -> tuple[Array, Array, Array]:
    """Stations, offsets with a row for each lane from the right edge on, and the friction there."""
    s = np.linspace(road.start, road.end, _STATIONS)
    if road.grip_map:
        own = road.grip_map.stations  # Or a small patch on a long road would be missed.
        s = merged(s[:: 1 if len(own) < _STATIONS else _STATIONS - 1], own.clip(s[0], s[-1]))
    offsets = np.linspace(road.offset_min(s), road.offset_max(s), _LANES)
    return s, offsets, mu * road.for_car(mu).grip_at(s, offsets)
