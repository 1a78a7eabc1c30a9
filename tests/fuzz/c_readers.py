"""Builds the harnesses of the C readers, with libFuzzer and the sanitizers.

The sources that meet the input are compiled again, and a built archive gives all the others.
"""

import shlex
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from support import run

import generator
from fuzz import seeds
from generator.control.compiled import controller_sources
from generator.solvers import solving
from generator.solvers.compiled import compiled_model

_FLAGS = ["-g", "-O1", "-Wall", "-Wextra", "-Werror"]
_SANITIZERS = ["-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all"]


def has_libfuzzer() -> bool:
    if not shutil.which("clang"):
        return False
    return any(Path(run(["clang", "--print-runtime-dir"]).stdout.strip()).glob("*fuzzer*"))


def _compile(name: str, folder: Path, symbols: str, sources: str, links: list, into: Path) -> Path:
    runtime = [folder / "runtime" / f"{source}.c" for source in sources.split()]
    includes = [f"-I{folder / part}" for part in ("include", "runtime", "src")]
    inputs = ["-include", folder / "src" / symbols, Path(__file__).with_name(f"{name}.c"), *runtime]
    # One object of the archive holds several files. Where both define a name, ours comes first.
    links = [*links, "-Wl,--allow-multiple-definition"]
    run(["clang", *_FLAGS, *_SANITIZERS, *includes, *inputs, *links, "-lm", "-o", into / name])
    return into / name


def warm_start(into: Path, built: Path | None = None) -> Path:
    """`built` is the library crest_kinematic, if it is at hand."""
    built = built or generator.build("crest", model="kinematic", out=into / "crest")
    query = ["pkg-config", "--libs", "--static", "crest_kinematic"]
    found = run(query, env={"PKG_CONFIG_PATH": built / "lib" / "pkgconfig"}).stdout
    links = shlex.split(found.replace("-lcrest_kinematic", "-l:libcrest_kinematic.a"))
    sources = "lap/saved lap/trajectory lap/transfer lap/schedule lap/remesh common/road"
    return _compile("warm_start", built, "symbols.h", sources, links, into)


def road_table(into: Path) -> Path:
    problem = solving.prepare("crest", model="kinematic")
    folder = compiled_model(problem, lambda _: None, controller_sources).folder
    sources = "control/track control/pose control/reference control/horizon common/road"
    links = [folder / "lib" / "libracegen_model_mpc.a"]
    return _compile("road_table", folder, "control/symbols.h", sources, links, into)


class Harness(NamedTuple):
    build: Callable[[Path], Path]
    seeds: Callable[[], list[bytes]]


HARNESSES = {
    "warm_start": Harness(warm_start, seeds.trajectories),
    "road_table": Harness(road_table, seeds.road_tables),
}


def libfuzzer_arguments(folder: Path, starts: list[bytes]) -> list[str]:
    """Puts the seeds into the folder's corpus. An input that fails is kept beside that."""
    (corpus := folder / "corpus").mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate(starts):
        (corpus / f"seed-{index}").write_bytes(seed)
    limits = [f"-max_len={4000 + max(map(len, starts))}", "-timeout=20"]
    limits += ["-rss_limit_mb=2000", "-malloc_limit_mb=1000"]
    return [str(corpus), *limits, f"-artifact_prefix={folder}/", "-print_final_stats=1"]
