"""Makes a checked survey of whatever a track file holds."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from generator.common.errors import InputError
from generator.formats.waypoints import Centreline, Cones, OccupancyMap, Ribbon, WholeTrack
from generator.surveys import paired, unpaired
from generator.surveys.backdrop import Backdrop
from generator.surveys.hints import NO_HINTS, Hints
from generator.surveys.layout import MAX_WIDTHS_LONG, NARROWEST_M, WIDEST_M, Layout
from generator.surveys.placing import placed
from generator.surveys.polyline import Polyline
from generator.surveys.start import started_at


@dataclass(frozen=True, eq=False)
class Survey:
    """A road as its files give it, with a rough `middle` by whose stations both edges go.

    Points are relative to `origin`, as map coordinates would cost the fit its last digits. `width`
    is the usual one, and the scale of everything else. `paired` edges came in rows.
    `anchor` is the longitude + i·latitude of x = y = 0, if the files are in degrees. Where kerbs
    widen the road, `bare` is the road without them, which gives it its shape.
    """

    name: str
    kind: str
    count: int
    origin: complex
    width: float
    paired: bool
    middle: Polyline
    right: Polyline
    left: Polyline
    backdrop: Backdrop = field(default_factory=Backdrop, kw_only=True)
    anchor: complex | None = field(default=None, kw_only=True)
    bare: "Survey | None" = field(default=None, kw_only=True)

    @classmethod
    def of(cls, layout: Layout, name: str, kind: str, count: int, paired: bool = False) -> Self:
        return cls(name, kind, count, paired=paired, **layout._asdict())

    @property
    def closed(self) -> bool:
        return self.middle.closed

    def beside(self, edge: Polyline, margin: float) -> Polyline:
        """The part of an edge that runs no further than `margin` past an open road's ends."""
        kept = self.closed | ((edge.along >= -margin) & (edge.along <= self.middle.length + margin))
        return Polyline(edge.points[kept], edge.heights[kept], edge.along[kept], edge.closed)


def survey_of(track: WholeTrack, hints: Hints = NO_HINTS) -> Survey:
    """The points decide whether the road is a lap, unless the hints do."""
    if isinstance(track, OccupancyMap):
        return _from_map(track, hints)
    if isinstance(track, Cones):
        return _from_cones(track, hints)
    if isinstance(track, Ribbon):
        return _from_ribbon(track, hints)
    track, hints, anchor, choices, rough = placed(track, hints)
    if isinstance(track, Centreline):
        lay_out = paired.from_rough_centreline if rough else paired.from_centreline
        layout = lay_out(track, hints.closed)
        name, count = str(track.waypoints.path), len(track.waypoints.points)
        kind = "banked centreline" if np.any(track.bank) else "centreline"
    elif track.paired:
        layout = paired.from_pairs(track.left, track.right, hints.closed)
        name, kind, count = str(track.left.path), "paired edges", len(track.left.points)
    else:
        layout = unpaired.from_edges(track.left, track.right, hints.closed)
        name, kind = unpaired.name_of(track.left, track.right), "unpaired edges"
        count = len(track.left.points) + len(track.right.points)
    if hints.start_pose:
        layout = started_at(layout, hints.start_pose, name)
    backdrop = layout.backdrop._replace(choices=choices + layout.backdrop.choices)
    in_rows = isinstance(track, Centreline) or track.paired
    return replace(Survey.of(layout, name, kind, count, in_rows), backdrop=backdrop, anchor=anchor)


def _from_ribbon(ribbon: Ribbon, hints: Hints) -> Survey:
    from generator.surveys.ribbon import edges_of  # Few tracks need it.

    if hints.closed is None:
        hints = hints._replace(closed=bool(ribbon.lap_length))
    bare = survey_of(edges_of(ribbon._replace(left_kerbs=(), right_kerbs=())), hints)
    bare = replace(bare, kind="fitted road", count=len(ribbon.s))
    if not (ribbon.left_kerbs or ribbon.right_kerbs):
        return bare
    # The middle between the kerbs jogs at each one's ends, which on a bank would make a bump.
    wide = survey_of(edges_of(ribbon), hints)
    shift, stretch = wide.origin - bare.origin, bare.middle.length / wide.middle.length
    right, left = (
        Polyline(edge.points + shift, edge.heights, edge.along * stretch, edge.closed)
        for edge in (wide.right, wide.left)
    )
    return replace(bare, right=right, left=left, bare=bare)


def _from_map(grid: OccupancyMap, hints: Hints) -> Survey:
    from generator.surveys.maps.road import road_of_map  # It loads SciPy.

    layout = road_of_map(grid, hints)
    count = len(layout.right.points) + len(layout.left.points) - 2
    return Survey.of(layout, str(grid.path), "occupancy map", count)


def _from_cones(cones: Cones, hints: Hints) -> Survey:
    from generator.surveys.cones.course import road_of_cones  # It loads Shapely.

    layout = road_of_cones(cones, hints)
    name, width, middle = str(cones.waypoints.path), layout.width, layout.middle
    if not (NARROWEST_M <= width <= WIDEST_M and 2 <= middle.length / width <= MAX_WIDTHS_LONG):
        raise InputError(
            f"{name}: the cones mark a course {middle.length:.4g} m long and {width:.4g} m wide. "
            "Give the cones of a whole course, in metres."
        )
    return Survey.of(layout, name, "cones", len(cones.kinds))
