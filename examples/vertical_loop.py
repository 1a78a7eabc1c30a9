"""A surface of your own: one turn of a vertical loop, under the built-in two-track model."""

import math

import casadi as ca

import generator

RADIUS, SHIFT = 15.0, 10.0


def loop(s: ca.SX, y: ca.SX) -> list[ca.SX]:
    """It drifts to the left, so that its exit passes beside its entry."""
    angle = s / RADIUS
    return [RADIUS * ca.sin(angle), y + SHIFT * angle / math.tau, RADIUS * (1 - ca.cos(angle))]


ONE_TURN = {
    "track": {"s": [0, math.tau * RADIUS], "offset_min": -3, "offset_max": 3},
    "start": {"offset": 0, "heading": 0, "speed": 28},
    "vehicle": {"load_max": 100_000, "power_max": 200_000},
}

if __name__ == "__main__":
    lap = generator.solve(ONE_TURN, surface=loop)
    top = lap["z_m"].argmax()
    print(f"{lap.lap_time_s:.3f} s")
    print(f"At the top: {lap['speed_mps'][top]:.1f} m/s, and a load of {lap['load_n'][top]:.0f} N")
