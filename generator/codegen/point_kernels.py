"""The kernels that run at every point in every iteration: the values, Jacobian and Hessian."""

from collections.abc import Sequence

import casadi as ca

from generator.codegen.expressions import Expressions, Term
from generator.codegen.kernels import Kernel, write
from generator.codegen.statements import Entry, read_statements

_VARIABLES, _CAR, _WEIGHTS = 0, 2, 3  # Their places among the arguments.


class PointKernels:
    """Of a function from the variables, the road sample and the car to the values.

    The kernels do not work out what depends on the car alone, but read it after the car. Ask for
    `car_terms`, which gives those numbers, last. `patterns` gains each matrix's rows and columns.
    """

    def __init__(self, function: ca.Function) -> None:
        self._graph = Expressions(steady_argument=_CAR)
        self._values = self._read(function)
        self._car_size: int = function.nnz_in(_CAR)
        self._car_terms: dict[int, Entry] = {}

        self._symbols = [*function.sx_in(), ca.SX.sym("weights", function.nnz_out(0))]
        (self._symbolic,) = function.call(self._symbols[:_WEIGHTS])
        self.patterns: dict[str, list[tuple[int, int]]] = {}

    @property
    def car_term_count(self) -> int:
        return len(self._car_terms)

    def values(self) -> Kernel:
        return self._write("values", self._values)

    def jacobian(self) -> Kernel:
        return self._write_matrix(
            "jacobian", ca.jacobian(self._symbolic, self._symbols[_VARIABLES])
        )

    def hessian(self) -> Kernel:
        """The lower triangle, for a weighted sum of the values."""
        x = self._symbols[_VARIABLES]
        gradient = ca.cse(ca.gradient(ca.dot(self._symbols[_WEIGHTS], self._symbolic), x))
        # Nearly all depends on the first variables, so a column is cheaper without their rows.
        # `ca.hessian` chooses otherwise among the symmetric entries, and takes up to 30 % more.
        columns = [
            ca.vertcat(ca.SX(j, 1), ca.jacobian(gradient[j:], x[j])) for j in range(x.numel())
        ]
        return self._write_matrix("hessian", ca.horzcat(*columns))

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

    def _write_matrix(self, name: str, matrix: ca.SX) -> Kernel:
        self.patterns[name] = list(zip(*matrix.sparsity().get_triplet(), strict=True))
        function = ca.Function(name, self._symbols, [matrix], {"cse": True})
        return self._write(name, self._read(function))
