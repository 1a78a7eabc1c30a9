"""CasADi's operations: how it and we write them, and which ones a kernel cannot take."""

from collections import Counter
from typing import NamedTuple

import casadi as ca

from generator.vehicles.lookups import CALL_PREFIX

SCALAR_ONLY = {
    ca.OP_FLOOR: "floor",
    ca.OP_CEIL: "ceil",
    ca.OP_FMOD: "fmod",
    ca.OP_REMAINDER: "remainder",
    ca.OP_COPYSIGN: "copysign",
}
_ELEMENTARY = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp log erf"
_WITHOUT_C = {ca.OP_ERFINV: "erfinv", ca.OP_PRINTME: "printme"}


class Operation(NamedTuple):
    """`form` is CasADi's C for it, and `text` ours for the type of `lanes.h`."""

    form: str
    text: str


def _calls(names: str, operands: int, theirs: str = "", ours: str = "rg_") -> dict[str, Operation]:
    form, text = ("(x)", "({0})") if operands == 1 else ("(x,x)", "({0},{1})")
    return {name: Operation(theirs + name + form, ours + name + text) for name in names.split()}


# CasADi takes a comparison for a number, which a vector type does not allow.
OPERATIONS = {
    "plus": Operation("(x+x)", "{0}+{1}"),
    "minus": Operation("(x-x)", "{0}-{1}"),
    "times": Operation("(x*x)", "{0}*{1}"),
    "over": Operation("(x/x)", "{0}/{1}"),
    "negative": Operation("(-x)", "-{0}"),
    "square": Operation("casadi_sq(x)", "{0}*{0}"),
    "less": Operation("(x<x)", "rg_truth({0}<{1})"),
    "at_most": Operation("(x<=x)", "rg_truth({0}<={1})"),
    "equal": Operation("(x==x)", "rg_truth({0}=={1})"),
    "unequal": Operation("(x!=x)", "rg_truth({0}!={1})"),
    "and": Operation("(x&&x)", "rg_truth(({0}!=0.)&({1}!=0.))"),
    "or": Operation("(x||x)", "rg_truth(({0}!=0.)|({1}!=0.))"),
    "not": Operation("(!x)", "rg_truth({0}==0.)"),
    "where": Operation("(x?x:0)", "rg_where({0},{1})"),
    **_calls(f"sqrt {_ELEMENTARY}", 1),
    **_calls("fabs sign expm1 log1p", 1, theirs="casadi_"),
    **_calls("atan2 pow", 2),
    **_calls("fmin fmax hypot", 2, theirs="casadi_"),
    **_calls("floor ceil", 1, ours=""),
    **_calls("fmod remainder copysign", 2, ours=""),
}
# Each of these is a call, which takes long and leaves no register as it was.
CALLED = {*_ELEMENTARY.split(), "expm1", "log1p", "atan2", "pow", "hypot", "table"}
# A change in an operand's last bit can make these jump.
STEPS = {"less", "at_most", "equal", "unequal", "and", "or", "not", "sign", *SCALAR_ONLY.values()}


def scalar_only(function: ca.Function) -> list[str]:
    return _used(function, SCALAR_ONLY)


def without_c(function: ca.Function) -> list[str]:
    called = (each.name() for each in function.find_functions(0))
    others = [f"the call of {name}" for name in called if not name.startswith(CALL_PREFIX)]
    return _used(function, _WITHOUT_C) + others


def _used(function: ca.Function, names: dict[int, str]) -> list[str]:
    operations = list(map(function.instruction_id, range(function.n_instructions())))
    used = Counter(operations)
    # Each result of a table passes through a floor that no kernel has.
    calls = (k for k, operation in enumerate(operations) if operation == ca.OP_CALL)
    used[ca.OP_FLOOR] -= sum(place >= 0 for k in calls for place in function.instruction_output(k))
    return [name for operation, name in names.items() if used[operation] > 0]
