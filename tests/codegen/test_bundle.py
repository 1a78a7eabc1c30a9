"""The private copies of IPOPT and MUMPS: what they load, and what they leave alone."""

import ctypes
import json
import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from hosting import STRICT, host_program, is_left_out, libraries_in, pkg_config, run_bare, tour
from support import ROOT, crest_lap, racegen, run

import generator
from generator.codegen import elf
from generator.codegen.bundle import bundle
from generator.codegen.project import digest
from generator.codegen.resources import casadi_folder

MUMPS = {"solver.structured": 0}

# CasADi's own IPOPT, with METIS's ordering and LAPACK's eigenvalues, neither of which ours has.
BOTH = """
import ctypes, sys
import bindings
sys.setdlopenflags(sys.getdlopenflags() | ctypes.RTLD_GLOBAL)

def ours():
    solver = bindings.load(sys.argv[1])
    solver.set("solver.structured", 0)
    print(f"{solver.solve().lap_time_s:.3f} s")

def theirs():
    import casadi as ca
    x = ca.SX.sym("x", 300)
    problem = {"x": x, "f": ca.sumsqr(x - 2) + ca.sumsqr(ca.diff(x)), "g": x[1:] + x[:-1]}
    options = {"print_level": 0, "sb": "yes", "mumps_pivot_order": 5}
    options["hessian_approximation"] = "limited-memory"
    solver = ca.nlpsol("theirs", "ipopt", problem, {"ipopt": options, "print_time": False})
    print(f"{float(ca.sum1(solver(ubg=2)['x'])):.2f}")

for name in sys.argv[2:]:
    globals()[name]()
"""


@pytest.mark.parametrize("linking", ["shared", "static"])
def test_a_moved_folders_program_loads_no_metis_and_no_blas(crest_library, linking, tmp_path):
    moved = shutil.copytree(crest_library, tmp_path / "moved", symlinks=True)
    archive = moved / "lib" / "libcrest_kinematic.a" if linking == "static" else None
    program = host_program(moved, "crest_kinematic", tmp_path / "tour", archive=archive)
    printed = tour(program, "libraries", MUMPS)
    loaded = libraries_in(printed)
    assert float(printed.split()[0]) == pytest.approx(7.849, rel=1e-3)
    assert not [path for path in [*loaded, *moved.rglob("*")] if is_left_out(path)]
    assert [path.parent for path in loaded if "racegen-" in path.name] == [moved / "lib"] * 3


@pytest.mark.parametrize(
    "solve",
    [
        "import bindings; bindings.load(sys.argv[1]).solve()",
        "import generator; generator.solve('crest', model='kinematic', linear_solver='mumps')",
    ],
)
def test_python_loads_nothing_of_the_wheel(crest_library, solve):
    script = f"import sys; {solve}; print(open('/proc/self/maps').read())"
    loaded = libraries_in(run([sys.executable, "-c", script, crest_library]).stdout)
    assert len([path for path in loaded if "racegen-" in path.name]) == 3
    assert not [path for path in loaded if "metis" in path.name or path.parent == casadi_folder()]


@pytest.mark.parametrize("order", ["ours theirs ours", "theirs ours theirs"])
def test_casadis_own_ipopt_works_beside_ours(crest_library, order):
    done = run([sys.executable, "-c", BOTH, crest_library, *order.split()])
    expected = {"ours": crest_lap(), "theirs": "300.00\n"}
    assert done.stdout + done.stderr == "".join(expected[name] for name in order.split())


def test_the_copies_share_no_name_with_the_wheels_libraries(crest_library):
    def names(files, *which):
        listing = run(["nm", "-D", "--format=just-symbols", *which, *files]).stdout
        return {name for name in listing.split() if not name.startswith(("_ZTI", "_ZTS", "_ZTV"))}

    patterns = ["libipopt.so", "libcoinm*.so", "*openblas.so"]
    theirs = names([p for each in patterns for p in casadi_folder().glob(each)], "--defined-only")
    assert {"metis_nodend_", "dgemm_", "dmumps_c"} <= theirs
    assert not names(crest_library.glob("lib/libracegen-*")) & theirs


def test_mumps_solves_whichever_ordering_it_is_asked_for(crest_library, tmp_path):
    support = crest_library / "lib" / bundle(casadi_folder()).support
    flags = ["-isystem", crest_library / "third_party" / "mumps", "-I", ROOT / "runtime" / "tests"]
    source = ROOT / "tests" / "codegen" / "ordering_check.c"
    links = [support, f"-Wl,-rpath,{support.parent}", "-o", tmp_path / "check"]
    run(["cc", *STRICT, *flags, source, *links])
    done = run_bare(tmp_path / "check")
    assert done.stdout + done.stderr == ""


def test_the_copies_link_without_a_warning(crest_library, tmp_path):
    flags = pkg_config([crest_library], "crest_kinematic")
    assert not run(["cc", crest_library / "example.c", *flags, "-o", tmp_path / "lap"]).stderr


@pytest.mark.parametrize("name", ["Ipopt", "dmumps_c"])
def test_a_private_name_has_the_gnu_hash_of_the_public_one(name):
    def gnu_hash(text):
        value = 5381
        for letter in text.encode():
            value = ctypes.c_uint32(value * 33 + letter).value
        return value

    private = elf.same_hash(name)
    assert private != name and private.isidentifier() and gnu_hash(private) == gnu_hash(name)


def test_the_folder_has_each_licence_that_its_list_names(crest_library):
    licences = crest_library / "licences"
    rows = [line.split("|") for line in (licences / "README.md").read_text().splitlines()]
    named = [name for row in rows if len(row) > 5 for name in re.findall("`(.*?)`", row[4])]
    assert len(named) > 5 and all((licences / name).exists() for name in named)
    assert {name.split("/")[0] for name in named} == {p.name for p in licences.glob("*/")}
    assert (licences / "racegen" / "LICENSE").read_text() == (ROOT / "LICENSE").read_text()


def test_a_rebuild_removes_the_metis_of_an_earlier_release(crest_library, tmp_path):
    folder = shutil.copytree(crest_library, tmp_path / "crest", symlinks=True)
    manifest = json.loads((folder / "racegen.json").read_text())
    for name in ("lib/libcoinmetis.so.2", "licences/metis/metis-4.0/LICENSE"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)
        manifest["files"][name] = [digest(folder / name)]
    (folder / "racegen.json").write_text(json.dumps(manifest))
    generator.build("crest", model="kinematic", out=folder)
    assert not list(folder.rglob("*metis*"))


def test_other_wheels_build_and_solve(tmp_path):
    wheels = os.environ.get("RACEGEN_OTHER_WHEELS")
    if not wheels:
        pytest.skip("set RACEGEN_OTHER_WHEELS to folders, joined by colons, that each hold casadi/")
    for wheel in map(Path, wheels.split(":")):
        env, out = {"PYTHONPATH": f"{wheel}:{ROOT}"}, tmp_path / wheel.name
        racegen("build", "crest", "--model", "kinematic", "--out", out, env=env)
        assert (out / "lib" / bundle(wheel / "casadi").ipopt).exists()
        program = host_program(out, "crest_kinematic", out / "tour")
        for settings in ({}, MUMPS):
            printed = tour(program, "libraries", settings)
            assert f"{float(printed.split()[0]):.3f} s\n" == crest_lap()
            assert not [path for path in libraries_in(printed) if is_left_out(path)]
