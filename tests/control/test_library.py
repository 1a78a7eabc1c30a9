"""The folder that `build --mpc` makes, as a C programmer meets it."""

import platform
import re
import shlex
import shutil
import sys

import numpy as np
import pytest
from hosting import FAULTS, SANITIZE, STRICT, host_program, is_left_out, libraries_in, tour
from support import MESON, ROOT, racegen, run

import bindings
import generator

CHECK = [ROOT / "tests/control/control_check.c", "-I", ROOT / "runtime/tests", "-pthread"]
LOOP = ROOT / "examples" / "control_loop.c"

pytestmark = pytest.mark.xdist_group("controller library")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    place = tmp_path_factory.mktemp("controller")
    racegen("build", "l_track", "--mpc", cwd=place)
    return (place / "generated" / "l_track").rename(place / "on the car")


def link(folder, archive, program, *flags, cc="cc"):
    run([cc, *STRICT, *flags, "-I", folder / "include", archive, "-lm", "-o", program])
    return program


def built_alone(folder, build, *options):
    """With no C++ compiler to be found."""
    run([*MESON, "setup", build, folder, "-Dwerror=true", *options], env={"CXX": "false"})
    run([*MESON, "compile", "-C", build, "libl_track_mpc:static_library"])
    return build / "libl_track_mpc.a"


def assert_a_lap(text):
    """The very lap of `racegen mpc`."""
    metres, seconds = map(float, re.findall(r"[\d.]+", text))
    assert metres > 214 and seconds == pytest.approx(generator.mpc("l_track").lap_time_s, abs=1e-3)


def test_the_example_loop_needs_only_the_c_library(folder, tmp_path):
    archive = folder / "lib" / "libl_track_mpc.a"
    assert_a_lap(run(["env", "-i", link(folder, archive, tmp_path / "loop", LOOP)]).stdout)
    needed = re.findall(
        r"NEEDED.*\[(\w+)", run(["readelf", "-d", archive.with_suffix(".so")]).stdout
    )
    assert "libm" in needed and set(needed) <= {"libm", "libc"}
    assert not re.search(r"alloc|free|memalign", run(["nm", "-u", archive]).stdout)
    names = re.findall(r" [TDRB] (\w+)", run(["nm", "-g", "--defined-only", archive]).stdout)
    assert [n for n in names if not re.fullmatch(r"l_track_mpc_\w+|rg_\w+_[0-9a-f]{12}", n)] == []


def test_the_replanning_example_takes_up_plans_from_its_second_thread(folder, tmp_path):
    paths = {"PKG_CONFIG_PATH": folder / "lib" / "pkgconfig"}
    flags = run(["pkg-config", "--cflags", "--libs", "l_track", "l_track_mpc"], env=paths).stdout
    source = ROOT / "examples" / "replanning_loop.c"
    run(["cc", *STRICT, source, "-pthread", *shlex.split(flags), "-o", tmp_path / "loop"])
    metres, _, plans, _ = map(float, re.findall(r"[\d.]+", run([tmp_path / "loop", 25]).stdout))
    assert metres > 214 and plans > 0


def test_the_folders_readme_links_its_example(folder, tmp_path):
    script = re.findall(r"```sh\n(.*?)```", (folder / "README.md").read_text(), re.DOTALL)[-1]
    script = script.replace("-o example", f"-o {tmp_path}/example").replace(
        "./ex", f"{tmp_path}/ex"
    )
    assert 50 < float(run(["bash", "-e", "-c", script], cwd=folder).stdout.split()[2]) < 80


def test_ten_thousand_steps_allocate_nothing(folder, tmp_path):
    archive = folder / "lib" / "libl_track_mpc.a"
    run([link(folder, archive, tmp_path / "check", *CHECK, "-DCOUNT_ALLOCATIONS"), "rti", 10_000])


@pytest.mark.parametrize(
    ("sanitizer", "mode"), [("address,undefined", "rti"), ("thread", "threads")]
)
def test_the_sources_build_alone_and_run_clean_under_a_sanitizer(folder, sanitizer, mode, tmp_path):
    options = ["-Dipopt=none", f"-Db_sanitize={sanitizer}", "-Db_lundef=false"]
    archive = built_alone(folder, tmp_path / "build", *options)
    program = link(folder, archive, tmp_path / "check", *CHECK, f"-fsanitize={sanitizer}")
    # The thread sanitizer cannot place its shadow memory under the newest kernels' randomisation.
    fixed = ["setarch", platform.machine(), "-R"]
    done = run(
        [*(fixed if run([*fixed, "true"], check=False).returncode == 0 else []), program, mode, 100]
    )
    assert done.stdout + done.stderr == ""


@pytest.mark.parametrize("lanes", [1, 4])
def test_both_qp_methods_meet_the_conditions_of_optimality(folder, lanes, tmp_path):
    """Any number of lanes compiles for any CPU."""
    runtime, program = folder / "runtime", tmp_path / "qp"
    sources = [
        runtime / f"control/{stem}.c" for stem in ("riccati", "active_set", "interior_point")
    ]
    includes = [f"-I{path}" for path in (runtime, folder / "src", ROOT / "runtime/tests")]
    flags = [*STRICT, "-Wno-psabi", *SANITIZE, f"-DRG_LANES={lanes}", *includes]
    run(["cc", *flags, ROOT / "tests/control/qp_check.c", *sources, "-lm", "-o", program])
    run([program])


@pytest.mark.parametrize("mode", ["ipopt", "ipopt threads"])
def test_the_method_ipopt_has_the_same_api_and_frees_what_it_takes(folder, mode, tmp_path):
    lib = folder / "lib"
    flags = [*CHECK, "-fsanitize=address", f"-Wl,-rpath,{lib}"]
    program = link(folder, lib / "libl_track_mpc_ipopt.so", tmp_path / "check", *flags)
    assert run([program, mode, 40]).stderr == ""


@pytest.mark.parametrize("library", ["l_track", "l_track_mpc", "l_track_mpc_ipopt"])
def test_each_library_runs_on_a_small_stack_and_loads_no_metis(folder, library, tmp_path):
    program = host_program(folder, library, tmp_path / "tour")
    used, found = tour(program, "stack").split()
    printed = tour(program, "libraries")
    assert int(used) <= 64 and found == printed.split()[0] and float(found) > 1
    assert libraries_in(printed) and not any(map(is_left_out, libraries_in(printed)))


def test_the_method_ipopt_survives_any_limit_and_each_failed_allocation(folder, tmp_path):
    library, short = "l_track_mpc_ipopt", {"mpc.steps": 5}
    archive = folder / "lib" / f"lib{library}.a"
    program = host_program(folder, library, tmp_path / "tour", archive=archive)
    found = tour(program, "plain", short).strip()
    assert set(tour(program, "limits=1000", short).splitlines()) == {f"0 {found}", f"4 {found}"}
    assert not any(map(is_left_out, libraries_in(tour(program, "libraries", short))))
    host_program(folder, library, program, *SANITIZE, *FAULTS, archive=archive)
    failed, errors = map(int, tour(program, "allocations", short).split())
    assert failed >= errors > 30


@pytest.mark.slow
def test_meson_takes_the_folder_as_a_subproject(folder, tmp_path):
    (tmp_path / "subprojects").mkdir()
    (tmp_path / "subprojects" / "l_track").symlink_to(folder)
    shutil.copy(LOOP, tmp_path)
    (tmp_path / "meson.build").write_text(
        "project('car', 'c')\nsubproject('l_track', default_options: ['ipopt=none'])\n"
        "executable('loop', 'control_loop.c', dependencies: dependency('l_track_mpc'))\n"
    )
    run([*MESON, "setup", tmp_path / "build", tmp_path])
    run([*MESON, "compile", "-C", tmp_path / "build"])
    assert_a_lap(run([tmp_path / "build" / "loop"]).stdout)


@pytest.mark.skipif(not shutil.which("cmake"), reason="needs cmake")
@pytest.mark.slow
def test_cmake_takes_the_folder_as_a_subdirectory(folder, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.13)\nproject(car C)\n"
        f'add_subdirectory("{folder}" controller)\nadd_executable(loop "{LOOP}")\n'
        f'add_library(node SHARED "{LOOP}")\n'
        "target_link_libraries(loop l_track_mpc)\ntarget_link_libraries(node l_track_mpc)\n"
    )
    run(["cmake", "-S", tmp_path, "-B", tmp_path / "build", f"-DCMAKE_C_FLAGS={' '.join(STRICT)}"])
    run(["cmake", "--build", tmp_path / "build"])
    assert_a_lap(run([tmp_path / "build" / "loop"]).stdout)
    has_vectors = "rg_riccati_vector" in run(["nm", tmp_path / "build" / "loop"]).stdout
    assert has_vectors == (platform.machine() in ("x86_64", "aarch64"))


@pytest.mark.skipif(
    not (shutil.which("aarch64-linux-gnu-gcc") and shutil.which("qemu-aarch64")),
    reason="needs gcc-aarch64-linux-gnu and qemu-user",
)
@pytest.mark.slow
def test_an_arm_computer_gives_the_hosts_inputs(folder, tmp_path):
    (tmp_path / "arm.ini").write_text(
        "[binaries]\nc = 'aarch64-linux-gnu-gcc'\nar = 'aarch64-linux-gnu-ar'\n"
        "[host_machine]\nsystem = 'linux'\n"
        "cpu_family = 'aarch64'\ncpu = 'armv8'\nendian = 'little'\n"
    )
    archive = built_alone(folder, tmp_path / "build", "--cross-file", tmp_path / "arm.ini")
    assert "rg_riccati_vector" in run(["nm", "--defined-only", archive]).stdout
    arm = link(folder, archive, tmp_path / "arm", *CHECK, "-static", cc="aarch64-linux-gnu-gcc")
    host = link(folder, folder / "lib" / "libl_track_mpc.a", tmp_path / "host", *CHECK)
    theirs, ours = (
        np.array(run([*program, "inputs", 330]).stdout.split(), float)
        for program in (["qemu-aarch64", arm], [host])
    )
    assert len(ours) == 5 * 330 and theirs == pytest.approx(ours, abs=1e-6)


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"),
    reason="needs qemu-user, to play an old CPU",
)
def test_a_cpu_without_the_vector_instructions_is_told_and_gets_the_same_inputs(folder, tmp_path):
    if bindings.load(folder).solve().lanes == 1:
        pytest.skip("needs a library with vector instructions")
    program = link(folder, folder / "lib" / "libl_track_mpc.a", tmp_path / "host", *CHECK)
    old, new = (
        run([*on, program, "inputs", 100]) for on in (["qemu-x86_64", "-cpu", "Nehalem"], [])
    )
    assert "This CPU lacks AVX" in old.stderr and new.stderr == ""
    theirs, ours = (np.array(done.stdout.split(), float) for done in (old, new))
    assert len(ours) == 5 * 100 and theirs == pytest.approx(ours, abs=1e-6)


def test_bindings_give_the_lap_solver_the_controller_and_the_simulator(folder):
    assert bindings.load(folder).solve().lap_time_s == pytest.approx(15.321, rel=3e-3)
    code = (
        "import sys, bindings\n"
        "controller = bindings.load_controller(sys.argv[1])\n"
        "controller.set_state(bindings.load_simulator(sys.argv[1]).state())\n"
        "print(controller.step(), 'casadi' in sys.modules)\n"
        "print('racegen-ipopt' in open('/proc/self/maps').read())\n"
    )
    assert run([sys.executable, "-c", code, folder]).stdout.split()[1:] == ["False", "False"]


def test_the_planar_controller_fails_where_the_nonplanar_one_does_not():
    planar, nonplanar = run(
        [sys.executable, ROOT / "examples" / "planar_fails.py"]
    ).stdout.splitlines()
    assert planar.startswith("planar: off_road") and nonplanar.startswith("kinematic: completed")
    assert float(nonplanar.split()[-3]) < 0.3
