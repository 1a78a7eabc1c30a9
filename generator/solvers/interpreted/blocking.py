"""What stood in the way of a failed solve: the twin of `runtime/lap/blocking.c`."""

import numpy as np

from bindings.solution import BlockingConstraint
from generator.solvers.interpreted.trajectory import Trajectory


def blocking_constraint(trajectory: Trajectory) -> BlockingConstraint | None:
    nlp, setup = trajectory.nlp, trajectory.nlp.setup
    of_limits = nlp.point_rows(trajectory.row_multipliers)[:, setup.states :]
    sizes = np.abs(np.hstack([trajectory.bound_densities * nlp.point_lengths[:, None], of_limits]))
    worst = np.argmax(np.nan_to_num(sizes.sum(axis=0)))
    if not sizes[:, worst].sum() > 0:
        return None
    names = [variable.name for variable in setup.functions.variables]
    names += [setup.functions.model.constraints[i].name for i in setup.limits]
    return BlockingConstraint(names[worst], float(nlp.point_stations[np.argmax(sizes[:, worst])]))
