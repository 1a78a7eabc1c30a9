"""Conditions at the two ends of the road, put into the bounds of a lap's states."""

from dataclasses import replace
from math import inf

import casadi as ca
from casadi import SX

from generator.vehicles.declarations import PathConstraint, Variable
from generator.vehicles.extremes import larger, smaller
from generator.vehicles.model import Model

_ROOM = 1e-5  # In a state's scale: the barrier needs an interior.
_SPAN = 300  # In wheelbases: about a lap.
_DRIFT_WEIGHT = 1e-6  # On an open road nothing else settles the drift.


def apply_ends(model: Model) -> None:
    for name, (lower, upper) in model.final_bounds.items():
        (index,) = (i for i, state in enumerate(model.states) if state.name == name)
        state, at_end = model.states[index], model.place.at_end
        room = _ROOM * state.scale
        model.states[index] = replace(
            state,
            lower=ca.if_else(at_end, larger(state.lower, lower - room), state.lower),
            upper=ca.if_else(at_end, smaller(state.upper, upper + room), state.upper),
        )
    for state in [state for state in model.states if state.initial is not None]:
        _carry(model, state)


def _carry(model: Model, state: Variable) -> None:
    """A lap's states end as they began, so one that does not is a sum of two that do:

    value = base + drift · travelled / span, which is exact however the drift varies.
    """
    assert state.initial is not None
    name, scale, span = state.name, state.scale, _SPAN * model.car.wheelbase
    base, drift, change = (SX.sym(f"{name}_{part}") for part in ("base", "drift", "drift_rate"))
    at_start, room = model.place.at_start, _ROOM * scale
    lower, upper = (
        ca.if_else(at_start, state.initial + side * room, side * inf) for side in (-1, 1)
    )
    index = model.states.index(state)
    model.states[index] = Variable(base.name(), base, lower, upper, scale, state.guess)
    model.states.append(Variable(drift.name(), drift, -inf, inf, scale))
    model.controls.append(Variable(change.name(), change, -inf, inf, scale))
    model.hidden |= {base.name(), drift.name(), change.name()}

    share = model.geometry.travelled / span
    rate = model.rates.pop(name)
    model.rates[base.name()] = rate - drift * model.progress / span - change * share
    model.rates[drift.name()] = change
    model.effort += (change**2 + _DRIFT_WEIGHT * drift**2) / scale**2
    model.outputs[name] = state.symbol
    if state.is_bounded:
        scaled = state.symbol / scale, state.lower / scale, state.upper / scale
        model.constraints.append(PathConstraint(name, *scaled))

    def filled(value: SX) -> SX:
        return ca.substitute(value, state.symbol, base + drift * share)

    for table in (model.rates, model.outputs, model.totals, model.loads):
        table.update({key: filled(value) for key, value in table.items()})
    model.constraints[:] = [replace(each, value=filled(each.value)) for each in model.constraints]
    model.algebraics[:] = [replace(each, guess=filled(SX(each.guess))) for each in model.algebraics]
    model.progress, model.effort = filled(model.progress), filled(model.effort)
