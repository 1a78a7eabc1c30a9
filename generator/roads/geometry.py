"""The road under a car, symbolically, whether it is of profiles or a user's surface."""

from functools import cached_property, partial

import casadi as ca
from casadi import SX

from generator.roads import surface
from generator.roads.patch import SurfacePatch
from generator.roads.road import EDGES, PROFILES_SIZE, OwnSurface
from generator.roads.surface_road import differentiate, world_patch

_MOST_HOISTED = 80  # For each expression, so that a sample keeps within the C's capacity.
FENCE_SIZE = 12


class Geometry:
    """Kernels read the road's `sample`, which grows by whatever else a model asks of the station.

    A `flat` road has no slope, bank or cross curvature, except in its poses.
    `added_terms` are of the profiles: all that a model or a user's surface has brought.
    """

    def __init__(self, offset: SX) -> None:
        self.offset = offset
        self.station = surface.Station(SX.sym("profiles", PROFILES_SIZE))
        self.flat = False
        self.sample = self._base = SX.sym("sample", surface.SAMPLE_SIZE)
        self.grip = self.sample[surface.GRIP]
        self.added_terms: list[SX] = []
        self.fences_at = 0
        self._added: list[SX] = []

    @property
    def sample_of_profiles(self) -> SX:
        return ca.vertcat(self.station.sample(flat=self.flat), *self._added)

    @cached_property
    def s(self) -> SX:
        return self._add(self.station.s)

    @cached_property
    def coarse_s(self) -> SX:
        """The station, for terms that the mesh knows of, and that need no closer check."""
        return self._append(self.station.s)

    @cached_property
    def travelled(self) -> SX:
        return self._add(self.station.travelled)

    @cached_property
    def position(self) -> SX:
        return self._in_sample(self.pose(SX(0))[0])

    def patch(self) -> SurfacePatch:
        return surface.patch(surface.flatten(self._base) if self.flat else self._base, self.offset)

    def true_patch(self) -> SurfacePatch:
        """Never flat. This and what follows are of the profiles, and not of the sample."""
        return surface.patch(self.station.sample(), self.offset)

    def pose(self, heading: SX) -> tuple[SX, SX]:
        """The road's point under a tangent body, and its body-to-world quaternion."""
        return self.station.pose(self.offset, heading)

    def room(self) -> SX:
        """A share that reaches 0 where the surface folds or stands upright."""
        upright = 1 - (self.station("cross_curvature") * self.offset) ** 2
        return ca.fmin(upright, self.true_patch().x_s[0])

    def edge_frames(self) -> SX:
        """Of the right and the left edge, as `runtime/common/fence.h` has them."""
        position, orientation = self.pose(SX(0))
        along, left = (surface.rotated(axis, orientation) for axis in ca.horzsplit(SX.eye(3))[:2])
        frames = (
            ca.substitute(
                ca.vertcat(position, along, sign * left, sign * self.offset),
                self.offset,
                self.station(edge),
            )
            for sign, edge in zip((-1, 1), EDGES, strict=True)
        )
        return ca.densify(ca.vertcat(*frames))

    def add_fences(self) -> list[SX]:
        """The right and the left one. They depend on the car, so the runtime fills them in."""
        self.fences_at = self.sample.numel()
        return list(ca.vertsplit(self._append(SX.zeros(2 * FENCE_SIZE)), FENCE_SIZE))

    def _add(self, of_profiles: SX) -> SX:
        self.added_terms.append(of_profiles)
        return self._append(of_profiles)

    def _append(self, of_profiles: SX) -> SX:
        symbols = SX.sym("road", of_profiles.numel())
        self.sample = ca.vertcat(self.sample, symbols)
        self._added.append(of_profiles)
        return symbols

    def _in_sample(self, value: SX) -> SX:
        """Leaves to the kernels only what changes with the offset."""
        profiles = self.station.profiles
        rest, symbols, parts = ca.extract_parametric(ca.cse(value), profiles)
        if len(parts) > _MOST_HOISTED:
            rest, symbols, parts = value, [], []
        direct = [symbol for symbol in ca.vertsplit(profiles) if ca.depends_on(rest, symbol)]
        added = self._add(ca.vertcat(SX(0, 1), *parts, *direct))
        return ca.substitute(rest, ca.vertcat(SX(0, 1), *symbols, *direct), added)


class OwnGeometry(Geometry):
    def __init__(self, offset: SX, own: OwnSurface) -> None:
        super().__init__(offset)
        self._derivatives = partial(differentiate, own, self.station.s, offset)
        self._point, self._in_space = self._derivatives()
        self._true = world_patch(self._in_space)
        self.added_terms = [self._point]

    def patch(self) -> SurfacePatch:
        return self._patch

    def true_patch(self) -> SurfacePatch:
        return self._true

    def pose(self, heading: SX) -> tuple[SX, SX]:
        aligned = surface.quaternion(self._true.body_axes(SX(0)))
        position = self._point + self.station.past_end * self._true.x_s
        return position, surface.multiply(aligned, surface.about(2, heading))

    def room(self) -> SX:
        edges = self.station("offset_min"), self.station("offset_max")
        nearest = ca.fmin(ca.fmax(self.offset, edges[0]), edges[1])
        area = ca.cross(self._true.x_s, self._true.x_y)
        on_road = ca.substitute(area, self.offset, nearest)
        return ca.dot(area, on_road) / ca.sumsqr(on_road)

    @cached_property
    def _patch(self) -> SurfacePatch:
        seen = self._derivatives(flat=True)[1] if self.flat else self._in_space
        return world_patch(self._in_sample(seen))
