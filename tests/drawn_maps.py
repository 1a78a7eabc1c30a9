"""Occupancy maps that are drawn from a known centre line and width."""

import numpy as np
from PIL import Image
from scipy import ndimage
from scipy.spatial import KDTree

WALL, GREY, FREE = 0, 205, 254


def bean(seed, radius=4.0, count=1500):
    """An anticlockwise lap, away from the frame's origin."""
    turn, random = np.linspace(0, 2 * np.pi, count, endpoint=False), np.random.default_rng(seed)
    waves = 0.2 * np.cos(2 * turn + random.uniform(0, 6)) + 0.08 * np.cos(3 * turn + seed)
    return radius * (1 + waves) * np.exp(1j * turn) + (20 + 10j)


def length_of(lap):
    return np.abs(lap - np.roll(lap, 1)).sum()


class Drawing:
    """`pixels` has the lowest row first, and `places` their centres.

    `beyond` is how far each is outside the road. It starts as a free road, with walls and grey.
    """

    def __init__(self, centre, width=1.4, pixel=0.05, margin=3.0, seed=0):
        self.centre, self.width, self.pixel = centre, width, pixel
        self.random = np.random.default_rng(seed)
        self.corner = complex(centre.real.min() - margin, centre.imag.min() - margin)
        columns, rows = (int((np.ptp(v) + 2 * margin) / pixel) for v in (centre.real, centre.imag))
        steps = np.arange(columns) + 0.5 + 1j * (np.arange(rows)[:, None] + 0.5)
        self.places = self.corner + pixel * steps
        on_line = np.zeros((rows, columns), bool)
        cells = (centre - self.corner) / pixel
        on_line[cells.imag.astype(int), cells.real.astype(int)] = True
        self.beyond = ndimage.distance_transform_edt(~on_line) * pixel - width / 2
        near = np.abs(self.beyond) < 6 * pixel
        self.beyond[near] = self.off_centre(self.places[near]) - width / 2
        self.pixels = np.full((rows, columns), GREY, np.uint8)
        self.pixels[self.beyond < 2 * pixel] = WALL
        self.pixels[self.beyond < 0] = FREE

    def off_centre(self, points):
        return KDTree(_xy(self.centre)).query(_xy(points))[0]

    def at(self, share, left=0.0):
        """The point at a share of the lap, and so far left of the centre."""
        return self.centre[int(share * len(self.centre))] + 1j * left * self.direction(share)

    def direction(self, share):
        index = int(share * len(self.centre))
        chord = self.centre[index] - self.centre[index - 1]
        return chord / abs(chord)

    def box(self, share, length, right, left):
        """The pixels of a rectangle that is square to the road, between two offsets."""
        own = (self.places - self.at(share)) / self.direction(share)
        return (np.abs(own.real) < length / 2) & (own.imag > right) & (own.imag < left)

    def disc(self, centre, radius):
        return np.abs(self.places - centre) < radius

    def scatter(self, share):
        return self.random.random(self.pixels.shape) < share

    def save(self, folder, name="map.pgm", **changes):
        Image.fromarray(self.pixels[::-1]).save(folder / name)
        keys = {
            "image": name,
            "resolution": self.pixel,
            "origin": [self.corner.real, self.corner.imag, 0],
            "negate": 0,
            "occupied_thresh": 0.65,
            "free_thresh": 0.196,
        }
        file = (folder / name).with_suffix(".yaml")
        file.write_text("".join(f"{key}: {value}\n" for key, value in (keys | changes).items()))
        return file


def _xy(points):
    return np.column_stack([points.real, points.imag])
