"""What the controller may learn of its car, as changes to any model's equations.

The corrections follow the settings in a kernel's array, and leave the model as it is while they
are 0. `runtime/control/learner.c` finds them.
"""

import casadi as ca
from casadi import SX

from generator.transcription.point import stack
from generator.vehicles.model import Model
from generator.vehicles.tyre import axle_tyres

# Shares by which the axles' cornering stiffnesses and the grip are higher; for a model whose tyres
# do not slip, their slip angle at 1 g; and an acceleration along the car.
CORRECTIONS = ("front_stiffness", "rear_stiffness", "grip", "compliance", "push")


class Corrections:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.vector = SX.sym("corrections", len(CORRECTIONS))
        *self._stiffer, self._grippier, self._compliance, self.push = ca.vertsplit(self.vector)
        self.slides = any(state.start == "lateral_speed" for state in model.states)

    @property
    def grip_factor(self) -> SX:
        return 1 + self._grippier

    @property
    def sideslip(self) -> SX:
        """The angle by which a real car travels left of a model that cannot slide."""
        if self.slides:
            return SX(0)
        body = self._model.body
        cornering = body.velocity.forward * body.velocity.yaw_rate - body.free_accel[1]
        return -self._compliance * cornering / self._model.car.gravity

    def of_tyres(self, value: SX) -> SX:
        """More grip leaves the cornering stiffnesses as they are, as a file's tyre does anyway."""
        if not self.slides:
            return value
        car, grip = self._model.car, self._model.geometry.grip
        stiffnesses = [
            tyre.cornering_stiffness * (1 + stiffer) / (1 if tyre.file else self.grip_factor)
            for tyre, stiffer in zip(axle_tyres(car, car.mu), self._stiffer, strict=True)
        ]
        given = stack([car.cornering_stiffness_front, car.cornering_stiffness_rear, grip])
        return ca.substitute(value, given, stack([*stiffnesses, grip * self.grip_factor]))

    def added_rates(self, sideslip: SX) -> SX:
        """To those of the states."""
        model = self._model
        drift = model.body.velocity.forward * sideslip * ca.cos(model.heading)
        added = {"speed": self.push, "offset": drift}
        return stack(added.get(state.start or "", 0.0) for state in model.states)
