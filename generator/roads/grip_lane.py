"""The lane to which a solve first keeps, so that it passes slippery parts of the road.

Friction is level inside a patch and beside it, so no derivative tells the optimiser to leave one,
and a long step can land in one. From outside, it still goes in as far as that pays.
"""

from functools import lru_cache
from itertools import pairwise
from math import ceil

import numpy as np

from generator.common.arrays import Array, Indices, median
from generator.common.lookup import LookupTable
from generator.roads.road import Road

_POOR = 0.88  # Of the grip on the best path.
_STEPS_PER_WIDTH = 24
_SLANT = 1 / 12  # The most by which that path crosses the road.
_PROBES_PER_STEP = 3
_MOST_STATIONS, _MOST_OFFSETS = 4000, 200
_OFF_ROAD = 1e3  # The cost of a step there, where one on full grip costs 1.
_CROSSING = 1e-3  # That of a step sideways.
_FAR_M = 1e6

WHOLE_ROAD = LookupTable((np.zeros(1),), np.array([[-_FAR_M, _FAR_M]]))


@lru_cache(4)
def grip_lane(road: Road, half_track: float, half_width: float, start: float | None) -> LookupTable:
    """The least and the most offset by station. `start` is the car's fixed first offset."""
    probes = road.stations(per_piece=8)
    right, left = road.offset_min(probes), road.offset_max(probes)
    count = min(
        ceil(_STEPS_PER_WIDTH * (left.max() - right.min()) / median(left - right)), _MOST_OFFSETS
    )
    offsets, step = np.linspace(right.min(), left.max(), count + 1, retstep=True)
    steps = min(ceil(road.length * _SLANT / step), _MOST_STATIONS)
    s = np.linspace(road.start, road.end, steps + 1)[:, None]
    outside = np.maximum(road.offset_min(s) - offsets, offsets - road.offset_max(s))
    on_road = outside + half_width <= 0
    grip = _least_grip(road, s, offsets, half_track)
    best = grip.max(axis=1, where=on_road, initial=0, keepdims=True)
    if not (on_road & (grip < _POOR * best)).any():
        return WHOLE_ROAD

    # The time round a bend goes with the root of its radius over the grip.
    radius = np.maximum(1 - road.turn_rates(s)[2] * offsets, 0.1)
    costs = np.where(on_road, np.sqrt(radius / grip), _OFF_ROAD)
    if road.closed:
        first = int(_cheapest_path(np.roll(costs[:-1], steps // 2, axis=0))[steps // 2])
        costs[[0, -1]] += _FAR_M * (np.arange(count + 1) != first)
    elif start is not None:
        costs[0] = _FAR_M * np.abs(offsets - start)
    path = _cheapest_path(costs)[:, None]

    poor = on_road & (grip < _POOR * np.take_along_axis(grip, path, axis=1))
    limits = []
    for side in (-1, 1):
        beyond = poor & (side * (offsets - offsets[path]) > 0)
        reach = np.where(beyond, side * offsets - step / 2, _FAR_M).min(axis=1)
        limits.append(side * _tapered(reach, step, closed=road.closed))
    return LookupTable((s.ravel(),), np.column_stack(limits))


def _least_grip(road: Road, s: Array, offsets: Array, half_track: float) -> Array:
    """Under either wheel, within half a step of each station."""
    shifts = (s[1] - s[0]) * np.linspace(-0.5, 0.5, _PROBES_PER_STEP)
    grips = (
        road.grip_at(np.clip(s + shift, road.start, road.end), offsets + side)
        for shift in shifts
        for side in {-half_track, half_track}
    )
    return np.asarray(np.min(list(grips), axis=0))


def _cheapest_path(costs: Array) -> Indices:
    """A column for each row, which is at most one from the last."""
    totals = np.pad(costs, [(0, 0), (1, 1)], constant_values=np.inf)
    for before, row in pairwise(totals):
        row[1:-1] += np.minimum(before[1:-1], np.minimum(before[:-2], before[2:]) + _CROSSING)
    path, moves = [int(totals[-1].argmin())], np.array([_CROSSING, 0, _CROSSING])
    for row in totals[-2::-1]:
        path.append(path[-1] - 1 + int((row[path[-1] - 1 : path[-1] + 2] + moves).argmin()))
    return np.asarray(np.array(path[::-1]) - 1)


def _tapered(reach: Array, step: float, *, closed: bool) -> Array:
    """It grows by at most `step` from one station to the next, as the path may move."""
    count = len(reach)
    reach = np.concatenate([reach[:-1], reach, reach[1:]]) if closed else reach
    ramp = step * np.arange(len(reach))
    ahead = np.minimum.accumulate(reach - ramp) + ramp
    behind = np.minimum.accumulate((reach + ramp)[::-1])[::-1] - ramp
    return np.asarray(np.minimum(ahead, behind)[(count - 1) * closed :][:count])
