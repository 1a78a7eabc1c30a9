"""Obstacles' rows at a time a little way from the one at which they were seen."""

import numpy as np
from numpy.typing import NDArray

_LARGEST = 1e9  # That the library takes in an obstacle's row.


def moved_on(rows: NDArray[np.float64], seconds: float) -> NDArray[np.float64]:
    """Straight ahead, each at its speed."""
    moved = rows.copy()
    moved[:, :2] += (seconds * rows[:, 6] * [np.cos(rows[:, 3]), np.sin(rows[:, 3])]).T
    return moved.clip(-_LARGEST, _LARGEST)
