"""What to solve, as numbers: a road, a model, the settings and the user's wishes for the mesh."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import isinf, isnan
from typing import Self

from generator.common.arrays import Array
from generator.common.lookup import LookupTable
from generator.roads.edge_lines import edge_lines
from generator.roads.fence import Outline
from generator.roads.road import Road
from generator.roads.wall import Wall
from generator.scenarios.obstacles import NO_OBSTACLES
from generator.scenarios.settings import Keys, keys_with
from generator.surveys.backdrop import NO_BACKDROP, Backdrop
from generator.vehicles.equations import Equations, OwnModel, table_keys
from generator.vehicles.features import added_parameters, features_for
from generator.vehicles.tables import GRIP_LANE, GRIP_MAP

MAX_INTERVALS = 20_000
MAX_DEGREE = 9
_MOST_CHORD_ERROR = 3e-4  # In wheelbases, and so well within the track's tolerance.


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    """`settings` holds every one of `keys`. `model` is the name of `own_model`, if there is one.

    `origin` is the place that a message names. Unless `threads_given`, a solve may choose them.
    `anchor` is the longitude + i·latitude of x = y = 0, if the track came in degrees.
    `backdrop` is what its track file holds besides the road, for pictures.
    `obstacles` has a row for each: x, y, z, yaw, length, width and speed, in the world's frame.
    `tables` holds those of the keys that are tables which are set.
    """

    name: str
    origin: str
    road: Road
    settings: Mapping[str, float]
    model: str
    own_model: OwnModel | None = None
    intervals: int | None = None
    degree: int | None = None
    threads_given: bool = True
    anchor: complex | None = None
    backdrop: Backdrop = NO_BACKDROP
    obstacles: Array = field(default_factory=lambda: NO_OBSTACLES)
    tables: Mapping[str, LookupTable] = field(default_factory=dict)

    @property
    def adapts(self) -> bool:
        """The mesh does, unless the user gave any of it."""
        return self.intervals is None and self.degree is None

    @property
    def equations(self) -> Equations:
        tables = tuple(sorted(self._all_tables.items()))
        plain = Equations(self.model, (), self.own_model, self.road.surface, tables)
        return replace(plain, features=features_for(plain, self.settings))

    @property
    def used_tables(self) -> dict[str, LookupTable]:
        keys = *self.equations.table_keys, *([GRIP_LANE] if self.road.grip_map else [])
        return {each.key: self._all_tables[each.key] for each in keys}

    @property
    def car_tables(self) -> dict[str, LookupTable]:
        """Those that are used, less the road's, which a controller takes with the road."""
        return {key: table for key, table in self.used_tables.items() if key in self.tables}

    @property
    def _all_tables(self) -> Mapping[str, LookupTable]:
        if not (grid := self.road.grip_map):
            return self.tables
        return {**self.tables, GRIP_MAP.key: grid.table, GRIP_LANE.key: self._grip_lane}

    @property
    def _grip_lane(self) -> LookupTable:
        from generator.roads.grip_lane import WHOLE_ROAD, grip_lane  # Few roads need it.

        if len(self.obstacles):
            return WHOLE_ROAD  # One may block the lane.
        car, tracks = self.settings, Equations(self.model, (), self.own_model).traits.tracks
        half_track = max(car["vehicle.tf"], car["vehicle.tr"]) if tracks == 2 else 0.0
        half_width = car["vehicle.width"] / 2 + car["track.margin"]
        start = None if isnan(car["start.offset"]) else car["start.offset"]
        return grip_lane(self.road, half_track, half_width, start)

    @property
    def keys(self) -> Keys:
        return keys_with(added_parameters(self.settings, self.own_model))

    @property
    def wheelbase(self) -> float:
        return self.settings["vehicle.lf"] + self.settings["vehicle.lr"]

    @property
    def has_outline(self) -> bool:
        """Whether the car keeps off the edges as its `body`, and not as a disc."""
        return "outline" in self.equations.features

    @property
    def body(self) -> Outline:
        """The car's rectangle. An overhang that is not set is 0."""
        car = self.settings
        overhangs = (car[f"vehicle.{end}_overhang"] for end in ("front", "rear"))
        front, rear = (0 if isinf(overhang) else overhang for overhang in overhangs)
        half_width = car["vehicle.width"] / 2
        return Outline(car["vehicle.lf"] + front, car["vehicle.lr"] + rear, half_width, 0)

    @property
    def walls(self) -> tuple[Wall, ...]:
        """The file's own edges, or else the road's. A disc needs only the offsets of the latter."""
        if self.road.walls or not self.has_outline:
            return self.road.walls
        return edge_lines(self.road, _MOST_CHORD_ERROR * self.wheelbase)

    @property
    def tolerances(self) -> tuple[float, float, float]:
        """Of the check's three errors. `runtime/lap/setup.c` has the same rule for the last."""
        defect, limit, track = (
            self.settings[f"solver.{kind}_tolerance"] for kind in ("defect", "limit", "track")
        )
        unset = 0.003 * self.wheelbase if self.wheelbase < 2 else 0.01
        return defect, limit, unset if isnan(track) else track

    def with_settings(self, changes: Mapping[str, float]) -> Self:
        given = self.threads_given or "solver.threads" in changes
        return replace(self, settings={**self.settings, **changes}, threads_given=given)

    def with_model(self, model: str | OwnModel) -> Self:
        """Parameters that only the new model has take their defaults."""
        name, own = (model, None) if isinstance(model, str) else (model.name, model)
        keys = keys_with(added_parameters(self.settings, own)).every
        settings = {key: self.settings.get(key, float(item.default)) for key, item in keys.items()}
        tables = {each.key: self.tables.get(each.key, each.default) for each in table_keys(own)}
        kept = {key: table for key, table in tables.items() if table}
        return replace(self, model=name, own_model=own, settings=settings, tables=kept)
