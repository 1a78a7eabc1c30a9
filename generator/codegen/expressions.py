"""CasADi's statements as a graph of expressions, in which equal ones are one node.

A *term* is a node's number, negated for the node's negative, so that a change of sign costs no
operation. Nothing here drops a factor or cancels a sum, so what is not finite stays so.
"""

import math
from collections.abc import Container, Sequence

from generator.codegen.operations import STEPS
from generator.codegen.statements import Entry, Statement

Term = int

# A table's point less its own copy. It is exactly 0, and so is the only factor that is dropped.
_NOTHING = 0


class Expressions:
    """Each list has an item for each node, whose operands come before it.

    A node is `steady` if it depends on constants and on the `steady_argument` alone. Those that are
    `exact` must be rounded as CasADi rounds them. `details` has the `entry` of each table's
    statement, and of each of its results.
    """

    def __init__(self, steady_argument: int | None = None) -> None:
        self.operations = ["constant"]
        self.operands: list[tuple[Term, ...]] = [()]
        self.steady = [True]
        self.constants = {0: 0.0}
        self.entries: dict[int, Entry] = {}
        self.details: dict[int, Entry] = {}
        self.exact: set[int] = set()
        self._steady_argument = steady_argument
        self._nodes: dict[object, int] = {}
        self.one = self.constant(1.0)

    def read(self, statements: Sequence[Statement], *, exact: bool = False) -> dict[Entry, Term]:
        """The results. Unless `exact`, their last bits may change, but no step's operands do."""
        kept = set(range(len(statements))) if exact else _before_steps(statements)
        terms: list[Term] = []
        results = {}
        copies: set[int] = set()
        for place, (operation, operands, entry, constant) in enumerate(statements):
            given = [terms[operand] for operand in operands]
            if operation == "argument":
                term = self.argument(entry)
            elif operation == "constant":
                term = self.constant(constant)
            elif operation == "result":
                term = results[entry] = given[0]
            elif operation == "copy":
                term = given[0]
                copies.add(place)
            elif operation in ("table", "found"):
                steady = all(self.steady[abs(each)] for each in given)
                term = self._node((operation, entry, *given), operation, (*given,), steady=steady)
                self.details[term] = entry
            elif copies and copies & set(operands) and _cancel(operation, given):
                term = _NOTHING
            else:
                term = self._operate(operation, given, exact=place in kept)
            terms.append(term)
        return results

    def argument(self, entry: Entry) -> Term:
        node = self._node(entry, "argument", (), steady=entry[0] == self._steady_argument)
        self.entries[node] = entry
        return node

    def constant(self, value: float) -> Term:
        node = self._node(repr(abs(value)), "constant", (), steady=True)
        self.constants[node] = abs(value)
        return -node if math.copysign(1, value) < 0 else node

    def apply(self, operation: str, *operands: Term) -> Term:
        steady = self.steady[abs(operands[0])] and self.steady[abs(operands[-1])]
        return self._node((operation, operands), operation, operands, steady=steady)

    def times(self, a: Term, b: Term) -> Term:
        """Steady factors that follow each other become one."""
        sign, a, b = 1 if (a < 0) == (b < 0) else -1, abs(a), abs(b)
        if a == self.one or b == self.one:
            return sign * (b if a == self.one else a)
        if self.steady[b]:
            a, b = b, a
        if a in self.constants and b in self.constants:
            return sign * self.constant(self.constants[a] * self.constants[b])
        if self.steady[a] and (scaled := self._scaled(b)):
            return sign * self.times(self.times(a, scaled[0]), scaled[1])
        return sign * self._product(a, b)

    def reciprocal(self, a: Term) -> Term:
        sign, a = (1, a) if a > 0 else (-1, -a)
        if self.constants.get(a):
            return sign * self.constant(1 / self.constants[a])
        if scaled := self._scaled(a):
            return sign * self.times(*map(self.reciprocal, scaled))
        return sign * self.apply("reciprocal", a)

    def needed(self, terms: Sequence[Term], given: Container[int] = ()) -> list[int]:
        """The nodes of the terms and all below them, down to the `given` ones, in order."""
        nodes = set(map(abs, terms))
        for node in range(max(nodes, default=0), 0, -1):
            if node in nodes and node not in given:
                nodes.update(map(abs, self.operands[node]))
        return sorted(nodes)

    def _operate(self, operation: str, operands: list[Term], *, exact: bool) -> Term:
        a, b = operands[0], operands[-1]
        if operation == "negative":
            return -a
        if _NOTHING in operands:
            if operation in ("plus", "minus"):
                return a + b if operation == "plus" else a - b
            if operation in ("times", "square") or (operation == "over" and b != _NOTHING):
                return _NOTHING
        if operation in ("plus", "minus"):
            term = self.apply("plus", *sorted((a, b if operation == "plus" else -b), key=abs))
        elif operation in ("times", "square") and exact:
            term = self._product(abs(a), abs(b)) * (1 if (a < 0) == (b < 0) else -1)
        elif operation in ("times", "square"):
            term = self.times(a, b)
        elif (
            operation == "over" and not exact and not (self.steady[abs(a)] and self.steady[abs(b)])
        ):
            term = self.times(a, self.reciprocal(b))
        else:
            term = self.apply(operation, *operands)
        if exact:
            self.exact.add(abs(term))
        return term

    def _product(self, a: int, b: int) -> int:
        """A steady factor comes first."""
        if (self.steady[a], b) < (self.steady[b], a):
            a, b = b, a
        return self.apply("times", a, b)

    def _scaled(self, node: int) -> tuple[int, ...] | None:
        """A steady factor and one that varies, if the node is their product."""
        operands = self.operands[node]
        if self.operations[node] == "times" and self.steady[operands[0]] and not self.steady[node]:
            return operands
        return None

    def _node(
        self, key: object, operation: str, operands: tuple[Term, ...], *, steady: bool
    ) -> int:
        node = self._nodes.setdefault(key, len(self.operations))
        if node == len(self.operations):
            self.operations.append(operation)
            self.operands.append(operands)
            self.steady.append(steady)
        return node


def _cancel(operation: str, operands: list[Term]) -> bool:
    signs = {"plus": -1, "minus": 1}
    return operation in signs and operands[0] == signs[operation] * operands[1]


def _before_steps(statements: Sequence[Statement]) -> set[int]:
    places: set[int] = set()
    for place in reversed(range(len(statements))):
        if place in places or statements[place].operation in STEPS:
            places.update(statements[place].operands)
    return places
