"""Reads the C that CasADi emits for a function, and fits it to the number type of `lanes.h`.

That C is a straight run of statements of a few forms. Any other form is refused, since a guess at
its meaning could compile and give wrong numbers.
"""

import re
from typing import NamedTuple

import casadi as ca

from generator.codegen.operations import SCALAR_ONLY
from generator.common.errors import BuildError

# In a form, x stands for a variable, i for an index and c for a constant.
_OPERANDS = {"x": r"\ba\d+", "i": r"(?<=\[)\d+", "c": r"\d+\.\d*(?:e[+-]\d+)?"}
_OPERAND = re.compile("|".join(_OPERANDS.values()))
_UNARY = "sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp log erf"
_UNARY_OF_CASADI = "fabs sign expm1 log1p"
_CONSTANTS = {"c": "{1}", "casadi_inf": "INFINITY", "casadi_nan": "NAN"}

# CasADi guards against absent arguments, assigns plain literals and takes a comparison for a
# number. A vector type allows none of these.
_EXPRESSIONS = {
    "arg[i]? arg[i][i] : 0": "arg{1}[{3}]",
    **{f"{s}{c}": f"rg_constant({s}{ours})" for c, ours in _CONSTANTS.items() for s in ("", "-")},
    "(-x)": "(-{1})",
    "(c*x)": "({1}*{2})",
    "(c/x)": "({1}/{2})",
    "casadi_sq(x)": "({1}*{1})",
    **{f"(x{sign}x)": f"({{1}}{sign}{{2}})" for sign in "+-*/"},
    **{f"(x{sign}x)": f"rg_truth({{1}}{sign}{{2}})" for sign in ("<", "<=", "==", "!=")},
    **{f"(x{sign * 2}x)": f"rg_truth(({{1}}!=0.){sign}({{2}}!=0.))" for sign in "&|"},
    "(!x)": "rg_truth({1}==0.)",
    "(x?x:0)": "rg_where({1},{2})",
    **{f"{name}(x)": f"rg_{name}({{1}})" for name in _UNARY.split()},
    **{f"casadi_{name}(x)": f"rg_{name}({{1}})" for name in _UNARY_OF_CASADI.split()},
    **{f"{name}(x,x)": f"rg_{name}({{1}},{{2}})" for name in ("atan2", "pow")},
    **{f"casadi_{name}(x,x)": f"rg_{name}({{1}},{{2}})" for name in ("fmin", "fmax", "hypot")},
    **{f"{name}(x)": f"{name}({{1}})" for name in SCALAR_ONLY.values()},
    **{f"{name}(x,x)": f"{name}({{1}},{{2}})" for name in SCALAR_ONLY.values()},
}
_STORE = "if (res[i]!=0) res[i][i]=x;"
_FORMS = {f"x={form};": f"{{0}}={ours};" for form, ours in _EXPRESSIONS.items()}


class Statement(NamedTuple):
    """`target` is the variable that it writes, and `array` the argument or result that it uses."""

    text: str
    target: str | None
    reads: list[str]
    array: str | None = None
    second_target: str | None = None


def read_statements(function: ca.Function) -> list[Statement]:
    generator = ca.CodeGenerator("kernel.c")
    generator.add(function)
    body = generator.dump().partition("static int casadi_f0(")[2].partition("\n  return 0;")[0]
    if not body:
        raise _unknown(function.name(), "a file without the function casadi_f0")
    forms = body
    for placeholder, pattern in _OPERANDS.items():
        forms = re.sub(pattern, placeholder, forms)
    return [
        _read(line.strip(), form.strip(), function.name())
        for line, form in zip(body.splitlines()[1:], forms.splitlines()[1:], strict=True)
        if not form.startswith("  casadi_real x")
    ]


def _read(line: str, form: str, name: str) -> Statement:
    operands = _OPERAND.findall(line)
    variables = [operand for operand in operands if operand[0] == "a"]
    if form == _STORE:
        return Statement("res{0}[{2}]={3};".format(*operands), None, variables, f"res{operands[0]}")
    if form not in _FORMS:
        raise _unknown(name, f"the statement `{line}`")
    array = f"arg{operands[1]}" if "arg[" in form else None
    return Statement(_FORMS[form].format(*operands), variables[0], variables[1:], array)


def _unknown(function: str, construct: str) -> BuildError:
    return BuildError(
        f"For the kernel {function}, CasADi {ca.CasadiMeta.version()} wrote {construct}, which "
        "racegen does not know. Install a CasADi that the README names, or use the interpreted "
        "back end."
    )
