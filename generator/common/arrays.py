import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def merged(*arrays: Array) -> Array:
    """Sorted, without repeats. np.unique would first spend 20 ms on importing numpy.ma."""
    values = np.sort(np.concatenate(arrays))
    return values[np.diff(values, prepend=-np.inf) > 0]
