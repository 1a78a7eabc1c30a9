"""A lap's accelerations and its use of friction, worked out from its columns."""

import numpy as np

from generator.common.arrays import Array
from generator.results.report.attitude import body_axes
from generator.results.trace import Trace
from generator.scenarios.scenario import Scenario

CORNERS = ("fl", "fr", "rl", "rr")

_NEEDED = {"qw", "v_long_mps", "v_lat_mps", "yaw_rate_radps", "load_n"}
_LEAST_LOAD = 0.01  # Of the weight. A car with less is as good as airborne.


def has_forces(trace: Trace) -> bool:
    return trace.columns.keys() >= _NEEDED and len(trace.columns["t_s"]) > 2


def felt_acceleration(scenario: Scenario, trace: Trace) -> tuple[Array, Array]:
    """Forward and to the left, as an accelerometer at the centre of mass reads them."""
    lap = trace.columns
    forward, left, yaw_rate = lap["v_long_mps"], lap["v_lat_mps"], lap["yaw_rate_radps"]
    if "friction_cone" in lap:
        # A kinematic car's sideslip follows its steering at once, and takes no force to change.
        forward, left = lap["speed_mps"], np.zeros_like(left)
    model = scenario.model if trace.style == "reference" else trace.style
    gravity = 0.0 if model == "planar" else scenario.settings["vehicle.gravity"]
    rise = body_axes(scenario.road, trace)[:, 2]
    return (
        np.gradient(forward, lap["t_s"]) - yaw_rate * left + gravity * rise[:, 0],
        np.gradient(left, lap["t_s"]) + yaw_rate * forward + gravity * rise[:, 1],
    )


def friction_use(scenario: Scenario, trace: Trace) -> Array:
    """The tyres' force over the most that they can give together. NaN where there is no load."""
    lap = trace.columns
    car = {key.removeprefix("vehicle."): value for key, value in scenario.settings.items()}
    # A reference's own cone is that of a car with less grip.
    if "friction_cone" in lap and trace.style != "reference":
        used = np.sqrt(lap["friction_cone"])
    else:
        forward, left = felt_acceleration(scenario, trace)
        v_long, v_lat = lap["v_long_mps"], lap["v_lat_mps"]
        rolling = car["rolling_resistance"] * lap["load_n"] * np.sign(v_long)
        along = car["mass"] * forward + car["drag"] * v_long * np.abs(v_long) + rolling
        across = car["mass"] * left + car["side_drag"] * v_lat * np.abs(v_lat)
        peak = scenario.road.grip(lap["s_m"]) * _peak_force(car, trace)
        with np.errstate(divide="ignore", invalid="ignore"):
            used = np.hypot(along / car["grip_long"], across) / peak
    return np.where(lap["load_n"] > _LEAST_LOAD * car["mass"] * car["gravity"], used, np.nan)


def _peak_force(car: dict[str, float], trace: Trace) -> Array:
    """Summed over four tyres. A bicycle's share its load as those of a car at rest do."""
    lap = trace.columns
    nominal = _either(car["load_nominal"], car["mass"] * car["gravity"] / 4)
    rear_sensitivity = _either(car["load_sensitivity_rear"], car["load_sensitivity"])
    axles = {
        "f": (car["lr"], 1.0, car["load_sensitivity"]),
        "r": (car["lf"], car["grip_rear"], rear_sensitivity),
    }
    total = np.zeros_like(lap["load_n"])
    for corner in CORNERS:
        lever, grip, sensitivity = axles[corner[0]]
        at_rest = lap["load_n"] * lever / (car["lf"] + car["lr"]) / 2
        load = lap.get(f"load_{corner}_n", at_rest).clip(min=0)
        total += car["mu"] * grip * load * (1 + sensitivity * (1 - load / nominal))
    return total


def _either(setting: float, default: float) -> float:
    return setting if np.isfinite(setting) else default
