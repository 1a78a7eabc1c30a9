"""Chooses the C for each expression."""

from collections import Counter
from collections.abc import Container, Sequence
from typing import NamedTuple

from generator.codegen.expressions import Expressions, Term
from generator.codegen.operations import OPERATIONS
from generator.vehicles.lookups import orders


class Instruction(NamedTuple):
    """`text` has a field for each of the nodes that it `reads`, and then for each it `writes`."""

    text: str
    reads: tuple[int, ...]
    writes: tuple[int, ...]
    operation: str


def instructions(
    graph: Expressions, results: Sequence[Sequence[Term]], given: Container[int]
) -> list[Instruction]:
    """Those that make the results of the `given` nodes and store them, each after its operands."""
    terms = [term for result in results for term in result]
    nodes = [node for node in graph.needed(terms, given) if node not in given]
    stores = [
        Instruction(f"res{which}[{index}]={_field(0, term)};", (abs(term),), (), "result")
        for which, result in enumerate(results)
        for index, term in enumerate(result)
    ]
    return [*_choose(graph, nodes, terms).values(), *stores]


def _choose(graph: Expressions, nodes: list[int], results: list[Term]) -> dict[int, Instruction]:
    """A product or a reciprocal that has one use becomes a part of that."""
    uses = Counter([abs(operand) for node in nodes for operand in graph.operands[node]])
    uses.update(map(abs, results))
    chosen: dict[int, Instruction] = {}
    products: set[int] = set()
    reciprocals: set[int] = set()
    angles: dict[Term, int] = {}

    for node in nodes:
        operation, operands = graph.operations[node], graph.operands[node]
        a, b = operands[0], operands[-1]
        if operation == "table":
            chosen[node] = _look_up(graph, node, nodes)
            continue
        if operation == "found":
            continue
        if operation == "plus":
            if abs(b) in products or (abs(a) not in products and a < 0):
                a, b = b, a
            if abs(a) in products and node not in graph.exact:
                x, y = chosen.pop(abs(a)).reads
                text, operands = "rg_fma({0},{1},{2})", (x if a > 0 else -x, y, b)
            else:
                text, operands = "{0}+{1}" if b > 0 else "{0}-{1}", (a, abs(b))
        elif operation == "times" and (a in reciprocals or b in reciprocals):
            a, b = (a, b) if b in reciprocals else (b, a)
            operation, text, operands = "over", "{0}/{1}", (a, *chosen.pop(b).reads)
        elif operation == "reciprocal":
            text = "1./{0}"
            if uses[node] == 1:
                reciprocals.add(node)
        elif operation in ("sin", "cos") and (twin := angles.setdefault(a, node)) != node:
            pair = (node, twin) if operation == "sin" else (twin, node)
            text = f"{{1}}=rg_sincos({_field(0, a)},&{{2}});"
            chosen[twin] = Instruction(text, (abs(a),), pair, operation)
            continue
        else:
            text = OPERATIONS[operation].text
            if operation == "times" and uses[node] == 1:
                products.add(node)
        if min(operands) < 0:
            text = text.format(*(_field(*each) for each in enumerate(operands)))
        text = f"{{{len(operands)}}}={text};"
        chosen[node] = Instruction(text, tuple(map(abs, operands)), (node,), operation)
    return chosen


def _look_up(graph: Expressions, table: int, nodes: list[int]) -> Instruction:
    """It works out derivatives only as far as the kernel uses them."""
    (number, outputs), given = graph.details[table], graph.operands[table]
    found = [node for node in nodes if graph.operands[node] == (table,)]
    places = [graph.details[node][1] for node in found]
    terms = orders(len(given) - 1)
    order = len(terms[max(places) // outputs])
    size = outputs * sum(len(each) <= order for each in terms)
    point = ",".join(_field(*each) for each in enumerate(given))
    taken = "".join(f"{{{i}}}=RG_FOUND({place});" for i, place in enumerate(places, len(given)))
    text = f"{{{{RG_LOOK_UP({number}u,{order},{size},{point});{taken}}}}}"
    return Instruction(text, tuple(map(abs, given)), tuple(found), "table")


def _field(place: int, term: Term) -> str:
    return f"{{{place}}}" if term >= 0 else f"(-{{{place}}})"
