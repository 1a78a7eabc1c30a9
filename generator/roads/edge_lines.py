"""A road's smooth edges as lines of points, against which a car's outline is quick to test."""

from functools import lru_cache

import numpy as np

from generator.common.arrays import Array, merged, normalised
from generator.roads.fence import EdgeFrames
from generator.roads.profile import Profile
from generator.roads.road import Road
from generator.roads.wall import Wall

_MOST_HALVINGS = 12


@lru_cache(1)  # The cases of a sweep mostly share their road.
def edge_lines(road: Road, tolerance: float) -> tuple[Wall, ...]:
    """The right and the left one. No chord lies further than `tolerance` from its edge."""
    return tuple(_line(road, edge, tolerance) for edge in (road.offset_min, road.offset_max))


def edge_frames(road: Road, s: Array) -> list[EdgeFrames]:
    """The right and the left ones, from the surface's points alone."""
    frames, step = [], 1e-7 * road.length
    for sign, edge in (-1, road.offset_min), (1, road.offset_max):
        offset = edge(s)
        point = road.point(s, offset)
        along = normalised(road.point(s + step, offset) - point)
        across = point - road.point(s, offset - sign * step)
        outward = normalised(across - along * (across * along).sum(axis=1, keepdims=True))
        frames.append(EdgeFrames(point, along, outward, sign * offset))
    return frames


def _line(road: Road, edge: Profile, tolerance: float) -> Wall:
    def points_at(s: Array) -> Array:
        return road.point(s, edge(s))

    s = merged(road.stations(per_piece=4), edge.breaks.clip(road.start, road.end))
    points, unsure = points_at(s), np.arange(len(s) - 1)
    for _ in range(_MOST_HALVINGS):
        halves = (s[unsure] + s[unsure + 1]) / 2
        middles, chords = points_at(halves), points[unsure + 1] - points[unsure]
        areas = np.linalg.norm(np.cross(middles - points[unsure], chords), axis=1)
        far = areas > tolerance * np.linalg.norm(chords, axis=1)
        if not far.any():
            break
        cut = unsure[far] + 1
        s, points = np.insert(s, cut, halves[far]), np.insert(points, cut, middles[far], axis=0)
        added = cut + np.arange(len(cut))
        unsure = np.column_stack([added - 1, added]).ravel()
    count = len(s) - road.closed
    return Wall(s[:count], points[:count])
