"""Reads the C that CasADi emits for a function.

That C is a straight run of statements of a few forms. Any other form is refused, since a guess at
its meaning could compile and give wrong numbers.
"""

import math
import re
from typing import NamedTuple

import casadi as ca

from generator.codegen.operations import OPERATIONS
from generator.common.errors import BuildError

# In a form, x stands for a variable, i for an index and c for a constant.
_OPERANDS = {"x": r"\ba\d+", "i": r"(?<=\[)\d+", "c": r"\d+\.\d*(?:e[+-]\d+)?"}
_OPERAND = re.compile("|".join(_OPERANDS.values()))
_SPECIAL = {"casadi_inf": math.inf, "casadi_nan": math.nan}
_FORMS = {f"x={operation.form};": name for name, operation in OPERATIONS.items()}
_ARGUMENT, _RESULT = "x=arg[i]? arg[i][i] : 0;", "if (res[i]!=0) res[i][i]=x;"
# Nine lines in ten are plain arithmetic, which this reads in one pass.
_LINE = re.compile(r"\n(?: *(a\d+)=\((a\d+)([-+*/])(a\d+)\);$|(.*))", re.MULTILINE)
_ARITHMETIC = {sign: _FORMS[f"x=(x{sign}x);"] for sign in "+-*/"}

Entry = tuple[int, int]  # Which argument or result, and which of its non-zeros.


class Statement(NamedTuple):
    """`operands` are the places of earlier statements in the list.

    `operation` is one of `OPERATIONS`, "argument" or "result" of an `entry`, or a "constant".
    """

    operation: str
    operands: tuple[int, ...] = ()
    entry: Entry = (0, 0)
    constant: float = 0.0


def read_statements(function: ca.Function) -> list[Statement]:
    generator = ca.CodeGenerator("kernel.c")
    generator.add(function)
    body = generator.dump().partition("static int casadi_f0(")[2].partition("\n  return 0;")[0]
    if not body:
        raise _unknown(function.name(), "a file without the function casadi_f0")

    statements: list[Statement] = []
    written: dict[str, int] = {}
    for target, first, sign, second, line in _LINE.findall(body):
        if sign:
            statements.append(Statement(_ARITHMETIC[sign], (written[first], written[second])))
            written[target] = len(statements) - 1
            continue
        form = line.strip()
        for placeholder, pattern in _OPERANDS.items():
            form = re.sub(pattern, placeholder, form)
        if form.startswith("casadi_real x"):
            continue
        words = _OPERAND.findall(line)
        if form in _FORMS:
            statement = Statement(_FORMS[form], tuple([written[word] for word in words[1:]]))
        elif form == _ARGUMENT:
            statement = Statement("argument", entry=(int(words[1]), int(words[3])))
        elif form == _RESULT:
            statement = Statement("result", (written[words[3]],), (int(words[0]), int(words[2])))
        elif form in ("x=(c*x);", "x=(c/x);"):
            statements.append(Statement("constant", constant=float(words[1])))
            operands = len(statements) - 1, written[words[2]]
            statement = Statement("times" if "*" in form else "over", operands)
        elif (size := form.removeprefix("x=").removeprefix("-")[:-1]) in ("c", *_SPECIAL):
            value = float(words[1]) if size == "c" else _SPECIAL[size]
            statement = Statement("constant", constant=-value if "-" in form else value)
        else:
            raise _unknown(function.name(), f"the statement `{line.strip()}`")
        written[words[0]] = len(statements)
        statements.append(statement)
    return statements


def _unknown(function: str, construct: str) -> BuildError:
    return BuildError(
        f"For the kernel {function}, CasADi {ca.CasadiMeta.version()} wrote {construct}, which "
        "racegen does not know. Install a CasADi that the README names, or use the interpreted "
        "back end."
    )
