"""Makes tables of the `casadi.interpolant`s that a user's model calls, so that they compile.

Each is replaced as it is called, since CasADi would differentiate it by further calls, of
functions that cannot be told from any other.
"""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import casadi as ca
import numpy as np
from casadi import SX, Function

from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.common.lookup import MOST_AXES, MOST_DEGREE, MOST_OUTPUTS, LookupTable
from generator.vehicles.lookups import Lookups
from generator.vehicles.splines import extended

_KINDS = ("LinearInterpolant", "BSplineInterpolant")
_ARRAY = re.compile(r"static const casadi_\w+ (\w+)\[\d+\] =\s*\{([^}]*)\};")
_LINEAR = re.compile(r"casadi_interpn\(res\[0\], \d+, (\w+), (\w+), (\w+), arg")
_SPLINE = re.compile(r"nd_boor_eval\)\([^,]+,\d+,(\w+),(\w+),(\w+),\w+,(casadi_c\d+)")
_CALL = Function.call
_REPLACING = threading.RLock()


@contextmanager
def as_tables(lookups: Lookups) -> Iterator[None]:
    """Calls on numbers, and those of other threads, stay CasADi's own."""
    thread, tables = threading.get_ident(), _Tables(lookups)

    def call(function: Function, arguments: Any, *options: Any) -> Any:
        named = isinstance(arguments, dict)
        given = list(arguments.values() if named else arguments)
        is_ours = threading.get_ident() == thread and any(isinstance(each, SX) for each in given)
        if not is_ours or not tables.are_in(function):
            return _CALL(function, arguments, *options)
        if named:
            given = [arguments.get(name, 0) for name in function.name_in()]
        results = tables.call(function, [SX(each) for each in given])
        return dict(zip(function.name_out(), results, strict=True)) if named else results

    with _REPLACING:
        patched: Any = Function
        before, patched.call = patched.call, call
        try:
            yield
        finally:
            patched.call = before


class _Tables:
    def __init__(self, lookups: Lookups) -> None:
        self._lookups = lookups
        self._known: dict[int, tuple[Function, LookupTable | None]] = {}

    def are_in(self, function: Function) -> bool:
        return any(self._table_of(each) for each in (function, *function.find_functions(-1)))

    def call(self, function: Function, arguments: list[SX]) -> list[SX]:
        """CasADi checks the arguments, and gives the results their shapes."""
        is_plain = function.class_name() in ("SXFunction", *_KINDS)
        results = _CALL(function if is_plain else function.expand(), arguments)
        symbols = ca.symvar(ca.veccat(*results))
        return self._replayed(Function("results", [ca.vertcat(*symbols)], results), symbols)

    def _replayed(self, function: Function, symbols: list[SX]) -> list[SX]:
        results = [SX(function.sparsity_out(i)) for i in range(function.n_out())]
        work: dict[int, SX] = {}
        nodes = function.instructions_sx()
        for k in range(function.n_instructions()):
            operation = function.instruction_id(k)
            reads, writes = function.instruction_input(k), function.instruction_output(k)
            if operation == ca.OP_INPUT:
                work[writes[0]] = symbols[reads[1]]
            elif operation == ca.OP_OUTPUT:
                results[writes[0]].nz[writes[1]] = work[reads[0]]
            elif operation == ca.OP_CONST:
                work[writes[0]] = SX(function.instruction_constant(k))
            elif operation == ca.OP_CALL:
                found = self._called(nodes[k].which_function(), [work[i] for i in reads])
                work |= dict(zip(writes, found, strict=True))
            else:
                apply = SX.unary if len(reads) == 1 else SX.binary
                work[writes[0]] = apply(operation, *(work[i] for i in reads))
        return results

    def _called(self, function: Function, scalars: list[SX]) -> list[SX]:
        if table := self._table_of(function):
            return list(ca.vertsplit(self._lookups.read_fixed(table, ca.vertcat(*scalars))))
        left = iter(scalars)
        shapes = map(function.sparsity_in, range(function.n_in()))
        given = [SX(shape, ca.vertcat(*islice(left, shape.nnz()))) for shape in shapes]
        return [result.nz[i] for result in _CALL(function, given) for i in range(result.nnz())]

    def _table_of(self, function: Function) -> LookupTable | None:
        # The function is kept, so that no other takes its address.
        if hash(function) not in self._known:
            is_table = function.class_name() in _KINDS and function.n_in() == 1
            self._known[hash(function)] = function, _read(function) if is_table else None
        return self._known[hash(function)][1]


def _read(interpolant: Function) -> LookupTable | None:
    """CasADi shows a table's numbers only in its C. None for one that the runtime cannot read."""
    generator = ca.CodeGenerator("table.c")
    generator.add(interpolant)
    text, outputs = generator.dump(), interpolant.numel_out(0)
    arrays = dict(_ARRAY.findall(text))
    found = _LINEAR.search(text) or _SPLINE.search(text)
    if not found or interpolant.size2_in(0) > 1 or interpolant.size1_in(0) > MOST_AXES:
        return None
    try:
        points, starts, *degrees, values = (_numbers(arrays[name]) for name in found.groups())
    except ValueError:
        raise InputError(
            f"the interpolant {interpolant.name()} holds a value that is not finite. Mend it."
        ) from None
    axes = tuple(np.split(points, starts[1:-1].astype(int)))
    orders = tuple(int(degree) for each in degrees for degree in each)
    if outputs > MOST_OUTPUTS or max(orders, default=1) > MOST_DEGREE:
        return None
    shape = [len(axis) - (orders[k] + 1 if orders else 0) for k, axis in enumerate(axes)]
    values = np.moveaxis(values.reshape([outputs, *shape], order="F"), 0, -1)
    if set(orders) == {1}:  # These are straight lines too, and have corners to round.
        axes, orders = tuple(axis[1:-1] for axis in axes), ()
    table = LookupTable(axes, values, holds=False, degrees=orders)
    return extended(table) if orders else table


def _numbers(text: str) -> Array:
    return np.array(text.split(","), dtype=float)
