"""A budget for some work over the lap.

A lap's states end as they began, so the state is not the work done but its lead over an allowance.
That is a control of at most the budget per metre, and the lead may not grow from start to end.
"""

from math import inf

import casadi as ca
from casadi import SX

from generator.vehicles.declarations import Variable
from generator.vehicles.model import Model

_END_ROOM = 1e-3  # In the lead's scale.


def add_budget(model: Model, name: str, per_metre: SX, most: SX, typical: SX) -> None:
    """Keeps the integral of `per_metre`, whose size is about `typical`, to `most`."""
    place, scale = model.place, 30 * typical * model.car.wheelbase
    at_start, at_end = place.at_start, place.at_end
    lead = model.state(
        f"{name}_lead_j",
        ca.if_else(at_start, 0, ca.if_else(at_end, -_END_ROOM * scale, -inf)),
        ca.if_else(at_start, _END_ROOM * scale, ca.if_else(at_end, 0, inf)),
        scale=scale,
    )
    allowance = SX.sym(f"{name}_allowance_n")
    model.controls.append(Variable(allowance.name(), allowance, -inf, most / place.length, typical))
    model.hidden |= {lead.name(), allowance.name()}
    model.set_rate(lead, (per_metre - allowance) * model.progress)
