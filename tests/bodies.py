"""Measures a car's body against a file's points, with no code of racegen's."""

import numpy as np
import shapely

STUDENT = {"front": 1.6, "rear": 1.25, "half_width": 0.7}
TENTH = {"front": 0.26, "rear": 0.27, "half_width": 0.15}


def pose_of(lap):
    return lap["x_m"] + 1j * lap["y_m"], np.exp(2j * np.arctan2(lap["qz"], lap["qw"]))


def deepest(lap, points, front, rear, half_width):
    """How far any of the points comes inside the rectangle. It is negative if none does."""
    centre, forward = pose_of(lap)
    seen = (points - centre[:, None]) / forward[:, None]
    return np.min([front - seen.real, seen.real + rear, half_width - abs(seen.imag)], 0).max()


def clearance(lap, edges, front, rear, half_width):
    """The least distance from two closed edges. It is negative past them."""
    centre, forward = pose_of(lap)
    corners = np.add.outer([front, -rear], [1j * half_width, -1j * half_width]).ravel()
    corners = centre[:, None] + forward[:, None] * corners
    first, second = (shapely.Polygon(np.column_stack([edge.real, edge.imag])) for edge in edges)
    road = first.symmetric_difference(second)
    distances = shapely.distance(shapely.points(corners.real, corners.imag), road.boundary)
    distances *= np.where(shapely.contains_xy(road, corners.real, corners.imag), 1, -1)
    if not front:
        return distances.min()
    return min(distances.min(), -deepest(lap, np.concatenate(edges), front, rear, half_width))


def rectangles(centre, forward, front, rear, half_width):
    corners = np.array([front, front, -rear, -rear]) + 1j * half_width * np.array([1, -1, -1, 1])
    corners = np.atleast_1d(centre)[:, None] + np.atleast_1d(forward)[:, None] * corners
    return shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))


def gaps(lap, obstacles, front, rear, half_width):
    """The least distance from each row of obstacles on a level road, as they move straight on."""
    cars, found = rectangles(*pose_of(lap), front, rear, half_width), []
    for x, y, _, yaw, length, width, speed in obstacles:
        forward = np.exp(1j * yaw)
        centres = x + 1j * y + forward * speed * lap["t_s"]
        own = rectangles(centres, forward, length / 2, length / 2, width / 2)
        found.append(shapely.distance(cars, own).min())
    return np.array(found)
