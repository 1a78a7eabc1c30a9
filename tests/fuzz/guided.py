"""One of Python's readers under atheris: its name, then libFuzzer's arguments."""

import sys
import tempfile
from pathlib import Path
from random import Random

import atheris

with atheris.instrument_imports(include=["generator", "bindings"]):
    from fuzz.python_readers import READERS
    from generator import formats

    # These are imported only on their first use.
    for module in (*formats.TRACK_FORMATS, *formats.CAR_FORMATS):
        __import__(f"generator.formats.{module}")
    if sys.argv[1] == "solution":
        __import__("generator.solvers.interpreted.serialise")
        __import__("generator.solvers.interpreted.verify")

reader = READERS[sys.argv.pop(1)]


def mutate(data, most, seed):
    random = Random(seed)
    if random.random() < 0.4:
        return atheris.Mutate(data, most)
    return random.choice(reader.mutations)(random, data)[:most]


# libFuzzer ends the process itself, so the folder's removal is left to whoever gave TMPDIR.
folder = Path(tempfile.mkdtemp())
atheris.Setup(sys.argv, lambda data: reader.survives(data, folder), custom_mutator=mutate)
atheris.Fuzz()
