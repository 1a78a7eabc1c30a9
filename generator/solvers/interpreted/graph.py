"""The NLP and its derivatives as CasADi graphs, for `casadi.nlpsol`.

One interval is an SX function, mapped over the mesh. Its derivatives are mapped likewise: left to
itself, nlpsol either evaluates them several times slower (mapped) or spends far longer on deriving
them than on the solve (expanded).
"""

from typing import Any, TypeVar

import casadi as ca
import numpy as np
from casadi import DM, MX, SX

from generator.common.arrays import Indices
from generator.solvers.interpreted.nlp import Nlp

Symbols = TypeVar("Symbols", SX, MX)


class Graph:
    def __init__(self, nlp: Nlp) -> None:
        self._nlp = nlp
        setup = nlp.setup
        self._interval = _Interval(nlp)
        self._x = MX.sym("x", nlp.variable_count)
        self._no_parameters = MX.sym("p", 0)

        # For each interval, the places of its variables and of its rows.
        nodes = nlp.node_index
        own = nodes[:-1, :1] + np.arange(self._interval.variables.numel() - setup.states)
        self._columns = np.hstack([own, nodes[1:]])
        self._rows = nlp.interval_rows

        self._arguments = [
            _gather(self._x, self._columns),
            MX(DM(nlp.samples.reshape(nlp.mesh.intervals, -1).T)),
            MX(DM(np.diff(nlp.mesh.nodes)[None])),
        ]
        self._start = ca.vec(self._x[setup.fixed.tolist()]) - DM(setup.fixed_values)
        rows = ca.vec(self._mapped(self._interval.rows))[np.argsort(self._rows, axis=None).tolist()]
        self.problem: dict[str, Any] = {
            "x": self._x,
            "f": ca.sum2(self._mapped(self._interval.cost)),
            "g": ca.vertcat(self._start, rows),
        }

    def jacobian(self) -> ca.Function:
        local = ca.jacobian(self._interval.rows, self._interval.variables)
        shape = (self._nlp.row_count, self._nlp.variable_count)
        matrix = _scatter(self._mapped(local.nz[:]), local, self._rows, self._columns, shape)
        start = ca.evalf(ca.jacobian(self._start, self._x))
        matrix += ca.vertcat(start, DM(self._rows.size, shape[1]))
        return ca.Function("nlp_jac_g", [self._x, self._no_parameters], [self.problem["g"], matrix])

    def hessian(self, damping: float = 0.0) -> ca.Function:
        """The upper triangle of the Lagrangian's. `damping` is added at the nodes' states."""
        factor, multipliers = MX.sym("factor"), MX.sym("multipliers", self._nlp.row_count)
        own_factor, own = SX.sym("factor"), SX.sym("multipliers", self._rows.shape[1])
        local = self._interval.hessian(own_factor, own)
        for state in range(self._nlp.setup.states) if damping else ():
            local[state, state] += damping
        extra = [(own_factor, factor), (own, _gather(multipliers, self._rows))]
        shape = (self._nlp.variable_count, self._nlp.variable_count)
        values = self._mapped(local.nz[:], *extra)
        matrix = _scatter(values, local, self._columns, self._columns, shape)
        inputs = [self._x, self._no_parameters, factor, multipliers]
        return ca.Function("nlp_hess_l", inputs, [matrix])

    def _mapped(self, value: SX, *extra: tuple[SX, MX]) -> MX:
        """A column for each interval."""
        symbols = [*self._interval.symbols, *(symbol for symbol, _ in extra)]
        mapped = ca.Function("interval", symbols, [value]).map(self._nlp.mesh.intervals)
        return mapped.call([*self._arguments, *(argument for _, argument in extra)])[0]


class _Interval:
    """Its variables are its own, in the NLP's order, and then the next node's states."""

    def __init__(self, nlp: Nlp) -> None:
        self._setup, scheme = nlp.setup, nlp.scheme
        setup, degree, states = nlp.setup, nlp.mesh.degree, nlp.setup.states
        own = SX.sym("own", int(nlp.interval_index[0].max()) + 1)
        following = SX.sym("following", states)
        supports, controls = _gather(own, nlp.state_index[0]), _gather(own, nlp.control_index[0])
        held = _gather(own, nlp.interval_index[0, 1:, : setup.first_control])
        points = ca.vertcat(held, controls @ ca.sparsify(DM(scheme.control_at.T)))
        road = SX.sym("road", setup.functions.model.geometry.sample.numel(), degree)
        step = SX.sym("step")
        self.variables = ca.vertcat(own, following)
        self.symbols = [self.variables, ca.vec(road), step]
        self._at_points = [points, road, SX(DM(setup.car))]

        # The cost and the rows are linear in the points' values, which `_values` stand for.
        self._values = SX.sym("values", setup.functions.values.numel_out(0), degree)
        defects = supports @ DM(scheme.derivative.T) - step * self._values[1 : 1 + states, :]
        constraints = self._values[setup.constraint_values.tolist(), :]
        continuity = supports @ ca.sparsify(DM(scheme.end)) - following
        self._cost = step * self._values[0, :] @ DM(scheme.weights)
        self._rows = ca.vertcat(ca.vec(defects), continuity, ca.vec(constraints))

        (values,) = setup.functions.values.call(self._at_points)
        self.cost, self.rows = ca.substitute([self._cost, self._rows], [self._values], [values])

    def hessian(self, factor: SX, multipliers: SX) -> SX:
        lagrangian = factor * self._cost + ca.dot(multipliers, self._rows)
        weights = ca.gradient(lagrangian, self._values)
        (lower,) = self._setup.functions.hessian.call([*self._at_points, weights])
        blocks = ca.tril2symm(ca.diagcat(*ca.horzsplit(lower, self._setup.width)))
        spread = ca.jacobian(ca.vec(self._at_points[0]), self.variables)
        return ca.triu(spread.T @ blocks @ spread)


def _gather(vector: Symbols, places: Indices) -> Symbols:
    return ca.reshape(vector[places.ravel().tolist()], places.shape[1], places.shape[0])


def _scatter(values: MX, local: SX, rows: Indices, columns: Indices, shape: tuple[int, int]) -> MX:
    """Adds up the intervals' matrices, whose non-zeros are the columns of `values`."""
    local_rows, local_columns = local.sparsity().get_triplet()
    places = (columns[:, local_columns] * shape[0] + rows[:, local_rows]).ravel()
    unique, first, target = np.unique(places, return_index=True, return_inverse=True)
    starts = np.searchsorted(unique, shape[0] * np.arange(shape[1] + 1))
    sparsity = ca.Sparsity(*shape, starts.tolist(), (unique % shape[0]).tolist())
    if len(unique) == len(places):
        return MX(sparsity, ca.vec(values)[first.tolist()])
    # A closed lap of one interval continues itself.
    adding = ca.Sparsity(len(unique), len(places), list(range(len(places) + 1)), target.tolist())
    return MX(sparsity, DM.ones(adding) @ ca.vec(values))
