"""Checks that the settings agree with each other and with the road."""

from collections.abc import Mapping
from math import isnan

import numpy as np

from generator.common.errors import warn
from generator.roads.road import Road
from generator.scenarios.document import Document
from generator.vehicles.equations import Equations
from generator.vehicles.features import changed_keys, unused_keys
from generator.vehicles.parameters import START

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

    weight, budget = (
        settings["vehicle.mass"] * settings["vehicle.gravity"],
        settings["vehicle.energy_max"],
    )
    rolling = settings["vehicle.rolling_resistance"] * weight * road.length
    # A line may be shorter than the road, and the load less than the weight, but not by half.
    if road.closed and budget < rolling / 2:
        document.reject(
            "vehicle.energy_max",
            f"is {budget:g} J, but rolling alone takes about {rolling:.3g} J a lap. "
            "Give more; 1 kWh is 3.6e6 J.",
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


def warn_of_settings(
    document: Document, settings: Mapping[str, float], equations: Equations
) -> None:
    model, traits = equations.model, equations.traits
    weight = settings["vehicle.mass"] * settings["vehicle.gravity"]
    # Each of four tyres may carry half of load_max.
    if weight > settings["vehicle.load_max"] * (traits.tracks or 1):
        warn(
            f"{document.origin_of('vehicle.mass')}: the car's weight, {weight:.0f} N, is more than "
            "vehicle.load_max lets it carry on a level road. Raise vehicle.load_max."
        )
    for key in ("start.lateral_speed", "start.yaw_rate"):
        if key in document and not (traits.slips or equations.own_model):
            warn(
                f"{document.origin_of(key)}: {key} is not used, as the {model} model cannot slide."
            )
    unread = _unread_by_own_model(document, equations) if equations.own_model else {}
    _warn_of_unused_keys(document, settings, equations, unread)
    grip = settings["vehicle.mu"] * settings["vehicle.grip_long"] * settings["vehicle.gravity"]
    most = settings["vehicle.accel_max"]
    if (
        "accel_max" not in unread
        and "driveline" in equations.features
        and "vehicle.accel_max" not in document
        and grip > most
    ):
        warn(
            f"{document.origin_of('vehicle.mu')}: the tyres could brake at {grip:.3g} m/s², but "
            f"vehicle.accel_max is the paper's {most:g}. Set it."
        )


def _warn_of_unused_keys(
    document: Document, settings: Mapping[str, float], equations: Equations, unread: dict[str, str]
) -> None:
    changed, model = changed_keys(settings), equations.model
    reasons = {
        key: f"by the {model} model, as {reason}" for key, reason in unused_keys(equations).items()
    }
    reasons |= unread
    if "downforce" not in changed:
        reasons["downforce_front"] = "without vehicle.downforce"
    if not changed & {"load_sensitivity", "load_sensitivity_rear"}:
        reasons["load_nominal"] = "without vehicle.load_sensitivity"

    own = {item.name for item in equations.parameters}
    by_reason: dict[str, list[str]] = {}
    for key, reason in reasons.items():
        if (key in changed or key in own) and document.is_users(f"vehicle.{key}"):
            by_reason.setdefault(reason, []).append(f"vehicle.{key}")
    for reason, keys in by_reason.items():
        verb = "is" if len(keys) == 1 else "are"
        warn(f"{document.origin_of(keys[0])}: {', '.join(keys)} {verb} not used {reason}.")


def _unread_by_own_model(document: Document, equations: Equations) -> dict[str, str]:
    # Imported here, as it needs CasADi.
    from generator.tracing.tracer import trace, unread_keys

    model = trace(equations, False)
    for key in (f"start.{item.name}" for item in START):
        if key in document and key not in (f"start.{state.start}" for state in model.states):
            warn(
                f"{document.origin_of(key)}: {key} is not used, as no state of the "
                f"{equations.model} model has it as its start."
            )
    return dict.fromkeys(sorted(unread_keys(model)), f"by the {equations.model} model")
