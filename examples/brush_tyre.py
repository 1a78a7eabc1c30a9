"""A tyre of your own, on the built-in two-track model. Its friction falls with load.

Run this file, or: racegen solve crest --model examples/brush_tyre.py:on_brushes
"""

import casadi as ca

import generator
from generator.modelling import Contact, Model, two_track


def on_brushes(model: Model) -> None:
    stiffness = model.parameter("slip_stiffness", 20.0, lowest=1)

    def brush(contact: Contact) -> tuple[ca.SX, ca.SX]:
        slip = stiffness * ca.vertcat(contact.slip_ratio, ca.tan(contact.slip_angle))
        friction = contact.mu * (1.1 - 0.4 * contact.load / contact.car.weight)
        force = friction * contact.load * slip / (1 + ca.sumsqr(slip) ** 2) ** 0.25
        return force[0], force[1]

    two_track(model, tyre=brush)


if __name__ == "__main__":
    lap = generator.solve("crest", model=on_brushes)
    print(f"{lap.lap_time_s:.3f} s")
