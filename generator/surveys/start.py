"""Starts a road where a scenario's start pose stands, and in its direction."""

from dataclasses import replace

import numpy as np

from generator.common.errors import InputError, place_of
from generator.surveys.hints import StartPose, points_across
from generator.surveys.layout import Layout
from generator.surveys.polyline import Polyline, nearest_shares

# Lengths are in road widths.
_STEP = 1 / 64
_NEARBY = 10
_VERGE = 0.1
_RUN_UP = 2  # How far before an open road the pose may stand.
_SHORTEST = 2


def started_at(road: Layout, pose: StartPose, name: str) -> Layout:
    at, forwards = _station(road, pose, name)
    middle, right, left, length = road.middle, road.right, road.left, road.middle.length
    if not forwards:
        middle, right, left = (line.reversed(about=length) for line in (middle, left, right))
        at = length - at
    middle, right, left = (replace(line, along=line.along - at) for line in (middle, right, left))
    if middle.closed:
        return road._replace(middle=middle, right=right, left=left)

    if length - at < _SHORTEST * road.width:
        raise InputError(
            f"{name}: track.start_pose has only {length - at:.3g} m of road ahead of it. "
            "Turn it round, or give a place further back."
        )
    ahead = middle.along > _STEP * road.width
    along = np.append(0, middle.along[ahead])
    behind = road.origin + middle.points[middle.along < -_STEP * road.width]
    middle = Polyline(middle(along), middle.height(along), along, closed=False)
    backdrop = road.backdrop.leaving_out("behind the start", behind)
    return road._replace(middle=middle, right=right, left=left, backdrop=backdrop)


def _station(road: Layout, pose: StartPose, name: str) -> tuple[float, bool]:
    """That of the cross-section through the pose, and whether the pose faces along the road."""
    middle, width, point = road.middle, road.width, pose.point - road.origin
    coarse = np.arange(0, middle.length, width)
    gaps = np.abs(middle(coarse) - point)
    nearby = coarse[gaps <= gaps.min() + _NEARBY * width]
    at = np.minimum(nearby[:, None] + width * np.arange(0, 1, _STEP), middle.length).ravel()
    right, across = road.right(at), road.left(at) - road.right(at)
    ahead = middle.directions(at, width / 2)
    off = point - right - nearest_shares(np.array([point]), right, across) * across
    angles = np.angle(np.exp(1j * pose.yaw) * ahead.conj())
    forwards = np.abs(angles) < np.pi / 2
    if not middle.closed:
        facing = np.where(forwards, ahead, -ahead)
        first = at == np.where(forwards, 0, middle.length)
        off += first * facing * np.clip(-(off * facing.conj()).real, 0, _RUN_UP * width)

    # Where the road crosses itself, the yaw tells the leg.
    best = np.argmin(np.abs(off) + _VERGE * width / 2 * np.abs(np.sin(angles)))
    if abs(off[best]) > _VERGE * width:
        near = road.origin + middle(at)[best]
        raise InputError(
            f"{name}: track.start_pose lies {abs(off[best]):.4g} m off the road. Give a "
            f"place on it in the file's frame. It passes {place_of(near)}."
        )
    if points_across(angles[best]):
        one, other = np.angle([ahead[best], -ahead[best]])
        raise InputError(
            f"{name}: track.start_pose points across the road. Give a yaw near {one:.2f} "
            f"or {other:.2f} rad."
        )
    return float(at[best]), bool(forwards[best])
