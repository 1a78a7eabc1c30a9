"""Multiplies out a Jacobian or a Hessian from CasADi's derivatives of the single operations.

Each value that depends on the variables is a vertex, with first derivatives by its operands and,
for a Hessian, weighted second ones by pairs of vertices. The chain rule eliminates the vertices
until only the variables are left. Any order gives the same matrix, but the cheapest vertex first
takes far fewer products than a forward or a reverse sweep: it finds where much passes through few
values, such as a tyre's slips, and it keeps the Hessian's symmetry.
"""

import heapq
from collections.abc import Sequence
from functools import cache

import casadi as ca

from generator.codegen.expressions import Expressions, Term
from generator.codegen.operations import OPERATIONS
from generator.codegen.statements import Statement, read_statements

Matrix = dict[tuple[int, int], Term]
_Row = dict[int, Term]

_EXPONENTIALS = {"exp", "expm1", "sinh", "cosh"}
_KEEP_THEIR_RANGE = {"plus", "times", "where", "fabs", "fmin", "fmax"}


def jacobian(graph: Expressions, values: Sequence[Term], variables: Sequence[int]) -> Matrix:
    chain = _Chain(graph, values, variables)
    ends = [chain.add_end(value) for value in values]
    chain.eliminate(keeping={*variables, *ends})
    return {
        (row, variables.index(variable)): term
        for row, end in enumerate(ends)
        for variable, term in chain.first[end].items()
    }


def hessian(
    graph: Expressions, values: Sequence[Term], variables: Sequence[int], weights: Sequence[Term]
) -> Matrix:
    """Of the weighted sum of the values."""
    chain = _Chain(graph, values, variables)
    chain.weigh(values, weights)
    chain.eliminate(keeping=set(variables))
    return {
        (row, variables.index(other)): graph.plus(term, term) if other == variable else term
        for row, variable in enumerate(variables)
        for other, term in chain.second[variable].items()
    }


def may_underflow(graph: Expressions, values: Sequence[Term], variables: Sequence[int]) -> bool:
    """Whether a derivative by an exponential is needed, as in log(1 + exp(x)).

    The second one goes with its inverse square, which is 0 long before the exponential overflows.
    """
    vertices, huge = _vertices(graph, values, variables), set[int]()
    varying = {*variables, *vertices}
    for node in vertices:
        operation, operands = graph.operations[node], list(map(abs, graph.operands[node]))
        if not huge.isdisjoint(operands):
            if operation not in _KEEP_THEIR_RANGE:
                return True
            huge.add(node)
        elif operation in _EXPONENTIALS or (operation == "pow" and operands[1] in varying):
            huge.add(node)
    return False


class _Chain:
    """`first[v][u]` is the derivative of v by u. `second` is symmetric, and its diagonal halved."""

    def __init__(
        self, graph: Expressions, values: Sequence[Term], variables: Sequence[int]
    ) -> None:
        self._graph = graph
        self.first: dict[int, _Row] = {}
        self.second: dict[int, _Row] = {}
        self._users: dict[int, set[int]] = {}
        self._variables: dict[int, frozenset[int]] = {}
        self._curvatures: dict[int, list[tuple[int, int, Term]]] = {}
        self._weighed = False
        for variable in variables:
            self._add(variable, {})
            self._variables[variable] = frozenset([variable])
        for node in _vertices(graph, values, variables):
            self._differentiate(node)
        self._mask_branches(values)
        self._width = {vertex: len(each) for vertex, each in self._variables.items()}

    def add_end(self, value: Term) -> int:
        """A vertex that equals the value, and that nothing uses."""
        end = min(0, *self.first) - 1
        self._add(end, {abs(value): _signed(self._graph.one, value)} if self._varies(value) else {})
        return end

    def weigh(self, values: Sequence[Term], weights: Sequence[Term]) -> None:
        """Fills `second`, in a reverse sweep for the weighted sum's derivative by each vertex."""
        graph = self._graph
        self._weighed = True
        adjoints = dict.fromkeys(self.first, 0)
        for value, weight in zip(values, weights, strict=True):
            if self._varies(value):
                adjoints[abs(value)] = graph.plus(adjoints[abs(value)], _signed(weight, value))
        for vertex in reversed(self.first):
            adjoint = adjoints[vertex]
            for operand, partial in self.first[vertex].items():
                adjoints[operand] = graph.plus(adjoints[operand], graph.times(adjoint, partial))
            for one, other, curvature in self._curvatures[vertex]:
                self._add_second(one, other, adjoint, curvature)

    def eliminate(self, keeping: set[int]) -> None:
        costs = {vertex: self._cost(vertex) for vertex in self.first.keys() - keeping}
        queue = sorted((cost, vertex) for vertex, cost in costs.items())
        while queue:
            cost, vertex = heapq.heappop(queue)
            if costs.get(vertex) == cost:
                del costs[vertex]
                for neighbour in self._bypass(vertex) & costs.keys():
                    costs[neighbour] = self._cost(neighbour)
                    heapq.heappush(queue, (costs[neighbour], neighbour))

    def _varies(self, term: Term) -> bool:
        return abs(term) in self.first

    def _mask_branches(self, values: Sequence[Term]) -> None:
        """Zeroes the derivatives that count only in a branch, wherever that is not taken.

        They may be NaN there, which a product with 0 would let through.
        """
        graph = self._graph

        def own(vertex: int) -> set[Term]:
            return {graph.operands[vertex][0]} if graph.operations[vertex] == "where" else set()

        def masked(term: Term, conditions: set[Term]) -> Term:
            if abs(term) != graph.one:
                for condition in sorted(conditions):
                    term = graph.apply("where", condition, term)
            return term

        # The conditions on every path to a vertex, and on every path from it.
        before: dict[int, set[Term]] = {}
        for vertex, row in self.first.items():
            before[vertex] = own(vertex) | _common([before[operand] for operand in row])
        after: dict[int, set[Term]] = {abs(value): set() for value in values}
        for vertex, row in reversed(self.first.items()):
            users = self._users[vertex]
            after.setdefault(vertex, _common([after[user] | own(user) for user in users]))
            for operand, partial in row.items():
                row[operand] = masked(partial, after[vertex] | before[operand])
            self._curvatures[vertex] = [
                (one, other, masked(term, after[vertex] | before[one] | before[other]))
                for one, other, term in self._curvatures.get(vertex, ())
            ]

    def _add(self, vertex: int, row: _Row) -> None:
        self.first[vertex], self.second[vertex], self._users[vertex] = row, {}, set()
        self._variables[vertex] = frozenset().union(*(self._variables[each] for each in row))
        for operand in row:
            self._users[operand].add(vertex)

    def _differentiate(self, node: int) -> None:
        graph = self._graph
        operation, operands = graph.operations[node], graph.operands[node]
        row: _Row = {}
        curvatures = self._curvatures[node] = []
        rule = graph.read(_rule(operation, len(operands)), lambda entry: operands[entry[1]])
        for (result, _), term in rule.items():
            places = _by(len(operands))[result]
            a, b = operands[places[0]], operands[places[-1]]
            if not (self._varies(a) and self._varies(b)):
                continue
            if len(places) == 1:
                row[abs(a)] = graph.plus(row.get(abs(a), 0), _signed(term, a))
            else:
                share = graph.constant(0.5 if places[0] == places[1] else 1.0)
                curvatures.append((abs(a), abs(b), _signed(graph.times(share, term), a * b)))
        self._add(node, row)

    def _add_second(self, one: int, other: int, a: Term, b: Term) -> None:
        if a and b:
            total = self._graph.plus(self.second[one].get(other, 0), self._graph.times(a, b))
            self.second[one][other] = self.second[other][one] = total

    def _cost(self, vertex: int) -> int:
        """The operations of its elimination, and those that the entries it makes and ends imply.

        An entry is taken to cost one for each variable that it must still be carried to.
        """
        first, second, width = self.first, self.second, self._width
        one, steady = self._graph.one, self._graph.steady
        row, pairs, users = first[vertex], second[vertex], self._users[vertex]
        own, sweeps = width[vertex], 2 if self._weighed else 1
        cost = -sweeps * own * len(users) - sum([min(own, width[other]) for other in pairs])
        for operand, partial in row.items():
            wide, theirs = width[operand], second[operand]
            free, fixed = abs(partial) == one, steady[abs(partial)]
            cost -= sweeps * wide
            for user in users:
                if operand in first[user]:
                    cost += 1
                else:
                    outer = abs(first[user][vertex])
                    cost += sweeps * wide + (
                        not (free or outer == one or (fixed and steady[outer]))
                    )
            for other in pairs:
                if other != vertex:
                    cost += 1 if other in theirs else (not free) + min(wide, width[other])
            if vertex in pairs:
                cost += not free
                for other in row:
                    if other <= operand:
                        known = other in theirs or other in pairs or operand in pairs
                        cost += 1 if known else (not free) + min(wide, width[other])
        return cost

    def _bypass(self, vertex: int) -> set[int]:
        """Puts its operands in its place, and returns its neighbours."""
        graph = self._graph
        row, pairs, users = self.first.pop(vertex), self.second.pop(vertex), self._users.pop(vertex)
        for operand in row:
            self._users[operand].remove(vertex)
            self._users[operand].update(users)
        for user in sorted(users):
            theirs = self.first[user]
            outer = theirs.pop(vertex)
            for operand, partial in row.items():
                theirs[operand] = graph.plus(theirs.get(operand, 0), graph.times(outer, partial))

        own = pairs.pop(vertex, 0)
        for other, mixed in pairs.items():
            del self.second[other][vertex]
            if other not in row:
                for operand, partial in row.items():
                    self._add_second(operand, other, partial, mixed)
        operands = sorted(row.items(), key=lambda item: abs(item[1]) != graph.one)
        for place, (operand, partial) in enumerate(operands):
            mixed = pairs.get(operand, 0)
            half = graph.plus(mixed, graph.times(own, partial))
            self._add_second(operand, operand, partial, half)
            whole = graph.plus(mixed, graph.times(graph.plus(own, own), partial))
            for other, other_partial in operands[place + 1 :]:
                self._add_second(operand, other, other_partial, whole)
                self._add_second(operand, other, partial, pairs.get(other, 0))
        return {*row, *pairs, *users}


def _vertices(graph: Expressions, values: Sequence[Term], variables: Sequence[int]) -> list[int]:
    """The nodes that carry a derivative from the variables to the values, in order."""
    varying, edges = set(variables), {}
    for node in graph.needed(values):
        if operands := graph.operands[node]:
            places = _smooth_operands(graph.operations[node], len(operands))
            if moved := varying.intersection([abs(operands[place]) for place in places]):
                varying.add(node)
                edges[node] = moved
    used = set(map(abs, values))
    for node in reversed(edges):
        if node in used:
            used |= edges[node]
    return [node for node in edges if node in used]


def _common(sets: list[set[Term]]) -> set[Term]:
    return set.intersection(*sets) if sets else set()


def _signed(term: Term, like: Term) -> Term:
    return term if like > 0 else -term


def _by(count: int) -> list[tuple[int, ...]]:
    """The operands that each result of a `_rule` is the derivative by."""
    return [(0,), (0, 0)] if count == 1 else [(0,), (1,), (0, 0), (1, 0), (1, 1)]


@cache
def _smooth_operands(operation: str, count: int) -> list[int]:
    """Those by which the operation has a derivative other than 0."""
    results = {each.entry[0] for each in _rule(operation, count) if each.operation == "result"}
    return [place for place in range(count) if place in results]


@cache
def _rule(operation: str, count: int) -> list[Statement]:
    """An operation's operands → CasADi's first and second derivatives, but for those that are 0."""
    x = ca.SX.sym("x", count)
    if operation == "reciprocal":
        value = 1 / x
    else:
        build = ca.SX.unary if count == 1 else ca.SX.binary
        value = build(OPERATIONS[operation].code, *ca.vertsplit(x))
    derivatives: dict[tuple[int, ...], ca.SX] = {(): value}
    for places in _by(count):
        derivatives[places] = ca.sparsify(ca.jacobian(derivatives[places[:-1]], x[places[-1]]))
    return read_statements(ca.Function("rule", [x], [derivatives[each] for each in _by(count)]))
