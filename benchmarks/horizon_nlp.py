"""The controller's problem in interpreted CasADi, set up once and warm-started at each step."""

import time
from typing import Any

import casadi as ca
import numpy as np
from casadi import DM, SX

from generator.common.arrays import Array
from generator.common.evaluation import evaluate
from generator.control.corrections import CORRECTIONS
from generator.control.horizon import stage_functions
from generator.scenarios.scenario import Scenario
from generator.solvers.interpreted.ipopt import ALWAYS, with_multipliers


class InterpretedHorizon:
    """Fatrop needs explicit steps, so it alone gets each stage's middle as variables."""

    def __init__(self, scenario: Scenario, solver: str) -> None:
        functions = stage_functions(scenario.equations)
        car = np.array([scenario.settings[key] for key in scenario.keys.control])
        car = np.append(car, np.zeros(len(CORRECTIONS)))
        self._lifted, self._stages = solver == "fatrop", int(scenario.settings["mpc.steps"])
        self._states = n = len(functions.model.states)
        self._width = len(functions.variables)
        self._scales, low, high = (row[0] for row in evaluate(functions.constants, car))
        lower, upper = (row[0] for row in evaluate(functions.bounds, 0.0, car))
        bounded = np.flatnonzero(np.isfinite(low) | np.isfinite(high))
        step = scenario.settings["mpc.step"]

        start = SX.sym("start", n)
        parameters = SX.sym("parameters", functions.parameters.numel_out(0), self._stages)
        states = SX.sym("states", n, self._stages + 1)
        variables, constraints, cost = [], [], SX(0)
        for k in range(self._stages):
            own = SX.sym("own", len(lower) - (0 if self._lifted else n))
            middle = own if self._lifted else ca.vertcat((states[:, k] + states[:, k + 1]) / 2, own)
            (values,) = functions.values.call([middle, parameters[:, k], SX(DM(car))])
            cost += step * values[0]
            variables += [
                (states[:, k], lower[:n], upper[:n]),
                (own, lower[-own.numel() :], upper[-own.numel() :]),
            ]
            equalities = [middle[:n] - states[:, k] - step / 2 * values[1 : 1 + n]]
            if self._lifted:
                equalities.insert(0, states[:, k + 1] - (2 * middle[:n] - states[:, k]))
            constraints += [(row, np.zeros(n), np.zeros(n)) for row in equalities]
            constraints.append((values[(1 + n + bounded).tolist()], low[bounded], high[bounded]))
        self._rows_of_stage = sum(len(low) for _, low, _ in constraints) // self._stages
        constraints.insert(self._lifted, (states[:, 0] - start, np.zeros(n), np.zeros(n)))
        variables.append((states[:, -1], lower[:n], upper[:n]))
        variables[0] = (states[:, 0], np.full(n, -np.inf), np.full(n, np.inf))

        x, lbx, ubx = zip(*variables, strict=True)
        g, lbg, ubg = zip(*constraints, strict=True)
        bounds = {"lbx": lbx, "ubx": ubx, "lbg": lbg, "ubg": ubg}
        self._arguments = {name: DM(np.concatenate(parts)) for name, parts in bounds.items()}
        nlp = {"x": ca.vcat(x), "p": ca.veccat(start, parameters), "f": cost, "g": ca.vcat(g)}
        equal = (np.concatenate(lbg) == np.concatenate(ubg)).tolist()
        self._solver = ca.nlpsol("horizon", solver, nlp, self._options(equal))

    def _options(self, equal: list[bool]) -> dict[str, Any]:
        """As the method `ipopt` starts a warm solve."""
        options = dict.fromkeys(("print_time", "show_eval_warnings", "calc_lam_p"), False)
        common = {**options, "oracle_options": {"cse": True}}
        own = {"tol": 1e-6, "mu_init": 1e-5, "print_level": 0, "max_iter": 100}
        if not self._lifted:
            return common | {"ipopt": {**ALWAYS, **with_multipliers(1e-5), **own, "sb": "yes"}}
        # It takes no multipliers to start from. A higher first barrier slows it.
        return common | {"structure_detection": "auto", "equality": equal, "fatrop": own}

    def solve(self, nodes: Array, state: Array) -> tuple[float, int, Array | None]:
        """The seconds, the iterations, and the states after one step if it was solved."""
        n, width = self._states, self._width
        scaled = nodes[:, 1 : 1 + width] / self._scales[:width]
        scaled[0, :n] = state[1:] / self._scales[:n]
        middles = [(scaled[1:, :n] + scaled[:-1, :n]) / 2] * self._lifted
        slacks = np.zeros((self._stages, len(self._scales) - width))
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
            self._shift_multipliers(result, stride)
        iterations = stats["n_call_nlp_hess_l"] if self._lifted else stats["iter_count"]
        following = result["x"].full().ravel()[stride : stride + n] * self._scales[:n]
        return seconds, iterations, following if stats["success"] else None

    def _shift_multipliers(self, result: dict[str, DM], stride: int) -> None:
        of_bounds, of_rows = result["lam_x"].full().ravel(), result["lam_g"].full().ravel()
        n, each = self._states, self._rows_of_stage
        start = of_rows[n : 2 * n] / 2
        self._arguments["lam_x0"] = DM(np.append(of_bounds[stride:], of_bounds[-stride:]))
        self._arguments["lam_g0"] = DM(np.hstack([start, of_rows[n + each :], of_rows[-each:]]))
