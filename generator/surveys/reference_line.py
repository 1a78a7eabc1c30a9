"""The smooth line in the plane from which a surveyed road is measured."""

import numpy as np

from generator.common.arrays import Array, Indices, Points
from generator.surveys import filters

_NEWTON_STEPS = 25
_LONGEST_STEP = 4.0
_SETTLED = 0.02


class ReferenceLine:
    """Close samples of the line. A *place* on it counts samples, and may lie between two."""

    def __init__(self, points: Points, closed: bool) -> None:
        self.points, self.closed = points, closed
        self.steps, self.samples = len(points) - 1, np.arange(float(len(points)))
        self.velocity = filters.derivative(points, closed)
        self.acceleration = filters.derivative(self.velocity, closed)
        self.curvature: Array = (self.acceleration / self.velocity).imag / np.abs(self.velocity)

    def project(self, points: Points, places: Array) -> tuple[Array, Array]:
        """The points' feet and offsets. The search from `places` keeps to that part of the road."""
        places, offsets = places.copy(), np.zeros(len(points))
        moving = np.arange(len(points))
        for _ in range(_NEWTON_STEPS):
            position, velocity, acceleration = self._at(places[moving])
            residual = (points[moving] - position) / velocity
            offsets[moving] = residual.imag * np.abs(velocity)
            # Damped where a point lies near a bend's centre.
            hessian = np.maximum(1 - (residual * (acceleration / velocity).conj()).real, 0.1)
            step = np.clip(residual.real / hessian, -_LONGEST_STEP, _LONGEST_STEP)
            places[moving] += step
            moving = moving[np.abs(step) > _SETTLED]
            if not len(moving):
                break
        return places, offsets

    def envelope(self, places: Array, values: Array, parts: int = 1) -> Array:
        """The greatest value that a line through these points has, `parts` times in each step."""
        count, starts, ends = parts * self.steps, parts * places[:-1], parts * places[1:]
        first = np.ceil(np.minimum(starts, ends)).astype(np.intp)
        counts = np.ceil(np.maximum(starts, ends)).astype(np.intp) - first
        sample = (first - counts.cumsum() + counts).repeat(counts)
        sample += np.arange(len(sample))
        crossing = sample - starts.repeat(counts)
        crossing /= (ends - starts).repeat(counts)
        crossing *= np.diff(values).repeat(counts)
        crossing += values[:-1].repeat(counts)

        greatest = np.full(count + 1, -np.inf)
        outside = np.flatnonzero((sample < 0) | (sample > count - self.closed))
        if self.closed:
            sample[outside] %= count
            greatest[-1] = 0
        else:
            sample[outside], crossing[outside] = 0, -np.inf
        np.maximum.at(greatest, sample, crossing)
        missed = np.flatnonzero(np.isinf(greatest))
        if len(missed):
            greatest[missed] = self.resample(places, values, missed / parts)
        if self.closed:
            greatest[-1] = greatest[0]
        return greatest

    def resample(self, places: Array, values: Array, at: Array) -> Array:
        """Values that are known at `places`, in any order."""
        if self.closed:
            return np.asarray(np.interp(at, places, values, period=self.steps))
        order = np.argsort(places)
        return np.asarray(np.interp(at, places[order], values[order]))

    def sample_at(self, places: Array) -> Indices:
        """The nearest sample to each place."""
        nearest = np.rint(places).astype(np.intp)
        return nearest % self.steps if self.closed else np.clip(nearest, 0, self.steps)

    def evened(self) -> tuple[Points, Array]:
        """Evenly spaced samples of the same line, and each old sample's new place."""
        distance = integral(np.abs(self.velocity))
        places = distance * self.steps / distance[-1]
        return self._at(np.interp(self.samples, places, self.samples))[0], places

    def _at(self, places: Array) -> tuple[Points, Points, Points]:
        nearest = np.rint(places if self.closed else np.clip(places, 0, self.steps))
        past, sample = places - nearest, nearest.astype(np.intp)
        if self.closed:
            sample %= self.steps
        velocity, acceleration = self.velocity[sample], self.acceleration[sample]
        change = acceleration * past
        return self.points[sample] + past * (velocity + change / 2), velocity + change, acceleration


def integral(rates: Array) -> Array:
    return np.append(0.0, np.cumsum(rates[1:] + rates[:-1]) / 2)
