"""The passes from CasADi's expressions to a point's kernels keep what CasADi computes."""

import ctypes
import math

import casadi as ca
import numpy as np
import pytest
from support import ROOT, run

from generator.codegen.point_kernels import PointKernels
from generator.codegen.rendering import entries, render
from generator.codegen.toolchain import Toolchain
from generator.transcription.point import point_functions
from generator.vehicles.equations import Equations

X, SAMPLE, CAR = ca.SX.sym("x", 4), ca.SX.sym("sample", 2), ca.SX.sym("car", 3)
PATHS = {"none": (1, []), "avx2": (4, ["-mavx2", "-mfma"]), "neon": (2, [])}
PATHS["avx512"] = (8, ["-mavx2", "-mfma", "-mavx512f", "-mavx512dq"])

# Each keeps numbers of about 1 at about 1, and within its functions' domains.
OPERATIONS = [
    *[lambda a, b: a + b, lambda a, b: a - b, lambda a, b: -a - b, lambda a, b: a * b] * 4,
    *[lambda a, b: a / (2 + b**2), lambda a, b: CAR[0] * a / (CAR[1] * (-1 - b**2))] * 2,
    lambda a, _: 0.3 * (CAR[2] * -a),
    lambda a, b: ca.sin(a) * ca.cos(b) + ca.cos(a) + ca.sin(-b),
    lambda a, b: ca.tan(ca.tanh(a)) + ca.erf(b),
    lambda a, b: ca.asin(ca.sin(a) / 2) * ca.acos(ca.cos(b) / 2),
    lambda a, b: ca.atan(a) - ca.asinh(b),
    lambda a, b: ca.acosh(2 + a**2) * ca.atanh(ca.sin(b) / 2),
    lambda a, b: ca.log(2 + a**2) - ca.log1p(b**2),
    lambda a, b: ca.sqrt(1 + a**2) - (1 + b**2) ** 0.3,
    lambda a, b: ca.atan2(a, 1 + b**2) + ca.hypot(1 + a**2, b) / 2,
    lambda a, b: ca.fmin(a, b + 0.1) + ca.fmax(a, 0.3) * ca.fabs(b + 0.2),
    lambda a, b: ca.if_else(a < 0.1, a * b, -b) + ca.sign(b + 0.2),
]


def random_values(random):
    pool = [*ca.vertsplit(ca.vertcat(X, X, SAMPLE, CAR))]
    for _ in range(40):
        a, b = (pool[-1 - int(len(pool) * random.random() ** 2)] for _ in range(2))
        pool.append(OPERATIONS[random.integers(len(OPERATIONS))](a, b))
    a, b = pool[-2:]
    growing = ca.exp(ca.sin(a)) * ca.sinh(ca.sin(b)) + ca.cosh(X[0]) * ca.expm1(X[1])
    return [*pool[-5:], -a, a, growing, (2 + ca.sin(a)) ** X[2], X[1], CAR[0] * CAR[1], 0, 2]


class Compared:
    """Compiles the kernels of some values, and calls them beside CasADi's own derivatives."""

    def __init__(self, values, folder, vector, elementary):
        values = ca.cse(ca.densify(ca.vertcat(*values)))
        weights = ca.SX.sym("weights", values.numel())
        hessian = ca.tril(ca.hessian(ca.dot(weights, values), X)[0])
        results = {"values": values, "jacobian": ca.jacobian(values, X), "hessian": hessian}
        self.theirs = {
            name: ca.Function(name, [X, SAMPLE, CAR, weights], [result])
            for name, result in results.items()
        }
        self.ours = PointKernels(ca.Function("values", [X, SAMPLE, CAR], [values]))
        self.kernels = [self.ours.values(), self.ours.jacobian(), self.ours.hessian()]
        for name, pattern in self.ours.patterns.items():
            assert pattern == entries(self.theirs[name])

        self.lanes, self.width = PATHS[vector][0], "scalar" if vector == "none" else "vector"
        (folder / "point.c").write_text(render("kernel.c", kernels=self.kernels))
        (folder / "car.c").write_text(render("kernel.c", kernels=[self.ours.car_terms()]))
        run([*compiler("none"), "-c", "car.c"], cwd=folder)
        sources = ["point.c", "car.o", elementary]
        run([*compiler(vector), "-shared", *sources, "-lm", "-o", "point.so"], cwd=folder)
        self.library = ctypes.CDLL(str(folder / "point.so"))

    def at(self, x, sample=(0.3, -0.7), car=(1.1, 0.9, -1.3)):
        """Ours and CasADi's, for each kernel."""
        car, terms = np.array(car, float), np.empty(self.ours.car_term_count)
        self.library.rg_car_terms_scalar(pointers(car), pointers(terms))
        weights = np.cos(np.arange(self.theirs["values"].nnz_out(0)))
        given = [np.array(x, float), sample, np.r_[car, terms], weights]
        given = [np.repeat(each, self.lanes) for each in given]
        for kernel in self.kernels:
            theirs = np.array(self.theirs[kernel.name](x, sample, car, weights).nonzeros())
            ours, work = np.empty((len(theirs), self.lanes)), np.empty(kernel.carried * self.lanes)
            call = getattr(self.library, f"rg_{kernel.name}_{self.width}")
            call(pointers(*given), pointers(ours, work))
            yield ours[:, -1], theirs


def pointers(*arrays):
    return (ctypes.c_void_p * len(arrays))(*(array.ctypes.data for array in arrays))


def compiler(vector):
    lanes, flags = PATHS[vector]
    checks = ["-Wall", "-Wextra", "-Werror"]
    return ["cc", "-fPIC", *checks, "-I", ROOT / "runtime", f"-DRG_LANES={lanes}", *flags]


@pytest.fixture(scope="module", params=["scalar", "vector"])
def path(request, tmp_path_factory):
    vector = "none" if request.param == "scalar" else Toolchain.find().vector
    elementary = tmp_path_factory.mktemp("elementary") / "elementary.o"
    run([*compiler(vector), "-c", ROOT / "runtime/common/elementary.c", "-o", elementary])
    return vector, elementary


@pytest.fixture
def compared(path, tmp_path):
    return lambda *values: Compared(values, tmp_path, *path)


def assert_close(ours, theirs):
    size = np.abs(theirs[np.isfinite(theirs)]).max(initial=0)
    np.testing.assert_allclose(ours, theirs, rtol=1e-12, atol=1e-13 * size)


@pytest.mark.parametrize("seed", range(3))
def test_random_expressions_have_casadis_values_and_derivatives(compared, seed):
    random = np.random.default_rng(seed)
    both = compared(*random_values(random), *random_values(random))
    assert len(both.kernels[2].parts) > 2
    for x, sample, car in random.uniform(-1, 1, (20, 3, 4)):
        for ours, theirs in both.at(x, sample[:2], 1 + car[:3] / 2):
            assert_close(ours, theirs)


def test_values_that_are_not_finite_are_casadis(compared):
    a, b = X[0] * X[1], -(X[2] * X[3])
    inverses = [2 / (a + ca.fabs(a)), 2 / (b + ca.fabs(b)), 1 / (X[0] - X[1]), 1 / (-X[0] - X[1])]
    shared = [X[0] / X[2], X[1] / X[2], X[3] / (CAR[0] * X[2]), CAR[1] * (CAR[0] * X[0])]
    both = compared(*inverses, *shared, ca.sqrt(a - b), a / CAR[0] ** 2)
    numbers = [0.0, -0.0, 1.0, -1.0, 2.0, math.inf, -math.inf, math.nan]
    for point in np.random.default_rng(0).choice(numbers, (400, 7)):
        assert_close(*next(both.at(point[:4], car=point[4:])))


def test_an_unset_key_or_a_branch_not_taken_spoils_no_derivative(compared):
    root = ca.if_else(ca.sqrt(X[0]) * X[2] > 0, ca.sqrt(X[0]) * X[1], X[1] ** 3)
    clipped = ca.if_else(X[2] > 0, X[2], 0) ** 1.5
    nested = ca.if_else(X[1] > 0, ca.if_else(X[3] > 0, ca.log(X[1]) * ca.sqrt(X[3]), X[0]), X[2])
    unset = [X[3] ** 2 / CAR[0], ca.fmin(X[3] ** 2, CAR[0])]
    unset += [ca.if_else(CAR[0] < math.inf, ca.sin(CAR[0] * X[0]), X[0])]
    both = compared(root * X[1], clipped * X[3], nested**2, *unset)
    for x in np.random.default_rng(0).uniform(-1, 1, (40, 4)):
        for ours, theirs in both.at(x, car=(math.inf, 1, 1)):
            finite = np.isfinite(theirs)
            assert_close(ours[finite], theirs[finite])


def test_a_step_is_where_casadi_has_it(compared):
    both = compared(X[0] / CAR[0] < 1, X[0] / CAR[0] * X[1], ca.sign(X[0] * X[1] - X[2]))
    for size in range(1, 200):
        ours, theirs = next(both.at([size, 0.1, size * 0.1, 0], car=(size, 1, 1)))
        assert list(ours[::2]) == list(theirs[::2]) == [0, 0]


def test_a_steep_exponential_keeps_its_derivatives(compared):
    power = ca.exp(600 * X[0] * X[1])
    both = compared(ca.log(1 + power), power / (1 + power) * X[2])
    for x in np.random.default_rng(0).uniform(0.8, 1, (10, 4)):
        for ours, theirs in both.at(x):
            np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-9)


def test_what_depends_on_the_car_alone_is_not_worked_out_at_each_point():
    value = ca.atan(CAR[0]) * (X[0] / ca.sqrt(CAR[1])) / CAR[2]
    point = PointKernels(ca.Function("values", [X, SAMPLE, CAR], [value]))
    (part,) = point.values().parts
    assert (len(part.variables), point.car_term_count) == (1, 1)


def test_the_two_track_hessian_takes_fewer_operations_than_casadi_wrote():
    functions = point_functions(Equations("two_track"))
    ours = sum(len(part.variables) for part in PointKernels(functions.values).hessian().parts)
    assert ours < 0.7 * functions.hessian.n_instructions()
