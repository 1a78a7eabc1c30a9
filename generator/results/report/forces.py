"""A lap's accelerations and its use of friction, worked out from its columns."""

import casadi as ca
import numpy as np
from casadi import SX

from generator.common.arrays import Array
from generator.results.attitude import body_axes
from generator.results.trace import Trace
from generator.scenarios.scenario import Scenario
from generator.vehicles.body import resistance
from generator.vehicles.car import Car
from generator.vehicles.features import FEATURES
from generator.vehicles.loads import lever_rule
from generator.vehicles.lookups import Lookups
from generator.vehicles.tyre import tyre_on
from generator.vehicles.tyre_keys import TYRE_FILE, has_tyre_keys

_NEEDED = {"qw", "v_long_mps", "v_lat_mps", "yaw_rate_radps", "load_n"}
_CORNERS = {"fl": "front", "fr": "front", "rl": "rear", "rr": "rear"}
_LEAST_LOAD = 0.01  # Of the weight. A car with less is as good as airborne.


def has_forces(trace: Trace) -> bool:
    return trace.columns.keys() >= _NEEDED and len(trace.columns["t_s"]) > 2


def felt_acceleration(scenario: Scenario, trace: Trace) -> tuple[Array, Array]:
    """Forward and to the left, as an accelerometer at the centre of mass reads them."""
    lap = trace.columns
    forward, left, yaw_rate = lap["v_long_mps"], lap["v_lat_mps"], lap["yaw_rate_radps"]
    if trace.traits.slips is False:
        # Its sideslip follows its steering at once, and takes no force to change.
        forward, left = lap["speed_mps"], np.zeros_like(left)
    gravity = 0.0 if trace.traits.flat else scenario.settings["vehicle.gravity"]
    rise = body_axes(scenario.road, lap)[:, 2]
    return (
        np.gradient(forward, lap["t_s"]) - yaw_rate * left + gravity * rise[:, 0],
        np.gradient(left, lap["t_s"]) + yaw_rate * forward + gravity * rise[:, 1],
    )


def friction_use(scenario: Scenario, trace: Trace) -> Array:
    """The tyres' force over the most that they can give together. NaN where there is no load."""
    lap, settings = trace.columns, scenario.settings
    # A reference's own cone is that of a car with less grip.
    has_cone = "friction_cone" in lap and not trace.is_reference
    used = np.sqrt(lap["friction_cone"]) if has_cone else _use_from_motion(scenario, trace)
    weight = settings["vehicle.mass"] * settings["vehicle.gravity"]
    return np.where(lap["load_n"] > _LEAST_LOAD * weight, used, np.nan)


def _friction_under(scenario: Scenario, trace: Trace, corner: str) -> Array:
    """A reference's own columns are those of a car with less grip."""
    lap, road = trace.columns, scenario.road
    for name in (f"mu_{corner}", f"mu_{_CORNERS[corner]}") if road.grip_map else ():
        if name in lap and not trace.is_reference:
            return lap[name]
    return scenario.settings["vehicle.mu"] * road.grip_at(lap["s_m"], lap["offset_m"])


def _use_from_motion(scenario: Scenario, trace: Trace) -> Array:
    """A bicycle's load is shared among four tyres as that of a car at rest is."""
    lap, (forward, left) = trace.columns, felt_acceleration(scenario, trace)
    known = {name: lap[name] for name in lap if name.startswith(("v_", "load_"))}
    known |= {"forward": forward, "left": left}
    known |= {f"mu_{corner}": _friction_under(scenario, trace, corner) for corner in _CORNERS}
    features = [*FEATURES, *[TYRE_FILE] * has_tyre_keys(scenario.settings)]
    lookups = Lookups(scenario.equations.table_keys, scenario.tables)
    car = Car(features, may_stop=True, lookups=lookups)
    at = {name: SX.sym(name) for name in known}

    force = car.mass * ca.vertcat(at["forward"], at["left"])
    force += resistance(car, at["v_long_mps"], at["v_lat_mps"], at["load_n"])
    at_rest = dict(zip(("front", "rear"), lever_rule(car, at["load_n"] / 2), strict=True))
    peak = sum(
        tyre_on(car, axle, at[f"mu_{corner}"]).peak(
            ca.fmax(at.get(f"load_{corner}_n", at_rest[axle]), 0)
        )
        for corner, axle in _CORNERS.items()
    )
    long_share = tyre_on(car, "front", car.mu).long_share(car.weight / 4)
    used = ca.hypot(force[0] / long_share, force[1]) / peak

    at_row = ca.Function("used", [car.vector, ca.vertcat(*at.values())], [used])
    names = map(str, ca.vertsplit(car.vector))
    keys = [scenario.settings[name if "." in name else f"vehicle.{name}"] for name in names]
    return np.ravel(at_row.map(len(left))(keys, np.array(list(known.values()))).full())
