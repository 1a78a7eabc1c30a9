"""Chooses the gates to walk from, and the walk that is the course."""

import numpy as np

from generator.common.arrays import Indices
from generator.common.errors import InputError
from generator.formats.waypoints import LEFT, RIGHT, Waypoints
from generator.surveys.cones.lane import lane_of, place
from generator.surveys.cones.layout import Layout
from generator.surveys.cones.walk import Course, walk
from generator.surveys.hints import StartPose

NEARLY_ALL = 0.9
_FEWEST_ON_EDGE = 3
_MOST_WALKS = 8
_UNUSUAL = 10  # What a gate's unusual width counts, against its distance from the car.


def likeliest(layout: Layout, given: Waypoints, car: StartPose | None) -> Course:
    """The lap on which the car stands, or else the course with the most blue and yellow cones."""
    gates = _gates_to_try(layout, car)
    if not len(gates):
        raise InputError(
            f"{given.path}: no blue cone faces a yellow one. Give blue cones on the left and "
            "yellow ones on the right, or set track.start_pose."
        )
    first, best, most = gates[0, 0], None, -1
    wanted = np.count_nonzero(layout.sides[layout.single])
    for _ in range(_MOST_WALKS):
        course = walk(layout, *gates[0].tolist())
        if min(len(course.left), len(course.right)) >= _FEWEST_ON_EDGE:
            count = np.count_nonzero(layout.sides[course.left] == LEFT)
            count += np.count_nonzero(layout.sides[course.right] == RIGHT)
            if count >= NEARLY_ALL * wanted or (car and _is_lap_of(car, course, layout)):
                return course
            if count > most:
                best, most = course, int(count)
        taken = np.zeros(len(layout.points), bool)
        taken[[*course.left, *course.right, *gates[0]]] = True
        if not len(gates := gates[~taken[gates].any(axis=1)]):
            break
    if not best:
        raise given.error(
            first,
            f"no course leads on from this cone, at {place(layout.points[first])}. Give at least "
            f"{_FEWEST_ON_EDGE} blue cones on the left, and as many yellow ones on the right.",
        )
    return best


def _is_lap_of(car: StartPose, course: Course, layout: Layout) -> bool:
    return course.closed and not lane_of(course, layout.points, layout.width).section(car.point).off


def _gates_to_try(layout: Layout, car: StartPose | None) -> Indices:
    """Those of the usual width come first, as a stray cone seldom makes one."""
    if car and not len(layout.gates):
        local = (layout.points - car.point) * np.exp(-1j * car.yaw)
        sides = [np.flatnonzero(layout.single & (side * local.imag > 0)) for side in (LEFT, RIGHT)]
        gate = [side[np.abs(local[side]).argmin()] for side in sides if len(side)]
        return np.array([gate]) if len(gate) == 2 else layout.gates
    left, right = layout.points[layout.gates].T
    away = np.abs((left + right) / 2 - (car.point if car else 0))
    unusual = np.abs(np.abs(left - right) - layout.width)
    return np.asarray(layout.gates[(away + _UNUSUAL * unusual).argsort()])
