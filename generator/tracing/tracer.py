"""Runs a model's function on a fresh `Model`."""

import hashlib
from collections.abc import Callable
from functools import lru_cache
from importlib import import_module

import casadi as ca
from casadi import SX

from generator.common.errors import InputError
from generator.common.usercode import blaming, name_of
from generator.tracing.interpolants import as_tables
from generator.tracing.validation import check_model, declared
from generator.vehicles import MODELS, energy, outline, sliding
from generator.vehicles.algebraic import free_rates_for_equalities
from generator.vehicles.car import keys_asked, lookups_of
from generator.vehicles.ends import apply_ends
from generator.vehicles.equations import Equations, OwnModel
from generator.vehicles.features import SWITCHES
from generator.vehicles.model import Model
from generator.vehicles.powertrain import add_powertrain
from generator.vehicles.steering import smooth_steering
from generator.vehicles.tables import GRIP_MAP

KEPT_EQUATIONS = 32  # Users' are new in each solve, so no cache of them may grow without end.


def examine(define: Callable[[Model], object]) -> OwnModel:
    """Finds the parameters that a user's model adds. It never takes a built-in model's name."""
    name = name_of(define)
    own = OwnModel(f"own_{name}" if name in (*MODELS, "reference") else name, define)
    # Most solves need just these equations, and then find them traced.
    model = trace(Equations(own.name, own_model=own), False)
    own.parameters, own.traits = tuple(model.parameters), model.traits
    own.tables = tuple(model.tables)
    own.keys_asked, own.examined = keys_asked(model.car), True
    return own


@lru_cache(KEPT_EQUATIONS)
def trace(equations: Equations, may_stop: bool, *, frees_wheels: bool = False) -> Model:
    model, own = Model(equations, may_stop=may_stop, frees_wheels=frees_wheels), equations.own_model
    if own is None:
        import_module(f"generator.vehicles.{equations.model}").define(model)
    else:
        with blaming(own.name), as_tables(lookups_of(model.car)):
            own.define(model)
            check_model(model)
            keys = tuple(model.parameters), tuple(model.tables)
            if own.examined and keys != (own.parameters, own.tables):
                raise InputError("its parameters differ from call to call. Declare the same ones.")
    if model.has(GRIP_MAP.name) and not model.reads_wheels and "mu" not in model.outputs:
        model.output("mu", model.mu)
    add_powertrain(model)
    loads = [SX(load) for load in (model["load_n"], *model.loads.values())]
    model.load_columns = [
        name for name, value in model.outputs.items() if any(ca.is_equal(value, n) for n in loads)
    ]
    # A controller expects the inputs last.
    model.states.sort(key=lambda state: state in model.inputs)
    if not may_stop:
        with blaming(equations.model):
            free_rates_for_equalities(model)
        smooth_steering(model)
        apply_ends(model)
        if model.has("energy"):
            energy.add_budget(model)
        if model.has("tyre_energy"):
            sliding.add_budgets(model)
    if model.has("outline"):
        outline.keep_inside_edges(model)
    return model


@lru_cache(KEPT_EQUATIONS)
def everything(model: Model) -> ca.Function:
    """All the model's expressions as one function, whose first argument is the car."""
    geometry, offset = model.geometry, model.states[0]
    values = [*declared(model), offset.lower, offset.upper, model.progress, *geometry.added_terms]
    symbols = [
        *(variable.symbol for variable in (*model.states, *model.algebraics, *model.controls)),
        *(wheel.slip_speed for wheel in model.free_wheels),
        *(geometry.sample, geometry.station.profiles),
        *(*vars(model.cruise).values(), *vars(model.place).values()),
    ]
    return ca.Function("model", [model.car.vector, ca.vertcat(*symbols)], [ca.vertcat(*values)])


def fingerprint(model: Model) -> str:
    """Changes whenever the code that is generated from the model could."""
    names = (
        [(state.name, state.start) for state in model.states],
        [(constraint.name, constraint.curved) for constraint in model.constraints],
        [control.name for control in model.controls],
        [variable.name for variable in model.algebraics],
        model.has_local_optima,
        [(each.key, each.columns, each.holds) for each in model.tables],
        *map(list, (model.rates, model.outputs, model.totals, model.loads, model.parameters)),
    )
    return hashlib.sha256(f"{names}{everything(model).serialize()}".encode()).hexdigest()


def unread_keys(model: Model) -> set[str]:
    read = set(everything(model).jac_sparsity(0, 0).get_col())
    keys = {
        key.name() for i, key in enumerate(ca.vertsplit(model.car.vector)) if i not in read
    } - set(SWITCHES)
    tables = {each.name for each in lookups_of(model.car).keyed.values()}
    return keys | tables - keys_asked(model.car)
