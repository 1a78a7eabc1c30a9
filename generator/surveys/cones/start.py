"""Decides whether a course is a lap, which way it runs, and where it starts and finishes."""

import numpy as np

from generator.common.arrays import Points
from generator.common.errors import InputError, place_of, warn
from generator.formats.waypoints import Cones, Kind
from generator.surveys.cones.lane import Lane, Section
from generator.surveys.hints import Hints, StartPose
from generator.surveys.polyline import unit

_LONGEST_GAP = 3.4  # In spacings: two cones may be missing on both sides at once.
_MOST_LINE_CONES = 32  # More big cones than this mark no lines.
_EARLY = 0.25  # Of the length. A start that comes later tells of a lap with a gap in it.
# In widths.
_LINE_DEPTH = 2.5  # The big cones of one line stand this near to each other.
_OFF_ROAD = 0.5
_RUN_UP = 5  # How far a car may stand before an open course.
_SHORTEST = 3
_NOSE = 1.0  # How far short of a barrier the course ends.
_BARRIER = 0.35  # Its cones stand no further than this from the middle.


def driven(lane: Lane, cones: Cones, hints: Hints, spacing: float) -> tuple[Lane, list[str]]:
    """The lane from start to finish, and sentences on what was chosen."""
    choices, lines = [], _timing_lines(cones, lane)
    car = StartPose(*cones.start) if cones.start else None
    closed = cones.closed if hints.closed is None else hints.closed
    starts = [car.point] if car and _stands_on(lane, car) else lines[:1]
    lane = _lap_or_not(lane, cones, closed, bool(hints.closed), starts, _LONGEST_GAP * spacing)

    if pose := hints.start_pose:
        if not _stands_on(lane, pose):
            raise InputError(
                f"{cones.waypoints.path}: track.start_pose is off the course, which comes nearest "
                f"at {place_of(lane.section(pose.point).middle)}. Give a place between the cones."
            )
        lane = lane.reversed() if _faces_back(lane, pose) else lane
    elif car and _stands_on(lane, car):
        pose = car
        if _faces_back(lane, car):
            choices.append(
                "The file's car faces the other way, but the course keeps blue on its left. "
                "Set track.start_pose to drive it as the car faces."
            )
    at_car = lane.section(pose.point, np.exp(1j * pose.yaw)) if pose else None

    if lane.closed:
        start = at_car or lane.section(lines[0] if lines else 0)
        if not (at_car or lines):
            choices.append(
                f"The file has no start on the course, so the lap starts at "
                f"{place_of(start.middle)}, with blue on the left. Set track.start_pose for "
                "another start."
            )
        return lane.starting(start)._replace(closed=closed is not False), choices

    lane = _from_start_to_finish(lane, at_car, lines, cones, hints)
    first, last = map(place_of, lane.ends)
    return lane, [*choices, f"The course is open, and runs from {first} to {last}."]


def short_of_barrier(lane: Lane, points: Points) -> Lane:
    """An open course may have a row of cones across its end."""
    if lane.closed or lane.length < (_SHORTEST + _NOSE) * lane.width:
        return lane
    onward = 1j * (lane.right[-1] - lane.left[-1])
    local = (points - lane.ends[1]) * unit(onward).conj() / lane.width
    barrier = local.real[(np.abs(local.imag) < _BARRIER) & (np.abs(local.real) < _NOSE / 2)]
    if not len(barrier):
        return lane
    end = lane.ends[1] + unit(onward) * lane.width * (barrier.min() - _NOSE)
    return lane.ending(lane.section(end))


def _lap_or_not(
    lane: Lane,
    cones: Cones,
    closed: bool | None,
    must_close: bool,
    starts: list[complex],
    most: float,
) -> Lane:
    """A gap longer than `most` makes the course open, unless the file tells of a lap."""
    path = cones.waypoints.path
    if lane.closed:
        gap, left, right = lane.widest_gap()
        if gap <= most:
            return lane
        lane = lane.opened(left, right)
    shares = [lane.section(start).stations[0] / lane.length for start in starts]
    if closed is False or not (closed or any(_EARLY < share < 1 - _EARLY for share in shares)):
        return lane
    first, last = lane.ends
    found = f"{path}: there are no cones from {place_of(last)} to {place_of(first)}"
    if lap := lane.joined():
        warn(f"{found}. The lap goes straight across; check for missing cones.")
        return lap
    if must_close:
        raise InputError(f"{found}, so they make no lap. Add them, or remove track.closed.")
    warn(f"{found}, so the course is taken to be open. Check for missing cones.")
    return lane


def _from_start_to_finish(
    lane: Lane, at_car: Section | None, lines: list[complex], cones: Cones, hints: Hints
) -> Lane:
    """From the car, or from the start line if the car is not yet between the cones."""
    shortest = _SHORTEST * lane.width
    sections = sorted((lane.section(line) for line in lines), key=lambda at: at.stations)
    earliest = lane.length * (_EARLY if len(sections) > 1 else 0.5)
    earliest = max(earliest, shortest + (at_car.stations[0] if at_car else 0))
    if sections and sections[-1].stations[0] > earliest:
        lane = lane.ending(sections.pop())
    if at_car and at_car.stations[0] + shortest > lane.length:
        if hints.start_pose:
            raise InputError(
                f"{cones.waypoints.path}: track.start_pose is at the course's end, at "
                f"{place_of(at_car.middle)}. Turn it round, or give a place further back."
            )
    elif at_car and min(at_car.stations) > 0:
        return lane.starting(at_car)
    early = sections and sections[0].stations[0] < _EARLY * lane.length
    return lane.starting(sections[0]) if early else lane


def _stands_on(lane: Lane, pose: StartPose) -> bool:
    at = lane.section(pose.point, np.exp(1j * pose.yaw))
    at_end = not lane.closed and not 0 < at.stations[0] < lane.length - 1e-9
    return at.off <= lane.width * (_RUN_UP if at_end else _OFF_ROAD)


def _faces_back(lane: Lane, pose: StartPose) -> bool:
    heading = np.exp(1j * pose.yaw)
    return bool((lane.section(pose.point, heading).way / heading).real < 0)


def _timing_lines(cones: Cones, lane: Lane) -> list[complex]:
    """The middles of the file's gates on this lane, or else of its groups of big orange cones."""
    big = np.sort(cones.waypoints.points[[kind is Kind.BIG_ORANGE for kind in cones.kinds]])
    for lines in (cones.gates[:_MOST_LINE_CONES].tolist(), _groups(big, _LINE_DEPTH * lane.width)):
        if kept := [line for line in lines if lane.section(line).off <= _OFF_ROAD * lane.width]:
            return kept
    return []


def _groups(points: Points, reach: float) -> list[complex]:
    """The middle of each, the largest first."""
    groups = []
    while 0 < len(points) <= _MOST_LINE_CONES:
        near = np.abs(points - points[0]) <= reach
        groups.append(points[near])
        points = points[~near]
    return [complex(group.mean()) for group in sorted(groups, key=len, reverse=True)]
