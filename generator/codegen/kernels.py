"""Writes a function as C statements, in parts that are quick to compile."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import casadi as ca

from generator.codegen.expressions import Expressions, Term
from generator.codegen.instructions import Instruction, instructions
from generator.codegen.literals import c_double
from generator.codegen.ordering import in_quick_order
from generator.codegen.statements import Entry, read_statements

# GCC's register allocation is quadratic in a function's length, and longer parts run no faster.
_PART_LENGTH = 200
_ARRAY = re.compile(r"(\w+)\[")


@dataclass(frozen=True)
class Part:
    arrays: list[str]
    variables: list[str]
    statements: list[str]


@dataclass(frozen=True)
class Kernel:
    """Values that outlive their part go through an array of `carried` numbers.

    It is on the stack, unless the kernel `borrows` it from its caller, after its `results`.
    """

    name: str
    carried: int
    parts: list[Part]
    borrows: bool
    results: int
    reads_tables: bool


def emit(function: ca.Function, name: str, *, borrows: bool = False) -> Kernel:
    """One that `borrows` is large and often run, so its last bits may differ from CasADi's."""
    graph = Expressions()
    terms = graph.read(read_statements(function), exact=not borrows)
    results = [[terms[i, k] for k in range(function.nnz_out(i))] for i in range(function.n_out())]
    return write(graph, results, graph.entries, name, borrows=borrows)


def write(
    graph: Expressions,
    results: Sequence[Sequence[Term]],
    arguments: Mapping[int, Entry],
    name: str,
    *,
    borrows: bool = False,
) -> Kernel:
    """`arguments` says where the kernel finds the nodes that it is given."""
    places = {node: f"rg_constant({c_double(value)})" for node, value in graph.constants.items()}
    places |= {node: f"arg{which}[{index}]" for node, (which, index) in arguments.items()}
    program = in_quick_order(instructions(graph, results, places))
    size, count = len(program), math.ceil(len(program) / _PART_LENGTH)
    cuts = [program[size * i // count : size * (i + 1) // count] for i in range(count)]
    last_cuts = {node: i for i, cut in enumerate(cuts) for each in cut for node in each.reads}

    parts, slots = [], 0
    free: list[str] = []
    freed_after: list[list[str]] = [[] for _ in cuts]
    for i, cut in enumerate(cuts):
        written = [node for instruction in cut for node in instruction.writes]
        carried = {}
        for node in written:
            if last_cuts[node] > i:
                if not free:
                    free.append(f"carried[{slots}]")
                    slots += 1
                carried[node] = free.pop()
                freed_after[last_cuts[node]].append(carried[node])
        places |= {node: f"a{number}" for number, node in enumerate(written)}
        parts.append(_part(cut, places, carried))
        places |= carried
        free += freed_after[i]
    reads_tables = any(each.operation == "table" for each in program)
    return Kernel(name, slots, parts, borrows, len(results), reads_tables)


def _part(cut: list[Instruction], places: dict[int, str], carried: dict[int, str]) -> Part:
    variables, lines = [], []
    for text, reads, writes, _ in cut:
        lines.append(text.format(*[places[node] for node in reads + writes]))
        for node in writes:
            variables.append(places[node])
            if node in carried:
                lines.append(f"{carried[node]}={places[node]};")
    return Part(sorted(set(_ARRAY.findall("".join(lines)))), variables, lines)
