"""The outline of a car's accelerations at one speed and gravity, and the shape that tables give it.

An outline is cut into slices, each at a share of the most lateral acceleration.
"""

import numpy as np

from generator.common.arrays import Array
from generator.studies.gg.steady import Motion, SteadyCar

SLICES = np.array([0, 0.35, 0.6, 0.8, 0.93, 1])
_FIRST_STEP, _GROWTH, _MOST_STEPS = 0.8, 1.6, 16
_HALVINGS = 30


def find_outline(car: SteadyCar, speed: float, apparent_gravity: float) -> Array:
    """Rows of the lateral acceleration, and the most and the least along. NaN if there is none."""
    outline, at = np.full((len(SLICES), 3), np.nan), (speed, apparent_gravity)
    cruising = car.cruising(*at)
    driving, braking = (car.hardest_change(way, *at, 0.0, cruising) for way in (1, -1))
    if not (driving and braking):
        return outline
    tip = _tip(car, at, cruising, (driving.along - braking.along) / 2) or driving
    outline[:, 0], outline[-1, 1:] = SLICES * tip.across, tip.along
    for column, way, last in [(1, 1, driving), (2, -1, braking)]:
        outline[0, column] = last.along
        for row in range(1, len(SLICES) - 1):
            starts = last.variables, tip.variables, cruising
            tries = (car.hardest_change(way, *at, outline[row, 0], start) for start in starts)
            if found := next(filter(None, tries), None):
                outline[row, column], last = found.along, found
        known = np.isfinite(outline[:, column])
        outline[:, column] = np.interp(SLICES, SLICES[known], outline[known, column])
    return outline


def _tip(car: SteadyCar, at: tuple[float, float], start: Array, size: float) -> Motion | None:
    """The hardest turn. It is neared in steps, as one leap may land beyond the tyres' peaks."""
    best, most, growth = None, _FIRST_STEP * size, _GROWTH
    for _ in range(_MOST_STEPS):
        found = car.hardest_turn(*at, most, best.variables if best else start)
        if not found or (best and found.across < 0.99 * best.across):
            growth = growth**0.5
            most = best.across * growth if best else most / 2
            continue
        best, is_free = found, found.across < 0.999 * most
        if is_free:
            break
        most *= growth
    return best


def shape(shares: Array, driving: Array, braking: Array, exponent: Array) -> tuple[Array, Array]:
    """The most and the least acceleration along, with a last axis for the lateral `shares`."""
    power = np.asarray(exponent)[..., None]
    left = np.asarray(braking)[..., None] * (1 - shares**power) ** (1 / power)
    return np.minimum(left, np.asarray(driving)[..., None]), -left


def exponent_of_equal_area(
    outlines: Array, driving: Array, braking: Array, *, shared: bool = False
) -> Array:
    """From 1 to 2, for each outline. A `shared` one suits them all on average."""

    def area(most: Array, least: Array) -> Array:
        lengths = (most - least) / (driving + braking)[..., None]
        each = (lengths[..., 1:] + lengths[..., :-1]) @ np.diff(SLICES)
        return np.asarray(each.mean() if shared else each)

    wanted = area(outlines[..., 1], outlines[..., 2])
    exponent = np.full(wanted.shape, 1.5)
    for halving in range(_HALVINGS):
        too_small = area(*shape(SLICES, driving, braking, exponent)) < wanted
        exponent = exponent + (too_small - 0.5) / 2 ** (halving + 1)
    return np.round(exponent, 4)
