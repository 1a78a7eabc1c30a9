"""A track in a few fields: what was read, and how well the road fits it."""

from typing import Any

import numpy as np

from generator.results.friction import friction_lanes
from generator.scenarios.track import Track
from generator.surveys.accuracy import misfits


def describe(track: Track) -> dict[str, Any]:
    """The object that --json prints. A road of profiles is its own exact fit."""
    road, fit = track.road, track.fit
    s = road.stations(per_piece=8)
    right, left = road.offset_min(s), road.offset_max(s)
    height = road.point(s, (right + left) / 2)[:, 2]
    errors = list(misfits(fit).values()) if fit else []
    friction = friction_lanes(road, track.mu)[2] if road.grip_map else None

    def largest(part: str) -> float:
        return max((float(np.abs(getattr(e, part)).max(initial=0)) for e in errors), default=0.0)

    return {
        "format": fit.survey.kind if fit else "profiles",
        "points": fit.survey.count if fit else len(road.knots),
        "closed": road.closed,
        "length_m": road.length,
        "min_width_m": float((left - right).min()),
        "max_width_m": float((left - right).max()),
        "height_range_m": float(np.ptp(height)),
        "max_slope_rad": float(np.abs(road.slope(s)).max()),
        "max_bank_rad": float(np.abs(road.bank(s)).max()),
        "max_fit_error_m": largest("distance"),
        "max_edge_error_m": largest("outside"),
        "max_height_error_m": largest("above"),
        "choices": list(fit.survey.backdrop.choices) if fit else [],
    } | (
        {}
        if friction is None
        else {"min_mu": float(friction.min()), "max_mu": float(friction.max())}
    )
