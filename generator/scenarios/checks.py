"""Checks that the settings agree with each other and with the road."""

from collections.abc import Mapping

import numpy as np

from generator.common.errors import warn
from generator.roads.road import Road
from generator.scenarios.document import Document
from generator.scenarios.settings import MOST_DELAY_STEPS
from generator.vehicles.equations import Equations
from generator.vehicles.features import CORNERING_STIFFNESSES, changed_keys, unused_keys
from generator.vehicles.own_keys import public_key
from generator.vehicles.parameters import MARGIN_KEY, START
from generator.vehicles.powertrain_keys import lacking_keys
from generator.vehicles.tables import AERO_MAP, NO_BALANCE

_ROUNDING = 1e-9
_SOFTEST_TYRE = 1.0  # A cornering stiffness over its load, per radian. Real ones have 4 to 40.
_START_KEYS = [f"start.{item.name}" for item in START]


def check_settings(document: Document, settings: Mapping[str, float], road: Road) -> None:
    slowest, fastest = settings["vehicle.speed_min"], settings["vehicle.speed_max"]
    if slowest >= fastest:
        way_out = f"Give more than vehicle.speed_min, {slowest:g}."
        document.reject("vehicle.speed_max", f"is {fastest:g}. {way_out}")

    longest = MOST_DELAY_STEPS * settings["mpc.step"]
    if settings["mpc.delay"] > longest:
        way_out = f"Give seconds, up to {longest:g}, which is {MOST_DELAY_STEPS} steps."
        document.reject("mpc.delay", f"is {settings['mpc.delay']:g}. {way_out}")

    s, width, margin = road.stations(per_piece=8), settings["vehicle.width"], settings[MARGIN_KEY]
    right, left = road.offset_min(s) + width / 2 + margin, road.offset_max(s) - width / 2 - margin
    narrowest = np.argmin(left - right)
    spare = left[narrowest] - right[narrowest]
    if spare <= 0:
        x, y, _ = road.point(s[narrowest], (left + right)[narrowest] / 2)
        found = (
            f"the road is {spare + width + 2 * margin:.3g} m wide at s = {s[narrowest]:.1f} m, "
            f"near x = {x:.1f} m, y = {y:.1f} m"
        )
        if spare + 2 * margin > 0:
            way_out = f"Give less than {margin + spare / 2:.3g}."
            document.reject(MARGIN_KEY, f"is {margin:g} m, but {found}. {way_out}")
        way_out = "Give a narrower car or a wider road."
        document.reject("vehicle.width", f"is {width:g} m, but {found}. {way_out}")

    weight = settings["vehicle.mass"] * settings["vehicle.gravity"]
    budget = settings["vehicle.energy_max"]
    rolling = settings["vehicle.rolling_resistance"] * weight * road.length
    # A raceline may be shorter than the road, and the load less than the weight, but not by half.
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
    if road.closed:
        document.forbid(_START_KEYS, "is set, but a closed lap has no start. Remove it.")
    for key, (lowest, highest, where) in room.items():
        if key in document and not lowest - _ROUNDING <= settings[key] <= highest + _ROUNDING:
            way_out = f"Give a value from {lowest:g} to {highest:g}."
            document.reject(key, f"is {settings[key]:g}, which is {where}. {way_out}")


def warn_of_settings(
    document: Document, settings: Mapping[str, float], equations: Equations
) -> None:
    model, traits = equations.model, equations.traits
    weight = settings["vehicle.mass"] * settings["vehicle.gravity"]
    # Each of four tyres may carry half of load_max.
    too_heavy = weight > settings["vehicle.load_max"] * (traits.tracks or 1)
    if too_heavy and "load_max" not in unused_keys(equations):
        warn(
            f"{document.origin_of('vehicle.mass')}: the car's weight, {weight:.0f} N, is more than "
            "vehicle.load_max lets it carry on a level road. Raise vehicle.load_max."
        )
    unread: dict[str, str] = {}
    idle = [] if traits.slips else ["start.lateral_speed", "start.yaw_rate"]
    reason = f"the {model} model cannot slide"
    if traits.tracks == 0:
        idle, reason = [*idle, "start.steer"], f"the {model} model neither slides nor steers"
    if equations.own_model:
        # Imported here, as it needs CasADi.
        from generator.tracing.tracer import trace, unread_keys

        traced = trace(equations, False)
        unread = dict.fromkeys(sorted(unread_keys(traced)), f"by the {model} model")
        if "front_PDY1" in unread:
            warn(f"{document.origin}: the {model} model takes no side force from the tyre files.")
        starts = {f"start.{state.start}" for state in traced.states}
        idle = [key for key in _START_KEYS if key not in starts]
        reason = f"no state of the {model} model has it as its start"
    for key in (key for key in idle if key in document):
        warn(f"{document.origin_of(key)}: {key} is not used, as {reason}.")
    _warn_of_unused_keys(document, settings, equations, unread)
    _warn_of_soft_tyres(document, settings)
    grip = settings["vehicle.mu"] * settings["vehicle.grip_long"] * settings["vehicle.gravity"]
    most = settings["vehicle.accel_max"]
    by_default = "accel_max" not in unread and "vehicle.accel_max" not in document
    if by_default and "driveline" in equations.features and grip > most:
        warn(
            f"{document.origin_of('vehicle.mu')}: the tyres could brake at {grip:.3g} m/s², but "
            f"vehicle.accel_max is the paper's {most:g}. Set it."
        )


def _warn_of_soft_tyres(document: Document, settings: Mapping[str, float]) -> None:
    weight = settings["vehicle.mass"] * settings["vehicle.gravity"]
    levers = settings["vehicle.lr"], settings["vehicle.lf"]
    for name, lever in zip(CORNERING_STIFFNESSES, levers, strict=True):
        key, load = f"vehicle.{name}", weight * lever / sum(levers)
        if settings[key] < _SOFTEST_TYRE * load:
            warn(
                f"{document.origin_of(key)}: {key} is {settings[key]:g} N/rad, which is very soft "
                f"for an axle that carries {load:.4g} N. Multiply a figure per degree by 57.3, and "
                "a coefficient by that load and by mu."
            )


def _warn_of_unused_keys(
    document: Document, settings: Mapping[str, float], equations: Equations, unread: dict[str, str]
) -> None:
    tables = {key.partition(".")[2] for key, _ in equations.tables}
    changed, by_model = changed_keys(settings) | tables, f"by the {equations.model} model"
    reasons = {key: f"{by_model}, as {why}" for key, why in unused_keys(equations).items()} | unread
    reasons |= lacking_keys(changed)
    if "vehicle.gear_ratios" in document:
        changed.add("gear_ratios")
    if AERO_MAP in equations.table_keys:
        has_balance = dict(equations.tables)[AERO_MAP.key].values[0, -1] != NO_BALANCE
        replaced = ["drag", "downforce"] + ["downforce_front"] * int(has_balance)
        reasons |= dict.fromkeys(replaced, f"beside {AERO_MAP.key}")
    elif "downforce" not in changed:
        reasons["downforce_front"] = "without vehicle.downforce"
    if not changed & {"load_sensitivity", "load_sensitivity_rear"}:
        reasons["load_nominal"] = "without vehicle.load_sensitivity"
    front, rear = (name in changed for name in CORNERING_STIFFNESSES)
    if rear:
        reasons.setdefault("By_rear", "beside a cornering stiffness")
    if front and (rear or "By_rear" in changed):
        reasons.setdefault("By", "beside a cornering stiffness")

    own = {item.name for item in equations.parameters}
    by_reason: dict[str, list[str]] = {}
    for key, reason in reasons.items():
        if (key in changed or key in own) and document.is_users(f"vehicle.{key}"):
            by_reason.setdefault(reason, []).append(f"vehicle.{key}")
    for reason, keys in by_reason.items():
        named, verb = ", ".join(map(public_key, keys)), "is" if len(keys) == 1 else "are"
        warn(f"{document.origin_of(keys[0])}: {named} {verb} not used {reason}.")
