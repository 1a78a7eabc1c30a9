"""The free space of a map as Delaunay triangles, whose corners are the pixels that bound it.

A side of a triangle that is long enough to drive through is a *gate*. Points that no gate parts
make one *piece* of wall. If some pieces are called the island and the rest the outside, then the
triangles with a corner in each make a ring, the road. No triangle holds a point, so neither does
the road, and its triangles' other sides bridge every gap and doorway. Lengths are in pixels.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial import Delaunay

from generator.common.arrays import Array, Flags, Indices, Points
from generator.surveys.maps.graphs import graph, groups
from generator.surveys.maps.outline import WALL, Outline

_LEAST_GATE = 2.9  # In cells.
_MOST_POINTS, _PIXELS_A_POINT = 36_000, 110  # The greater of these bounds the work.


class Ring(NamedTuple):
    """The gates of a loop, anticlockwise, by the points at their ends."""

    inner: Indices
    outer: Indices


class Gates:
    """`ends` has each gate's two points, and `between` the triangles on its two sides."""

    def __init__(self, outline: Outline) -> None:
        kept, self.cell = _thinned(outline)
        self.points, self.kinds = outline.points[kept], outline.kinds[kept]
        # Qhull is slow where four points lie on a circle, as they do all over a grid.
        shakes = np.random.default_rng(0).uniform(-1e-2, 1e-2, (len(kept), 2))
        self._shaken = self.points + shakes @ [1, 1j]
        mesh = Delaunay(np.column_stack([self._shaken.real, self._shaken.imag]))
        self._corners = mesh.simplices

        triangle, corner = np.nonzero(mesh.neighbors < np.arange(len(mesh.neighbors))[:, None])
        ends = mesh.simplices[triangle, [(corner + 1) % 3, (corner + 2) % 3]]
        between = np.array([triangle, mesh.neighbors[triangle, corner]])
        first, second = self.points[ends]
        is_gate = (np.abs(second - first) > _LEAST_GATE * self.cell) & (between[1] >= 0)
        is_gate &= ~outline.is_blocked((first + second) / 2)
        self.pieces = groups(ends[:, ~is_gate], len(kept))
        self.piece_count = int(self.pieces.max()) + 1
        self.outside = int(self.pieces[ends[0, between[1].argmin()]])
        self.ends, self.between = ends[:, is_gate], between[:, is_gate]
        self.lengths: Array = np.abs(second - first)[is_gate]
        self.parted: Indices = self.pieces[self.ends]

    def ring(self, island: Flags) -> Ring | None:
        """`island` marks pieces. There is no ring if they need more than one."""
        inside = island[self.parted]
        crossed = np.flatnonzero(inside[0] != inside[1])
        if len(crossed) < 3:
            return None
        # A triangle's corners run anticlockwise, so a gate's first end is on the right going out.
        backwards = inside[0, crossed]
        behind, ahead = np.where(backwards, self.between[::-1, crossed], self.between[:, crossed])
        leaving = np.empty(len(self._corners), dtype=np.intp)
        leaving[behind] = np.arange(len(crossed))
        following, order = leaving[ahead].tolist(), [0]
        while gate := following[order[-1]]:
            order.append(gate)
        if len(order) < len(crossed):
            return None
        outer, inner = np.where(backwards, self.ends[::-1, crossed], self.ends[:, crossed])
        return Ring(inner[order], outer[order])

    def longest_way(self, among: Flags | bool = True) -> tuple[float, Points]:
        """The length and the two ends of the longest way between walls, by those gates."""
        walled = np.flatnonzero(among & (self.kinds[self.ends] == WALL).all(axis=0))
        if not len(walled):
            return 0.0, self.points[:0]
        # The centres of the triangles' circles lie on the line midway between the walls.
        first, second, third = self._shaken[self._corners].T
        second, third = second - first, third - first
        twice_area = np.maximum((third * second.conj()).imag, 1e-12)
        centres = first + 0.5j * (abs(third) ** 2 * second - abs(second) ** 2 * third) / twice_area
        pairs = self.between[:, walled]
        ways = graph(pairs, np.abs(centres[pairs[0]] - centres[pairs[1]]) + 1e-9, len(centres))
        regions = groups(pairs, len(centres))
        starts = np.unique(regions, return_index=True)[1]
        # The farthest from any place is one end, and the farthest from there is the other.
        far = csgraph.dijkstra(ways, directed=False, indices=starts, min_only=True)
        order = np.lexsort((-far, regions))
        starts = order[np.unique(regions[order], return_index=True)[1]]
        far = csgraph.dijkstra(ways, directed=False, indices=starts, min_only=True)
        end = int(far.argmax())
        return float(far[end]), centres[[starts[regions[end]], end]]


def _thinned(outline: Outline) -> tuple[Indices, int]:
    """One point of each square cell, and the size of the least cell that leaves few enough."""
    most = max(_MOST_POINTS, outline.blocked.size // _PIXELS_A_POINT)
    kept, cell = np.arange(len(outline.points)), 1
    while len(kept) > most:
        cell = max(cell + 1, int(cell * np.sqrt(len(kept) / most)))
        rows, columns = (
            (part.astype(np.intp) + 1) // cell
            for part in (outline.points.imag, outline.points.real)
        )
        owners = np.full([size // cell + 1 for size in outline.blocked.shape], -1)
        owners[rows, columns] = np.arange(len(rows))
        kept = owners[owners >= 0]
    return kept, cell
