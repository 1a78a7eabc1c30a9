"""Takes the C that CasADi emits for a function, and fits it to the number type of `lanes.h`."""

import re
from dataclasses import dataclass

import casadi as ca

_BODY = re.compile(r"static int casadi_f0\([^)]*\) \{\n(.*?)\n  return 0;", re.DOTALL)

# CasADi guards against absent arguments and assigns plain literals; a vector type allows neither.
_REWRITES = [
    (re.compile(pattern, re.MULTILINE), replacement)
    for pattern, replacement in [
        (r"^ +", ""),
        (r"casadi_real", "rg_real"),
        (r"casadi_inf", "INFINITY"),
        (r"arg\[(\d+)\]\? arg\[\d+\](\[\d+\]) : 0", r"arg\1\2"),
        (r"if \(res\[(\d+)\]!=0\) res\[\d+\]", r"res\1"),
        (r"=(-?\d[\d.e+-]*);", r"=rg_constant(\1);"),
        (r"casadi_sq\((\w+)\)", r"(\1*\1)"),
        (r"\b(?:casadi_)?(sqrt|sin|cos|tan|atan|fabs|sign)\(", r"rg_\1("),
        (r"casadi_(fmin|fmax)\(", r"\1("),
    ]
]


@dataclass(frozen=True)
class Kernel:
    name: str
    arguments_read: list[int]
    results_written: list[int]
    statements: list[str]


def emit(function: ca.Function) -> Kernel:
    generator = ca.CodeGenerator("kernel.c")
    generator.add(function)
    (body,) = _BODY.findall(generator.dump())
    for pattern, replacement in _REWRITES:
        body = pattern.sub(replacement, body)
    return Kernel(function.name(), _used("arg", body), _used("res", body), body.splitlines())


def _used(array: str, body: str) -> list[int]:
    return sorted({int(index) for index in re.findall(rf"\b{array}(\d+)\[", body)})
