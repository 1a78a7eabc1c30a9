"""What stood in the way of a failed solve: the interpreted twin of `runtime/obstacle.c`."""

import numpy as np

from bindings.solution import Obstacle
from generator.transcription.line import Line


def find_obstacle(line: Line) -> Obstacle | None:
    nlp, setup = line.nlp, line.nlp.setup
    of_limits = nlp.point_rows(line.row_multipliers)[:, setup.states :]
    sizes = np.abs(np.hstack([line.bound_densities * nlp.point_lengths[:, None], of_limits]))
    worst = np.argmax(np.nan_to_num(sizes.sum(axis=0)))
    if not sizes[:, worst].sum() > 0:
        return None
    names = [variable.name for variable in setup.functions.variables]
    names += [setup.functions.model.limits[i].name for i in setup.limits]
    return Obstacle(names[worst], float(nlp.point_stations[np.argmax(sizes[:, worst])]))
