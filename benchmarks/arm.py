"""The instructions of an aarch64 build under qemu, with NEON and without.

An emulator's times say nothing of a real CPU, so none is taken. It needs g++-aarch64-linux-gnu,
qemu-user, and CasADi's aarch64 wheel.
"""

import argparse
import json
import os
import re
import subprocess
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import generator
from benchmarks import print_table

HERE = Path(__file__).parent
QEMU = ["qemu-aarch64", "-cpu", "cortex-a72", "-L", "/usr/aarch64-linux-gnu"]
PARTS = {
    "evaluations": "the kernels and their assembly",
    "hessian": "of which the Hessian",
    "linear": "the structured solver",
    "solve": "a whole solve",
    "step": "a step of rti, median",
}


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def counter(scratch: Path) -> Path:
    major = int(re.findall(r"\d+(?=\.)", output_of(QEMU[0], "--version"))[0])
    plugin, version = scratch / "counter.so", f"-DPLUGIN_VERSION={1 if major < 9 else 2}"
    output_of("cc", "-O2", "-shared", "-fPIC", version, HERE / "arm_counter.c", "-o", plugin)
    return plugin


def measure(options: argparse.Namespace, vector: str, scratch: Path) -> dict[str, Any]:
    os.environ["RACEGEN_VECTOR"] = vector
    folder = generator.build(
        options.scenario,
        model=options.model,
        intervals=100,
        degree=7,
        mpc=True,
        name="car",
        cross=options.wheel,
        out=scratch / f"car-{vector}",
    )
    program, lib, count = folder / "counted", folder / "lib", scratch / "count"
    flags = [f"-I{folder}/include", f"-L{lib}", f"-Wl,-rpath,{lib}", "-lcar", "-lcar_mpc"]
    output_of("aarch64-linux-gnu-gcc", "-O1", HERE / "arm_counted.c", *flags, "-o", program)
    count.write_bytes(bytes(8))
    os.environ["COUNT_FILE"] = str(count)
    counts: dict[str, Any] = json.loads(output_of(*QEMU, "-plugin", counter(scratch), program))
    return counts | {"step": median(counts["steps"])}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", help="CasADi's wheel for aarch64")
    parser.add_argument("--scenario", default="l_track")
    parser.add_argument("--model", default="two_track")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        # With no choice, a build for aarch64 takes NEON.
        scalar, neon = (measure(options, vector, Path(scratch)) for vector in ("none", ""))
    rows = [
        [
            name,
            *(f"{each[key] / 1e6:.2f}" for each in (scalar, neon)),
            f"{scalar[key] / neon[key]:.2f}x",
        ]
        for key, name in PARTS.items()
    ]
    print_table([["millions of instructions", "scalar", "NEON", "scalar over NEON"], *rows])
    for name, each in {"scalar": scalar, "NEON": neon}.items():
        print(f"{name}: a lap of {each['lap_time_s']:.9f} s in {each['iterations']} iterations")


if __name__ == "__main__":
    main()
