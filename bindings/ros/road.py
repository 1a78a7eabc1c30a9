"""What both nodes ask of a library's road and car."""

import numpy as np
from numpy.typing import NDArray

from bindings.controller import Controller
from bindings.vehicle import Vehicle

POSE_COLUMNS = ("x_m", "y_m", "z_m", "qw", "qx", "qy", "qz")
_MOST_POSES = 2000


def wheelbase_m(vehicle: Vehicle) -> float:
    return vehicle.get("vehicle.lf") + vehicle.get("vehicle.lr")


def excess_m(vehicle: Vehicle, s_m: float, offset_m: float) -> float:
    """How far a place lies past the nearer edge. On the road it is negative."""
    right, left = vehicle.edges(s_m)
    return max(right - offset_m, offset_m - left)


def raceline(controller: Controller) -> NDArray[np.float64]:
    """The reference's path, as rows of `POSE_COLUMNS`."""
    count = min(int(2 * controller.lap_length() / wheelbase_m(controller)) + 2, _MOST_POSES)
    stations = np.linspace(*controller.extent()[:2], count)
    poses = (controller.to_world(*controller.reference(s)[:3]) for s in stations)
    return np.array([np.concatenate(pose) for pose in poses])
