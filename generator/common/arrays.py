"""The types of arrays, and small calls on them that NumPy lacks or is slow to load."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
Points = NDArray[np.complex128]  # Of the plane, as x + iy.


def keep_freed_memory() -> None:
    """glibc hands freed memory back to the system, and faults it in again for the next array,
    unless it has once freed a larger block. This one's pages are never touched."""
    np.empty(2 << 20, dtype=np.uint8)


def merged(*arrays: Array) -> Array:
    """Sorted, without repeats. np.unique would first spend 20 ms on importing numpy.ma."""
    values = np.sort(np.concatenate(arrays), kind="stable")  # Quick on sorted runs.
    is_new = np.ones(len(values), dtype=bool)
    is_new[1:] = values[1:] > values[:-1]
    return values[is_new]


def median(values: Array) -> float:
    """np.median would import numpy.ma too."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def runs(counts: Indices) -> tuple[Indices, Indices]:
    """For runs of these lengths laid end to end: each item's run, and its rank in that run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def normalised(vectors: Array) -> Array:
    """Of length 1 along the last axis. A vector of 0 stays so."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.asarray(vectors / np.maximum(lengths, np.finfo(float).tiny))
