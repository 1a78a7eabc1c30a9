import json
import os
import re
import shutil
import signal
import subprocess
import sys

import pytest
from support import RACEGEN, racegen, run, wait_until

import generator
from generator.codegen.toolchain import Toolchain

SOLVE = ["solve", "crest", "--model", "planar", "--json"]


def test_broken_off_and_simultaneous_builds_leave_a_sound_cache(tmp_path, spawn):
    def start():
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return spawn([*RACEGEN, *SOLVE], env=os.environ | {"RACEGEN_CACHE": str(tmp_path)}, **pipes)

    for how, status in [(signal.SIGINT, 130), (signal.SIGKILL, -9)]:
        process = start()
        wait_until(lambda: any(tmp_path.glob("*scratch*/build/*/*.o")))
        process.send_signal(how)
        assert "Traceback" not in process.communicate()[1] and process.returncode == status
        assert any(tmp_path.glob("*scratch*")) == (how == signal.SIGKILL)

    for process in [start(), start()]:
        result = json.loads(process.communicate()[0])
        assert result["lap_time_s"] == pytest.approx(8.549, rel=1e-3)
    (compiled,) = tmp_path.glob("*/racegen.json")

    next(compiled.parent.glob("lib/libracegen_model.so.*")).unlink()
    assert json.loads(start().communicate()[0])["time_s"]["build"] > 0


def test_a_track_compiles_nothing_a_build_its_tables_and_a_model_its_kernels(tmp_path):
    log, spy = tmp_path / "log", tmp_path / "cc"
    spy.write_text(f'#!/bin/sh\necho "$@" >> {log}\nexec cc "$@"\n')
    spy.chmod(0o755)
    vector = Toolchain.find().vector.replace("avx512", "avx2")
    env = {"CC": spy, "RACEGEN_VECTOR": vector}
    first = json.loads(racegen(*SOLVE, env=env).stdout)
    assert first["time_s"]["build"] > 0 and "hessian.c" in log.read_text()
    assert first["lanes"] == {"none": 1, "neon": 2, "avx2": 4}[vector]
    assert first["lap_time_s"] == pytest.approx(8.549, rel=1e-3)

    log.unlink()
    other = ["quarry", "--model", "planar", "--set", "vehicle.mass=900", "--degree", "5"]
    assert json.loads(racegen("solve", *other, "--json", env=env).stdout)["time_s"]["build"] == 0
    assert not log.exists()
    racegen("build", *other, env=env, cwd=tmp_path)
    assert "driver.c" in log.read_text() and "hessian.c" not in log.read_text()

    log.unlink()
    racegen("solve", "crest", "--model", "kinematic", env=env)
    assert "hessian.c" in log.read_text() and "kkt.c" not in log.read_text()


@pytest.mark.skipif(not shutil.which("clang++"), reason="needs clang")
def test_clang_builds_without_warnings():
    env = {"CC": "clang", "CXX": "clang++", "CFLAGS": "-Werror", "CXXFLAGS": "-Werror"}
    assert json.loads(racegen(*SOLVE, env=env).stdout)["lap_time_s"] == pytest.approx(
        8.549, rel=1e-3
    )


def test_a_cached_solve_loads_no_heavy_library():
    generator.solve("crest", model="planar")
    script = """
import sys
from generator.cli.main import main
assert main(["solve", "quarry", "--model", "planar"]) == 0
heavy = {"casadi", "matplotlib", "scipy", "jinja2", "pycparser", "rich"} & set(sys.modules)
sys.exit(str(heavy) if heavy else 0)
"""
    assert "quarry" in run([sys.executable, "-c", script]).stdout


@pytest.mark.parametrize(
    ("env", "complaint"),
    [
        ({"PATH": "/nowhere", "CC": "", "CXX": ""}, "No C compiler.*build-essential"),
        ({"CXX": "no-such-c++"}, "CXX is no-such-c\\+\\+"),
        ({"CC": "false"}, "compilers do not work"),
        ({"RACEGEN_CACHE": "/dev/null/cache"}, "Set RACEGEN_CACHE"),
    ],
)
def test_a_fault_of_the_build_environment_is_status_3(env, complaint):
    done = racegen(*SOLVE, env=env, check=False)
    assert (done.returncode, done.stdout) == (3, "") and "Traceback" not in done.stderr
    assert re.search(complaint, done.stderr)


def test_the_interpreted_back_end_needs_no_compiler():
    done = racegen(*SOLVE, "--backend", "interpreted", env={"PATH": "/nowhere", "CC": "none"})
    assert json.loads(done.stdout)["status"] == "solved"
