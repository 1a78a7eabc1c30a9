"""What replanning wins over tracking alone: on a lap with a patch of low grip, and in traffic."""

from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from benchmarks import print_table
from generator.common.arrays import Array
from generator.control.closed_loop import drive_lap
from generator.control.compiled import open_controller, open_planner, open_simulator
from generator.control.drive import Log
from generator.control.reference import raceline
from generator.control.sensors import Sensors
from generator.solvers import solving
from generator.transcription.problem import Problem

PATCH_GRIP = 0.6
PATCH_M, WARNING_M = 300.0, 500.0
PATIENCE_S = 600
CAR = {"length": 4.5, "width": 1.9}
CARS, MOVING_MPS = 5, 8.0


def drive_over_patch(problem: Problem, patch_from: float, way: str) -> list[str]:
    """The controller has the true grip at the car. It hears of the patch `WARNING_M` before it."""
    controller, car = open_controller(problem, "rti"), open_simulator(problem)
    mu, share, period = (
        problem.settings[key] for key in ("vehicle.mu", "mpc.grip_share", "mpc.step")
    )
    wet = problem.with_settings({"vehicle.mu": PATCH_GRIP * mu})
    controller.set_reference(raceline(wet if way == "the wet raceline" else problem))
    planner = open_planner(problem, controller) if way == "replanning" else None
    car.set_state(controller.reference(problem.road.start))
    log = Log(problem, car.row())
    while (row := car.row())["s_m"] < problem.road.end:
        along = row["s_m"] - patch_from
        grip = PATCH_GRIP if 0 <= along < PATCH_M else 1.0
        for each in (controller, car):
            each.set("vehicle.mu", grip * mu)
        if way in ("the raceline, slowed", "replanning"):
            wanted = share * (PATCH_GRIP if -WARNING_M <= along < 0 else 1.0)
            controller.set("mpc.grip_share", wanted if planner else wanted * grip)
        controller.set_state(car.state())
        controller.step()
        inputs = controller.input()
        if planner:
            planner.update(row["t_s"])
        controller.shift()
        contact = car.step(inputs, period)
        finish = problem.road.end if car.row()["s_m"] >= problem.road.end else None
        lost = log.add(car.row(), contact, finish)
        if lost or log.excess > problem.wheelbase / 2 or row["t_s"] > PATIENCE_S:
            return [way, f"off at {row['s_m']:.0f} m", ""]
    drive = log.drive("completed")
    return [way, f"{drive['t_s'][-1]:.2f}", f"{drive.max_track_excess_m:.2f}"]


def patch_rows(problem: Problem) -> list[list[str]]:
    """The patch lies about the lap's slowest bend that leaves room for the warning."""
    lap = raceline(problem)
    s = lap["s_m"]
    fits = (s > s[0] + WARNING_M + PATCH_M) & (s < s[-1] - PATCH_M)
    patch_from = s[fits][np.argmin(lap["speed_mps"][fits])] - PATCH_M / 2
    ways = ("the raceline", "the wet raceline", "the raceline, slowed", "replanning")
    header = [f"a patch from {patch_from:.0f} m", "lap, s", "off the road, m"]
    return [header, *(drive_over_patch(problem, patch_from, way) for way in ways)]


def traffic_rows(file: Path, vehicle: str | None, lap: Mapping[str, Array]) -> list[list[str]]:
    """Cars start on the raceline, evenly spaced, and are known from the start."""
    s = np.linspace(lap["s_m"][0], lap["s_m"][-1], CARS + 2)[1:-1]
    places = zip(s.tolist(), np.interp(s, lap["s_m"], lap["offset_m"]).tolist(), strict=True)
    cars = [{"s": s_m, "offset": offset, **CAR} for s_m, offset in places]
    rows = [["traffic", "lap, s", "off the road, m", "least clearance, m"]]
    for kind, speed in {"parked": 0.0, "moving": MOVING_MPS}.items():
        settings = {"obstacles": [car | {"speed": speed} for car in cars]}
        problem = solving.prepare(file, vehicle=vehicle, model="two_track", settings=settings)
        for way, replan in {"the raceline": False, "replanning": True}.items():
            drive = drive_lap(problem, problem, "rti", None, Sensors(0.0, 0.0, 0), replan=replan)
            time = f"{drive.lap_time_s:.2f}" if drive.completed else drive.status
            figures = f"{drive.max_track_excess_m:.2f}", f"{drive.min_clearance_m:.2f}"
            rows.append([f"{kind}: {way}", time, *figures])
    return rows


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("circuit", type=Path)
    parser.add_argument("--vehicle")
    options = parser.parse_args()
    circuit = solving.prepare(options.circuit, vehicle=options.vehicle, model="two_track")
    print_table(patch_rows(circuit))
    print_table(traffic_rows(options.circuit, options.vehicle, raceline(circuit)))
