"""Evaluates a CasADi function at many points."""

from typing import Any

import casadi as ca
import numpy as np

from generator.common.arrays import Array


def evaluate(function: ca.Function, *arguments: Array | float) -> list[Array]:
    """Calls a function once for each row of the arguments that have two axes.

    A number fills its whole argument. Each result has a row of its non-zeros for each call.
    """
    # On NumPy's own memory, as CasADi's matrices take longer to fill than the function to run.
    given = [
        np.ascontiguousarray(each if np.ndim(each) else np.full(function.nnz_in(i), each), float)
        for i, each in enumerate(arguments)
    ]
    count = max(len(each) if each.ndim == 2 else 1 for each in given)
    shared = [i for i, each in enumerate(given) if each.ndim < 2]
    mapped: Any = function.map("batch", "serial", count, shared, [])
    buffer, run = mapped.buffer()
    results = [np.empty((count, function.nnz_out(i))) for i in range(function.n_out())]
    for i, argument in enumerate(given):
        buffer.set_arg(i, argument.data)
    for i, result in enumerate(results):
        buffer.set_res(i, result.data)
    run()
    return results
