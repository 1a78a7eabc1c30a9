"""fastest-lap's Formula 1 car beside its published laps, and its solve's time beside the gt car's.

Give the folder that holds limebeer-2014-f1.xml, catalunya.xml and catalunya_adapted.xml.
"""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import casadi as ca
from casadi import SX

import generator
from generator.modelling import Model, pacejka
from generator.vehicles import chassis, two_track
from generator.vehicles.slip_circle import slip_circle
from generator.vehicles.wheel_speeds import WheelSpeeds

CAR = "limebeer-2014-f1.xml"
ENGINE_BUDGET = {"vehicle.energy_max": 24e6}
PUBLISHED: list[tuple[str, dict[str, float], float]] = [
    ("catalunya_adapted.xml", {}, 78.018601),
    ("catalunya.xml", {}, 77.791438),
    ("catalunya.xml", ENGINE_BUDGET, 79.733713),
    ("catalunya.xml", {"vehicle.tyre_energy_max": 0.8e6}, 82.366723),
]
FRONT_ROUNDING = 1e-5
ENGINE_W = 735_499


def with_rounded_pedal(rear_rounding: float) -> Callable[[Model], None]:
    """The car with fastest-lap's pedal, whose engine and rear brakes overlap where it is near 0."""

    def positive(pedal: SX, rounding: float) -> SX:
        return (pedal + ca.sqrt(pedal**2 + rounding)) / 2

    def rounded_pedal(model: Model) -> None:
        model.declare(tracks=2, slips=True)
        car, velocity = model.car, chassis.sliding_velocity(model)
        pedal = model.input("pedal", 1, scale=0.3, cost_unit=0.3)
        wheels = two_track._steer_and_move(model, velocity)
        speeds = WheelSpeeds(model, two_track.CORNERS, wheels, slip_circle)
        loads, forces, along = two_track._at_slips(model, wheels, pacejka, speeds.slips)
        two_track._limit_tyres(model, wheels, loads)
        chassis.newton_euler(model, sum(forces, SX(0)), wheels, forces)
        power, brakes = ENGINE_W * positive(pedal, rear_rounding), car.brake_force_max / 2
        front = -car.either("brake_front", SX(0)) * brakes * positive(-pedal, FRONT_ROUNDING)
        rear = (car.either("brake_front", SX(0)) - 1) * brakes * positive(-pedal, rear_rounding)
        rear += power / sum(speeds.treads(loads)[2:])
        speeds.balance(loads, [front, front, rear, rear], along)
        model.output("power_w", power)

    return rounded_pedal


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    warnings.simplefilter("ignore", generator.InputWarning)

    def solve(track: str, **more: Any) -> generator.Solution:
        given = {"vehicle": options.folder / CAR, "threads": 1} | more
        return generator.solve(options.folder / track, **given)

    def show(title: str, lap: generator.Solution, published: float) -> None:
        assert lap.lap_time_s and lap.check and lap.check.holds, lap.status
        print(
            f"{title:54} {lap.lap_time_s:7.3f} s, published {published:7.3f} s, "
            f"{lap.lap_time_s / published - 1:+.2%}; {lap.iterations} iterations"
        )

    for track, settings, published in PUBLISHED:
        show(f"{track} {settings or ''}", solve(track, settings=settings), published)
    track, settings, published = PUBLISHED[2]
    for rounding in (FRONT_ROUNDING, 0.01):
        lap = solve(track, settings=settings, model=with_rounded_pedal(rounding))
        show(f"24 MJ with fastest-lap's pedal, rounded by {rounding:g}", lap, published)

    track = PUBLISHED[0][0]
    pairs = [
        (solve(track).time_s.total, solve(track, vehicle="gt").time_s.total)
        for _ in range(options.repeats)
    ]
    formula, gt = map(min, zip(*pairs, strict=True))
    print(f"A solve takes {formula:.3f} s, and {formula / gt:.2f} times the gt car's {gt:.3f} s.")


if __name__ == "__main__":
    main()
