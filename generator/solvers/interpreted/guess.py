"""The first guess, in NumPy: the twin of `runtime/lap/guess.c`."""

from math import isnan

import numpy as np

from generator.common.arrays import Array
from generator.common.evaluation import evaluate
from generator.solvers.interpreted.nlp import Nlp
from generator.solvers.interpreted.trajectory import Trajectory


def first_guess(nlp: Nlp) -> Trajectory:
    """A car that holds mid-road at the speed that its grip allows."""
    setup, steps = nlp.setup, np.diff(nlp.stations)
    profiles = setup.road.profiles_at(nlp.stations)
    speed, change = (row.ravel() for row in evaluate(setup.functions.envelope, profiles, setup.car))
    ahead = np.concatenate([[0], np.cumsum(change[:-1] * steps)])
    behind = np.concatenate([[0], np.cumsum(change[:0:-1] * steps[::-1])])

    squared = speed**2
    squared[0] = np.fmin(squared[0], setup.start_speed**2)
    for lap in range(1 + setup.road.closed):
        if lap:
            squared[[0, -1]] = squared[[0, -1]].min()
        squared = _limit_growth(_limit_growth(squared, ahead)[::-1], behind)[::-1]
    if not isnan(setup.start_speed):
        # A car that starts too fast for mid-road brakes until it meets the profile.
        squared[0] = setup.start_speed**2
        squared = -_limit_growth(-squared, ahead)

    before = np.minimum(np.arange(len(squared)), len(steps) - 1)
    before -= nlp.repeats_node[before]
    accel = np.diff(squared)[before] / (2 * steps[before])
    motion = np.sqrt(squared)[:, None], accel[:, None]
    variables = nlp.pack(evaluate(setup.functions.guess, profiles, setup.car, *motion)[0])
    return Trajectory(nlp, variables, np.zeros_like(variables), np.zeros(nlp.row_count))


def _limit_growth(values: Array, allowance: Array) -> Array:
    """The highest profile below `values` that grows no faster than `allowance` does."""
    return allowance + np.minimum.accumulate(values - allowance)
