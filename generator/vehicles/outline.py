"""The car's body as a rectangle, and the constraints that keep it inside the road's edges.

They hold it to a *fence* on each side, which `runtime/common/fence.h` describes.
"""

import casadi as ca
from casadi import SX

from generator.vehicles.car import Scalar, margin
from generator.vehicles.model import Model

FENCE_CONSTRAINTS = 8


def outline_of(model: Model) -> tuple[Scalar, Scalar, Scalar, Scalar]:
    """A rectangle's front, rear and half width, and the distance that is kept all round it.

    A car that has no overhangs is a disc: a point, with half its width all round.
    """
    car = model.car
    if not model.has("outline"):
        return 0.0, 0.0, 0.0, car.width / 2 + margin(car)
    front, rear = (car.either(f"{end}_overhang", SX(0)) for end in ("front", "rear"))
    return car.lf + front, car.lr + rear, car.width / 2, margin(car)


def keep_inside_edges(model: Model) -> None:
    """Each constraint is a clearance, in wheelbases. The right side is mirrored on to the left."""
    front, rear, half_width, radius = outline_of(model)
    fences = model.geometry.add_fences()
    for side, sign, fence in zip(("right", "left"), (-1, 1), fences, strict=True):
        centre = ca.vertcat(0, sign * model.offset)
        forward = ca.vertcat(ca.cos(model.heading), sign * ca.sin(model.heading))
        outward = ca.vertcat(-forward[1], forward[0])
        lines, posts = ca.vertsplit(fence[:6], 3), ca.vertsplit(fence[6:], 3)
        for end, length, line, post in zip(
            ("rear", "front"), (-rear, front), lines, posts, strict=True
        ):
            corner = centre + length * forward + half_width * outward
            clearances = {
                "corner": line[2] - ca.dot(line[:2], corner),
                "side": ca.dot(post[:2] - centre, outward) - post[2] - half_width,
            }
            for part, clearance in clearances.items():
                value = (clearance - radius) / model.car.wheelbase
                model.limit(f"{end}_{side}_{part}", value, lower=0)
