"""The kernels that run at every point in every iteration: the values, Jacobian and Hessian."""

from collections.abc import Sequence

import casadi as ca

from generator.codegen import chain_rule
from generator.codegen.expressions import Expressions, Term
from generator.codegen.kernels import Kernel, write
from generator.codegen.statements import Entry, read_statements

_VARIABLES, _CAR, _WEIGHTS = 0, 2, 3  # Their places among the arguments.


class PointKernels:
    """Of a function from the variables, the road sample and the car to the values.

    The kernels do not work out what depends on the car alone, but read it after the car. Ask for
    `car_terms`, which gives those numbers, last. `patterns` has the matrices' rows and columns.
    """

    def __init__(self, function: ca.Function) -> None:
        self._graph = graph = Expressions(steady_argument=_CAR)
        self._values = self._read(function)
        self._variables = [graph.argument((_VARIABLES, i)) for i in range(function.nnz_in(0))]
        self._weights = [graph.argument((_WEIGHTS, i)) for i in range(len(self._values))]
        self._car_size: int = function.nnz_in(_CAR)
        self._car_terms: dict[int, Entry] = {}
        self._sweeps = chain_rule.may_underflow(graph, self._values, self._variables)

        self._symbols = [*function.sx_in(), ca.SX.sym("weights", len(self._values))]
        (self._symbolic,) = function.call(self._symbols[:_WEIGHTS])
        self._weighted = ca.dot(self._symbols[_WEIGHTS], self._symbolic)
        x = self._symbols[_VARIABLES]
        pairs = ca.jacobian_sparsity(ca.gradient(self._weighted, x), x)
        self.patterns = {
            "jacobian": _entries(ca.jacobian_sparsity(self._symbolic, x)),
            "hessian": _entries(ca.tril(pairs + pairs.T)),
        }

    @property
    def car_term_count(self) -> int:
        return len(self._car_terms)

    def values(self) -> Kernel:
        return self._write("values", self._values)

    def jacobian(self) -> Kernel:
        if self._sweeps:
            matrix = self._read_matrix(ca.jacobian(self._symbolic, self._symbols[_VARIABLES]))
        else:
            matrix = chain_rule.jacobian(self._graph, self._values, self._variables)
        return self._write("jacobian", [matrix.get(at, 0) for at in self.patterns["jacobian"]])

    def hessian(self) -> Kernel:
        """The lower triangle, for a weighted sum of the values."""
        if self._sweeps:
            whole = ca.hessian(self._weighted, self._symbols[_VARIABLES])[0]
            matrix = self._read_matrix(ca.tril(whole))
        else:
            matrix = chain_rule.hessian(self._graph, self._values, self._variables, self._weights)
        return self._write("hessian", [matrix.get(at, 0) for at in self.patterns["hessian"]])

    def car_terms(self) -> Kernel:
        entries = self._graph.entries.items()
        car = {node: (0, index) for node, (which, index) in entries if which == _CAR}
        return write(self._graph, [list(self._car_terms)], car, "car_terms")

    def _write(self, name: str, result: Sequence[Term]) -> Kernel:
        graph = self._graph
        steady = {node for node, is_steady in enumerate(graph.steady) if is_steady}
        for node in graph.needed(result, steady):
            if node in steady and graph.operands[node]:
                self._car_terms.setdefault(node, (_CAR, self._car_size + len(self._car_terms)))
        return write(graph, [result], graph.entries | self._car_terms, name, borrows=True)

    def _read(self, function: ca.Function) -> list[Term]:
        results = self._graph.read(read_statements(function))
        return [results[0, index] for index in range(len(results))]

    def _read_matrix(self, matrix: ca.SX) -> chain_rule.Matrix:
        terms = self._read(ca.Function("matrix", self._symbols, [matrix]))
        return dict(zip(_entries(matrix.sparsity()), terms, strict=True))


def _entries(pattern: ca.Sparsity) -> list[tuple[int, int]]:
    return list(zip(*pattern.get_triplet(), strict=True))
