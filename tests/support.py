"""What several test modules share."""

import json
import os
import struct
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import generator
from generator.solvers import solving
from generator.solvers.compiled import CompiledSolver
from generator.solvers.interface import Listener

ROOT = Path(__file__).resolve().parent.parent
REFERENCE = ROOT / "tests" / "reference"
QUARRY = ROOT / "generator" / "scenarios" / "builtin" / "quarry.csv"
RACEGEN = [sys.executable, "-m", "generator"]
MESON = [sys.executable, "-m", "mesonbuild.mesonmain"]


def run(command, *, check=True, env=None, **options):
    words = [str(word) for word in command]
    environment = os.environ | {name: str(value) for name, value in (env or {}).items()}
    done = subprocess.run(words, capture_output=True, text=True, env=environment, **options)
    assert not check or done.returncode == 0, (
        f"{words}\n{done.stdout[-4000:]}\n{done.stderr[-4000:]}"
    )
    return done


def racegen(*arguments, **options):
    return run([*RACEGEN, *arguments], **options)


def crest_lap():
    """As a C program prints it."""
    return f"{generator.solve('crest', model='kinematic').lap_time_s:.3f} s\n"


def solver_of(scenario, model="kinematic", **options):
    problem = solving.prepare(scenario, model=model, **options)
    return CompiledSolver(problem, Listener()).handle(problem)


def write_scenario(path, **tables):
    lines = []
    for name, table in tables.items():
        lines.append(f"[{name}]")
        lines += [
            f"{key} = {json.dumps(np.asarray(value).tolist())}" for key, value in table.items()
        ]
    path.write_text("\n".join(lines) + "\n")
    return path


def circle(radius, half_width, **profiles):
    """A closed left-hand [track] table."""
    return {
        "s": [0, 2 * np.pi * radius],
        "heading": [0, 2 * np.pi],
        "offset_min": -half_width,
        "offset_max": half_width,
        "closed": True,
        **profiles,
    }


def straight(length, **profiles):
    return {"s": [0, length], "offset_min": -3, "offset_max": 3, **profiles}


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def trajectory_of(lap):
    """Without the scenario that follows it."""
    return lap.saved[: -32 - sum(struct.unpack("<QQ", lap.saved[-32:-16]))]
