"""Warns where a controller's period or horizon does not suit its car."""

from math import ceil, floor, log10, sqrt

from generator.common.errors import warn
from generator.scenarios.scenario import Scenario

_LEAST_HORIZON = 1.3  # In units of √(wheelbase / gravity): 0.7 s for a full-size car.
_LEAST_STEPS_PER_YAW = 5
# The yaw inertia over mass × lf × lr. A car far above this has kept the default inertia.
_MOST_DYNAMIC_INDEX = 1.2


def warn_of_timing(scenario: Scenario) -> None:
    steps, step = scenario.settings["mpc.steps"], scenario.settings["mpc.step"]
    needed = _LEAST_HORIZON * sqrt(scenario.wheelbase / scenario.settings["vehicle.gravity"])
    longest = yaw_time(scenario) / _LEAST_STEPS_PER_YAW
    if step > longest:
        period = _rounded_down(longest)
        horizon = min(max(steps * step, 2 * needed), 4 * needed)
        warn(
            f"The period of {step:g} s is too long for this car, whose tyres can turn it in "
            f"{yaw_time(scenario):.2g} s. A real one would weave or spin. "
            f"Give mpc.step={period:g} and mpc.steps={10 * ceil(horizon / period / 10 - 1e-9)}."
        )
    elif steps * step < needed:
        warn(
            f"The horizon is only {steps * step:.2g} s, too short to keep this car on the road. "
            f"Give mpc.steps={ceil(2 * needed / step)} or so."
        )


def yaw_time(scenario: Scenario) -> float:
    """The time in which one axle's whole grip turns the car by half a radian."""
    mass, inertia, lf, lr, mu, gravity = (
        scenario.settings[f"vehicle.{name}"]
        for name in ("mass", "inertia_yaw", "lf", "lr", "mu", "gravity")
    )
    index = min(inertia / (mass * lf * lr), _MOST_DYNAMIC_INDEX)
    return sqrt(index * scenario.wheelbase / (mu * gravity))


def _rounded_down(value: float) -> float:
    """To one figure."""
    decade = 10.0 ** floor(log10(value))
    return floor(value / decade) * decade
