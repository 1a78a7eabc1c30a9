import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pytest
from support import RACEGEN, racegen, run, wait_until

import generator
from generator.codegen.cache import cache_folder
from generator.codegen.toolchain import Toolchain
from generator.codegen.workshop import Workshop, kept_workshop

SOLVE = ["solve", "crest", "--model", "planar", "--json"]
OWN = """
def define(model):
    speed = model.speed()
    accel = model.input("accel_mps2", 5.0, scale=5.0, rate_limit=50.0)
    turn = model.input("turn_radps", 1.0, scale=1.0, rate_limit=5.0)
    body = model.move(speed, 0, turn)
    model.limit_load("load", body.load, model.car.load_max)
    model.set_rate(speed, accel - {drag} * speed)
    model.output("more_mps", {output} * speed)
"""


@pytest.mark.slow
def test_broken_off_and_simultaneous_builds_leave_a_sound_cache(tmp_path, spawn):
    def start():
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return spawn([*RACEGEN, *SOLVE], env=os.environ | {"RACEGEN_CACHE": str(tmp_path)}, **pipes)

    for how, status in [(signal.SIGINT, 130), (signal.SIGKILL, -9)]:
        process = start()
        wait_until(lambda: any(tmp_path.glob("workshop-*/*/build/*/*.o")))
        process.send_signal(how)
        assert "Traceback" not in process.communicate()[1] and process.returncode == status
        assert any(tmp_path.glob("workshop-*/*")) == (how == signal.SIGKILL)

    for process in [start(), start()]:
        result = json.loads(process.communicate()[0])
        assert result["lap_time_s"] == pytest.approx(8.549, rel=1e-3)
    (compiled,) = tmp_path.glob("*/racegen.json")

    next(compiled.parent.glob("lib/libracegen_model*.so.*")).unlink()
    assert json.loads(start().communicate()[0])["time_s"]["build"] > 0
    assert len(list(tmp_path.glob("workshop-*/*/build"))) == 1


def test_each_step_compiles_only_what_it_lacks(tmp_path):
    log, spy = tmp_path / "log", tmp_path / "cc"
    spy.write_text(f'#!/bin/sh\necho "$@" >> {log}\nexec cc "$@"\n')
    spy.chmod(0o755)
    vector = Toolchain.find().vector.replace("avx512", "avx2")
    env = {"CC": spy, "RACEGEN_VECTOR": vector}

    def compiled():
        """The sources since the last call, less meson's own trials."""
        text = log.read_text() if log.exists() else ""
        log.unlink(missing_ok=True)
        return set(re.findall(r"-o lib\S+ -c \S*?([\w-]+)\.c$", text, re.MULTILINE))

    first = json.loads(racegen(*SOLVE, env=env).stdout)
    sources = compiled()
    assert first["time_s"]["build"] > 0
    assert {"hessian", "blas"} < sources and "derivatives" not in sources
    assert first["lanes"] == {"none": 1, "neon": 2, "avx2": 4}[vector]
    assert first["lap_time_s"] == pytest.approx(8.549, rel=1e-3)

    other = ["quarry", "--model", "planar", "--set", "vehicle.mass=900", "--degree", "5"]
    assert json.loads(racegen("solve", *other, "--json", env=env).stdout)["time_s"]["build"] == 0
    assert not compiled()
    scalar = json.loads(racegen(*SOLVE, "--set", "solver.vector=0", env=env).stdout)
    assert scalar["lanes"] == 1 and scalar["lap_time_s"] == pytest.approx(first["lap_time_s"])
    sources = compiled()
    assert "derivatives" in sources and not {"helpers", "blas"} & sources
    racegen("build", *other, env=env, cwd=tmp_path)
    assert compiled() == {"driver"}

    def own(drag, output):
        (tmp_path / "own.py").write_text(OWN.format(drag=drag, output=output))
        command = ["solve", "crest", "--model", f"{tmp_path}/own.py:define", "--json"]
        return json.loads(racegen(*command, env=env).stdout)["lap_time_s"], compiled()

    lap, sources = own(0.1, 2)
    assert {"values", "hessian"} < sources and "blas" not in sources
    assert own(0.1, 3) == (lap, {"report", "model"})
    slower, sources = own(0.3, 3)
    assert slower > 1.001 * lap and sources == {"car_terms", "model"}
    slower, sources = own("0.02 * speed", 3)
    assert slower > 1.001 * lap and "values" in sources and "blas" not in sources


@pytest.mark.parametrize("damage", ["none", "changed", "removed", "inventory", "broken off"])
def test_a_workshop_is_used_again_only_as_a_finished_build_left_it(damage, tmp_path):
    home, toolchain = tmp_path / "home", Toolchain.find()
    with kept_workshop(home, toolchain) as first:
        first.write({"src/a.c": "a", "src/b.c": "b"})
    if damage == "changed":
        (first.project / "src/a.c").write_text("")
    elif damage == "removed":
        (first.project / "src/a.c").unlink()
    elif damage == "inventory":
        (home / "inventory.json").write_text("[3")
    elif damage == "broken off":
        with pytest.raises(KeyboardInterrupt), kept_workshop(home, toolchain):
            raise KeyboardInterrupt
    with kept_workshop(home, toolchain) as second:
        changed = second.write({"src/a.c": "a", "src/b.c": "c"})
    assert changed == (["src/b.c"] if damage == "none" else ["src/a.c", "src/b.c"])
    assert second.is_new == (damage != "none") != first.project.exists()


def test_a_changed_source_is_newer_than_the_last_build_whatever_the_clock_says(tmp_path):
    last_used_ns = time.time_ns() + 10**11
    workshop = Workshop(tmp_path, Toolchain.find(), last_used_ns)
    workshop.write({"a.c": "a"})
    assert (workshop.project / "a.c").stat().st_mtime_ns > last_used_ns


@pytest.mark.skipif(not shutil.which("clang++"), reason="needs clang")
def test_clang_builds_without_warnings():
    strict = "-Wall -Wextra -Werror"
    env = {"CC": "clang", "CXX": "clang++", "CFLAGS": strict, "CXXFLAGS": strict}
    assert json.loads(racegen(*SOLVE, env=env).stdout)["lap_time_s"] == pytest.approx(
        8.549, rel=1e-3
    )


def test_a_cached_solve_loads_no_heavy_library():
    generator.solve("crest", model="planar")
    script = """
import sys
from generator.cli.main import main
assert main(["solve", "quarry", "--model", "planar"]) == 0
heavy = {"casadi", "matplotlib", "scipy", "jinja2", "pycparser", "rich", "generator.control"}
heavy = (heavy | {"hashlib", "logging", "numpy.polynomial"}) & set(sys.modules)
sys.exit(str(heavy) if heavy else 0)
"""
    assert "quarry" in run([sys.executable, "-c", script]).stdout


def test_the_command_starts_before_numpy_and_so_can_stop_its_threads():
    script = "import sys, generator.cli.main; sys.exit('numpy' in sys.modules)"
    run([sys.executable, "-c", script])


@pytest.mark.parametrize(
    ("caches", "folder"),
    [("/a", "/a/racegen"), ("", "/b/.cache/racegen"), ("c", "/b/.cache/racegen")],
)
def test_the_cache_lies_where_the_desktop_standard_says(caches, folder, monkeypatch):
    for name, value in {"RACEGEN_CACHE": "", "XDG_CACHE_HOME": caches, "HOME": "/b"}.items():
        monkeypatch.setenv(name, value)
    assert str(cache_folder()) == folder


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
