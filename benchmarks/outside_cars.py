"""Cars that are not ours: the equations of `commonroad-vehicle-models`, behind actuators.

`std` and `mb` are its drift model and its multi-body model of a BMW 320i. `st` is its single-track
model, with the figures that the F1TENTH simulator publishes for its car.
"""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from math import atan2, ceil, cos, exp, floor, hypot, sin
from typing import Any

from vehiclemodels.init_mb import init_mb
from vehiclemodels.init_std import init_std
from vehiclemodels.parameters_vehicle2 import parameters_vehicle2
from vehiclemodels.vehicle_dynamics_mb import vehicle_dynamics_mb
from vehiclemodels.vehicle_dynamics_st import vehicle_dynamics_st
from vehiclemodels.vehicle_dynamics_std import vehicle_dynamics_std

_GRAVITY = 9.81
_LONGEST_STEP_S, _LEAST_SPEED_MPS = 0.005, 0.1
# The rates; which states are the wheels' speeds; and the integrator's longest step for each
# m/s of speed, as the tyres stiffen at low speed.
_MODELS = {
    "st": (vehicle_dynamics_st, (), 6e-3),
    "std": (vehicle_dynamics_std, (7, 8), 1.3e-4),
    "mb": (vehicle_dynamics_mb, (23, 24, 25, 26), 1.7e-4),
}


@dataclass(frozen=True)
class Faults:
    """How a car differs from what `figures_of` says: seconds, then factors.

    Its actuators follow each command at an even rate over the period, or if it `holds` them, at
    once as far as they can.
    """

    delay_s: float = 0.0
    lag_s: float = 0.0
    holds: bool = False
    mass: float = 1.0
    grip: float = 1.0
    stiffness: float = 1.0


@cache
def _parameters(model: str) -> Any:
    car = parameters_vehicle2()
    if model == "st":
        car.m, car.I_z, car.a, car.b, car.h_s = 3.74, 0.04712, 0.15875, 0.17145, 0.074
        car.w, car.T_f, car.T_r, car.R_w = 0.31, 0.25, 0.25, 0.05
        car.I_Phi_s, car.I_y_s, car.T_se, car.T_sb = 0.015, 0.04, 0.5, 0.5
        # The package has one stiffness for both axles. This is the front's, which is the lesser.
        car.tire.p_ky1, car.tire.p_dx1 = -4.718 * car.tire.p_dy1, car.tire.p_dy1
        car.steering.max, car.steering.min = 0.4189, -0.4189
        car.steering.v_max, car.steering.v_min = 3.2, -3.2
        car.longitudinal.a_max, car.longitudinal.v_max = 9.51, 20.0
    return car


def figures_of(model: str) -> dict[str, float]:
    """As racegen's settings."""
    car = _parameters(model)
    tyre, limits = car.tire, car.longitudinal
    figures = {
        **{"mass": car.m, "lf": car.a, "lr": car.b, "tf": car.T_f / 2, "tr": car.T_r / 2},
        **{"cg_height": car.h_s, "width": car.w, "radius": car.R_w, "effective_radius": car.R_w},
        **{"inertia_roll": car.I_Phi_s, "inertia_pitch": car.I_y_s, "inertia_yaw": car.I_z},
        **{"mu": tyre.p_dy1, "grip_long": tyre.p_dx1 / tyre.p_dy1},
        **{"By": -tyre.p_ky1 / (tyre.p_cy1 * tyre.p_dy1), "Cy": tyre.p_cy1, "Ey": tyre.p_ey1},
        **{"drive_front": car.T_se, "brake_front": car.T_sb},
        **{"accel_max": limits.a_max, "power_max": car.m * limits.a_max * limits.v_switch},
        **{"speed_max": limits.v_max, "load_max": 4 * car.m * _GRAVITY},
        **{"steer_max": car.steering.max, "steer_rate_max": car.steering.v_max},
    }
    return {f"vehicle.{name}": float(value) for name, value in figures.items()}


class OutsideCar:
    """`start` is the package's own: x, y, steering, speed, yaw, yaw rate and sideslip.

    `obeyed` turns the acceleration and the steering that are commanded into those that the
    actuators follow.
    """

    def __init__(self, model: str, faults: Faults, start: list[float], accel: float) -> None:
        self._model, self._faults = model, faults
        car = self._car = deepcopy(_parameters(model))
        for name in ("m", "m_s", "m_uf", "m_ur", "I_z"):
            setattr(car, name, faults.mass * getattr(car, name))
        self.change_tyres(faults.grip, faults.stiffness)
        complete = {"std": init_std, "mb": init_mb}.get(model)
        self._state: list[float] = complete(start, car) if complete else start
        self.accel = accel
        self._commands = [(accel, self.steer)]
        self.obeyed: Callable[[float, float], tuple[float, float]] = lambda *inputs: inputs

    def change_tyres(self, grip: float, stiffness: float) -> None:
        """By factors. The tyres of `st` are linear, and have no limit of grip."""
        tyre = self._car.tire
        tyre.p_dx1, tyre.p_dy1, tyre.p_ky1 = (
            grip * tyre.p_dx1,
            grip * tyre.p_dy1,
            stiffness * tyre.p_ky1,
        )

    def shove(self, leftwards_mps: float, turning_radps: float) -> None:
        forward, lateral, _ = self.velocity
        self._state[5] += turning_radps
        if self._model == "mb":
            for body in (10, 15, 20):  # The sprung mass and the two axles.
                self._state[body] += leftwards_mps
        else:
            lateral += leftwards_mps
            self._state[3], self._state[6] = hypot(forward, lateral), atan2(lateral, forward)

    @property
    def pose(self) -> tuple[float, float, float]:
        return self._state[0], self._state[1], self._state[4]

    @property
    def velocity(self) -> tuple[float, float, float]:
        """Forward, to the left, and the yaw rate."""
        state = self._state
        if self._model == "mb":
            return state[3], state[10], state[5]
        return state[3] * cos(state[6]), state[3] * sin(state[6]), state[5]

    @property
    def steer(self) -> float:
        return self._state[2]

    def drive(self, accel: float, steer: float, period_s: float) -> None:
        """For one period, by the explicit midpoint rule."""
        rates, wheels, step_per_speed = _MODELS[self._model]
        faults, done = self._faults, len(self._commands) - 1
        self._commands.append((accel, steer))
        speed = max(abs(self.velocity[0]), _LEAST_SPEED_MPS)
        steps = ceil(period_s / min(_LONGEST_STEP_S, step_per_speed * speed))
        step = period_s / steps
        share = 1 - exp(-step / faults.lag_s) if faults.lag_s else 1.0
        for k in range(steps):
            command = self._command_at(done + (k + 0.5) / steps - faults.delay_s / period_s)
            accel, steer = self.obeyed(*command)
            self.accel += share * (accel - self.accel)
            # The package turns an acceleration into a torque by the car's true mass.
            inputs = [share * (steer - self.steer) / step, self.accel]
            state = self._state
            first = rates(state, inputs, self._car)
            middle = [x + step / 2 * rate for x, rate in zip(state, first, strict=True)]
            second = rates(middle, inputs, self._car)
            self._state = [x + step * rate for x, rate in zip(state, second, strict=True)]
            for i in wheels:
                self._state[i] = max(self._state[i], 0.0)

    def _command_at(self, periods: float) -> tuple[float, float]:
        if periods < 0:
            return self._commands[0]
        before, after = self._commands[floor(periods) : floor(periods) + 2]
        left = 0.0 if self._faults.holds else 1 - periods % 1
        return after[0] + left * (before[0] - after[0]), after[1] + left * (before[1] - after[1])
