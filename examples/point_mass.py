"""A model of your own: a point mass with a friction circle, on a banked circle.

Run this file, or: racegen solve quarry --model examples/point_mass.py:point_mass
"""

import math

import casadi as ca

import generator
from generator.modelling import Model


def point_mass(model: Model) -> None:
    car, cruise = model.car, model.cruise
    agility = model.parameter("bend_rate_max", 5.0, "1/(m·s)", lowest=0)
    grip = car.mu * car.gravity

    speed = model.speed()
    accel = model.input("accel_mps2", car.accel_max, scale=grip, guess=cruise.accel)
    bend = model.input("bend_pm", scale=0.05, guess=cruise.curvature, rate_limit=agility)
    body = model.move(forward=speed, lateral=0, yaw_rate=speed * bend)
    model.set_rate(speed, accel + body.free_accel[0])

    # The tyres supply what gravity does not. Limits work best at a size of about 1.
    demand = ca.sumsqr(ca.vertcat(accel, speed**2 * bend - body.free_accel[1]))
    supply = (model.mu * body.load / car.mass) ** 2
    model.limit("friction", (demand - supply) / grip**2, upper=0, curved=True)
    model.limit_load("load", body.load, car.load_max)


BANKED_CIRCLE = {
    "track": {
        "s": [0, 2 * math.pi * 50],
        "heading": [0, 2 * math.pi],
        "bank": -0.2,
        "offset_min": -4,
        "offset_max": 4,
        "closed": True,
    },
    "vehicle": {"cg_height": 0},
}

if __name__ == "__main__":
    lap = generator.solve(BANKED_CIRCLE, model=point_mass)
    print(f"{lap.lap_time_s:.3f} s at {lap['speed_mps'].mean():.2f} m/s")
