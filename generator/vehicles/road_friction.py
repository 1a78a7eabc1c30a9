"""Where on the road a point of the car is, so that friction can be read under it."""

import casadi as ca
from casadi import SX

from generator.roads.geometry import Geometry
from generator.roads.patch import planar_rotation


def place_under(geometry: Geometry, heading: SX, arm: SX) -> tuple[SX, SX]:
    """The station and the offset at `arm`, ahead and left of the centre of mass.

    The road's bend counts to the second order. In one of 10 m radius, that places a full-size
    car's wheel to 2 cm.
    """
    patch = geometry.patch()
    along, across = ca.vertsplit(planar_rotation(heading) @ arm)
    jacobian = patch.aligned_jacobian
    stretch, skew, spread = jacobian[0, 0], jacobian[1, 0], jacobian[1, 1]
    curvature = -patch.drift[0] / stretch
    along, across = along * (1 + curvature * across), across - curvature * along**2 / 2
    sideways = across / spread
    return geometry.coarse_s + (along - skew * sideways) / stretch, geometry.offset + sideways
