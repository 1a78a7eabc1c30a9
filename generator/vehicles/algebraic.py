"""Algebraic variables: unknowns of a lap's NLP that have a value of their own at each point.

A control has only two values in an interval, which cannot meet an equality at three points. So each
equality needs an algebraic variable: one that the model declares, or else an input's rate.
"""

from collections.abc import Sequence

import casadi as ca
from casadi import SX

from generator.common.errors import InputError
from generator.vehicles.declarations import PathConstraint, Variable
from generator.vehicles.model import Model
from generator.vehicles.newton import guarded_newton

STEPS_FROM_NEARBY, STEPS_FROM_GUESS = 4, 12


def free_rates_for_equalities(model: Model) -> None:
    """Makes algebraic variables of the controls that act most directly on the equalities."""
    equalities = [each for each in model.constraints if each.is_equality]
    variables = [*model.states, *model.algebraics, *model.controls]
    symbols = ca.vertcat(*(variable.symbol for variable in variables))

    def read_by(value: SX) -> set[Variable]:
        return {variables[i] for i in ca.jacobian_sparsity(value, symbols).get_col()}

    direct = [read_by(each.value) for each in equalities]
    causes = {state: read_by(model.rates[state.name]) for state in model.states}
    causes |= {z: set().union(*(read for read in direct if z in read)) for z in model.algebraics}
    free: list[set[Variable]] = []
    for equality, reached in zip(equalities, direct, strict=True):
        free.append(reached & set(model.algebraics))
        for _ in variables:  # Each round looks one cause further back.
            if _rank(free, variables) == len(free):
                break
            free[-1] = reached - set(model.states)
            reached = reached.union(*(causes.get(variable, ()) for variable in reached))
        else:
            raise _unmet(equality)
    freed = set().union(*free)
    model.algebraics += [control for control in model.controls if control in freed]
    model.controls = [control for control in model.controls if control not in freed]


def solved(model: Model, value: SX, steps: int) -> SX:
    """With a user's algebraic states solved at this very place, and not only at the points.

    Newton's method starts from the NLP's values or from the guesses, whichever are better.
    """
    variables = {each.name: each for each in model.algebraics}
    constraints = {each.name: each.value for each in model.constraints}
    for system in reversed(model.systems):
        unknowns = ca.vertcat(*(variables[name].symbol for name in system))
        guess = ca.vertcat(*(variables[name].guess for name in system))
        residual = ca.vertcat(*(constraints[f"{name}_residual"] for name in system))
        value = ca.substitute(value, unknowns, guarded_newton(unknowns, residual, guess, steps))
    return value


def at_guesses(model: Model, value: SX) -> SX:
    """With each variable's guess in its place. An algebraic one's may read those before it."""
    for variable in (*reversed(model.algebraics), *model.states, *model.controls):
        value = ca.substitute(value, variable.symbol, SX(variable.guess))
    return value


def _rank(rows: Sequence[set[Variable]], variables: list[Variable]) -> int:
    """How many of the rows can each have a variable to itself."""
    pattern = ca.DM([[variable in row for variable in variables] for row in rows])
    return int(ca.sprank(ca.sparsify(pattern).sparsity()))


def _unmet(equality: PathConstraint) -> InputError:
    return InputError(
        f"the limit {equality.name} is an equality, but no input is left that can meet it. "
        "Add an input, or give the limit some room."
    )
