"""Wheels that each turn at the speed at which their torques balance.

The slip ratios are algebraic variables, so a wheel may pass the peak of its tyre's curve, where no
function of its force gives its slip. The inertia resists the car's acceleration alone: a change of
slip settles within milliseconds.
"""

from collections.abc import Sequence

import casadi as ca
from casadi import SX

from generator.vehicles import differential
from generator.vehicles.angles import tangent
from generator.vehicles.car import Scalar
from generator.vehicles.model import Model
from generator.vehicles.sliding import peak_slip_ratio
from generator.vehicles.slip_circle import (
    reference_slip_angle,
    reference_slip_ratio,
    slip_circle,
)
from generator.vehicles.tyre import TyreModel, Wheel

# Slips count in a unit that puts the peak force at about this.
_PEAK = 0.75
_MOST_SLIP = 2.0  # A slip circle holds only up to 1.
_MOST_FILE_SLIP = 1.2  # Past that, the optimiser may get lost on a soft tyre.
# Near the peak a slip changes the lateral force but hardly the torque, and the optimiser would saw
# at slips and steering for hundreds of iterations. These costs take about 0.1 % of a lap.
_SLIP_WEIGHTS = {2: 5, 6: 10}  # By the power, as factors on `input_weight`.
_STEERING_WEIGHT = 0.5


class WheelSpeeds:
    """`wheels` are the front ones and then the rear ones, by their `names`."""

    def __init__(
        self, model: Model, names: Sequence[str], wheels: Sequence[Wheel], law: TyreModel
    ) -> None:
        self._model, self._names, self._wheels, self._law = model, names, wheels, law
        self._is_circle, car = law is slip_circle, model.car
        guess = model.cruise.accel / (3 * car.mu * car.gravity)
        self._shares = [
            model.unknown(
                f"slip_share_{name}", self._most_share(i), scale=1.0, guess=guess, cautious=_PEAK
            )
            for i, name in enumerate(names)
        ]
        for power, weight in _SLIP_WEIGHTS.items():
            model.cost(weight * car.input_weight * sum(share**power for share in self._shares))
        quickness = model.rates["steer_rad"] ** 2 * car.wheelbase / car.gravity
        model.cost(_STEERING_WEIGHT * car.steer_smoothing * quickness)

    def slips(self, loads: SX) -> list[SX]:
        return [share * self._unit(i, loads[i]) for i, share in enumerate(self._shares)]

    def treads(self, loads: SX) -> list[SX]:
        """Their speeds round the wheels."""
        pairs = zip(self._wheels, self.slips(loads), strict=True)
        return [wheel.rolling_speed * (1 + slip) for wheel, slip in pairs]

    def balance(self, loads: SX, demands: Sequence[SX], forces: Sequence[SX]) -> None:
        """Of the forces that the pedal asks of the tyres, and those that they give."""
        model, car = self._model, self._model.car
        accel, unit = model.rates["v_long_mps"], car.mu * car.weight / 2
        asked = differential.shared_out(car, demands, self.treads(loads))
        # What a tyre's force gains for each m/s of slip, at a racing speed.
        grip = car.Bx * car.Cx * unit / (8 * car.typical_speed)
        for first in (0, 2):
            axle = self._wheels[first].tyre.axle
            inertia = car.either("wheel_inertia", SX(0))
            inertia = car.either("wheel_inertia_rear", inertia) if axle == "rear" else inertia
            inertial = inertia / car.effective_radius**2 * accel
            right, left = ((asked[i] - inertial - forces[i]) / unit for i in (first, first + 1))
            stiffness = 1 + differential.viscosity(car, axle) / grip
            model.limit(f"torque_{axle}", (right + left) / 2, 0, 0)
            model.limit(f"differential_{axle}", (right - left) / (2 * stiffness), 0, 0)
        for name, wheel in zip(self._names, self._wheels, strict=True):
            if self._is_circle or (not wheel.tyre.file and wheel.tyre.is_pacejka(self._law)):
                widest = reference_slip_angle(wheel.tyre, SX(0))
                model.limit(f"slip_angle_{name}", tangent(wheel.slip_angle) / widest, -1, 1)

    def _most_share(self, wheel: int) -> Scalar:
        if file := self._wheels[wheel].tyre.file:
            reach = ca.fmin(-file.slip_range[0], file.slip_range[1])
            return ca.fmin(_MOST_FILE_SLIP, reach / self._unit(wheel, file.rest_load))
        return 1.0 if self._is_circle else _MOST_SLIP

    def _unit(self, wheel: int, load: SX) -> SX:
        if self._is_circle:
            return reference_slip_ratio(self._wheels[wheel].tyre, load)
        return peak_slip_ratio(self._model.car) / _PEAK
