"""Fuzzes readers for some minutes each, and stops at the first input that breaks one."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from support import ROOT

from fuzz.c_readers import HARNESSES, libfuzzer_arguments
from fuzz.python_readers import READERS

TARGETS = HARNESSES | READERS

parser = argparse.ArgumentParser(prog="fuzz", description=__doc__)
parser.add_argument("readers", nargs="*", help=f"any of {', '.join(TARGETS)}; all if none is given")
parser.add_argument("--seconds", type=int, default=180, help="for each reader")
parser.add_argument("--folder", type=Path, default=ROOT / "build" / "fuzz", help="for the corpora")
options = parser.parse_args()
for name in set(options.readers) - TARGETS.keys():
    parser.error(f"{name} is no reader. Choose from {', '.join(TARGETS)}.")

for name in options.readers or TARGETS:
    folder = options.folder.absolute() / name
    arguments = libfuzzer_arguments(folder, TARGETS[name].seeds())
    in_python = [sys.executable, "-m", "fuzz.guided", name]
    program = in_python if name in READERS else [HARNESSES[name].build(folder)]
    with tempfile.TemporaryDirectory() as scratch:
        command = [*program, *arguments, f"-max_total_time={options.seconds}"]
        if subprocess.run(command, env=os.environ | {"TMPDIR": scratch}).returncode:
            sys.exit(f"The reader {name} failed. The input is in {folder}.")
