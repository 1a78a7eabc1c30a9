"""The controller's problem in interpreted CasADi, set up once and warm-started at each step."""

import time
from typing import Any

import casadi as ca
import numpy as np
from casadi import DM, SX

from generator.common.arrays import Array
from generator.control.horizon import horizon_functions
from generator.solvers.interpreted.ipopt import ALWAYS, with_multipliers
from generator.solvers.interpreted.nlp import evaluate
from generator.transcription.problem import Problem


class InterpretedHorizon:
    """Fatrop needs explicit steps, so it alone gets each step's middle as variables."""

    def __init__(self, problem: Problem, solver: str) -> None:
        functions = horizon_functions(problem.equations)
        car = np.array([problem.settings[key] for key in problem.keys.control])
        self._lifted, self._steps = solver == "fatrop", int(problem.settings["mpc.steps"])
        self._states = n = len(functions.model.states)
        self._width = len(functions.point.variables)
        self._scales, low, high = (row[0] for row in evaluate(functions.constants, car))
        lower, upper = (row[0] for row in evaluate(functions.bounds, 0.0, car))
        limited = np.flatnonzero(np.isfinite(low) | np.isfinite(high))
        step = problem.settings["mpc.step"]

        start, rows = SX.sym("start", n), SX.sym("rows", functions.row.numel(), self._steps)
        states = SX.sym("states", n, self._steps + 1)
        variables, constraints, cost = [], [], SX(0)
        for k in range(self._steps):
            own = SX.sym("own", len(lower) - (0 if self._lifted else n))
            middle = own if self._lifted else ca.vertcat((states[:, k] + states[:, k + 1]) / 2, own)
            (values,) = functions.values.call([middle, rows[:, k], SX(DM(car))])
            cost += step * values[0]
            variables += [
                (states[:, k], lower[:n], upper[:n]),
                (own, lower[-own.numel() :], upper[-own.numel() :]),
            ]
            equalities = [middle[:n] - states[:, k] - step / 2 * values[1 : 1 + n]]
            if self._lifted:
                equalities.insert(0, states[:, k + 1] - (2 * middle[:n] - states[:, k]))
            constraints += [(row, np.zeros(n), np.zeros(n)) for row in equalities]
            constraints.append((values[(1 + n + limited).tolist()], low[limited], high[limited]))
        self._rows_of_step = sum(len(low) for _, low, _ in constraints) // self._steps
        constraints.insert(self._lifted, (states[:, 0] - start, np.zeros(n), np.zeros(n)))
        variables.append((states[:, -1], lower[:n], upper[:n]))
        variables[0] = (states[:, 0], np.full(n, -np.inf), np.full(n, np.inf))

        (x, lbx, ubx), (g, lbg, ubg) = (
            zip(*part, strict=True) for part in (variables, constraints)
        )
        bounds = {"lbx": lbx, "ubx": ubx, "lbg": lbg, "ubg": ubg}
        self._arguments = {name: DM(np.concatenate(parts)) for name, parts in bounds.items()}
        nlp = {
            "x": ca.vertcat(*x),
            "p": ca.vertcat(start, ca.vec(rows)),
            "f": cost,
            "g": ca.vertcat(*g),
        }
        equal = (np.concatenate(lbg) == np.concatenate(ubg)).tolist()
        self._solver = ca.nlpsol("horizon", solver, nlp, self._options(equal))

    def _options(self, equal: list[bool]) -> dict[str, Any]:
        # As `runtime/control/converge.c` starts a warm solve.
        warm = ALWAYS | with_multipliers(1e-5) | {"tol": 1e-6, "mu_init": 1e-5}
        options = {
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "oracle_options": {"cse": True},
        }
        if not self._lifted:
            return options | {"ipopt": {**warm, "print_level": 0, "sb": "yes", "max_iter": 100}}
        # It takes no multipliers to start from. A higher first barrier slows it.
        fatrop = {
            "print_level": 0,
            "tol": warm["tol"],
            "mu_init": warm["mu_init"],
            "max_iter": 100,
        }
        return options | {"structure_detection": "auto", "equality": equal, "fatrop": fatrop}

    def solve(self, nodes: Array, state: Array) -> tuple[float, int, Array | None]:
        """The seconds, the iterations, and the states after one step if it was solved."""
        n, width = self._states, self._width
        scaled = nodes[:, 1 : 1 + width] / self._scales[:width]
        scaled[0, :n] = state[1:] / self._scales[:n]
        middles = [(scaled[1:, :n] + scaled[:-1, :n]) / 2] * self._lifted
        slacks = np.zeros((self._steps, len(self._scales) - width))
        guess = np.hstack([scaled[:-1, :n], *middles, scaled[:-1, n:], slacks])
        stride = guess.shape[1]
        if "x0" in self._arguments:
            earlier = self._arguments["x0"].full()[:-n].reshape(guess.shape)
            guess[:-1, -slacks.shape[1] :] = earlier[1:, -slacks.shape[1] :]
        self._arguments["x0"] = DM(np.append(guess, scaled[-1, :n]))
        self._arguments["p"] = DM(np.append(scaled[0, :n], nodes[:-1, 1 + width :]))

        began = time.perf_counter()
        result = self._solver.call(self._arguments)
        seconds, stats = time.perf_counter() - began, self._solver.stats()

        self._arguments["x0"] = result["x"]
        if not self._lifted:
            self._shift_multipliers(
                result["lam_x"].full().ravel(), result["lam_g"].full().ravel(), stride
            )
        iterations = stats["n_call_nlp_hess_l"] if self._lifted else stats["iter_count"]
        following = result["x"].full().ravel()[stride : stride + n] * self._scales[:n]
        return seconds, iterations, following if stats["success"] else None

    def _shift_multipliers(self, of_bounds: Array, of_rows: Array, stride: int) -> None:
        n, each = self._states, self._rows_of_step
        start = of_rows[n : 2 * n] / 2
        self._arguments["lam_x0"] = DM(np.append(of_bounds[stride:], of_bounds[-stride:]))
        self._arguments["lam_g0"] = DM(
            np.concatenate([start, of_rows[n + each :], of_rows[-each:]])
        )
