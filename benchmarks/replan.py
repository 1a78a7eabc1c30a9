"""Replans along a circuit, against a cold solve of its lap, with the two-track model."""

import time
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks import print_table
from bindings import Solution, Solver
from generator.solvers import solving
from generator.solvers.compiled import CompiledSolver
from generator.solvers.interface import Listener

DISTANCE_M, EVERY_M = 300.0, 10.0
COLD_REPEATS = 5
FINE_STEP_M = 0.25
LESS_GRIP = 0.85
# Standard deviations, as of a car that a controller holds near its plan.
NOISE = {"offset_m": 0.02, "heading_rad": 0.002, "v_long_mps": 0.05}

State = dict[str, float]


def state_at(trajectory: Solution, s: float, solver: Solver) -> State:
    return {
        name: float(np.interp(s, trajectory["s_m"], trajectory[name])) for name in solver.states
    }


def cold_lap_s(open_solver: Callable[[], Solver]) -> float:
    return median(open_solver().solve().time_s.total for _ in range(COLD_REPEATS))


def drive(solver: Solver, lap: Solution, case: str, cold_s: float) -> list[str]:
    """Each state is on the lap, or else near the plan before."""
    length, random = lap["s_m"][-1], np.random.default_rng(0)
    follows, path = case != "on the lap", lap
    plans: list[Solution] = []
    times = []
    for s in np.arange(0, length, EVERY_M):
        state = state_at(path, s, solver)
        for name, deviation in NOISE.items() if case == "noisy states" else ():
            state[name] += random.normal(0, deviation)
        if case == "less grip" and not plans:
            state["v_long_mps"] *= LESS_GRIP
        start = time.thread_time()
        plans.append(solver.replan(state, DISTANCE_M, step=1.0 if follows else None))
        times.append(time.thread_time() - start)
        path = plans[-1] if follows and plans[-1].solved else path
    solved = [plan for plan in plans if plan.solved]
    gaps = (
        plan["speed_mps"] / np.interp(plan["s_m"] % length, lap["s_m"], lap["speed_mps"]) - 1
        for plan in solved
    )
    middle, p99 = np.percentile(times, [50, 99])
    return [
        case,
        f"{1e3 * middle:.2f}",
        f"1/{cold_s / middle:.0f}",
        f"{p99 / middle:.1f}",
        f"{1e3 * max(times):.0f}",
        f"{median(plan.iterations for plan in plans):.0f}",
        f"{sum(bool(plan.check and plan.check.holds) for plan in solved)} of {len(plans)}",
        str(sum(plan.recovery for plan in solved)),
        f"{max(np.abs(gap).max() for gap in gaps):.1%}" if case.startswith("on") else "",
    ]


def measure(file: Path, vehicle: str | None) -> None:
    problem = solving.prepare(file, vehicle=vehicle, model="two_track")
    compiled = CompiledSolver(problem, Listener())
    cold_s = cold_lap_s(lambda: compiled.handle(problem))
    print(f"{file.stem}: a cold lap takes {cold_s:.3f} s")
    header = ["case", "median, ms", "of a lap", "p99 / median", "longest, ms", "iterations"]
    rows = [[*header, "hold", "recoveries", "speed off the lap's"]]
    for case in ("on the lap", "on the last plan", "noisy states", "less grip"):
        solver = compiled.handle(problem)
        lap = solver.solve(step=FINE_STEP_M)
        if case == "less grip":
            solver.set("vehicle.mu", LESS_GRIP * solver.get("vehicle.mu"))
        rows.append(drive(solver, lap, case, cold_s))
    print_table(rows)


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("circuits", nargs="+", type=Path)
    parser.add_argument("--vehicle")
    options = parser.parse_args()
    for circuit in options.circuits:
        measure(circuit, options.vehicle)
