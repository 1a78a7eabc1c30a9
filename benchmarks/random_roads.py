"""Seeded random scenarios that can be driven: a slow car could stop anywhere on them."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from generator.common.arrays import Array

_TIGHTEST_RADIUS_M = 14.0


def write_scenario(seed: int, folder: Path) -> Path:
    """Even seeds give open roads, odd ones closed laps."""
    random = np.random.default_rng(seed)
    closed = seed % 2 == 1
    road, car = _road(random, closed=closed), _car(random)
    tables = {"track": road, "vehicle": car}
    if not closed:
        offset, speed = random.uniform(-2, 2), random.uniform(4, 16)
        room = 0.98 * (min(-road["offset_min"], road["offset_max"]) - car["width"] / 2)
        offset = min(max(offset, -room), room)
        tables["start"] = {"offset": offset, "heading": 0, "speed": speed}
    lines = []
    for name, table in tables.items():
        lines += [f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in table.items())]
    path = folder / f"road_{seed}.toml"
    path.write_text("\n".join(lines) + "\n")
    return path


def _road(random: np.random.Generator, *, closed: bool) -> dict[str, Any]:
    profiles = _closed_profiles(random) if closed else _open_profiles(random)
    road: dict[str, Any] = {name: values.tolist() for name, values in profiles.items()}
    return road | {
        "offset_min": -random.uniform(2.5, 6),
        "offset_max": random.uniform(2.5, 6),
        "closed": closed,
    }


def _open_profiles(random: np.random.Generator) -> dict[str, Array]:
    """The first piece is straight and level, to leave room for braking."""
    pieces = random.integers(4, 10)
    lengths = random.uniform(30, 80, pieces)
    # The steepest part of a monotone cubic can be twice as steep as its mean.
    turns = random.uniform(-1, 1, pieces - 1) * lengths[1:] / (2 * _TIGHTEST_RADIUS_M)

    def wander(lowest: float, highest: float) -> Array:
        return np.concatenate([[0, 0], random.uniform(lowest, highest, pieces - 1)])

    return {
        "s": np.concatenate([[0], np.cumsum(lengths)]),
        "heading": np.concatenate([[0, 0], np.cumsum(turns)]),
        "slope": wander(-0.15, 0.15),
        "bank": wander(-0.2, 0.2),
        "cross_curvature": wander(-0.015, 0.04),
    }


def _closed_profiles(random: np.random.Generator) -> dict[str, Array]:
    """A shape that repeats two or three times in one whole turn closes by symmetry."""
    repeats, length = int(random.integers(2, 4)), random.uniform(300, 900)
    angle = np.linspace(0, 2 * np.pi, 20 * repeats + 1)

    def wave(amplitude: float, harmonic: int) -> Array:
        phase = random.uniform(0, 2 * np.pi)
        return np.asarray(amplitude * np.sin(harmonic * repeats * angle + phase))

    spare_turning = length / (2 * np.pi * _TIGHTEST_RADIUS_M) - 1
    shares = random.dirichlet(np.ones(3)) * random.uniform(0.5, 0.9)
    bends = sum(wave(share * spare_turning / (k * repeats), k) for k, share in enumerate(shares, 1))
    return {
        "s": angle * length / (2 * np.pi),
        "heading": random.choice([-1, 1]) * (angle + bends),
        "slope": wave(random.uniform(0, 0.15), int(random.integers(1, 3))),
        "bank": wave(random.uniform(0, 0.2), int(random.integers(1, 4))),
        "cross_curvature": 0.012 + wave(random.uniform(0, 0.027), int(random.integers(1, 3))),
    }


def _car(random: np.random.Generator) -> dict[str, Any]:
    mass = random.uniform(700, 2500)
    lf, lr = random.uniform(1.1, 1.7, 2)
    tf, tr = random.uniform(0.65, 0.85, 2)
    car: dict[str, Any] = {
        "mass": mass,
        "lf": lf,
        "lr": lr,
        "tf": tf,
        "tr": tr,
        "cg_height": random.uniform(0.3, 0.6),
        "inertia_roll": mass * random.uniform(0.3, 0.5),
        "inertia_pitch": mass * lf * lr * random.uniform(0.7, 1.0),
        "inertia_yaw": mass * lf * lr * random.uniform(0.8, 1.1),
        "mu": random.uniform(0.7, 1.4),
        "Bx": random.uniform(12, 20),
        "By": random.uniform(10, 16),
        "drag": random.uniform(0, 0.8),
        "downforce": random.uniform(0, 2),
        "load_max": mass * 9.81 * random.uniform(1.8, 4),
        "width": random.uniform(0, 2),
    }
    if random.random() < 0.5:
        car["power_max"] = mass * random.uniform(80, 400)
    return car
