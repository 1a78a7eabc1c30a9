"""The smooth line in the plane from which a surveyed road is measured."""

import numpy as np

from generator.common.arrays import Array, Indices, Points, runs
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

    def least(self, places: Array, values: Array) -> Array:
        """The least value that a line through these points has at each sample."""
        ceilings = np.ceil(places).astype(np.intp)
        chord, rank = runs(np.abs(np.diff(ceilings)))
        sample = np.minimum(ceilings[:-1], ceilings[1:])[chord] + rank
        start, value = places[chord], values[chord]
        crossing = value + (sample - start) / (places[chord + 1] - start) * (
            values[chord + 1] - value
        )
        least = self.lowered(np.full(self.steps + 1, np.inf), sample, crossing)
        missed = np.isinf(least)
        if missed.any():
            least[missed] = self.resample(places, values, self.samples[missed])
        return least

    def lowered(self, values: Array, samples: Indices, bounds: Array) -> Array:
        """Lowers the values at `samples` to the `bounds`, in place."""
        if self.closed:
            np.minimum.at(values, samples % self.steps, bounds)
            values[-1] = values[0]
        else:
            on_line = (samples >= 0) & (samples <= self.steps)
            np.minimum.at(values, samples[on_line], bounds[on_line])
        return values

    def resample(self, places: Array, values: Array, at: Array) -> Array:
        """Values that are known at `places`, in any order. `at` lies on the line."""
        places = places % self.steps if self.closed else places
        order = np.argsort(places, kind="stable")  # Quick on sorted runs, as np.interp's is not.
        if not self.closed:
            return np.asarray(np.interp(at, places[order], values[order]))
        order = np.concatenate([order[-1:], order, order[:1]])
        places = places[order]
        places[[0, -1]] += [-self.steps, self.steps]
        return np.asarray(np.interp(at, places, values[order]))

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
