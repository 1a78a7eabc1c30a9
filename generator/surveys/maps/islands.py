"""The sets of pieces of wall that a lap might run round.

The pieces are joined by their narrowest gates into a spanning tree. Cutting a link of that tree
leaves an island, and the ring round it passes each obstacle on its wider side.
"""

import numpy as np
from scipy.sparse import csgraph

from generator.common.arrays import Array, Flags
from generator.surveys.maps.gates import Gates
from generator.surveys.maps.graphs import graph, groups

_MOST_CUTS, _MOST_DOUBLE_CUTS = 32, 8
_LEAST_WALL = 2  # In lengths of the gate to it. Anything smaller is an obstacle.


class Islands:
    """`sizes` has the diagonal of each piece. An island is a flag for each piece."""

    def __init__(self, gates: Gates) -> None:
        self._count, self._outside = gates.piece_count, gates.outside
        self._boxes = _boxes(gates)
        self.sizes = _diagonals(self._boxes)
        pairs, order = np.sort(gates.parted, axis=0), np.argsort(gates.lengths)
        order = order[pairs[0, order] != pairs[1, order]]
        keys = pairs[0, order] * self._count + pairs[1, order]
        narrowest = order[np.unique(keys, return_index=True)[1]]
        self._neighbours, self._gaps = pairs[:, narrowest], gates.lengths[narrowest]

    def likeliest(self) -> list[Flags]:
        """Those of the links that part the largest walls by the most."""
        tree = csgraph.minimum_spanning_tree(graph(self._neighbours, self._gaps, self._count))
        links, gaps = np.array(tree.nonzero()), tree.data
        sizes, islands = self._lesser_sizes(links.T.tolist(), gaps), []
        for rank, link in enumerate(np.argsort(-sizes * np.sqrt(gaps))[:_MOST_CUTS]):
            kept = np.arange(len(gaps)) != link
            parts = groups(links[:, kept], self._count)
            islands.append(parts != parts[self._outside])
            if rank < _MOST_DOUBLE_CUTS:
                # Between doors that are wider than the road, a wall hangs on the opposite one.
                kept &= (gaps < gaps[link]) | (sizes < _LEAST_WALL * gaps)
                parts = groups(links[:, kept], self._count)
                islands += [self.filled(parts == part) for part in parts[links[:, link]]]
        distinct = {island.tobytes(): island for island in islands if not island[self._outside]}
        return list(distinct.values())

    def filled(self, island: Flags) -> Flags:
        """With all that it cuts off from the outside."""
        parts = groups(self._neighbours[:, ~island[self._neighbours].any(axis=0)], self._count)
        return np.asarray(island | (parts != parts[self._outside]))

    def cluster(self, piece: int, island: Flags, gap: float) -> Flags:
        """The piece, and those on its side of the road that narrower gaps join it to."""
        first, second = island[self._neighbours]
        parts = groups(self._neighbours[:, (self._gaps < gap) & (first == second)], self._count)
        return np.asarray((parts == parts[piece]) & (parts != parts[self._outside]))

    def _lesser_sizes(self, links: list[list[int]], gaps: Array) -> Array:
        """For each link, of the two walls that the shorter links have made at its ends."""
        leaders, boxes = list(range(self._count)), self._boxes.tolist()
        joined = np.zeros((len(links), 2, 4))

        def leader(piece: int) -> int:
            while leaders[piece] != piece:
                leaders[piece] = leaders[leaders[piece]]
                piece = leaders[piece]
            return piece

        for link in np.argsort(gaps).tolist():
            first, second = map(leader, links[link])
            joined[link] = boxes[first], boxes[second]
            leaders[second], boxes[first] = first, list(map(max, boxes[first], boxes[second]))
        return np.asarray(_diagonals(joined).min(axis=1))


def _boxes(gates: Gates) -> Array:
    """For each piece the greatest x, y, -x and -y."""
    x, y = gates.points.real, gates.points.imag
    boxes = np.full((4, gates.piece_count), -np.inf)
    for row, values in zip(boxes, (x, y, -x, -y), strict=True):
        np.maximum.at(row, gates.pieces, values)
    return boxes.T.copy()


def _diagonals(boxes: Array) -> Array:
    return np.asarray(np.hypot(boxes[..., 0] + boxes[..., 2], boxes[..., 1] + boxes[..., 3]))
