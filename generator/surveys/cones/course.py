"""Takes a list of cones from end to end. This is the place to start reading."""

from generator.common.arrays import Points
from generator.formats.waypoints import Cones, Kind
from generator.surveys import pairing
from generator.surveys.cones import account, edges, gaps, skid_pad
from generator.surveys.cones.field import field_of
from generator.surveys.cones.lane import Lane, lane_of
from generator.surveys.cones.one_sided import carried_on
from generator.surveys.cones.start import driven, short_of_barrier
from generator.surveys.hints import Hints, StartPose
from generator.surveys.layout import Layout
from generator.surveys.polyline import Polyline, distances

_MOST_STEPS = 100_000


def road_of_cones(cones: Cones, hints: Hints) -> Layout:
    hints.warn_if_width(cones.waypoints.path)
    points, sides = cones.waypoints.points, cones.sides
    car = hints.start_pose or (StartPose(*cones.start) if cones.start else None)
    coloured = [kind in (Kind.BLUE, Kind.YELLOW) for kind in cones.kinds]
    if pad := skid_pad.find_skid_pad(points[coloured]):
        pad = skid_pad.entered(pad, points, sides, car)
        eight = skid_pad.figure_of_eight(pad, points, car, bool(hints.closed))
        whole = lane = edges.dented(eight, points)
        often = "once" if lane.closed else "twice"
        choices = [
            f"This is a skid pad, driven {often} round to the right and {often} to the left."
        ]
    else:
        course, field = carried_on(field_of(points, sides), cones.waypoints, car)
        course, width = edges.settled(course, field), field.width
        whole, fillings = gaps.filled(lane_of(course, field.points, width), points)
        lane, choices = driven(whole, cones, hints, max(field.spacing, width))
        if lane.closed and not whole.closed:
            lane = edges.dented(lane, points)
        choices += fillings + account.miscoloured(cones, course) + account.crossings(lane)
    lane = short_of_barrier(lane.squared(), points)
    lane, passed = edges.past_strays(lane, points, cones.visible)
    account.warn_of_passing(cones, passed)
    return Layout(*_lines(lane), account.backdrop_of(cones, whole, lane, choices))


def _lines(lane: Lane) -> tuple[complex, float, Polyline, Polyline, Polyline]:
    origin = complex(lane.ends[0])
    left, right = (_flat(edge - origin, lane.closed) for edge in (lane.left, lane.right))
    spans = [(0.0, left.length), (0.0, right.length)]
    step = max(lane.width, (left.length + right.length) / _MOST_STEPS)
    on_left, on_right = pairing.pair_within(left, right, spans, step)
    middle = _flat((left(on_left) + right(on_right)) / 2, lane.closed)
    left = pairing.restationed(left, on_left, middle.along)
    return origin, lane.width, middle, pairing.restationed(right, on_right, middle.along), left


def _flat(points: Points, closed: bool) -> Polyline:
    return Polyline.flat(points, distances(points), closed)
