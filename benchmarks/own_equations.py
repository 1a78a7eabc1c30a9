"""The built-in kinematic bicycle and tube turn, beside the same written with the public names."""

import warnings
from functools import partial
from statistics import median
from typing import Any

import casadi as ca
import numpy as np
from casadi import SX

import generator
from benchmarks import print_table
from generator.modelling import Model

_REPEATS = 9

TUBE_TURN_EDGES = {
    "track": {"s": [0, 45, 90, 150, 195, 240], "offset_min": -10, "offset_max": 0},
    "start": {"offset": -5, "heading": 0, "speed": 40},
    "mesh": {"intervals": 100, "degree": 7},
}


def bicycle(model: Model) -> None:
    car, cruise = model.car, model.cruise
    grip = car.mu * car.gravity
    speed = model.speed()
    accel = model.input(
        "accel_mps2", car.accel_max, scale=grip, guess=cruise.accel, rate_limit=car.accel_rate_max
    )
    steer = model.input(
        "steer_rad",
        car.steer_max,
        scale=0.2,
        guess=ca.atan(car.wheelbase * cruise.curvature),
        rate_limit=car.steer_rate_max,
    )
    sideslip = ca.atan(car.lr * ca.tan(steer) / car.wheelbase)
    cos, sin = ca.cos(sideslip), ca.sin(sideslip)
    body = model.move(speed * cos, speed * sin, speed * cos * ca.tan(steer) / car.wheelbase)
    model.set_rate(speed, accel + body.free_accel[0] * cos + body.free_accel[1] * sin)

    lateral = speed**2 * steer / car.wheelbase + car.gravity * (body.up[1] * cos - body.up[0] * sin)
    spare = (model.mu * body.load / car.mass) ** 2 - accel**2 - lateral**2
    model.limit("friction", -spare / grip**2, upper=0, curved=True)
    model.limit_load("load", body.load, car.load_max)


def tube(s: SX, y: SX) -> list[SX]:
    def share(start: float, end: float) -> SX:
        return ca.fmin(ca.fmax((s - start) / (end - start), 0), 1)

    def eased(part: SX) -> SX:
        return part**2 * (3 - 2 * part)

    # The centreline has no closed form in the turn, so it is a Gauss-Legendre sum.
    turned, (nodes, weights) = share(90, 150), np.polynomial.legendre.leggauss(20)
    centre = ca.vertcat(ca.fmin(s, 90) - ca.fmax(s - 150, 0), 0)
    for node, weight in zip(nodes.tolist(), weights.tolist(), strict=True):
        angle = np.pi * eased(turned * (node + 1) / 2)
        centre += 30 * turned * weight * ca.vertcat(ca.cos(angle), ca.sin(angle))

    heading = np.pi * eased(turned)
    curvature = 0.001 + 0.098 * (eased(share(45, 90)) - eased(share(150, 195)))
    rise = curvature * y**2 / (1 + ca.sqrt(1 - (curvature * y) ** 2))
    return [centre[0] - y * ca.sin(heading), centre[1] + y * ca.cos(heading), rise]


if __name__ == "__main__":
    warnings.simplefilter("ignore", generator.CheckWarning)
    solve = partial(generator.solve, intervals=100, degree=7)
    pairs: dict[str, list[dict[str, Any]]] = {
        f"bicycle on {name}": [{"scenario": name, "model": each} for each in ("kinematic", bicycle)]
        for name in ("l_track", "tube_turn")
    }
    own_tube = {"scenario": TUBE_TURN_EDGES, "surface": tube}
    pairs["tube, two_track"] = [{"scenario": "tube_turn"}, own_tube]
    rows = [["built-in / own", "lap, s", "iterations", "IPOPT and evaluations, s", "total, s"]]
    for label, pair in pairs.items():
        runs = zip(*([solve(**case) for case in pair] for _ in range(_REPEATS)), strict=True)
        cells = [
            (
                f"{laps[0].lap_time_s:.6f}",
                str(laps[0].iterations),
                f"{median(lap.time_s.solver + lap.time_s.evals for lap in laps):.3f}",
                f"{median(lap.time_s.total for lap in laps):.3f}",
            )
            for laps in runs
        ]
        rows.append([label, *map(" / ".join, zip(*cells, strict=True))])
    print_table(rows)
