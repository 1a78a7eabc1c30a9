"""Other ways to solve the two-track model's last level from CasADi, each in its own process.

Fatrop takes only open roads, and no multipliers to start from.
"""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from benchmarks import print_table
from benchmarks.last_level import LastLevel
from generator.common.arrays import Array, Indices
from generator.studies.bench.probe import peak_memory_mb

if TYPE_CHECKING:
    from generator.solvers.interpreted.nlp import Nlp

PEERS = {
    "compiled": "racegen, compiled",
    "ours": "racegen, interpreted",
    "mapped": "IPOPT, nlpsol's derivatives, mapped",
    "expanded": "IPOPT, nlpsol's derivatives, expanded",
    "fatrop": "Fatrop, expanded",
}


def measure(scenario: str, peer: str) -> list[str]:
    level = LastLevel(scenario)
    if peer == "compiled":
        lap = level.solve({}).solution
        setup, solver, evals = lap.time_s.setup, lap.time_s.solver, lap.time_s.evals
        iterations, objective = lap.iterations, lap.objective
    else:
        setup, solver, evals, iterations, objective = _through_nlpsol(level, peer)
    return [
        f"{scenario}: {PEERS[peer]}",
        f"{objective:.4f}" if objective else "failed",
        str(iterations),
        f"{setup:.2f}",
        *(f"{1e3 * seconds / max(1, iterations):.1f}" for seconds in (solver, evals)),
        f"{setup + solver + evals:.2f}",
        f"{peak_memory_mb():.0f}",
    ]


def _through_nlpsol(level: LastLevel, peer: str) -> tuple[float, float, float, int, float | None]:
    # Imported here, to keep CasADi out of the compiled solver's memory.
    import casadi as ca

    from generator.solvers.interpreted.graph import Graph
    from generator.solvers.interpreted.ipopt import level_options, quieten_blas
    from generator.solvers.interpreted.nlp import Nlp, Setup
    from generator.solvers.interpreted.serialise import from_bytes

    quieten_blas()
    began = time.perf_counter()
    setup = Setup(level.problem)
    start = from_bytes(setup, level.start).transfer(Nlp(setup, level.level.mesh))
    graph = Graph(start.nlp)
    problem = dict(graph.problem)
    arguments = start.nlp.bounds(cautious=False) | {"x0": start.variables}
    quiet = ("print_time", "show_eval_warnings", "calc_lam_p")
    options: dict[str, Any] = dict.fromkeys(quiet, False)
    options |= {"no_nlp_grad": peer != "fatrop", "expand": peer in ("expanded", "fatrop")}
    scale = 1.0
    if peer == "fatrop":
        order, signs = _stagewise(start.nlp)
        scale = level.level.objective_scale
        problem |= {"f": scale * problem["f"], "g": ca.DM(signs) * problem["g"][order.tolist()]}
        arguments |= {name: arguments[name][order] for name in ("lbg", "ubg")}
        options |= {
            "structure_detection": "auto",
            "equality": (arguments["lbg"] == arguments["ubg"]).tolist(),
            "fatrop": {
                "print_level": 0,
                "mu_init": level.level.first_barrier,
                "bound_push": 1e-3,
                "bound_frac": 1e-3,
                "max_iter": 200,
            },
        }
    else:
        own = level_options(level.level, level.problem.settings["solver.tolerance"])
        options["ipopt"] = {**own, "print_level": 0, "sb": "yes"}
        arguments |= {"lam_x0": start.bound_multipliers, "lam_g0": start.row_multipliers}
    if peer == "ours":
        options |= {"jac_g": graph.jacobian(), "hess_lag": graph.hessian()}
    solver = ca.nlpsol("peer", "fatrop" if peer == "fatrop" else "ipopt", problem, options)

    ready = time.perf_counter()
    result = solver.call({name: ca.DM(values) for name, values in arguments.items()})
    elapsed, stats = time.perf_counter() - ready, solver.stats()
    evals = sum(value for name, value in stats.items() if name.startswith("t_wall_nlp_"))
    objective = float(result["f"]) / scale if stats["success"] else None
    iterations = stats["n_call_nlp_hess_l"] if peer == "fatrop" else stats["iter_count"]
    return ready - began, elapsed - evals, evals, iterations, objective


def _stagewise(nlp: "Nlp") -> tuple[Indices, Array]:
    """Fatrop wants each interval's rows together, first continuity, as next state minus its end."""
    states = nlp.setup.states
    defects, continuity, constraints = np.hsplit(
        nlp.interval_rows, states * (nlp.mesh.degree + np.arange(2))
    )
    order = np.insert(
        np.hstack([continuity, defects, constraints]), states, np.arange(len(nlp.setup.fixed))
    )
    return order, np.where(np.isin(order, continuity), -1.0, 1.0)


if __name__ == "__main__":
    rows = []
    for scenario, name in product(("crest", "tube_turn"), PEERS):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            rows.append(process.submit(measure, scenario, name).result())
    times = ["setup, s", "solver, ms/it", "evals, ms/it", "total, s"]
    print_table([["", "objective", "iterations", *times, "peak MB"], *rows])
