"""Finds what a user's model got wrong, while that can still be named."""

from collections.abc import Iterator

import casadi as ca
from casadi import SX

from generator.common.errors import InputError
from generator.vehicles.car import Scalar
from generator.vehicles.model import Model
from generator.vehicles.powertrain import check_columns

# What fits the arrays of `runtime/common/model.h`. A controller adds a slack to a soft constraint.
_MOST_VARIABLES = 64
_MOST_PARAMETERS = 128


def check_model(model: Model) -> None:
    if "load_n" not in model.outputs:
        raise InputError("the car never moves. Call model.move, or a built-in model.")
    if not any(state.start == "speed" for state in model.states):
        raise InputError("it has no speed. Call model.speed.")
    if not model.inputs:
        raise InputError("it has no input, so there is nothing to choose. Call model.input.")
    for state in model.states:
        if state.name not in model.rates:
            raise InputError(f"the state {state.name} has no rate. Call model.set_rate for it.")
    check_columns(model)
    carried = sum(state.initial is not None for state in model.states)
    width = len(model.states) + len(model.algebraics) + len(model.controls) + 2 * carried
    needed = width + len(model.constraints) + len(model.states) if model.may_stop else width
    if (
        max(needed, len(model.constraints) + carried) > _MOST_VARIABLES
        or len(model.parameters) > _MOST_PARAMETERS
    ):
        raise InputError(
            f"it is too large: {_MOST_VARIABLES} variables, as many limits and {_MOST_PARAMETERS} "
            "parameters fit, and in a controller each limit is a variable too. Leave some out."
        )
    _check_symbols(model)


def _check_symbols(model: Model) -> None:
    car, road, cruise = model.car.vector, model.geometry.sample, vars(model.cruise).values()
    variables = [each.symbol for each in (*model.states, *model.algebraics, *model.controls)]
    variables += [wheel.slip_speed for wheel in model.free_wheels]
    groups = [
        (_moving, [road, *variables], "Declare it with model.state, input or parameter"),
        (_fixed, [], "Only the car's parameters may stand there: put the rest in a limit"),
        (_algebraic_guesses, [road, *cruise, *variables], "Declare it first"),
        (_guesses, [road, *cruise], "Only the car, the road and model.cruise may stand there"),
    ]
    ours = {symbol.element_hash(): "the place on the road" for symbol in ca.symvar(road)}
    ours |= {symbol.element_hash(): "model.cruise" for symbol in cruise}
    for group, allowed, way_out in groups:
        known = {symbol.element_hash() for symbol in ca.symvar(ca.vertcat(car, *allowed))}
        for what, value in group(model):
            if not isinstance(value, SX | ca.DM | float | int) or SX(value).numel() != 1:
                raise InputError(f"{what} is {value!r:.60}. Give one number or expression.")
            for symbol in ca.symvar(SX(value)):
                if symbol.element_hash() not in known:
                    name = ours.get(symbol.element_hash(), f"the symbol {symbol}")
                    advice = "It serves `guess` alone" if name == "model.cruise" else way_out
                    raise InputError(f"{name} is free in {what}. {advice}.")


def declared(model: Model) -> list[Scalar]:
    """Every expression that a model's function can give."""
    groups = _moving, _fixed, _algebraic_guesses, _guesses
    return [value for group in groups for _, value in group(model)]


def _moving(model: Model) -> Iterator[tuple[str, Scalar]]:
    yield from ((f"the rate of {name}", rate) for name, rate in model.rates.items())
    yield from ((f"the limit {each.name}", each.value) for each in model.constraints)
    yield from ((f"the output {name}", value) for name, value in model.outputs.items())
    yield from ((f"the total {name}", rate) for name, rate in model.totals.items())
    yield "the cost", model.effort


def _fixed(model: Model) -> Iterator[tuple[str, Scalar]]:
    for variable in (*model.states[1:], *model.algebraics, *model.controls):
        yield f"the scale of {variable.name}", variable.scale
        for bound in (variable.lower, variable.upper, variable.cautious):
            yield f"a bound of {variable.name}", bound
        if variable.initial is not None:
            yield f"the initial value of {variable.name}", variable.initial
    for name, bounds in model.final_bounds.items():
        yield from ((f"a bound of {name} at the end", bound) for bound in bounds)
    for each in model.constraints:
        yield from ((f"a bound of {each.name}", bound) for bound in (each.lower, each.upper))


def _algebraic_guesses(model: Model) -> Iterator[tuple[str, Scalar]]:
    return ((f"the guess of {each.name}", each.guess) for each in model.algebraics)


def _guesses(model: Model) -> Iterator[tuple[str, Scalar]]:
    return ((f"the guess of {state.name}", state.guess) for state in model.states)
