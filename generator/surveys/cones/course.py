"""Takes a list of cones from end to end. This is the place to start reading."""

from dataclasses import replace

import numpy as np

from generator.common.arrays import Points, runs
from generator.formats.waypoints import FEWEST_POINTS, Cones, Edges, Kind, Waypoints
from generator.surveys.backdrop import Backdrop
from generator.surveys.cones import account, edges, skid_pad
from generator.surveys.cones.lane import lane_of
from generator.surveys.cones.layout import layout_of
from generator.surveys.cones.search import likeliest
from generator.surveys.cones.start import driven, short_of_barrier
from generator.surveys.hints import Hints, StartPose


def course_of(cones: Cones, hints: Hints) -> tuple[Edges, bool, Backdrop]:
    """The edges, whether they are a lap's, and what to draw under them."""
    points, sides = cones.waypoints.points, cones.sides
    car = hints.start_pose or (StartPose(*cones.start) if cones.start else None)
    coloured = [kind in (Kind.BLUE, Kind.YELLOW) for kind in cones.kinds]
    if pad := skid_pad.find_skid_pad(points[coloured]):
        pad = skid_pad.entered(pad, points, sides, car)
        course, filled = skid_pad.figure_of_eight(pad, points, car, bool(hints.closed))
        course = edges.narrowed(course, filled, pad.width, len(points))
        whole = lane = lane_of(course, filled, pad.width)
        often = "once" if lane.closed else "twice"
        choices = [
            f"This is a skid pad, driven {often} round to the right and {often} to the left."
        ]
    else:
        layout = layout_of(points, sides)
        course = edges.settled(likeliest(layout, cones.waypoints, car), layout)
        whole = lane_of(course, points, layout.width)
        lane, choices = driven(whole, cones, hints, layout.spacing)
        choices += account.miscoloured(cones, course)
    lane = short_of_barrier(lane, points)
    left, right = (_waypoints(cones.waypoints, edge) for edge in (lane.left, lane.right))
    return Edges(left, right), lane.closed, account.backdrop_of(cones, whole, lane, choices)


def _waypoints(given: Waypoints, edge: Points) -> Waypoints:
    """For messages, each point has the line of its cone, or else of the last cone before it."""
    rank_of = {point: rank for rank, point in enumerate(given.points.tolist())}
    ranks = [int(np.abs(given.points - edge[0]).argmin())]
    for point in edge[1:].tolist():
        ranks.append(rank_of.get(point, ranks[-1]))
    # A survey wants more points than a short course has cones.
    parts = -(-FEWEST_POINTS // max(len(edge) - 2, 1))
    chord, part = runs(np.append(np.full(len(edge) - 1, parts), 1))
    points = edge[chord] + part / parts * np.diff(edge, append=edge[-1])[chord]
    return replace(given[np.array(ranks)[chord]], points=points)
