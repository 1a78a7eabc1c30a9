"""What stood in the way of a failed solve: the twin of `runtime/lap/blocking.c`."""

import numpy as np

from bindings.solution import BlockingConstraint
from generator.solvers.interpreted.trajectory import Trajectory


def blocking_constraint(trajectory: Trajectory) -> BlockingConstraint | None:
    nlp, setup = trajectory.nlp, trajectory.nlp.setup
    of_constraints = nlp.point_rows(trajectory.row_multipliers)[:, setup.states :]
    of_bounds = trajectory.bound_densities * nlp.point_lengths[:, None]
    sizes = np.abs(np.hstack([of_bounds, of_constraints]))
    worst = np.argmax(np.nan_to_num(sizes.sum(axis=0)))
    if not sizes[:, worst].sum() > 0:
        return None
    station = nlp.point_stations[sizes[:, worst].argmax()]
    is_edge = worst == 0 or worst >= setup.width + setup.own_constraints
    by_obstacle = is_edge and setup.footprints and setup.footprints.any_beside(station)
    return BlockingConstraint("obstacles" if by_obstacle else setup.names[worst], float(station))
