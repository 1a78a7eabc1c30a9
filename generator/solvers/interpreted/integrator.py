"""Dormand and Prince's pair for many systems at once: the twin of `runtime/common/integrator.c`.

It takes the same steps, so that both back ends find the same errors and choose the same meshes.
"""

from collections.abc import Callable

import numpy as np

from generator.common.arrays import Array, Flags, Indices

# From a stage's number and the systems' states there.
Rates = Callable[[int, Array], Array]

_NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_WEIGHTS = (
    [1 / 5],
    [3 / 40, 9 / 40],
    [44 / 45, -56 / 15, 32 / 9],
    [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
    [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
    [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
)
_ERROR_WEIGHTS = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40]
_MOST_TRIES = 2000
_SHORTEST_STEP = 1e-11


def integrate(
    rates_of: Callable[[Indices, Array], Rates], starts: Array, tolerance: float
) -> tuple[Array, Flags]:
    """From 0 to 1: each system's last state, and whether it got there.

    `rates_of` takes some of the systems, and a row of their places for each stage.
    """
    states, at, steps = starts.copy(), np.zeros(len(starts)), np.ones(len(starts))
    for _ in range(_MOST_TRIES):
        going = np.flatnonzero((at < 1) & (steps > _SHORTEST_STEP))
        if not len(going):
            break
        taken = np.minimum(steps, 1 - at)[going]
        with np.errstate(all="ignore"):
            rates = rates_of(going, at[going] + _NODES[:, None] * taken)
            stages = [rates(0, states[going])]
            for weights in _WEIGHTS:
                trial = states[going] + taken[:, None] * np.tensordot(weights, stages, 1)
                stages.append(rates(len(stages), trial))
            errors = taken * np.abs(np.tensordot(_ERROR_WEIGHTS, stages, 1)).max(axis=1) / tolerance
            errors[np.isnan(errors)] = np.inf
            growth = np.clip(0.9 * errors**-0.2, 0.2, 5)
        reached = np.where(taken < steps[going], 1, np.minimum(at[going] + taken, 1))
        good = errors <= 1
        states[going[good]], at[going[good]] = trial[good], reached[good]
        steps[going] = np.minimum(1, taken * growth)
    return states, at >= 1
