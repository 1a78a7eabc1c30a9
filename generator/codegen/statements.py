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
from generator.vehicles.lookups import CALL_PREFIX, CALL_SCALE

# In a form, x stands for a variable, i for an index and c for a constant.
_OPERANDS = {"x": r"\ba\d+", "i": r"(?<=\[)\d+", "c": r"\d+\.\d*(?:e[+-]\d+)?"}
_OPERAND = re.compile("|".join(_OPERANDS.values()))
_SPECIAL = {"casadi_inf": math.inf, "casadi_nan": math.nan}
_FORMS = {f"x={operation.form};": name for name, operation in OPERATIONS.items()}
_ARGUMENT, _RESULT = "x=arg[i]? arg[i][i] : 0;", "if (res[i]!=0) res[i][i]=x;"
# Nine lines in ten are plain arithmetic, which this reads in one pass.
_LINE = re.compile(r"\n(?: *(a\d+)=\((a\d+)([-+*/])(a\d+)\);$|(.*))", re.MULTILINE)
_ARITHMETIC = {sign: _FORMS[f"x=(x{sign}x);"] for sign in "+-*/"}
_TABLE = re.compile(rf"/\* {CALL_PREFIX}(\d+)_(\d+):.*\nstatic int (casadi_f\d+)\(")
_CALL = re.compile(r"if \((casadi_f\d+)\(")
_CALL_PLACE = re.compile(r"(arg|res)\[\d+\]=w\+(\d+);")

Entry = tuple[int, int]  # Which argument or result, and which of its non-zeros.


class Statement(NamedTuple):
    """`operands` are the places of earlier statements in the list.

    `operation` is one of `OPERATIONS`, "argument" or "result" of an `entry`, or a "constant".
    A "table" reads the table whose number and count of outputs are its `entry`. "found" is one of
    its results, and "copy" the copy of one of its coordinates.
    """

    operation: str
    operands: tuple[int, ...] = ()
    entry: Entry = (0, 0)
    constant: float = 0.0


def read_statements(function: ca.Function) -> list[Statement]:
    generator = ca.CodeGenerator("kernel.c")
    generator.add(function)
    text = generator.dump()
    body = text.partition("static int casadi_f0(")[2].partition("\n  return 0;")[0]
    if not body:
        raise _unknown(function.name(), "a file without the function casadi_f0")

    statements: list[Statement] = []
    written: dict[str, int] = {}
    calls = _TableCalls(text, statements, written)
    for target, first, sign, second, line in _LINE.findall(body):
        if sign:
            if sign == "*" and calls.unscale(target, first, second):
                continue
            statements.append(Statement(_ARITHMETIC[sign], (written[first], written[second])))
            written[target] = len(statements) - 1
            continue
        form = line.strip()
        for placeholder, pattern in _OPERANDS.items():
            form = re.sub(pattern, placeholder, form)
        if form.startswith("casadi_real x"):
            continue
        words = _OPERAND.findall(line)
        if calls.take(line.strip(), form, words):
            continue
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


class _TableCalls:
    """A call's numbers go in and come out through CasADi's work array."""

    def __init__(self, text: str, statements: list[Statement], written: dict[str, int]) -> None:
        found = _TABLE.findall(text) if CALL_PREFIX in text else []
        self._tables = {name: (int(number), int(outputs)) for number, outputs, name in found}
        self._statements, self._written = statements, written
        self._given: list[int] = []
        self._first_result = self._last_call = 0
        self._scaled: set[int] = set()

    def take(self, line: str, form: str, words: list[str]) -> bool:
        """Whether the line is part of a call, which is then read."""
        statements = self._statements
        if not self._tables:
            return False
        if start := _CALL_PLACE.fullmatch(line):
            self._given, self._first_result = [], int(start[2])
        elif form == "w[i] = x;":
            self._given.append(self._written[words[1]])
        elif (call := _CALL.match(line)) and call[1] in self._tables:
            self._last_call = len(statements)
            statements.append(Statement("table", tuple(self._given), self._tables[call[1]]))
        elif form == "x = w[i];":
            rank, point = int(words[1]) - self._first_result, self._given[1:]
            place = len(statements)
            found = Statement("found", (self._last_call,), (0, rank - len(point)))
            statements.append(Statement("copy", (point[rank],)) if rank < len(point) else found)
            statements.append(Statement("constant", constant=CALL_SCALE))
            statements.append(Statement("times", (place, place + 1)))
            self._written[words[0]] = place + 2
            self._scaled.add(place + 2)
        elif form == "x=floor(x);" and self._written[words[1]] in self._scaled:
            self._written[words[0]] = self._written[words[1]]
        else:
            return False
        return True

    def unscale(self, target: str, *factors: str) -> bool:
        """Whether a product only undoes the scale of a call's result, which then stands for it."""
        first, second = (self._written[factor] for factor in factors)
        undoes = second in self._scaled and self._statements[first].constant * CALL_SCALE == 1
        if undoes:
            self._written[target] = self._statements[second].operands[0]
        return undoes


def _unknown(function: str, construct: str) -> BuildError:
    return BuildError(
        f"For the kernel {function}, CasADi {ca.CasadiMeta.version()} wrote {construct}, which "
        "racegen does not know. Install a CasADi that the README names, or use the interpreted "
        "back end."
    )
