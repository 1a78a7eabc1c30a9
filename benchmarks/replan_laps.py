"""What replanning wins over tracking alone: on a lap with a patch of low grip, and in traffic.

Both drives of a scene know the same. The controller has the true grip at the car, and hears of a
patch 500 m before it. Five cars are on the raceline, parked or moving, and are known either from
the start or only from 100 m.
"""

from argparse import ArgumentParser
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import print_table
from generator.common.arrays import Array
from generator.control.compiled import open_controller, open_planner, open_simulator
from generator.control.drive import Log
from generator.control.reference import raceline
from generator.control.traffic import Clearance, Traffic
from generator.solvers import solving
from generator.transcription.problem import Problem

PATCH_GRIP, PATCH_M, WARNING_M = 0.6, 300.0, 500.0
CARS, CAR_SIZE_M, SPEEDS_MPS, SIGHT_M = 5, (4.5, 1.9), (0.0, 0.0, 5.0, 8.0, 12.0), 100.0
PATIENCE = 3  # In laps of the raceline.


@dataclass(frozen=True)
class Scene:
    """Each car has a station, an offset and a speed."""

    name: str
    patch_from_m: float = inf
    cars: tuple[tuple[float, float, float], ...] = ()
    sight_m: float = inf


class Lap(NamedTuple):
    """One that was not completed has an infinite time."""

    time_s: float
    excess_m: float
    clearance_m: float


def scenes(lap: Mapping[str, Array], seeds: int) -> Iterator[Scene]:
    s = lap["s_m"]
    yield Scene("clear")
    for seed in range(seeds):
        random = np.random.default_rng(seed)
        yield Scene(f"patch {seed}", random.uniform(s[0] + WARNING_M, s[-1] - 2 * PATCH_M))
        places = np.interp(
            np.arange(CARS) + random.uniform(1, 1.6, CARS), [0, CARS + 2], s[[0, -1]]
        )
        offsets = np.interp(places, s, lap["offset_m"])
        cars = tuple(zip(places, offsets, random.permutation(SPEEDS_MPS), strict=True))
        yield Scene(f"traffic {seed}", cars=cars)
        yield Scene(f"traffic {seed}, seen late", cars=cars, sight_m=SIGHT_M)


def drive(problem: Problem, lap: Mapping[str, Array], scene: Scene, replans: bool) -> Lap:
    controller, car = open_controller(problem, "rti"), open_simulator(problem)
    mu, share, period = map(controller.get, ("vehicle.mu", "mpc.grip_share", "mpc.step"))
    controller.set_reference(lap)
    planner = open_planner(problem, controller) if replans else None
    traffic, clearance, road = Traffic(controller), Clearance(problem), problem.road
    for s, offset, speed in scene.cars:
        traffic.add([s, offset, 0, 0], *CAR_SIZE_M, speed)
    car.set_state(controller.reference(road.start))
    log, row = Log(problem, car.row()), car.row()
    while row["s_m"] < road.end:
        along = row["s_m"] - scene.patch_from_m
        grip = PATCH_GRIP if 0 <= along < PATCH_M else 1.0
        warned = PATCH_GRIP if -WARNING_M <= along < 0 else 1.0
        # The raceline is slowed by the share alone, and a plan is made for the present friction.
        wanted = share * warned * (1 if planner else grip)
        if (grip * mu, wanted) != (controller.get("vehicle.mu"), controller.get("mpc.grip_share")):
            for each in (controller, car):
                each.set("vehicle.mu", grip * mu)
            controller.set("mpc.grip_share", wanted)
        seen = traffic.rows[[abs(s - row["s_m"]) < scene.sight_m for s, *_ in traffic.places]]
        controller.set_obstacles(seen)
        controller.set_state(car.state())
        controller.step()
        inputs = controller.input()
        if planner:
            planner.set_obstacles(seen)
            planner.update(row["t_s"])
        controller.shift()
        contact, row = car.step(inputs, period), car.row()
        traffic.advance(period)
        clearance.add_row(row, traffic.rows)
        lost = log.add(row, contact, road.end if row["s_m"] >= road.end else None)
        if lost or log.excess > problem.wheelbase / 2 or row["t_s"] > PATIENCE * lap["t_s"][-1]:
            break
    if planner:
        planner.close()
    driven = log.drive("completed")
    time_s = float(driven["t_s"][-1]) if row["s_m"] >= road.end else inf
    return Lap(time_s, driven.max_track_excess_m, clearance.least_m)


def measure(circuit: Path, vehicle: str | None, seeds: int) -> None:
    problem = solving.prepare(circuit, vehicle=vehicle, model="two_track")
    lap = raceline(problem)
    rows = [
        [circuit.stem, "tracking, s", "replans, s", "won, s", "off the road, m", "clearance, m"]
    ]
    for scene in scenes(lap, seeds):
        alone, replanned = (drive(problem, lap, scene, replans) for replans in (False, True))
        times = f"{alone.time_s:.2f}", f"{replanned.time_s:.2f}"
        excesses = f"{alone.excess_m:.2f}, {replanned.excess_m:.2f}"
        clearances = f"{alone.clearance_m:.2f}, {replanned.clearance_m:.2f}" if scene.cars else ""
        won = f"{alone.time_s - replanned.time_s:+.2f}"
        rows.append([scene.name, *times, won, excesses, clearances])
    print_table(rows)


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("circuits", nargs="+", type=Path)
    parser.add_argument("--vehicle")
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    for each_circuit in options.circuits:
        measure(each_circuit, options.vehicle, options.seeds)
