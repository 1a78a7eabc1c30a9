"""A short seeded run of each harness: any file gives a value or an error of ours."""

import re
from random import Random

import pytest
from support import run

from fuzz import c_readers, seeds
from fuzz.python_readers import READERS
from generator.common.textfile import opening
from generator.formats import CAR_FORMATS, TRACK_FORMATS, format_of


@pytest.mark.parametrize(
    ("formats", "files"),
    [
        (TRACK_FORMATS, lambda: seeds.tracks() + seeds.lines() + seeds.cones()),
        (CAR_FORMATS, seeds.cars),
    ],
)
def test_every_format_has_a_seed(formats, files):
    seeded = {format_of(opening(data), formats).__name__.rpartition(".")[2] for data in files()}
    assert seeded == set(formats), "put a small file of each format into tests/fuzz/files"


@pytest.mark.filterwarnings("ignore::generator.InputWarning")
@pytest.mark.parametrize("name", READERS)
def test_a_python_reader_takes_its_seeds_and_survives_changes_to_them(name, tmp_path):
    reader, random = READERS[name], Random(0)
    starts = reader.seeds()
    for data in starts:
        (tmp_path / "input").write_bytes(data)
        reader.use(tmp_path / "input")
    for _ in range(100):
        data = random.choice(starts)
        for change in random.choices(reader.mutations, k=random.randint(1, 3)):
            data = change(random, data)
        reader.survives(data, tmp_path)


@pytest.mark.skipif(not c_readers.has_libfuzzer(), reason="needs clang and libclang-rt-dev")
@pytest.mark.parametrize("name", c_readers.HARNESSES)
def test_a_c_reader_survives_changes_to_its_seeds(name, tmp_path, crest_library):
    harness = c_readers.HARNESSES[name]
    program = harness.build(tmp_path, *[crest_library] * (name == "warm_start"))
    arguments = c_readers.libfuzzer_arguments(tmp_path, harness.seeds())
    done = run([program, *arguments, "-seed=1", "-runs=400"])
    assert done.stdout == "" and re.search(r"#400\s+DONE\s+cov: \d{3}", done.stderr)
