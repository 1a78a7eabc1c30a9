"""The QP of an `rti` step in the solvers that could be embedded in our own one's place.

Each peer is timed in compiled code, and is spared the assembly of its matrices: for DAQP that is
the condensing. Each starts from its last solution, moved on by a step. Needs the extra `bench`.
"""

import ctypes
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from benchmarks.horizons import EQUATIONS, Lap, StageQps, compile_c
from generator.cli.terminal import print_table
from generator.common.arrays import Array
from generator.control.horizon import horizon_functions

_FAR = 1e20
_STATES, _INPUTS = (
    len(horizon_functions(EQUATIONS).model.states),
    len(horizon_functions(EQUATIONS).inputs),
)
_SOFT = len(horizon_functions(EQUATIONS).soft_limits)
_WIDTH = _STATES + _INPUTS

Solve = Callable[["Qp"], tuple[float, Array]]


@dataclass(frozen=True)
class Qp:
    """Each stage has its states, controls and slacks; and rows that fix its states, then limits."""

    hessian: Array
    gradient: Array
    rows: Array
    lower: Array
    upper: Array
    steps: int

    @classmethod
    def of(cls, qp: StageQps) -> "Qp":
        steps, limits = qp.lower.shape
        size, count = _WIDTH + _SOFT, _STATES + limits
        hessian, rows = np.zeros((steps, size, steps, size)), np.zeros((steps, count, steps, size))
        for k in range(steps):
            hessian[k, :_WIDTH, k, :_WIDTH] = qp.hessian[k]
            hessian[k, _WIDTH:, k, _WIDTH:] = np.diag(1 / qp.softness[k, :_SOFT])
            rows[k, :_STATES, k, :_STATES] = np.eye(_STATES)
            rows[k, _STATES:, k] = np.hstack([qp.rows[k], np.eye(limits, _SOFT)])
            if k:
                rows[k, :_STATES, k - 1, :_WIDTH] = -qp.transition[k - 1]
        fixed = np.vstack([qp.solution[0, :_STATES], qp.drift[:-1]])
        lower, upper = (
            np.hstack([fixed, side]).ravel().clip(-_FAR, _FAR) for side in (qp.lower, qp.upper)
        )
        gradient = np.pad(qp.gradient, [(0, 0), (0, _SOFT)]).ravel()
        return cls(
            hessian.reshape(steps * size, -1),
            gradient,
            rows.reshape(steps * count, -1),
            lower,
            upper,
            steps,
        )


def _shifted(values: Array, steps: int) -> Array:
    each = len(values) // steps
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
    settings = {
        "eps_abs": tolerance,
        "eps_rel": tolerance,
        "check_termination": 5,
        "verbose": False,
    }
    solver.setup(matrices[0], first.gradient, matrices[1], first.lower, first.upper, **settings)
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
        p, a, duals = entries(qp.hessian, hessian), entries(qp.rows, rows), _shifted(y, qp.steps)
        start = np.zeros_like(x)  # The last solution is now the point of linearisation.
        began = time.perf_counter()
        library.osqp_update_data_mat(handle, p.ctypes, None, len(p), a.ctypes, None, len(a))
        library.osqp_update_data_vec(handle, qp.gradient.ctypes, qp.lower.ctypes, qp.upper.ctypes)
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
        h, a = (
            ca.project(ca.DM(m), p) for m, p in zip((qp.hessian, qp.rows), patterns, strict=True)
        )
        lower, upper = (
            np.where(abs(side) < _FAR, side, np.copysign(np.inf, side))
            for side in (qp.lower, qp.upper)
        )
        arguments = {
            "h": h,
            "a": a,
            "g": ca.DM(qp.gradient),
            "lba": ca.DM(lower),
            "uba": ca.DM(upper),
        }
        arguments["lam_a0"] = ca.DM(_shifted(duals, qp.steps))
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
        state = np.tile(np.arange(_WIDTH + _SOFT) < _STATES, qp.steps)
        fixing = np.tile(np.arange(len(qp.lower) // qp.steps) < _STATES, qp.steps)
        basis, offset = np.eye(len(state))[:, ~state], np.zeros(len(state))
        square = qp.rows[fixing][:, state]
        basis[state] = -np.linalg.solve(square, qp.rows[fixing][:, ~state])
        offset[state] = np.linalg.solve(square, qp.lower[fixing])
        rows = qp.rows[~fixing]
        upper, lower = (side[~fixing] - rows @ offset for side in (qp.upper, qp.lower))
        warm = {"dual_start": _shifted(last.pop(), qp.steps)} if last else {}
        x, _, _, info = daqp.solve(
            basis.T @ qp.hessian @ basis,
            basis.T @ (qp.gradient + qp.hessian @ offset),
            rows @ basis,
            upper,
            lower,
            **warm,
        )
        last.append(info["lam"])
        return info["setup_time"] + info["solve_time"], x[:_INPUTS]

    return solve


def measure(scenario: str) -> list[list[str]]:
    lap = Lap(scenario)
    rti = lap.controller("rti")
    problems, ours, controls = [], [], []
    for _ in lap.states(rti):
        rti.step()
        ours.append(rti.timings().feedback_s)
        stages = lap.qp(rti, _SOFT + 2 * _INPUTS)
        problems.append(Qp.of(stages))
        controls.append(stages.solution[0, _STATES:])
    peers = {
        "OSQP, generated, to 1e-3": generated_osqp(problems, 1e-3),
        "OSQP, generated, to 1e-5": generated_osqp(problems, 1e-5),
        "CasADi's qrqp": casadi_qrqp(problems),
        "DAQP, condensed": condensed_daqp(),
    }
    results = {"racegen": list(zip(ours, controls, strict=True))}
    results |= {name: [solve(qp) for qp in problems] for name, solve in peers.items()}
    rows = []
    for name, found in results.items():
        median, worst = 1e3 * np.percentile([seconds for seconds, _ in found], [50, 99])
        gaps = np.abs(np.array([x for _, x in found]) - controls).max(axis=1)
        ratio = median / (1e3 * np.median(ours))
        rows.append(
            [
                f"{scenario}, {name}",
                f"{median:.2f}",
                f"{worst:.2f}",
                f"{np.median(gaps):.0e}",
                f"{ratio:.1f}x",
            ]
        )
    return rows


if __name__ == "__main__":
    header = ["", "median, ms", "p99, ms", "first controls off ours", "over ours"]
    print_table([header, *measure("crest"), *measure("tube_turn")])
