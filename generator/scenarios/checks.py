"""Checks that the settings agree with each other and with the road."""

from collections.abc import Mapping
from math import isnan

import numpy as np

from generator.errors import warn
from generator.roads.road import Road
from generator.scenarios.document import Document

_ROUNDING = 1e-9


def check_settings(document: Document, settings: Mapping[str, float], road: Road) -> None:
    slowest, fastest = settings["vehicle.speed_min"], settings["vehicle.speed_max"]
    if slowest >= fastest:
        document.reject(
            "vehicle.speed_max", f"is {fastest:g}. Give more than vehicle.speed_min, {slowest:g}."
        )

    s, width = road.stations(per_piece=8), settings["vehicle.width"]
    right, left = road.offset_min(s) + width / 2, road.offset_max(s) - width / 2
    narrowest = np.argmin(left - right)
    spare = left[narrowest] - right[narrowest]
    if spare <= 0:
        document.reject(
            "vehicle.width",
            f"is {width:g} m, but the road is {spare + width:g} m wide "
            f"at s = {s[narrowest]:.1f} m. Give a narrower car or a wider road.",
        )

    steer = settings["vehicle.steer_max"]
    room = {
        "start.offset": (right[0], left[0], "off the road"),
        "start.speed": (slowest, fastest, "outside vehicle.speed_min and vehicle.speed_max"),
        "start.steer": (-steer, steer, "past vehicle.steer_max"),
    }
    for key, value in settings.items():
        if not key.startswith("start.") or isnan(value):
            continue
        if road.closed:
            document.reject(key, "is set, but a closed lap has no start. Remove it.")
        lowest, highest, where = room.get(key, (value, value, ""))
        if not lowest - _ROUNDING <= value <= highest + _ROUNDING:
            document.reject(
                key, f"is {value:g}, which is {where}. Give a value from {lowest:g} to {highest:g}."
            )


def warn_of_doubts(document: Document, settings: Mapping[str, float], model: str) -> None:
    weight = settings["vehicle.mass"] * settings["vehicle.gravity"]
    # Each of the two-track model's four tyres may carry half of load_max.
    if weight > settings["vehicle.load_max"] * (2 if model == "two_track" else 1):
        warn(
            f"{document.origin_of('vehicle.mass')}: the car's weight, {weight:.0f} N, is more than "
            "vehicle.load_max lets it carry on a level road. Raise vehicle.load_max."
        )
    for key in ("start.lateral_speed", "start.yaw_rate"):
        if key in document and model in ("planar", "kinematic"):
            warn(
                f"{document.origin_of(key)}: {key} is not used, as the {model} model cannot slide."
            )
