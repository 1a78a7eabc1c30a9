"""Takes the C that CasADi emits for a function, and fits it to the number type of `lanes.h`."""

import re
from dataclasses import dataclass

import casadi as ca

_BODY = re.compile(r"static int casadi_f0\([^)]*\) \{\n(.*?)\n  return 0;", re.DOTALL)

_VECTOR_FUNCTIONS = """sqrt fabs sign fmin fmax sin cos tan asin acos atan atan2 sinh cosh tanh
    asinh acosh atanh exp expm1 log log1p pow hypot erf"""

# CasADi guards against absent arguments and assigns plain literals; a vector type allows neither.
_REWRITES = [
    (re.compile(pattern, re.MULTILINE), replacement)
    for pattern, replacement in [
        (r"^ +", ""),
        (r"casadi_inf", "INFINITY"),
        (r"casadi_nan", "NAN"),
        (r"arg\[(\d+)\]\? arg\[\d+\](\[\d+\]) : 0", r"arg\1\2"),
        (r"if \(res\[(\d+)\]!=0\) res\[\d+\]", r"res\1"),
        (r"=(-?(?:\d[\d.e+-]*|INFINITY|NAN));", r"=rg_constant(\1);"),
        (r"casadi_sq\((\w+)\)", r"(\1*\1)"),
        (rf"\b(?:casadi_)?({'|'.join(_VECTOR_FUNCTIONS.split())})\(", r"rg_\1("),
        (r"\((\w+)(<=?|[=!]=)(\w+)\)", r"rg_truth(\1\2\3)"),
        (r"\(!(\w+)\)", r"rg_truth(\1==0.)"),
        (r"\((\w+)(&|\|)\2(\w+)\)", r"rg_truth((\1!=0.)\2(\3!=0.))"),
        (r"\((\w+)\?(\w+):0\)", r"rg_where(\1,\2)"),
    ]
]


# GCC's register allocation is quadratic in a function's length. In parts of this many statements
# the two-track Hessian compiles five times sooner, and runs as fast.
_PART_LENGTH = 600

_LOCAL = re.compile(r"\ba\d+\b")
_ARRAY = re.compile(r"\b(?:arg\d+|res\d+|carried)(?=\[)")


@dataclass(frozen=True)
class Part:
    arrays: list[str]
    variables: list[str]
    statements: list[str]


@dataclass(frozen=True)
class Kernel:
    """Values that outlive their part go through an array of `carried` numbers."""

    name: str
    carried: int
    parts: list[Part]


def emit(function: ca.Function, name: str) -> Kernel:
    generator = ca.CodeGenerator("kernel.c")
    generator.add(function)
    (body,) = _BODY.findall(generator.dump())
    for pattern, replacement in _REWRITES:
        body = pattern.sub(replacement, body)
    statements = [line for line in body.splitlines() if not line.startswith("casadi_real")]

    parts: list[Part] = []
    slots: dict[str, int] = {}
    read_later: set[str] = set()
    for first in reversed(range(0, len(statements), _PART_LENGTH)):
        parts.append(_part(statements[first : first + _PART_LENGTH], read_later, slots))
    return Kernel(name, len(slots), parts[::-1])


def _part(statements: list[str], read_later: set[str], slots: dict[str, int]) -> Part:
    """Adds the loads and stores, and moves `read_later` to the start of the part."""

    def slot(variable: str) -> str:
        return f"carried[{slots.setdefault(variable, len(slots))}]"

    targets = [statement.partition("=")[0] for statement in statements]
    last_write = {target: index for index, target in enumerate(targets)}
    known: set[str] = set()
    loaded: set[str] = set()
    lines = []
    for index, (target, statement) in enumerate(zip(targets, statements, strict=True)):
        for variable in _LOCAL.findall(statement, len(target)):
            if variable not in known:
                lines.append(f"{variable}={slot(variable)};")
                known.add(variable)
                loaded.add(variable)
        lines.append(statement)
        known.update(_LOCAL.findall(target))
        if target in read_later and last_write[target] == index:
            lines.append(f"{slot(target)}={target};")
    read_later.difference_update(targets)
    read_later.update(loaded)
    return Part(sorted(set(_ARRAY.findall("".join(lines)))), sorted(known), lines)
