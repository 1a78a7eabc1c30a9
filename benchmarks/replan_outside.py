"""Replans from the car's state that go straight to the controller, on a car that is not ours."""

import warnings
from argparse import ArgumentParser
from dataclasses import replace
from pathlib import Path

from benchmarks import print_table
from benchmarks.outside_laps import CASES, Rig
from generator.solvers.compiled import CompiledSolver
from generator.solvers.interface import Listener

DISTANCE_M, EVERY_STEPS = 300.0, 20
WAYS = (
    "the raceline",
    "plans at full grip, not slowed",
    "plans at full grip",
    "plans at the share",
)


def drive(rig: Rig, way: str) -> list[str]:
    problem, controller = rig.problem, rig.controller
    solver = CompiledSolver(problem, Listener()).handle(problem)
    if way == "plans at the share":
        solver.set("vehicle.mu", controller.get("mpc.grip_share") * controller.get("vehicle.mu"))
    controller.set_reference(rig.reference)
    excess_m = 0.0
    for count, step in enumerate(rig.drive(CASES["late, worse"])):
        excess_m = max(excess_m, step.excess_m)
        if step.progress_m >= problem.road.length:
            return [way, f"{step.t_s:.1f}", f"{excess_m:.2f}"]
        if way != "the raceline" and count % EVERY_STEPS == 0:
            state = {name: float(values[0]) for name, values in controller.plan().items()}
            if (plan := solver.replan(state, DISTANCE_M)).solved:
                controller.set_reference(replace(plan, mu=None) if "not slowed" in way else plan)
    return [way, f"off at {step.progress_m:.0f} m", ""]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("circuit", type=Path)
    warnings.simplefilter("ignore")
    outside = Rig(parser.parse_args().circuit, "std")
    header = ["the controller follows", "lap, s", "off the road, m"]
    print_table([header, *(drive(outside, each) for each in WAYS)])
