"""The reader of CasADi's C: what it accepts computes the same, and the rest is refused by name."""

import ctypes
import math

import casadi as ca
import numpy as np
import pytest
from support import ROOT, run

from generator import BuildError
from generator.codegen import kernels
from generator.codegen.rendering import render
from generator.codegen.statements import read_statements

X = ca.SX.sym("x", 2)
UNARY = "sqrt sin cos tan asin acos atan sinh cosh tanh asinh atanh exp log erf fabs sign expm1"
BINARY = "atan2 fmin fmax hypot fmod remainder copysign logic_and logic_or"


def compiled(function, folder):
    (folder / "kernel.c").write_text(render("kernel.c", kernels=[kernels.emit(function, "f")]))
    flags = ["-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-I", ROOT / "runtime"]
    run(["cc", *flags, "kernel.c", "-lm", "-o", "kernel.so"], cwd=folder)

    def call(x):
        result = np.empty(function.numel_out(0))
        pointers = ((ctypes.c_void_p * 1)(array.ctypes.data) for array in (x, result))
        ctypes.CDLL(str(folder / "kernel.so")).rg_f_scalar(*pointers)
        return result

    return call


def test_every_operation_computes_what_casadi_does_across_the_cuts_between_parts(tmp_path):
    a, b = X[0], X[1]
    values = [getattr(ca, name)(a) for name in f"{UNARY} log1p floor ceil logic_not".split()]
    values += [getattr(ca, name)(a, b) for name in BINARY.split()]
    values += [-a, 2 * a, 1 / a, a * a, a**b, a - b, a / b, a < b, a <= b, a == b, a != b]
    values += [ca.acosh(1 + a), ca.if_else(a < b, a, b), 3, -1e-300, 1e22, math.inf, -math.inf]
    chain = a
    for i in range(700):
        chain = ca.sin(chain + values[i % 9])
    function = ca.Function("f", [X], [ca.vertcat(chain, *values, math.nan)])
    assert len(kernels.emit(function, "f").parts) > 2
    call = compiled(function, tmp_path)
    for x in [*np.random.default_rng(0).uniform(0.1, 0.9, (20, 2)), np.array([0.5, 0.5])]:
        np.testing.assert_allclose(call(x), function(x).full().ravel(), rtol=1e-14)


def test_the_sine_and_the_cosine_of_one_angle_are_one_call_however_far_apart(tmp_path):
    random = np.random.default_rng(1)
    angles, total = [X[0], X[1]], 0
    for _ in range(150):
        angles.append(ca.sin(angles[-1]) + 0.3 * angles[-2] * ca.cos(angles[-1] + 1))
    for index in random.permutation(len(angles) - 2)[:100]:
        total = total * 0.9 + ca.cos(angles[1 + index])
    function = ca.Function("f", [X], [ca.vertcat(angles[-1], total)])
    parts = kernels.emit(function, "f").parts
    assert len(parts) > 1
    assert sum("rg_sincos" in line for part in parts for line in part.statements) == 100
    call = compiled(function, tmp_path)
    for x in random.uniform(-2, 2, (10, 2)):
        np.testing.assert_allclose(call(x), function(x).full().ravel(), rtol=1e-12)


@pytest.mark.parametrize(
    ("value", "named"),
    [
        (ca.erfinv(X[0]), r"statement `a0=erfinv\(a0\);`"),
        (ca.interpolant("table", "linear", [[0, 1]], [0, 1])(X[0]), "the statement `"),
    ],
)
def test_an_unknown_construct_is_named(value, named):
    with pytest.raises(BuildError, match=f"kernel odd, CasADi .*{named}"):
        read_statements(ca.Function("odd", [X], [value]))
