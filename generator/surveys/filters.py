"""Smooths and differentiates evenly spaced samples. Lengths count in samples.

A closed signal repeats its first sample at the end.
"""

from functools import cache
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from generator.common.arrays import Array, Flags, Indices, median

Signal = TypeVar("Signal", bound=NDArray[np.inexact])

_MEDIAN_TO_DEVIATION = 1.4826  # Of a normal distribution's magnitudes.
_CURVATURE_GAIN = 0.236  # The second derivative left of unit white noise by a length of 1.
_BAND_GAIN = 0.418  # What is left of it between the lengths of 1/2 and 1.


def quick_count(least: float) -> int:
    """A multiple of 4 that is at least so large, and for which the FFT is quick."""
    power = 1 << max(2, int(np.log2(least)) - 3)
    return next(power * n for n in (8, 9, 10, 12, 14, 15, 16) if power * n >= least)


def smooth(values: Signal, length: float, closed: bool) -> Signal:
    """The smoothing spline with a penalty on the third derivative, which keeps bends' radii.

    On even samples that spline is a filter. Its higher power only removes what corners leave.
    """
    squares = (length * _wavenumbers(len(values), closed)) ** 2
    cubes = squares * squares * squares
    return _filter(values, 1 / (1 + cubes + (cubes / 64) ** 2), length, closed)


def blur(values: Signal, length: float, closed: bool) -> Signal:
    """A Gaussian mean, which never overshoots."""
    gain = np.exp(-0.5 * np.minimum(length * _wavenumbers(len(values), closed), 20) ** 2)
    return _filter(values, gain, length, closed)


def widen(flags: Flags, reach: int, closed: bool) -> Flags:
    """True within `reach` of where `flags` is."""
    if not flags.any():
        return flags.copy()
    counts = np.append(0, np.cumsum(np.pad(flags, reach, "wrap" if closed else "constant")))
    return np.asarray(counts[2 * reach + 1 :] > counts[: len(flags)])


def greatest(values: Array, reach: int, closed: bool) -> Array:
    """The greatest value within `reach` of each sample."""
    most, span = padded(values, reach, closed), 1
    while span <= 2 * reach:
        shift = min(span, 2 * reach + 1 - span)
        most, span = np.maximum(most[shift:], most[:-shift]), span + shift
    return most


@cache
def _kernels(reach: int) -> tuple[Array, Array]:
    """A mean, and the same with the mean of what it misses, which keeps a cubic as it is."""
    mean = (1 + np.cos(np.pi * np.arange(-reach, reach + 1) / (reach + 1))) / (2 * reach + 2)
    twice = -np.convolve(mean, mean)
    twice[reach:-reach] += 2 * mean
    return mean, twice


def lower_envelope(values: Array, reach: int, closed: bool) -> Array:
    """The signal smoothed within about `reach`, and lowered onto its dips within that."""
    mean, weights = _kernels(reach)
    trend = np.convolve(padded(values, 2 * reach, closed), weights, "valid")
    # A mean of values that each cover a dip covers it too.
    drop = padded(greatest(trend - values, reach, closed), reach, closed)
    return np.asarray(trend - np.convolve(drop, mean, "valid"))


def padded(values: Array, reach: int, closed: bool) -> Array:
    """With `reach` more samples at both ends. An open signal stays as it ends."""
    if not closed:
        return np.concatenate([np.full(reach, values[0]), values, np.full(reach, values[-1])])
    lap = values[:-1] if reach < len(values) - 1 else np.tile(values[:-1], reach + 1)
    return np.concatenate([lap[len(lap) - reach :], values, lap[1 : reach + 1]])


def derivative(values: Signal, closed: bool) -> Signal:
    """By differences of fourth order. A closed signal may gain a constant each lap."""
    longer = np.concatenate([values[:2], values, values[:2]])
    if closed:
        gain = values[-1] - values[0]
        longer[:2], longer[-2:] = values[-3:-1] - gain, values[1:3] + gain
    else:
        for side in (longer, longer[::-1]):
            for i in (1, 0):
                side[i] = side[i + 1 : i + 6] @ [5, -10, 10, -5, 1]
    rates: Signal = (8 * (longer[3:-1] - longer[1:-3]) - (longer[4:] - longer[:-4])) / 12
    if closed:
        rates[-1] = rates[0]
    return rates


def deviation(values: Array) -> float:
    """The standard deviation of values around 0, whatever a few of them do."""
    return _MEDIAN_TO_DEVIATION * median(np.abs(values))


def scatter(values: Array) -> float:
    """The standard deviation of the noise on neighbouring samples, whatever a few corners do."""
    if len(values) < 5:
        return 0.0
    return deviation(np.diff(values, 4)) / float(np.sqrt(70))


def noise(values: Array, length: float, where: Indices, closed: bool) -> float:
    """The deviation of white noise that is as strong, at `where`, as detail just below `length`."""
    band = smooth(values, length / 2, closed) - smooth(values, length, closed)
    return deviation(band[where]) / band_noise(1, length)


def band_noise(noise: float, length: float) -> float:
    """What white noise has between the lengths of smoothing `length` / 2 and `length`."""
    return float(_BAND_GAIN * noise / np.sqrt(length))


def quiet_length(noise: float, curvature: float) -> float:
    """The length of smoothing after which such noise adds `curvature` to the second derivative."""
    return float((_CURVATURE_GAIN * noise / curvature) ** 0.4)


def _wavenumbers(samples: int, closed: bool) -> Array:
    return np.asarray(2 * np.pi * np.fft.fftfreq((samples - 1) * (1 if closed else 2)))


def _filter(values: Signal, gain: Array, length: float, closed: bool) -> Signal:
    """An open signal goes round as its own mirror image, less a cubic that smooths the joints."""
    trend = values[0] if closed else _end_cubic(values, length)
    rest = values - trend
    lap = rest[:-1] if closed else np.concatenate([rest[:-1], -rest[:0:-1]])
    filtered: NDArray[np.inexact]
    if np.iscomplexobj(lap):
        filtered = np.fft.ifft(np.fft.fft(lap) * gain)
    else:
        filtered = np.fft.irfft(np.fft.rfft(lap.real) * gain[: len(lap) // 2 + 1], len(lap))
    return cast(Signal, trend + np.append(filtered, filtered[0])[: len(values)])


def _end_cubic(values: Signal, length: float) -> Signal:
    """It has the signal's value and second derivative at both ends."""
    steps = len(values) - 1
    count = min(steps, max(4, round(3 * length))) + 1
    centred = np.arange(count) - (count - 1) / 2
    parabola = centred**2 - np.mean(centred**2)
    weights = 2 * parabola / (parabola @ parabola)
    share = np.linspace(0, 1, steps + 1)

    def from_end(end: NDArray[np.inexact], near: Array) -> Any:
        bend = weights @ (end[:count] - end[0])
        return end[0] * near + bend * steps**2 * (near**3 - near) / 6

    return cast(Signal, from_end(values, 1 - share) + from_end(values[::-1], share))
