"""Takes the noise out of a measured curve, whose wiggles a mesh would have to follow."""

from dataclasses import replace

import numpy as np

from generator.common.arrays import Array
from generator.common.lookup import LookupTable

MOST_INTERVALS = 24
_SAMPLES = 2000


def thinned(table: LookupTable) -> LookupTable:
    """The nearest table, by least squares, whose points lie far enough apart."""
    (points,) = table.axes
    if len(points) < 3 or np.array_equal(kept := _spaced(points), points):
        return table
    # With long intervals beside it, a step would tilt them from end to end.
    parts = np.maximum(np.diff(kept) * MOST_INTERVALS // np.ptp(points), 1)
    kept = np.interp(np.arange(parts.sum() + 1), np.append(0, parts.cumsum()), kept)
    edges = np.linspace(points[0], points[-1], _SAMPLES + 1)
    at = (edges[1:] + edges[:-1]) / 2
    given = np.column_stack([np.interp(at, points, column) for column in table.values.T])
    hats = np.column_stack([np.interp(at, kept, unit) for unit in np.eye(len(kept))])
    fitted = np.linalg.solve(hats.T @ hats, hats.T @ given)
    within = fitted.clip(table.values.min(axis=0), table.values.max(axis=0))
    return replace(table, axes=(kept,), values=within)


def _spaced(points: Array) -> Array:
    """A point that is too near the last one moves on."""
    gap, kept = (1 - 1e-9) * (points[-1] - points[0]) / MOST_INTERVALS, [points[0]]
    for point in points[1:-1]:
        spaced = min(max(point, kept[-1] + gap), points[-1] - gap)
        if point > kept[-1] and spaced >= kept[-1] + gap:
            kept.append(spaced)
    return np.array([*kept, points[-1]])
