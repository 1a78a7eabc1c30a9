"""The generated folder, as a C programmer meets it."""

import json
import os
import platform
import re
import shutil
from pathlib import Path

import pytest
from hosting import FAULTS, SANITIZE, STRICT, host_program, libraries_in, pkg_config, run_bare, tour
from support import MESON, ROOT, crest_lap, racegen, run, straight, write_scenario

import bindings
import generator
from generator.codegen.naming import library_name


def test_a_program_links_with_pkg_config_alone_after_the_folder_has_moved(tmp_path):
    racegen("build", "tube_turn", cwd=tmp_path)
    moved = (tmp_path / "generated" / "tube_turn").rename(tmp_path / "on the car")
    program = tmp_path / "lap"
    run(["cc", *STRICT, moved / "example.c", *pkg_config([moved], "tube_turn"), "-o", program])
    done = run_bare(program)
    assert 7.38 < float(done.stdout.split()[0]) < 7.44 and not done.stderr
    loaded = re.findall(r"(\S+) => (.*) \(", run(["ldd", program]).stdout)
    bundled = [path for name, path in loaded if name.startswith("libracegen-")]
    assert len(bundled) == 3 and all(path.startswith(str(moved)) for path in bundled)

    for path in moved.rglob("*"):
        if path.is_file() and (not path.name.startswith("lib") or "tube_turn" in path.name):
            assert not re.search(rb"/racegen-\w{8}/|/workshop-", path.read_bytes()), path


@pytest.mark.parametrize("linking", ["shared", "static"])
def test_three_solvers_link_into_one_program(crest_library, linking, tmp_path):
    solvers = {
        "crest_kinematic": crest_library,
        "l_track_kinematic": generator.build("l_track", model="kinematic", out=tmp_path / "a"),
        "crest": generator.build("crest", out=tmp_path / "b"),
    }
    calls = "".join(
        f"{{ {n}_solver *s; {n}_result r; {n}_create(&s); {n}_solve(s, &r); {n}_destroy(s);"
        f' printf("%f ", r.lap_time_s); }}'
        for n in solvers
    )
    includes = "".join(f"#include <{name}.h>\n" for name in ["stdio", *solvers])
    (tmp_path / "main.c").write_text(f"{includes}int main(void) {{ {calls} }}\n")
    flags = pkg_config(solvers.values(), *solvers)
    if linking == "static":
        archives = [folder / "lib" / f"lib{name}.a" for name, folder in solvers.items()]
        flags = [*archives, "-Wl,--as-needed", *pkg_config(solvers.values(), "--static", *solvers)]
    run(["cc", *STRICT, tmp_path / "main.c", *flags, "-o", tmp_path / "main"])
    laps = [float(word) for word in run_bare(tmp_path / "main").stdout.split()]
    assert laps == pytest.approx([7.849, 15.396, 7.587], rel=1e-3)
    assert ("libcrest" in run(["ldd", tmp_path / "main"]).stdout) == (linking == "shared")


def test_every_inner_symbol_of_the_static_library_has_a_name_of_its_own(crest_library):
    listing = run(["nm", "-g", "--defined-only", crest_library / "lib/libcrest_kinematic.a"]).stdout
    names = re.findall(r" [TDRB] (\w+)", listing)
    assert len(names) > 50
    assert [
        n for n in names if not re.fullmatch(r"crest_kinematic_\w+|rg_\w+_[0-9a-f]{12}", n)
    ] == []


def installed(folder, place, *options, env=None):
    """Compiles the folder's sources, installs them, and removes the build."""
    build, prefix = place / "build", place / "installed"
    options = ["-Dwerror=true", f"--prefix={prefix}", "--libdir=lib", *options]
    run([*MESON, "setup", build, folder, *options], env=env)
    run([*MESON, "install", "-C", build])
    shutil.rmtree(build)
    return prefix


def assert_keeps_the_api(program, *flags):
    source = [ROOT / "tests" / "codegen" / "api_check.c", "-I", ROOT / "runtime" / "tests"]
    run(["cc", *STRICT, *source, *flags, "-o", program])
    done = run_bare(program)
    assert done.stdout + done.stderr == ""


def test_the_sources_build_alone_keep_the_api_and_survive_each_failed_allocation(
    crest_library, tmp_path
):
    prefix = installed(
        crest_library, tmp_path, "-Db_sanitize=address,undefined", "-Db_lundef=false"
    )
    shutil.copytree(crest_library / "lib" / "pkgconfig", prefix / "lib" / "pkgconfig")
    assert_keeps_the_api(tmp_path / "check", *SANITIZE, *pkg_config([prefix], "crest_kinematic"))

    archive = prefix / "lib" / "libcrest_kinematic.a"
    flags = [*SANITIZE, *FAULTS]
    program = host_program(prefix, "crest_kinematic", tmp_path / "tour", *flags, archive=archive)
    failed, errors = map(int, tour(program, "allocations", {"solver.threads": 2}).split())
    # Only the workers can be done without.
    assert failed > 100 and 0 < failed - errors <= 4


@pytest.mark.slow
def test_the_systems_ipopt_takes_the_bundled_ones_place(crest_library, tmp_path):
    system = Path(os.environ.get("RACEGEN_SYSTEM_IPOPT", ROOT / ".ipopt")).resolve()
    if not (system / "lib" / "pkgconfig" / "ipopt.pc").exists():
        pytest.skip("needs conda-forge's IPOPT: micromamba create -p ./.ipopt -c conda-forge ipopt")
    search = {"PKG_CONFIG_PATH": system / "lib" / "pkgconfig"}
    prefix = installed(crest_library, tmp_path, "-Dipopt=system", env=search)
    assert not list(prefix.rglob("libracegen-*"))
    paths = re.findall(r"PATH.*\[(.*)\]", run(["readelf", "-d", *prefix.glob("lib/*.so")]).stdout)
    assert paths == [str(system / "lib")]

    shutil.copy(system / "lib" / "pkgconfig" / "ipopt.pc", prefix / "lib" / "pkgconfig")
    assert_keeps_the_api(tmp_path / "check", *pkg_config([prefix], "crest_kinematic"))
    for archive in (None, prefix / "lib" / "libcrest_kinematic.a"):
        program = host_program(prefix, "crest_kinematic", tmp_path / "tour", archive=archive)
        loaded = libraries_in(tour(program, "libraries", {"solver.structured": 0}))
        assert [path.parent for path in loaded if "ipopt" in path.name] == [system / "lib"]
        assert not [path for path in loaded if path.is_relative_to(crest_library)]


def test_the_header_serves_cpp_too(crest_library, tmp_path):
    flags = pkg_config([crest_library], "crest_kinematic")
    run(["c++", *STRICT, "-x", "c++", crest_library / "example.c", *flags, "-o", tmp_path / "lap"])
    assert run_bare(tmp_path / "lap").stdout == crest_lap()


@pytest.mark.slow
def test_generating_twice_gives_the_same_files(tmp_path):
    for seed in "12":
        racegen("build", "quarry", "--out", tmp_path / seed, env={"PYTHONHASHSEED": seed})
    first, second = (json.loads((tmp_path / seed / "racegen.json").read_text()) for seed in "12")
    assert "src/hessian.c" in first["files"] and first == second


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the vector path is x86-64's")
@pytest.mark.skipif(not shutil.which("qemu-x86_64"), reason="needs qemu-user, to play an old CPU")
def test_a_cpu_without_the_vector_instructions_is_told_and_still_solves(crest_library, tmp_path):
    source = (crest_library / "example.c").read_text().replace("if (error) {", "if (1) {")
    (tmp_path / "main.c").write_text(source)
    run(
        [
            "cc",
            tmp_path / "main.c",
            *pkg_config([crest_library], "crest_kinematic"),
            "-o",
            tmp_path / "main",
        ]
    )
    done = run_bare(shutil.which("qemu-x86_64"), "-cpu", "Nehalem", tmp_path / "main")
    assert "This CPU lacks AVX" in done.stderr


@pytest.mark.parametrize(
    ("stem", "name"),
    [
        ("Spa", "Spa"),
        ("Nürburg 24h", "Nurburg_24h"),
        ("24h", "track_24h"),
        ("time", "track_time"),
        ("鈴鹿", "track"),
    ],
)
def test_a_file_name_becomes_a_c_name(stem, name):
    assert library_name(stem, None) == name


@pytest.mark.parametrize(
    ("stem", "name"), [("a'); *\\ \"$(x) @0@\n#b", "a_x_0_b"), ("test", "test")]
)
def test_any_file_name_builds(stem, name, tmp_path):
    file = write_scenario(tmp_path / f"{stem}.toml", track=straight(50), start={"speed": 10})
    done = racegen("build", file, "--set", "model=kinematic", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["name"] == name
    assert bindings.load(tmp_path / "generated" / name).solve().solved


def test_a_rebuild_keeps_the_users_files_and_refuses_to_undo_their_edits(tmp_path):
    def build(scenario):
        generator.build(scenario, model="kinematic", out=tmp_path)

    (tmp_path / "README.md").write_text("mine")
    with pytest.raises(generator.InputError, match=r"README\.md: racegen did not write this"):
        build("crest")
    assert [path.name for path in tmp_path.iterdir()] == ["README.md"]

    (tmp_path / "README.md").rename(tmp_path / "notes.md")
    build("crest")
    build("l_track")
    assert (tmp_path / "notes.md").read_text() == "mine"
    assert not list(tmp_path.rglob("*crest*"))

    (tmp_path / "example.c").write_text("edited")
    with pytest.raises(generator.InputError, match=r"example\.c: .* edited"):
        build("crest")
    assert (tmp_path / "example.c").read_text() == "edited"
    assert bindings.load(tmp_path).solve().lap_time_s == pytest.approx(15.396, rel=1e-3)
