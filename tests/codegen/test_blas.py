"""The BLAS that the bundled IPOPT and MUMPS call, against NumPy."""

import ctypes
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, run

from generator.codegen.bundle import bundle
from generator.codegen.resources import casadi_folder

SIZES, SEEDS = st.integers(0, 21), st.integers(0, 2**32)
FACTORS = st.sampled_from([0.0, 1.0, -1.0, 0.7])


@pytest.fixture(scope="module", params=["as built", "in NEON's two lanes"])
def blas(request, crest_library, tmp_path_factory):
    path = crest_library / "lib" / bundle(casadi_folder()).support
    if request.param != "as built":
        path, source = tmp_path_factory.mktemp("blas") / "blas.so", "ipopt/support/blas.c"
        run(
            ["cc", "-DLANES=2", "-shared", "-fPIC", "-I.", source, "-o", path], cwd=ROOT / "runtime"
        )
    library = ctypes.CDLL(str(path))

    def by_reference(value):
        if isinstance(value, np.ndarray):
            return value.ctypes
        if isinstance(value, str):
            return value.encode()
        return ctypes.byref((ctypes.c_int if isinstance(value, int) else ctypes.c_double)(value))

    def call(name, *arguments):
        function = getattr(library, f"racegen_{name}")
        function.restype = ctypes.c_int if name == "idamax" else ctypes.c_double
        return function(*map(by_reference, arguments))

    return call


def stored(matrix, form="N"):
    """In columns that end in NaN, which must be neither used nor changed; and their length."""
    matrix = matrix.T if form == "T" else matrix
    padded = np.asfortranarray(np.vstack([matrix, np.full((3, matrix.shape[1]), np.nan)]))
    return padded, len(padded)


def assert_holds(padded, matrix):
    np.testing.assert_allclose(padded, stored(matrix)[0], atol=1e-12)


@given(st.integers(0, 400), st.sampled_from([1, 1, 3]), FACTORS, SEEDS)
def test_vectors(blas, n, step, alpha, seed):
    x, y = np.random.default_rng(seed).normal(size=(2, n * step))
    xs, ys = x[::step].copy(), y[::step].copy()
    assert blas("ddot", n, x, step, y, step) == pytest.approx(xs @ ys, abs=1e-12)
    assert blas("dasum", n, x, step) == pytest.approx(np.abs(xs).sum())
    assert blas("idamax", n, x, step) == (np.abs(xs).argmax() + 1 if n else 0)
    for scale in (1e-200, 1.0, 1e200):
        assert blas("dnrm2", n, scale * x, step) / scale == pytest.approx(np.linalg.norm(xs))
    blas("daxpy", n, alpha, x, step, y, step)
    blas("dscal", n, alpha, x, step)
    blas("dswap", n, x, step, y, step)
    np.testing.assert_allclose([x[::step], y[::step]], [ys + alpha * xs, alpha * xs], atol=1e-14)
    blas("dcopy", n, xs, -1, y, step)
    blas("daxpy", n, 2.0, np.ones(1), 0, y, step)
    assert np.array_equal(y[::step], xs[::-1] + 2)


@given(st.integers(0, 299))
def test_no_norm_drops_a_nan(blas, place):
    x = np.linspace(-1, 2, 300)
    x[place] = np.nan
    assert blas("idamax", 300, x, 1) == place + 1
    assert np.isnan([blas("dnrm2", 300, x, 1), blas("dasum", 300, x, 1)]).all()


@given(SIZES, SIZES, SIZES, FACTORS, FACTORS, SEEDS)
def test_products(blas, m, n, k, alpha, beta, seed):
    random = np.random.default_rng(seed).normal
    a, b, c = random(size=(m, k)), random(size=(k, n)), random(size=(m, n))
    square, other = random(size=(m, m)), random(size=(k, m))
    for left, right in itertools.product("NT", repeat=2):
        out = stored(c if beta else c * np.nan)
        factors = [*stored(a, left), *stored(b, right)]
        blas("dgemm", left, right, m, n, k, alpha, *factors, beta, *out)
        assert_holds(out[0], alpha * a @ b + beta * c)
        for triangle, inside in {"L": np.tri(m), "U": np.tri(m).T}.items():
            out, factors = stored(square), [*stored(a, left), *stored(other, right)]
            blas("dgemmt", triangle, left, right, m, k, alpha, *factors, beta, *out)
            assert_holds(out[0], np.where(inside, alpha * a @ other + beta * square, square))
    for form, shape in {"N": (m, k), "T": (k, m)}.items() if k else ():
        x, y = random(size=2 * k), np.ones(m)
        blas("dgemv", form, *shape, alpha, *stored(a, form), x, 2, beta, y, 1)
        np.testing.assert_allclose(y, alpha * a @ x[::2] + beta, atol=1e-12)


@given(SIZES, SIZES, FACTORS, SEEDS)
def test_triangular_systems(blas, m, n, alpha, seed):
    random = np.random.default_rng(seed).normal
    for side, triangle, form, diagonal in itertools.product("LR", "LU", "NT", "NU"):
        size = m if side == "L" else n
        inside = np.tri(size) if triangle == "L" else np.tri(size).T
        a, b = 0.1 * random(size=(size, size)) + 2 * np.eye(size), random(size=(m, n))
        out, given_a = stored(b), stored(np.where(inside, a, np.nan))
        blas("dtrsm", side, triangle, form, diagonal, m, n, alpha, *given_a, *out)
        if diagonal == "U":
            np.fill_diagonal(a, 1)
        inverse = np.linalg.inv((a * inside).T if form == "T" else a * inside)
        assert_holds(out[0], alpha * (inverse @ b if side == "L" else b @ inverse))
