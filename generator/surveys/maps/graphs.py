"""Undirected graphs, given as two rows with the ends of each link."""

import numpy as np
from scipy.sparse import coo_array, csgraph

from generator.common.arrays import Array, Indices


def graph(links: Indices, weights: Array, count: int) -> coo_array:
    return coo_array((weights, tuple(links.astype(np.int32))), (count, count))


def groups(links: Indices, count: int) -> Indices:
    """For each node, the number of the group that the links join it to."""
    joined = graph(links, np.ones(links.shape[1]), count)
    return np.asarray(csgraph.connected_components(joined, directed=False)[1], np.intp)
