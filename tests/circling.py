"""Steady laps of a ring, written down and not solved."""

import numpy as np
from support import circle, write_scenario

from generator.results.trace import Trace
from generator.solvers import solving

RADIUS, GRAVITY = 50.0, 9.81


def ring(folder, bank=0.0, **tables):
    track = circle(RADIUS, 5, bank=[bank, bank])
    return solving.prepare(write_scenario(folder / "ring.toml", track=track, **tables))


def circling(problem, speed, bank=0.0, *, rows=400, style="dynamic", label="lap"):
    s = 2 * np.pi * RADIUS * np.linspace(0, 1, rows) ** 1.2
    yaw = s / RADIUS
    normal = GRAVITY * np.cos(bank) - speed**2 / RADIUS * np.sin(bank)
    columns = {
        "t_s": s / speed,
        "s_m": s,
        "x_m": RADIUS * np.sin(yaw),
        "y_m": RADIUS * (1 - np.cos(yaw)),
        "z_m": 0,
        "qw": np.cos(yaw / 2) * np.cos(bank / 2),
        "qx": np.cos(yaw / 2) * np.sin(bank / 2),
        "qy": np.sin(yaw / 2) * np.sin(bank / 2),
        "qz": np.sin(yaw / 2) * np.cos(bank / 2),
        "offset_m": 0,
        "speed_mps": speed,
        "v_long_mps": speed,
        "v_lat_mps": 0,
        "yaw_rate_radps": speed / RADIUS * np.cos(bank),
        "steer_rad": 0.06,
        "accel_mps2": 0,
        "load_n": problem.settings["vehicle.mass"] * normal,
    }
    return Trace(label, style, {name: value + np.zeros(rows) for name, value in columns.items()})


def path_only(lap):
    names = ("t_s", "s_m", "x_m", "y_m", "z_m", "offset_m", "speed_mps")
    return Trace("path", "reference", {name: lap.columns[name] for name in names})
