"""The cache of compiled models. Each is one model's solver, for any road and car."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from importlib.util import source_hash
from pathlib import Path
from typing import NamedTuple

from bindings.library import read_manifest
from generator.codegen import resources
from generator.codegen.blueprint import Blueprint, ControllerSources
from generator.codegen.toolchain import Toolchain
from generator.common.errors import BuildError
from generator.common.version import VERSION
from generator.vehicles.equations import Equations

_NAME = "racegen_model"
# The Python files that decide what C is generated, as their text is all that is known of the
# equations without importing CasADi.
_GENERATING_FILES = (
    "common/lookup.py",
    "scenarios/settings.py",
    "transcription/car_derivatives.py",
    "transcription/point.py",
)
_CONTROLLING_FILES = (
    *("control/corrections.py", "control/free_wheels.py", "control/horizon.py"),
    *("control/sources.py", "control/traction.py"),
)
_GENERATING_FOLDERS = ("roads", "vehicles", "tracing")


class CompiledModel(NamedTuple):
    """`build_s` is 0 where it came from the cache."""

    folder: Path
    toolchain: Toolchain
    build_s: float

    @property
    def core(self) -> list[Path]:
        return sorted((self.folder / resources.CORE_OBJECTS).iterdir())

    @property
    def model_sources(self) -> dict[str, bytes]:
        """A lap solver's that depend on the equations alone."""
        paths = (path for path in self.folder.glob("src/*.[ch]") if path.name != "driver.c")
        return {f"src/{path.name}": path.read_bytes() for path in paths}


def cache_folder() -> Path:
    if chosen := os.environ.get("RACEGEN_CACHE"):
        return Path(chosen).absolute()
    caches = Path(os.environ.get("XDG_CACHE_HOME", ""))
    home = os.path.expanduser("~")  # noqa: PTH111 (Path.home fails for a user who has none)
    return (caches if caches.is_absolute() else Path(home, ".cache").absolute()) / "racegen"


def unwritable_cache(error: OSError) -> BuildError:
    return BuildError(
        f"The build cache {cache_folder()} cannot be written ({error.strerror}). "
        "Set RACEGEN_CACHE to a folder that can."
    )


def compiled_model(
    equations: Equations,
    announce: Callable[[str], None],
    controller: ControllerSources | None = None,
    before_build: Callable[[], None] = lambda: None,
    toolchain: Toolchain | None = None,
    *,
    lean: bool = False,
) -> CompiledModel:
    """The lap solver, or with a `controller`'s sources that and the simulator.

    `lean` says that the caller needs neither the scalar path nor sensitivities.
    """
    toolchain, blueprint = toolchain or Toolchain.find(), Blueprint(_NAME, equations, controller)
    controlled = blueprint.controlled
    workshops = _workshop_keys(toolchain, controlled)
    stem = cache_folder() / f"{equations}{_fingerprint(blueprint)}{'-mpc' * controlled}"
    key = _model_key(workshops[-1], controlled)
    folders = [Path(f"{stem}-lean-{key}")] * lean + [Path(f"{stem}-{key}")]
    for folder in filter(_is_whole, folders):
        return CompiledModel(folder, toolchain, 0.0)
    start = time.perf_counter()
    before_build()
    what = "controller" if controlled else "model"
    uses = "cars" if equations.surface else "roads and cars"
    announce(f"Compiling the {equations} {what}, once for all {uses}")
    # Imported here, so that a cached solve loads neither CasADi nor Jinja.
    from generator.codegen.filling import fill

    try:
        fill(folders[0], replace(blueprint, is_lean=lean), toolchain, workshops, _is_whole)
    except OSError as error:
        raise unwritable_cache(error) from None
    return CompiledModel(folders[0], toolchain, time.perf_counter() - start)


def _is_whole(folder: Path) -> bool:
    """Whether all that a solve or a build takes from a compiled model is still there."""
    used = ("lib/", "src/", f"{resources.CORE_OBJECTS}/")
    try:
        files = read_manifest(folder)["files"]
    except OSError:
        return False
    return all(os.access(f"{folder}/{name}", os.R_OK) for name in files if name.startswith(used))


def _workshop_keys(toolchain: Toolchain, controlled: bool) -> list[str]:
    """Of all that no model changes: for lap solvers, and then for controllers if asked."""
    wheel = toolchain.wheel
    ipopt = (wheel / resources.IPOPT_LIBRARY).stat()
    identity = VERSION, toolchain.fingerprint(), str(wheel), ipopt.st_size, ipopt.st_mtime_ns
    folders = [resources.TEMPLATES, resources.RUNTIME]
    files = resources.files_in(resources.PACKAGE / "codegen")
    files += [file for each in folders for file in resources.files_in(each, ("control", "ros2"))]
    keys = [_key(repr(identity), files)]
    if controlled:
        files = [file for each in folders for file in resources.files_in(each / "control")]
        keys.append(_key(keys[0], files))
    return keys


def _model_key(workshop: str, controlled: bool) -> str:
    """Of all but the equations, which the folder's name gives."""
    names = _GENERATING_FILES + (_CONTROLLING_FILES if controlled else ())
    files = [f"{resources.PACKAGE}/{name}" for name in names]
    for name in _GENERATING_FOLDERS:
        files += resources.files_in(resources.PACKAGE / name)
    return _key(workshop, files)


def _key(base: str, files: list[str]) -> str:
    """Python's own hash of sources has 64 bits, and spares a solve the loading of OpenSSL."""
    return source_hash(b"".join([base.encode(), *map(resources.read, files)])).hex()


def _fingerprint(blueprint: Blueprint) -> str:
    """A user's code may read anything, so only the expressions that it gives can be trusted."""
    if not blueprint.equations.is_own:
        return ""
    # Imported here, as it needs CasADi.
    from generator.tracing.tracer import fingerprint, trace

    models = [trace(blueprint.equations, False)]
    if blueprint.controlled:
        models += [
            trace(blueprint.equations, True),
            trace(blueprint.equations, True, frees_wheels=True),
        ]
    return "".join(f"-{fingerprint(model)[:16]}" for model in models)
