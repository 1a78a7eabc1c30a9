"""A budget for the work that drives the car round the lap."""

from math import inf

from casadi import SX

from generator.vehicles import budget
from generator.vehicles.declarations import Variable
from generator.vehicles.model import Model


def add_budget(model: Model) -> None:
    car, spent = model.car, SX.sym("energy_spent_n")
    model.controls.append(Variable(spent.name(), spent, 0.0, inf, car.weight))
    model.hidden.add(spent.name())
    budget.add_budget(model, "energy", spent, car.energy_max, car.weight)
    # Braking returns nothing. As two inequalities, that has no kink.
    model.limit("energy", (spent - model["power_w"] / model.progress) / car.weight, lower=0)
