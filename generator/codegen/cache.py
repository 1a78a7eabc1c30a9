"""The cache of compiled models. Each is one model's solver, for any road and car."""

import hashlib
import io
import os
import shutil
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from bindings.library import read_manifest
from generator.codegen import resources
from generator.codegen.blueprint import Blueprint, ControllerSources
from generator.codegen.toolchain import Toolchain
from generator.common.errors import BuildError
from generator.vehicles.equations import Equations

_NAME = "racegen_model"
# The Python files that decide what C is generated, as their text is all that is known of the
# equations without importing CasADi.
_GENERATING_FILES = (
    "common/version.py",
    "scenarios/settings.py",
    "transcription/car_derivatives.py",
    "transcription/point.py",
)
_CONTROLLING_FILES = ("control/horizon.py", "control/sources.py")
_GENERATING_FOLDERS = ("roads", "vehicles", "tracing", "codegen")
_RUNTIME_OBJECTS = ("libcore_shared_", "libcore_solver_", "libcore_support_")


@dataclass(frozen=True)
class CompiledModel:
    """`build_s` is 0 where it came from the cache."""

    folder: Path
    toolchain: Toolchain
    build_s: float

    @property
    def core(self) -> list[Path]:
        return sorted((self.folder / resources.CORE_OBJECTS).iterdir())


def cache_folder() -> Path:
    folder = os.environ.get("RACEGEN_CACHE") or platformdirs.user_cache_dir("racegen")
    return Path(folder).absolute()


def compiled_model(
    equations: Equations,
    announce: Callable[[str], None],
    controller: ControllerSources | None = None,
    before_build: Callable[[], None] = lambda: None,
    toolchain: Toolchain | None = None,
) -> CompiledModel:
    """With a `controller`'s sources, it adds that and the simulator to the plain one."""
    toolchain, blueprint = toolchain or Toolchain.find(), Blueprint(_NAME, equations, controller)
    controlled = blueprint.controlled
    key = _key(blueprint, toolchain)
    folder = cache_folder() / f"{equations}{_fingerprint(blueprint)}{'-mpc' * controlled}-{key}"
    if _is_whole(folder):
        return CompiledModel(folder, toolchain, 0.0)
    start = time.perf_counter()
    before_build()
    plain = compiled_model(equations, announce, toolchain=toolchain) if controlled else None
    core = plain.core if plain else _compiled_runtime(key)
    what = "controller" if controlled else "model"
    uses = "cars" if equations.surface else "roads and cars"
    announce(f"Compiling the {equations} {what}, once for all {uses}")
    try:
        _build_once(folder, blueprint, toolchain, core)
    except OSError as error:
        raise BuildError(
            f"The build cache {folder.parent} cannot be written ({error.strerror}). "
            "Set RACEGEN_CACHE to a folder that can."
        ) from None
    return CompiledModel(folder, toolchain, time.perf_counter() - start)


def _is_whole(folder: Path) -> bool:
    """Whether all that a solve or a build takes from a compiled model is still there."""
    used = ("lib/", f"{resources.CORE_OBJECTS}/")
    try:
        files = read_manifest(folder)["files"]
    except OSError:
        return False
    return all(os.access(f"{folder}/{name}", os.R_OK) for name in files if name.startswith(used))


def _compiled_runtime(key: str) -> list[Path]:
    """Another model's, if there is one: it is most of a build, and the same for all."""
    for sibling in filter(_is_whole, cache_folder().glob(f"*-{key}")):
        objects = sorted((sibling / resources.CORE_OBJECTS).iterdir())
        return [path for path in objects if path.name.startswith(_RUNTIME_OBJECTS)]
    return []


def _key(blueprint: Blueprint, toolchain: Toolchain) -> str:
    """Of all but the equations, which the folder's name gives."""
    wheel = toolchain.wheel
    ipopt = (wheel / resources.IPOPT_LIBRARY).stat()
    identity = toolchain.fingerprint(), str(wheel), ipopt.st_size, ipopt.st_mtime_ns
    key = hashlib.sha256(repr(identity).encode())
    folders = [resources.PACKAGE / name for name in _GENERATING_FOLDERS]
    names = _GENERATING_FILES + (_CONTROLLING_FILES if blueprint.controlled else ())
    files = [str(resources.PACKAGE / name) for name in names]
    for folder in [*folders, resources.TEMPLATES, resources.RUNTIME]:
        files += resources.files_in(folder, without=() if blueprint.controlled else ("control",))
    for path in files:
        with io.FileIO(path) as file:
            key.update(file.readall())
    return key.hexdigest()[:16]


def _fingerprint(blueprint: Blueprint) -> str:
    """A user's code may read anything, so only the expressions that it gives can be trusted."""
    if not blueprint.equations.is_own:
        return ""
    # Imported here, as it needs CasADi.
    from generator.tracing.tracer import fingerprint, trace

    in_time = (False, True) if blueprint.controlled else (False,)
    return "".join(f"-{fingerprint(trace(blueprint.equations, each))[:16]}" for each in in_time)


def _build_once(folder: Path, blueprint: Blueprint, toolchain: Toolchain, core: list[Path]) -> None:
    """The folder appears whole or not at all, and a second builder waits for the first."""
    # Imported here, so that a cached solve loads neither CasADi nor Jinja.
    from filelock import FileLock

    from generator.codegen.project import build_project

    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{folder}.lock"):
        if _is_whole(folder):
            return
        # A killed build's compilers may still be writing to its scratch folder, so take a new one.
        for stale in [folder, *folder.parent.glob(f"{folder.name}.scratch-*")]:
            shutil.rmtree(stale, ignore_errors=True)
        scratch = Path(f"{folder}.scratch-{os.getpid()}")
        try:
            build_project(scratch, blueprint, toolchain, core).rename(folder)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
