"""Cuts a trace's rows and digits down to what a page can show."""

from dataclasses import replace
from math import floor, log10

import numpy as np

from generator.common.arrays import Array, Indices
from generator.results.trace import Trace

_SAME_MOMENT = 1e-7  # Of the duration.


def advancing(trace: Trace) -> Trace:
    """Without rows that repeat a moment, or that a reference at a standstill never reaches."""
    rows = np.flatnonzero(np.isfinite(trace.columns["t_s"]))
    t = trace.columns["t_s"][rows]
    rows = rows[np.diff(t, prepend=-np.inf) > _SAME_MOMENT * np.ptp(t)]
    return replace(trace, columns={name: values[rows] for name, values in trace.columns.items()})


def spread(count: int, most: int) -> Indices:
    """Both ends and every so many rows between, so that dense stretches stay denser."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def with_peaks(values: Array, most: int) -> Indices:
    """Both ends, and the lowest and the highest row of each stretch."""
    if len(values) <= most:
        return np.arange(len(values))
    length = -(-len(values) // (most // 2 - 1))
    stretches = np.pad(values, (0, -len(values) % length), "edge").reshape(-1, length)
    starts = length * np.arange(len(stretches))
    peaks = starts + np.array([stretches.argmin(axis=1), stretches.argmax(axis=1)])
    return np.unique(np.append(peaks, [0, len(values) - 1]))


def rounded(values: Array, digits: int) -> object:
    """Nested lists, to so many digits of the largest value."""
    largest = float(np.abs(values).max(initial=0)) or 1.0
    return np.round(values, min(12, digits - 1 - floor(log10(largest)))).tolist()
