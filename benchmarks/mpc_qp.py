"""The QP of an `rti` step in the solvers that could be embedded in our own one's place.

Each peer is timed in compiled code, and is spared the assembly of its matrices: for DAQP that is
the condensing. Each starts from its last solution, moved on by a step. Needs the extra `bench`.
"""

import ctypes
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from benchmarks import print_table
from benchmarks.horizons import STAGES, Lap, address, compile_c
from bindings import Controller
from generator.common.arrays import Array
from generator.control.horizon import stage_functions
from generator.vehicles.equations import Equations

_FAR = 1e20
_STAGE = stage_functions(Equations("two_track"))
_STATES, _INPUTS = len(_STAGE.model.states), len(_STAGE.model.inputs)
_WIDTH, _SOFT = _STATES + _INPUTS, len(_STAGE.soft_constraints)

Solve = Callable[["Qp"], tuple[float, Array]]


class Qp:
    """A stage's variables are its states, controls and slacks. Its first rows fix its states."""

    def __init__(self, lap: Lap, rti: Controller) -> None:
        size, count = STAGES * (_WIDTH + _SOFT), STAGES * (_WIDTH + _INPUTS + _SOFT)
        shapes = (size, size), (size,), (count, size), (count,), (count,), (_INPUTS,)
        parts = [np.zeros(shape) for shape in shapes]
        lap.peek.read_qp(address(rti), STAGES, *(part.ctypes for part in parts))
        self.hessian, self.gradient, self.rows, self.lower, self.upper, self.controls = parts


def _finite(qp: Qp) -> tuple[Array, Array]:
    return qp.lower.clip(-_FAR, _FAR), qp.upper.clip(-_FAR, _FAR)


def _shifted(values: Array) -> Array:
    each = len(values) // STAGES
    return np.append(values[each:], values[-each:])


def _patterns(problems: list[Qp]) -> list[Any]:
    return [sum(getattr(qp, name) != 0 for qp in problems) > 0 for name in ("hessian", "rows")]


def generated_osqp(problems: list[Qp], tolerance: float) -> Solve:
    import osqp
    from scipy import sparse

    hessian, rows = _patterns(problems)
    hessian, first = np.triu(hessian), problems[0]

    def entries(matrix: Array, pattern: Any) -> Array:
        return np.asarray(matrix.T[pattern.T])

    matrices = [sparse.csc_matrix(pattern, dtype=float) for pattern in (hessian, rows)]
    matrices[0].data, matrices[1].data = entries(first.hessian, hessian), entries(first.rows, rows)
    solver = osqp.OSQP()
    settings = {"eps_abs": tolerance, "eps_rel": tolerance, "check_termination": 5}
    data = matrices[0], first.gradient, matrices[1], *_finite(first)
    solver.setup(*data, verbose=False, **settings)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(solver.codegen(f"{scratch}/osqp", parameters="matrices", extension_name=None))
        includes = [f"-I{path}" for path in (folder, folder / "inc/public", folder / "inc/private")]
        library = compile_c([*folder.glob("src/*.c"), folder / "workspace.c"], includes)
    handle = ctypes.byref(ctypes.c_char.in_dll(library, "solver"))
    x, y = (
        np.ctypeslib.as_array((ctypes.c_double * size).in_dll(library, name))
        for name, size in (("sol_x", len(first.gradient)), ("sol_y", len(first.lower)))
    )

    def solve(qp: Qp) -> tuple[float, Array]:
        p, a, duals = entries(qp.hessian, hessian), entries(qp.rows, rows), _shifted(y)
        start = np.zeros_like(x)  # The last solution is now the point of linearisation.
        lower, upper = _finite(qp)
        began = time.perf_counter()
        library.osqp_update_data_mat(handle, p.ctypes, None, len(p), a.ctypes, None, len(a))
        library.osqp_update_data_vec(handle, qp.gradient.ctypes, lower.ctypes, upper.ctypes)
        library.osqp_warm_start(handle, start.ctypes, np.nan_to_num(duals).ctypes)
        library.osqp_solve(handle)
        return time.perf_counter() - began, x[_STATES:_WIDTH].copy()

    return solve


def casadi_qrqp(problems: list[Qp]) -> Solve:
    """The plugin is C already, and its generated code is the same C."""
    patterns = [
        ca.sparsify(ca.DM(pattern.astype(float))).sparsity() for pattern in _patterns(problems)
    ]
    quiet = dict.fromkeys(("print_header", "print_iter", "print_info", "error_on_fail"), False)
    solver = ca.conic("qp", "qrqp", {"h": patterns[0], "a": patterns[1]}, quiet)
    duals = np.zeros(len(problems[0].lower))

    def solve(qp: Qp) -> tuple[float, Array]:
        data = {"h": qp.hessian, "a": qp.rows, "g": qp.gradient, "lba": qp.lower, "uba": qp.upper}
        arguments = {
            name: ca.project(ca.DM(values), solver.sparsity_in(name))
            for name, values in (data | {"lam_a0": _shifted(duals)}).items()
        }
        began = time.perf_counter()
        result = solver.call(arguments)
        seconds = time.perf_counter() - began
        duals[:] = np.nan_to_num(result["lam_a"].full().ravel())
        return seconds, result["x"].full().ravel()[_STATES:_WIDTH]

    return solve


def condensed_daqp() -> Solve:
    import daqp

    last: list[Array] = []

    def solve(qp: Qp) -> tuple[float, Array]:
        state = np.tile(np.arange(_WIDTH + _SOFT) < _STATES, STAGES)
        fixing = np.tile(np.arange(len(qp.lower) // STAGES) < _STATES, STAGES)
        basis, offset = np.eye(len(state))[:, ~state], np.zeros(len(state))
        square = qp.rows[fixing][:, state]
        basis[state] = -np.linalg.solve(square, qp.rows[fixing][:, ~state])
        offset[state] = np.linalg.solve(square, qp.lower[fixing])
        rows = qp.rows[~fixing]
        lower, upper = (side[~fixing] - rows @ offset for side in _finite(qp))
        warm = {"dual_start": _shifted(last.pop())} if last else {}
        cost = basis.T @ qp.hessian @ basis, basis.T @ (qp.gradient + qp.hessian @ offset)
        x, _, _, info = daqp.solve(*cost, rows @ basis, upper, lower, **warm)
        last.append(info["lam"])
        return info["setup_time"] + info["solve_time"], x[:_INPUTS]

    return solve


def measure(scenario: str) -> Iterator[list[str]]:
    lap = Lap(scenario)
    rti = lap.controller("rti")
    problems, ours = [], []
    for _ in lap.states(rti):
        rti.step()
        handle, began = address(rti), time.perf_counter()
        lap.peek.factor_qp(handle)
        ours.append(time.perf_counter() - began + rti.timings().feedback_s)
        problems.append(Qp(lap, rti))
    controls = [qp.controls for qp in problems]
    peers = {
        "OSQP, generated, to 1e-3": generated_osqp(problems, 1e-3),
        "OSQP, generated, to 1e-5": generated_osqp(problems, 1e-5),
        "CasADi's qrqp": casadi_qrqp(problems),
        "DAQP, condensed": condensed_daqp(),
    }
    results = {"racegen": list(zip(ours, controls, strict=True))}
    results |= {name: [solve(qp) for qp in problems] for name, solve in peers.items()}
    for name, found in results.items():
        median, worst = 1e3 * np.percentile([seconds for seconds, _ in found], [50, 99])
        error = np.median(np.abs(np.array([x for _, x in found]) - controls).max(axis=1))
        cells = f"{median:.3f}", f"{worst:.3f}", f"{error:.0e}"
        yield [f"{scenario}, {name}", *cells, f"{median / (1e3 * np.median(ours)):.1f}x"]


if __name__ == "__main__":
    header = ["", "median, ms", "p99, ms", "first controls off ours", "over ours"]
    print_table([header, *measure("crest"), *measure("tube_turn")])
