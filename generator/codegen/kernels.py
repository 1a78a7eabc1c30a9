"""Cuts a function's statements into parts that are quick to compile."""

from dataclasses import dataclass

import casadi as ca

from generator.codegen.pairing import with_paired_circulars
from generator.codegen.statements import Statement, read_statements

# GCC's register allocation is quadratic in a function's length. In parts of this many statements
# the two-track Hessian compiles five times sooner, and runs as fast.
_PART_LENGTH = 600


@dataclass(frozen=True)
class Part:
    arrays: list[str]
    variables: list[str]
    statements: list[str]


@dataclass(frozen=True)
class Kernel:
    """Values that outlive their part go through an array of `carried` numbers.

    It is on the stack, unless the kernel `borrows` it from its caller, as a second result.
    """

    name: str
    carried: int
    parts: list[Part]
    borrows: bool


def emit(function: ca.Function, name: str, *, borrows: bool = False) -> Kernel:
    statements = with_paired_circulars(read_statements(function))
    slots: dict[str, int] = {}
    read_later: set[str] = set()
    firsts = reversed(range(0, len(statements), _PART_LENGTH))
    parts = [_part(statements[i : i + _PART_LENGTH], read_later, slots) for i in firsts]
    return Kernel(name, len(slots), parts[::-1], borrows)


def _part(statements: list[Statement], read_later: set[str], slots: dict[str, int]) -> Part:
    """Adds the loads and stores, and moves `read_later` to the start of the part."""
    arrays = {statement.array for statement in statements if statement.array}

    def slot(variable: str) -> str:
        arrays.add("carried")
        return f"carried[{slots.setdefault(variable, len(slots))}]"

    last_writes = {statement.target: statement for statement in statements}
    loaded: set[str] = set()
    written: set[str] = set()
    lines = []
    for statement in statements:
        for variable in statement.reads:
            if variable not in written and variable not in loaded:
                lines.append(f"{variable}={slot(variable)};")
                loaded.add(variable)
        lines.append(statement.text)
        for target in filter(None, (statement.target, statement.second_target)):
            written.add(target)
            if target in read_later and last_writes.get(target, statement) is statement:
                lines.append(f"{slot(target)}={target};")
    read_later.difference_update(written)
    read_later.update(loaded)
    return Part(sorted(arrays), sorted(loaded | written), lines)
