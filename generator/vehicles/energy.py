"""A budget for the energy that the drive uses in the lap."""

from math import inf

from casadi import SX

from generator.vehicles import budget
from generator.vehicles.declarations import Variable
from generator.vehicles.model import Model
from generator.vehicles.powertrain import power_floors


def add_budget(model: Model) -> None:
    car, spent = model.car, SX.sym("energy_spent_n")
    least = -inf if model.has("regeneration") else 0.0
    model.controls.append(Variable(spent.name(), spent, least, inf, car.weight))
    model.hidden.add(spent.name())
    budget.add_budget(model, "energy", spent, car.energy_max, car.weight)
    # As inequalities, driving, coasting and regenerating meet with no kink.
    for name, power in power_floors(model).items():
        model.limit(name, (spent - power / model.progress) / car.weight, lower=0)
