"""The generated folder, as a C programmer meets it."""

import json
import platform
import re
import shlex
import shutil

import pytest
from support import MESON, ROOT, crest_lap, racegen, run, straight, write_scenario

import bindings
import generator
from generator.codegen import resources
from generator.codegen.naming import library_name

STRICT = ["-Wall", "-Wextra", "-Werror"]


def pkg_config(folders, *arguments):
    search = {"PKG_CONFIG_PATH": ":".join(str(folder / "lib" / "pkgconfig") for folder in folders)}
    return shlex.split(run(["pkg-config", "--cflags", "--libs", *arguments], env=search).stdout)


def run_bare(*command):
    """With no environment at all, and so no LD_LIBRARY_PATH."""
    return run(["env", "-i", *command])


def test_a_program_links_with_pkg_config_alone_after_the_folder_has_moved(tmp_path):
    racegen("build", "tube_turn", cwd=tmp_path)
    moved = (tmp_path / "generated" / "tube_turn").rename(tmp_path / "on the car")
    program = tmp_path / "lap"
    run(["cc", *STRICT, moved / "example.c", *pkg_config([moved], "tube_turn"), "-o", program])
    done = run_bare(program)
    assert 7.38 < float(done.stdout.split()[0]) < 7.44 and not done.stderr
    loaded = re.findall(r"(\S+) => (.*) \(", run(["ldd", program]).stdout)
    of_wheel = [path for name, path in loaded if (resources.casadi_folder() / name).exists()]
    assert len(of_wheel) > 3 and all(path.startswith(str(moved)) for path in of_wheel)

    for path in moved.rglob("*"):
        if path.is_file() and (not path.name.startswith("lib") or "tube_turn" in path.name):
            assert not re.search(rb"/racegen-\w{8}/|\.scratch-", path.read_bytes()), path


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


@pytest.mark.parametrize("ipopt", ["bundled", "system"])
def test_the_sources_build_alone_without_warnings_and_keep_the_api(crest_library, ipopt, tmp_path):
    wheel, build = resources.casadi_folder(), tmp_path / "build"
    (tmp_path / "ipopt.pc").write_text(
        f"Name: ipopt\nDescription: -\nVersion: 3.14.0\nCflags: -I{wheel}/include/coin-or\n"
        f"Libs: -L{wheel} -lipopt\n"
    )
    sanitize = "address,undefined" if ipopt == "bundled" else "none"
    options = ["-Dwerror=true", f"-Db_sanitize={sanitize}", "-Db_lundef=false", f"-Dipopt={ipopt}"]
    run([*MESON, "setup", build, crest_library, *options], env={"PKG_CONFIG_PATH": tmp_path})
    run([*MESON, "compile", "-C", build])
    flags = [f"-fsanitize={sanitize}", "-fno-sanitize-recover=all"] if ipopt == "bundled" else []
    flags += ["-I", crest_library / "include", "-I", ROOT / "runtime" / "tests"]
    beside_ipopt = {"LD_LIBRARY_PATH": wheel}
    links = [f"-L{build}", f"-Wl,-rpath,{build}", "-lcrest_kinematic", "-o", tmp_path / "check"]
    run(
        ["cc", *STRICT, *flags, ROOT / "tests" / "codegen" / "api_check.c", *links],
        env=beside_ipopt,
    )
    done = run([tmp_path / "check"], env=beside_ipopt)
    assert done.stdout + done.stderr == ""


def test_the_header_serves_cpp_too(crest_library, tmp_path):
    flags = pkg_config([crest_library], "crest_kinematic")
    run(["c++", *STRICT, "-x", "c++", crest_library / "example.c", *flags, "-o", tmp_path / "lap"])
    assert run_bare(tmp_path / "lap").stdout == crest_lap()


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
