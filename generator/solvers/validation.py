"""Tries a user's equations on the problem at hand, before a compiler or IPOPT meets them."""

import numpy as np

from generator.codegen.operations import scalar_only, without_c
from generator.common.arrays import Array
from generator.common.errors import InputError, warn
from generator.common.evaluation import evaluate
from generator.solvers.interpreted.guess import first_guess
from generator.solvers.interpreted.nlp import Nlp, Setup
from generator.tracing.tracer import everything
from generator.transcription.level import Origin
from generator.transcription.point import point_functions
from generator.transcription.problem import Problem


def check_compilable(problem: Problem) -> None:
    for operation in without_c(everything(point_functions(problem.equations).model)):
        raise InputError(
            f"{problem.equations}: {operation} cannot be compiled. Write it with elementary "
            "functions, if_else and interpolants of up to three axes, or use the "
            "interpreted back end."
        )


def warn_of_scalar_path(problem: Problem) -> None:
    if operations := scalar_only(point_functions(problem.equations).values):
        warn(
            f"{problem.equations}: there is no vector form of {', '.join(operations)}, so the "
            "slower scalar kernels run."
        )


def check_constants(problem: Problem) -> Setup:
    """The scales and the bounds, which the model works out from the car."""
    setup = Setup(problem)
    for name, scale in zip(setup.names, setup.scales, strict=False):
        if not 0 < scale < np.inf:
            raise InputError(
                f"{problem.model}: {name} has the scale {scale:g}. Give its typical size."
            )
    ends = problem.road.knots[[0, -1]]
    of_variables = np.isnan(setup.bounds(ends, problem.road.profiles_at(ends))).any(axis=(0, 1))
    undefined = np.append(of_variables, np.isnan(setup.constraint_bounds).any(axis=0))
    for index in np.flatnonzero(undefined)[:1]:
        raise InputError(
            f"{problem.model}: a bound of {_called(setup, index)} is not a number. "
            "Check the parameters that it is made of."
        )
    return setup


def check_first_guess(problem: Problem) -> None:
    setup = check_constants(problem)
    functions, model = setup.functions, setup.functions.model
    variables = setup.names[: setup.width]
    first = next(level for level in problem.schedule.levels if level.origin is Origin.GUESS)
    nlp = Nlp(setup, first.mesh)
    s, profiles = nlp.point_stations, setup.road.profiles_at(nlp.point_stations)
    _check_room(nlp)

    def require_finite(table: Array, names: list[str], way_out: str) -> None:
        for column, point in np.argwhere(~np.isfinite(table.T))[:1]:
            value = "NaN" if np.isnan(table[point, column]) else "infinite"
            raise InputError(
                f"{problem.equations}: {names[column]} is {value} at the first guess, near "
                f"s = {s[point]:.1f} m. {way_out}."
            )

    way_out = (
        "Give states, inputs and algebraic states a guess at which it is finite, "
        "and use CasADi's functions, not math's"
    )
    guess = nlp.at_points(first_guess(nlp).variables)
    require_finite(guess, [f"the guess of {name}" for name in variables], way_out)
    values = ["the cost", *(f"the rate of {state.name}" for state in model.states)]
    values += [f"the limit {constraint.name}" for constraint in model.constraints]
    (pace,) = evaluate(functions.pace, guess, profiles, setup.car)
    require_finite(np.where(pace < 0, np.inf, pace), ["the time per metre"], "Check model.move")
    require_finite(setup.values(guess, nlp.samples), values, way_out)
    (columns,) = evaluate(functions.report, guess, profiles, setup.car)
    require_finite(columns, [f"the output {name}" for name in functions.columns], way_out)
    (jacobian,) = evaluate(functions.jacobian, guess, nlp.samples, setup.car)
    by_value = np.zeros((len(s), len(values)))
    np.add.at(by_value.T, functions.jacobian.sparsity_out(0).row(), jacobian.T)
    require_finite(
        by_value,
        [f"a derivative of {name}" for name in values],
        "A root or a norm of 0 has none: square it, or add a little under the root",
    )


def _check_room(nlp: Nlp) -> None:
    setup, bounds = nlp.setup, nlp.bounds(cautious=False)
    shut = nlp.unpack((~(bounds["lbx"] < bounds["ubx"])).astype(float)).any(axis=0)
    for index in np.flatnonzero(np.append(shut, ~np.less_equal(*setup.constraint_bounds)))[:1]:
        raise InputError(
            f"The bounds of {_called(setup, index)} leave it no room. Put the lower below the "
            "upper; only a limit can be an equality."
        )


def _called(setup: Setup, index: int) -> str:
    return "the limit " * int(index >= setup.width) + setup.names[index]
