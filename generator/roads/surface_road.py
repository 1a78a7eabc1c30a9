"""A road whose shape is a user's surface. Its stations, edges and grip are still the scenario's."""

from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np
from casadi import SX

from generator.common.arrays import Array, merged
from generator.common.errors import InputError, warn
from generator.common.evaluation import evaluate
from generator.common.usercode import blaming
from generator.roads.patch import SurfacePatch
from generator.roads.profile import Profile
from generator.roads.road import OwnSurface, Road

_STATIONS, _ACROSS = 400, 13
_CLOSURE = 1e-3
_LEAST_BREAK = 0.03  # In metres, or in slope.


def differentiate(surface: OwnSurface, s: SX, y: SX, *, flat: bool = False) -> tuple[SX, SX]:
    """The point, and its derivatives as columns. A `flat` surface is its shadow on the ground."""
    along, across = SX.sym("s"), SX.sym("y")
    with blaming(surface.name):
        given = surface.position(along, across)
        x = ca.densify(SX(ca.vertcat(*given) if isinstance(given, list | tuple) else given))
        if x.shape != (3, 1):
            raise InputError(f"it gives {x.numel()} numbers. Return x, y and z.")
        for symbol in ca.symvar(x):
            if not any(ca.is_equal(symbol, own) for own in (along, across)):
                raise InputError(f"the symbol {symbol} is free. Use only s, y and numbers.")
    if flat:
        x[2] = 0
    x_s, x_y = ca.jacobian(x, along), ca.jacobian(x, across)
    second = ca.jacobian(x_s, along), ca.jacobian(x_s, across), ca.jacobian(x_y, across)
    table = ca.cse(ca.densify(ca.horzcat(x, x_s, x_y, *second)))
    table = ca.substitute(table, ca.vertcat(along, across), ca.vertcat(s, y))
    return table[:, 0], table[:, 1:]


def world_patch(derivatives: SX) -> SurfacePatch:
    x_s, x_y, x_ss, x_sy, x_yy = ca.horzsplit(derivatives)
    return SurfacePatch(x_s, x_y, x_ss, x_sy, x_yy, up=SX(ca.DM([0, 0, 1])))


@dataclass(frozen=True, eq=False, kw_only=True)
class SurfaceRoad(Road):
    surface: OwnSurface

    def stations(self, per_piece: int) -> Array:
        """Its features lie anywhere, whatever the pieces of its profiles are."""
        even = np.linspace(self.start, self.end, _STATIONS + 1)
        s = merged(super().stations(per_piece), even[1:-1])
        return s[np.diff(s, append=np.inf) > 1e-9 * self.length]

    def point(self, s: Array, offset: Array) -> Array:
        return self._evaluate(s, offset)[..., 0, :]

    def turn_rates(self, s: Array) -> tuple[Array, Array, Array]:
        """The largest sizes across the road."""
        roll, pitch, yaw = np.abs(self._across(s)[..., 6, :]).max(axis=0).T
        return roll, pitch, yaw

    def cross_bend(self, s: Array) -> Array:
        return np.asarray(np.abs(self._across(s)[..., 7, 0]).max(axis=0))

    def check(self, origin: str, height: float, *, flat: bool) -> None:
        """`height` is the centre of mass's. A `flat` model needs a regular view from above."""
        s = self.stations(per_piece=8)
        table = self._across(s)

        def require(holds: np.typing.ArrayLike, complaint: str) -> None:
            for station in s[~np.all(holds, axis=0)][:1]:
                raise InputError(f"{origin}: near s = {station:.1f} m, {complaint}")

        require(
            np.isfinite(table[..., :6, :]).all(axis=(2, 3)),
            "the surface or a derivative of it is not finite. Check its roots and quotients, and "
            "use CasADi's functions, not those of math.",
        )
        area = np.cross(table[..., 1, :], table[..., 2, :])
        require(
            (area[1:] * area[:-1]).sum(axis=-1) > 0,
            "the surface folds over itself. Ease the bend, or narrow the road.",
        )
        if flat:
            require(area[..., 2] > 0, "the surface is upside down to a planar model. Use another.")
        else:
            require(
                height * table[..., 7, 1] < 1,
                "the surface curves more tightly than vehicle.cg_height allows. Ease it there.",
            )
        if area[_ACROSS // 2, :, 2].max() < 0:
            raise InputError(f"{origin}: the surface faces down. Let y grow to the left of s.")
        self._warn_of_breaks(origin, s, table)
        ends = table[:, [0, -1], :3]
        gaps = np.abs(np.diff(ends, axis=1)).max(axis=(0, 1, 3))
        if self.closed and (gaps > _CLOSURE * np.array([self.length, 10, 10])).any():
            raise InputError(
                f"{origin}: the road is closed, but the surface's ends lie {gaps[0]:.3g} m apart "
                "or differ in direction. Let track.s span one lap, or set track.closed = false."
            )

    def _warn_of_breaks(self, origin: str, s: Array, table: Array) -> None:
        """The equations see only derivatives, and so neither a step nor a kink."""
        along = np.diff(s)[:, None]
        across = ((self.offset_max(s) - self.offset_min(s)) / (_ACROSS - 1))[:, None]
        for axis, step, pairs in [(1, along, [(0, 1), (1, 3)]), (0, across, [(0, 2), (2, 5)])]:
            for value, rate in pairs:
                change, bend = (np.diff(table[..., i, :], axis=axis) for i in (value, rate))
                mean = np.delete(table[..., rate, :], -1, axis) + bend / 2
                unexplained = np.abs(change - step * mean) - step * np.abs(bend)
                for _, station, _ in np.argwhere(unexplained > _LEAST_BREAK)[:1]:
                    warn(
                        f"{origin}: near s = {s[station]:.1f} m the surface has a step, a kink "
                        "or a very narrow bump, which the car will not feel. Smooth it."
                    )
                    return

    def _across(self, s: Array) -> Array:
        return self._evaluate(s, np.linspace(self.offset_min(s), self.offset_max(s), _ACROSS))

    def _evaluate(self, s: Array, offset: Array) -> Array:
        """Eight triples: x, its five derivatives, the turn rates, and the surface's curvatures."""
        places = np.stack(np.broadcast_arrays(s, offset), axis=-1)
        return evaluate(self._function, places.reshape(-1, 2))[0].reshape(*places.shape[:-1], 8, 3)

    @cached_property
    def _function(self) -> ca.Function:
        place = SX.sym("place", 2)
        point, derivatives = differentiate(self.surface, place[0], place[1])
        patch = world_patch(derivatives)
        inverse = ca.inv(patch.aligned_jacobian)
        bend = inverse @ patch.second_form @ inverse.T
        rates = ca.vertcat(bend[0, 1], bend[0, 0], 0) * ca.norm_2(patch.x_s)
        rates[2] = patch.drift[0]
        most = ca.trace(bend) / 2 + ca.hypot((bend[0, 0] - bend[1, 1]) / 2, bend[0, 1])
        table = ca.horzcat(point, derivatives, rates, ca.vertcat(bend[1, 1], most, 0))
        return ca.Function("surface", [place], [ca.densify(table)], {"cse": True})

    @cached_property
    def _centre(self) -> tuple[list[Profile], float]:
        """Serves a controller's search for the nearest stretch of road."""
        s = self.stations(per_piece=2)
        table = self._evaluate(s, np.clip(0, self.offset_min(s), self.offset_max(s)))
        return [Profile.hermite(s, table[:, 0, i], table[:, 1, i]) for i in range(3)], 0.0


def on_surface(road: Road, surface: OwnSurface) -> SurfaceRoad:
    level = Profile.constant(road.start, road.end, 0.0)
    profiles = level, level, level, level, road.offset_min, road.offset_max
    return SurfaceRoad(
        *profiles, road.knots, road.closed, grip=road.grip, surface=surface, grip_map=road.grip_map
    )
