"""Tables as expressions.

A table is read by a call that CasADi does not differentiate. That gives a copy of the point, and
the table's value and its first and second derivatives there. The expression is the Taylor
polynomial about that copy, so its own value and two derivatives are the table's. CasADi makes the
call on a B-spline, and a kernel calls `runtime/common/table.c` in its place.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from importlib.util import source_hash
from itertools import combinations_with_replacement
from math import prod
from typing import Any

import casadi as ca
import numpy as np
from casadi import MX, SX

from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.common.lookup import MOST_TABLES, LookupTable
from generator.vehicles.splines import as_spline
from generator.vehicles.tables import TABLES_SLOT, TableKey

CALL_PREFIX = "rg_table_"
# CasADi's forward mode leaves rubbish as the derivative of such a call, which only a step can
# discard. So the call's results are this much too large: then `floor` changes no bit of them.
CALL_SCALE = 2.0**128


class Lookups:
    """`keyed` are the tables that a key can set, and `fixed` those that a user's code holds.

    Both are listed by the number that the C knows them by.
    """

    def __init__(self, keys: Sequence[TableKey], data: Mapping[str, LookupTable]) -> None:
        self.slot = SX.sym(TABLES_SLOT)
        self.keyed: dict[int, TableKey] = {}
        self.fixed: dict[int, LookupTable] = {}
        self._data = data
        for key in keys:
            self.declare(key)

    def declare(self, key: TableKey) -> int:
        self.keyed[number := _number(key.key.encode())] = key
        return number

    def read(self, key: TableKey, at: Sequence[SX | float]) -> SX:
        """All its outputs. Equations that are only to be compiled have no data, and read 0."""
        if (count := ca.vertcat(*at).numel()) != len(key.axes):
            raise InputError(f"{key.key} is read at {count} numbers. Give {len(key.axes)}.")
        number, axes = self.declare(key), (np.zeros(1),) * len(key.axes)
        blank = LookupTable(axes, np.zeros([1] * len(axes) + [len(key.outputs)]))
        return self._read(number, self._data.get(key.key, blank), ca.vertcat(*at))

    def read_fixed(self, table: LookupTable, at: SX) -> SX:
        number = _number(table.digest)
        self.fixed[number] = table
        return self._read(number, table, at)

    def _read(self, number: int, table: LookupTable, at: SX) -> SX:
        if len(self.keyed) + len(self.fixed) > MOST_TABLES:
            raise InputError(
                f"it has more than {MOST_TABLES} tables. Join those that share a grid in one."
            )
        axes, scaled = len(table.axes), _call(number, table)(ca.vertcat(self.slot, at))
        found = (1 / CALL_SCALE) * ca.floor(scaled)
        apart = ca.vertsplit(at - found[:axes])
        derivatives = zip(orders(axes), ca.vertsplit(found[axes:], table.outputs), strict=True)
        terms = (
            each * prod(apart[k] for k in order) / (2 if len(set(order)) < len(order) else 1)
            for order, each in derivatives
        )
        # This is 0 to the third order. It tells CasADi that the table is no quadratic.
        return sum(terms, SX(0)) + sum(apart) ** 4


def orders(axes: int) -> list[tuple[int, ...]]:
    """The axes along which each of a call's results is differentiated."""
    return [each for n in range(3) for each in combinations_with_replacement(range(axes), n)]


@lru_cache(2 * MOST_TABLES)
def _call(number: int, table: LookupTable) -> ca.Function:
    """Its name tells `codegen/statements.py` all that the C needs."""
    spline, axes = as_spline(table), len(table.axes)
    given, point = MX.sym("given", 1 + axes), MX.sym("point", axes)
    knots, degrees = [axis.tolist() for axis in spline.axes], list(spline.degrees)
    coefficients: Array = np.moveaxis(spline.values, -1, 0).ravel(order="F")
    value = ca.bspline(point, ca.DM(coefficients), knots, degrees, table.outputs, {})
    slopes = ca.horzsplit(ca.jacobian(value, point))
    bends = [ca.jacobian(slopes[k], point)[:, k:] for k in range(axes)]
    results = ca.densify(ca.vec(ca.horzcat(value, *slopes, *bends)))
    inside = ca.fmin(ca.fmax(given[1:], [k[0] for k in knots]), [k[-1] for k in knots])
    found = CALL_SCALE * ca.vertcat(given[1:], ca.Function("spline", [point], [results])(inside))
    options: dict[str, Any] = {"is_diff_in": [False], "is_diff_out": [False], "never_inline": True}
    return ca.Function(f"{CALL_PREFIX}{number}_{table.outputs}", [given], [found], options)


def _number(content: bytes) -> int:
    return int.from_bytes(source_hash(content)[:6])
