"""Chooses the gates to walk from, and the walk that is the course."""

import numpy as np

from generator.common.arrays import Flags, Indices
from generator.common.errors import InputError, place_of
from generator.formats.waypoints import LEFT, RIGHT, Waypoints
from generator.surveys.cones.field import Field
from generator.surveys.cones.lane import lane_of
from generator.surveys.cones.walk import Course, Walk, walk
from generator.surveys.hints import StartPose

_LEAST_SHARE = 0.8
_MOST_MISSED_GATES = 4
_FEWEST_ON_EDGE = 3
_MOST_WALKS = 6
_UNUSUAL = 10  # What a gate's unusual width counts, against its distance from the car.


def likeliest(field: Field, given: Waypoints, car: StartPose | None) -> tuple[Course, float]:
    """The best course on which the car stands, or else the best of all, and its usual width."""
    gates = _gates_to_try(field, car)
    if not len(gates):
        raise InputError(
            f"{given.path}: no blue cone faces a yellow one. Give blue cones on the left and "
            "yellow ones on the right, or set track.start_pose."
        )
    first, walks = gates[0, 0], list[tuple[Walk, tuple[int, int]]]()
    for _ in range(_MOST_WALKS):
        gate = int(gates[0, 0]), int(gates[0, 1])
        found = walk(field, gate, thorough=False)
        taken = _taken(found, field)
        if _is_course(found):
            if _is_whole(taken, field):
                return found.course, found.width
            walks.append((found, gate))
        taken[list(gate)] = True
        if not len(gates := gates[~taken[gates].all(axis=1)]):
            break
        gates = gates[taken[gates].any(axis=1).argsort(kind="stable")]
    if not walks:
        raise given.error(
            first,
            f"no course leads on from this cone, at {place_of(field.points[first])}. Give at least "
            f"{_FEWEST_ON_EDGE} blue cones on the left, and as many yellow ones on the right.",
        )

    def merit(found: Walk) -> tuple[bool, float]:
        lane = lane_of(found.course, field.points, found.width)
        return bool(car and found.course.closed and not lane.section(car.point).off), found.score

    found, gate = max(walks, key=lambda tried: merit(tried[0]))
    again = walk(field, gate, thorough=True)
    found = max(found, again, key=merit) if _is_course(again) else found
    return found.course, found.width


def _is_course(found: Walk) -> bool:
    return min(len(found.course.left), len(found.course.right)) >= _FEWEST_ON_EDGE


def _taken(found: Walk, field: Field) -> Flags:
    return np.bincount(found.course.left + found.course.right, minlength=len(field.points)) > 0


def _is_whole(taken: Flags, field: Field) -> bool:
    """A walk skips a cone here and there, but seldom both cones of a gate."""
    coloured = field.single & (field.sides != 0)
    missed = np.count_nonzero(~taken[field.gates].any(axis=1))
    few = missed < _MOST_MISSED_GATES + len(field.gates) / 200
    return bool(few and taken[coloured].sum() >= _LEAST_SHARE * coloured.sum())


def _gates_to_try(field: Field, car: StartPose | None) -> Indices:
    """The car's comes first, and then those of the usual width, as a stray seldom makes one."""
    if car and not len(field.gates):
        local = (field.points - car.point) * np.exp(-1j * car.yaw)
        sides = [np.flatnonzero(field.single & (side * local.imag > 0)) for side in (LEFT, RIGHT)]
        gate = [side[np.abs(local[side]).argmin()] for side in sides if len(side)]
        return np.array([gate]) if len(gate) == 2 else field.gates
    left, right = field.points[field.gates].T
    away = np.abs((left + right) / 2 - (car.point if car else 0))
    unusual = np.abs(np.abs(left - right) - field.width)
    ranks = (away + _UNUSUAL * unusual).argsort()
    if car and away.min() < field.width:
        ranks = np.append(away.argmin(), ranks)
    return np.asarray(field.gates[ranks])
