"""A budget for the work that drives the car round the lap.

A lap's states end as they began, so the state is not the work done but its lead over an allowance.
That is a control of at most the budget per metre, and the lead may not grow from start to end.
"""

from math import inf

import casadi as ca
from casadi import SX

from generator.vehicles.declarations import Variable
from generator.vehicles.model import Model

_END_ROOM = 1e-3  # In the lead's scale.


def add_budget(model: Model) -> None:
    car, place = model.car, model.place
    scale = 30 * car.weight * car.wheelbase
    at_start, at_end = place.at_start, place.at_end
    lead = model.state(
        "energy_lead_j",
        ca.if_else(at_start, 0, ca.if_else(at_end, -_END_ROOM * scale, -inf)),
        ca.if_else(at_start, _END_ROOM * scale, ca.if_else(at_end, 0, inf)),
        scale=scale,
    )
    spent, allowance = SX.sym("energy_spent_n"), SX.sym("energy_allowance_n")
    most = car.energy_max / place.length
    model.controls += [
        Variable(spent.name(), spent, 0.0, inf, car.weight),
        Variable(allowance.name(), allowance, -inf, most, car.weight),
    ]
    model.hidden |= {lead.name(), spent.name(), allowance.name()}
    model.set_rate(lead, (spent - allowance) * model.progress)
    # Braking returns nothing. As two inequalities, that has no kink.
    model.limit("energy", (spent - model["power_w"] / model.progress) / car.weight, lower=0)
