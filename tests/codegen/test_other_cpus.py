"""The paths of CPUs that this one need not be: NEON under qemu, and the 8 lanes of AVX-512."""

import functools
import json
import os
import platform
import shutil
import zipfile
from pathlib import Path

import pytest
from hosting import STRICT, pkg_config
from support import ROOT, racegen, run

import bindings
import generator
from generator import BuildError, InputError
from generator.codegen.resources import IPOPT_LIBRARY, casadi_folder
from generator.codegen.toolchain import Toolchain

ARM_CC, QEMU = "aarch64-linux-gnu-gcc", ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"]
# An odd number of intervals and of points, so that the last vector has spare lanes.
SMALL = {"model": "kinematic", "intervals": 11, "degree": 3}
RUNTIME = ROOT / "runtime"
LANES_TEST = [*STRICT, "-O2", "-ffp-contract=fast", "-I", RUNTIME]
LANES_TEST += [RUNTIME / "tests" / "test_lanes.c", RUNTIME / "common" / "elementary.c", "-lm"]

needs_arm = pytest.mark.skipif(
    not (shutil.which("aarch64-linux-gnu-g++") and shutil.which("qemu-aarch64")),
    reason="needs g++-aarch64-linux-gnu and qemu-user",
)
on_one_worker = pytest.mark.xdist_group("aarch64")


def solver_in(folder, cc, emulator=()):
    sources = [ROOT / "tests" / "codegen" / "lap_probe.c", "-I", RUNTIME / "tests"]
    linked = run([cc, *STRICT, *sources, *pkg_config([folder], "lap"), "-o", folder / "probe"])
    assert not linked.stderr

    @functools.cache
    def solve(*settings):
        done = run([*emulator, folder / "probe", *settings])
        assert not done.stderr
        return json.loads(done.stdout)

    return solve


def assert_is_this_computers_lap(lap, lanes, settings=None):
    """A wrong derivative would cost iterations, and a wrong factor would leave all to MUMPS."""
    ours = generator.solve("crest", **SMALL, settings=settings)
    assert (lap["status"], lap["lanes"], lap["takeovers"]) == (0, lanes, ours.takeovers)
    assert lap["lap_time_s"] == pytest.approx(ours.lap_time_s, rel=1e-8)
    assert abs(lap["iterations"] - ours.iterations) <= 2


@pytest.fixture(scope="module")
def arm_folder(tmp_path_factory):
    wheel = os.environ.get("RACEGEN_ARM_WHEEL") or max(ROOT.glob(".wheels/casadi-*"), default=None)
    if not wheel:
        pytest.skip("set RACEGEN_ARM_WHEEL to CasADi's aarch64 wheel, or put that in .wheels/")
    folder = tmp_path_factory.mktemp("arm")
    options = [f"--{name}={value}" for name, value in SMALL.items()]
    # This computer's flags must not reach the cross compiler.
    env = {"RACEGEN_CROSS_CC": f"{ARM_CC} -Werror", "CFLAGS": "-mavx2", "RACEGEN_VECTOR": ""}
    racegen("build", "crest", *options, "--name=lap", "--cross", wheel, "--out", folder, env=env)
    return folder


@pytest.fixture(scope="module")
def on_arm(arm_folder):
    return solver_in(arm_folder, ARM_CC, QEMU)


@needs_arm
@on_one_worker
@pytest.mark.skipif(platform.machine() == "aarch64", reason="this computer can load it")
@pytest.mark.slow
def test_another_computers_folder_is_refused_as_that(arm_folder):
    with pytest.raises(bindings.LoadError, match="built for aarch64, and this computer is"):
        bindings.load(arm_folder)


@needs_arm
@on_one_worker
@pytest.mark.parametrize(
    ("key", "value", "lanes"),
    [("solver.vector", 1, 2), ("solver.vector", 0, 1), ("solver.structured", 0, 2)],
)
@pytest.mark.slow
def test_an_arm_computer_finds_this_ones_lap(on_arm, key, value, lanes):
    assert_is_this_computers_lap(on_arm(key, value), lanes, {key: value})


@needs_arm
@on_one_worker
@pytest.mark.slow
def test_threads_change_no_bit_on_arm(on_arm):
    assert on_arm("solver.threads", 2) == on_arm("solver.vector", 1)


@needs_arm
def test_the_neon_functions_agree_with_libm(tmp_path):
    run([ARM_CC, "-DRG_LANES=2", *LANES_TEST, "-o", tmp_path / "check"])
    run([*QEMU, tmp_path / "check", 60])


@pytest.mark.skipif(Toolchain.find().vector != "avx2", reason="for a CPU with AVX2 and no AVX-512")
@pytest.mark.slow
def test_eight_lanes_find_the_same_lap_on_narrower_registers(tmp_path, monkeypatch):
    """qemu has no AVX-512. So this compiler drops those instructions, and the test for them."""
    cc = tmp_path / "cc"
    cc.write_text(
        '#!/bin/sh\nfor word; do shift; case $word in -mavx512*) ;; *) set -- "$@" "$word";; esac\n'
        'done\nexec cc "$@" -Wno-psabi "-D__builtin_cpu_supports(name)=1"\n'
    )
    cc.chmod(0o755)
    with monkeypatch.context() as patch:
        patch.setenv("CC", str(cc))
        patch.setenv("RACEGEN_VECTOR", "avx512")
        folder = generator.build("crest", **SMALL, name="lap", out=tmp_path / "lap")
    assert_is_this_computers_lap(solver_in(folder, "cc")(), 8)

    run([cc, "-DRG_LANES=8", "-mavx2", "-mfma", *LANES_TEST, "-o", tmp_path / "check"])
    run([tmp_path / "check", 100])


@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs a compiler for x86-64")
@pytest.mark.parametrize("cc", ["cc", "clang"])
def test_the_avx512_code_compiles(cc, tmp_path):
    if not shutil.which(cc):
        pytest.skip(f"needs {cc}")
    flags = [*STRICT, "-O1", "-DRG_LANES=8", "-mavx512f", "-mavx512dq", "-mfma", "-I", RUNTIME]
    sources = ["common/elementary.c", "linear/algebra.c", "tests/test_lanes.c"]
    run([cc, *flags, "-c", *(RUNTIME / source for source in sources)], cwd=tmp_path)


@pytest.mark.parametrize(
    ("machine", "chosen", "vector"),
    [("aarch64", "", "neon"), ("aarch64", "none", "none"), ("riscv64", "", "none")],
)
def test_each_kind_of_computer_chooses_its_own_instructions(machine, chosen, vector, monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: machine)
    monkeypatch.setenv("RACEGEN_VECTOR", chosen)
    assert (Toolchain.find().machine, Toolchain.find().vector) == (machine, vector)
    monkeypatch.setenv("RACEGEN_VECTOR", "avx2")
    with pytest.raises(InputError, match=f"none, which {machine} has"):
        Toolchain.find()


def wheel_with(path: Path, name: str, content: bytes) -> Path:
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(f"casadi/{name}", content)
    return path


def test_a_cross_build_says_what_it_lacks_and_writes_nothing(tmp_path, monkeypatch):
    ipopt = (casadi_folder() / IPOPT_LIBRARY).read_bytes()
    monkeypatch.setenv("RACEGEN_CROSS_CC", "no-such-compiler")
    for wheel, error, message in [
        (tmp_path / "absent.whl", InputError, "absent.whl: cannot be read .*pip download"),
        (ROOT / "README.md", InputError, "not a wheel, or a damaged one"),
        (wheel_with(tmp_path / "a", "libipopt.dylib", b""), InputError, "holds no casadi/libipopt"),
        (wheel_with(tmp_path / "b", IPOPT_LIBRARY, b"\x7fELF\1\1"), InputError, "not a wheel for"),
        (wheel_with(tmp_path / "c", IPOPT_LIBRARY, ipopt), BuildError, r"apt install g\+\+-"),
    ]:
        with pytest.raises(error, match=message):
            generator.build("crest", cross=wheel, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
