"""Compiles a blueprint in a workshop, and makes a solver's folder of the results."""

import hashlib
import io
import json
import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path

from bindings.library import CONTROL_DEFINITIONS, DEFINITIONS, MANIFEST, MANIFEST_FORMAT
from generator.codegen import resources, sources
from generator.codegen.blueprint import Blueprint
from generator.codegen.bundle import bundle, copies, plain_files
from generator.codegen.workshop import Workshop
from generator.common.version import VERSION

Objects = Mapping[str, Path]  # By their names in a compiled model's folder.

_NOT_FOR_CFFI = re.compile(r"^#ifdef __cplusplus$.*?^#endif$|^#[^\n]*", re.MULTILINE | re.DOTALL)
_CORE = resources.CORE_OBJECTS


def build_project(
    workshop: Workshop,
    blueprint: Blueprint,
    core: Objects,
    folder: Path,
    model_sources: Mapping[str, bytes] | None = None,
) -> None:
    """Makes `folder`. It does not compile `core` again, nor generate `model_sources` again."""
    cached = blueprint.problem is None
    if blueprint.controller_sources:
        files = blueprint.controller_sources(blueprint)
        _write_with_definitions(workshop, files, CONTROL_DEFINITIONS)
    _prepare(workshop, blueprint, core)
    libraries = dict(blueprint.controllers)
    if not (cached and blueprint.controlled):
        libraries["lap"] = blueprint.name
        if model_sources:
            workshop.write(model_sources)
        else:
            _generate_model(workshop, blueprint)
        _write_with_definitions(workshop, sources.front_sources(blueprint), DEFINITIONS)

    support = bundle(workshop.toolchain.wheel).support
    if blueprint.is_lean:
        shared, archives = {"lap": f"lib{blueprint.name}_lean.so"}, []
    else:
        shared = {use: f"lib{name}.so" for use, name in libraries.items()}
        archives = [f"lib{name}.a" for name in libraries.values()]
    workshop.finish(support, *shared.values(), *archives)

    _take_sources(workshop, blueprint, folder)
    for name in (support, *archives):
        shutil.copy(workshop.build / name, folder / "lib")
    if cached and not blueprint.is_lean:  # For `racegen build`.
        (folder / _CORE).mkdir()
        for name, path in _objects(workshop).items():
            shutil.copyfile(path, folder / _CORE / name)
    kept = {use: _keep_library(workshop.build / name, folder) for use, name in shared.items()}
    _write_manifest(folder, blueprint, workshop.toolchain.machine, kept)


def compile_runtime(workshop: Workshop, blueprint: Blueprint) -> Objects:
    """What all models' solvers share. The objects last only as long as the workshop is held."""
    _prepare(workshop, blueprint, {})
    workshop.finish("whole_runtime")
    return {name: path for name, path in _objects(workshop).items() if "core_lap_" not in name}


def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]


def _prepare(workshop: Workshop, blueprint: Blueprint, core: Objects) -> None:
    """Writes all that no equation changes, and starts meson, unless an earlier build did."""
    if not workshop.is_new:
        return
    wheel, cached = workshop.toolchain.wheel, blueprint.problem is None
    workshop.write(sources.frame_sources(blueprint, workshop.toolchain))
    workshop.write({f"{_CORE}/{name}": path.read_bytes() for name, path in core.items()})
    for relative, source in plain_files(wheel).items():
        workshop.place(relative).symlink_to(source)
    libraries = [f"lib/{name}" for name in (bundle(wheel).ipopt, bundle(wheel).mumps)]
    options = [f"-Dcore_objects={','.join(f'{_CORE}/{name}' for name in core)}"]
    options += ["-Dwarning_level=0"] * cached  # They take time, and no one would read them.
    workshop.set_up([*sources.model_paths(blueprint), *libraries], options)
    for relative, content in zip(libraries, copies(wheel), strict=True):
        workshop.place(relative).write_bytes(content)


def _generate_model(workshop: Workshop, blueprint: Blueprint) -> None:
    """Each batch compiles while the next is worked out."""
    for batch, target in sources.model_batches(blueprint.equations, blueprint.is_lean):
        workshop.write(batch)
        if target:
            workshop.begin(target)


def _write_with_definitions(workshop: Workshop, files: Mapping[str, str], definitions: str) -> None:
    """Parsing a header takes cffi longer than many solves, so it is done here, once."""
    for path in workshop.write(files):
        if path.startswith("include/"):
            workshop.write({definitions: _cffi(files[path])})


def _cffi(header: str) -> str:
    # Imported here, as most edits of a model leave its header as it is.
    import cffi
    from cffi.recompiler import make_py_source

    ffi, text = cffi.FFI(), io.StringIO()
    ffi.cdef(_NOT_FOR_CFFI.sub("", header))
    make_py_source(ffi, "cffi_definitions", text, verbose=False)
    return text.getvalue()


def _objects(workshop: Workshop) -> dict[str, Path]:
    return {
        f"{path.parent.name.partition('.')[0]}_{path.name}": path
        for path in sorted(workshop.build.glob("libcore_*.p/*.o"))
    }


def _take_sources(workshop: Workshop, blueprint: Blueprint, folder: Path) -> None:
    """A solver for one problem gets copies of all, so that it can move. The cache's gets links to
    what it needs."""
    if blueprint.problem is not None:
        shutil.copytree(
            workshop.project,
            folder,
            ignore=lambda inside, _: [_CORE] if inside == str(workshop.project) else [],
            copy_function=shutil.copyfile,
        )
        return
    for name in ("lib",) if blueprint.is_lean else ("lib", "include", "src", "runtime"):
        shutil.copytree(workshop.project / name, folder / name, copy_function=_link)


def _link(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:  # Not every file system has links.
        shutil.copyfile(source, target)


def _keep_library(built: Path, folder: Path) -> str:
    # A process that loads a file name twice keeps the old code, so each build has its own name.
    library = f"{built.name}.{digest(built)}"
    shutil.copy(built, folder / "lib" / library)
    (folder / "lib" / built.name).symlink_to(library)
    return f"lib/{library}"


def _write_manifest(
    folder: Path, blueprint: Blueprint, machine: str, libraries: dict[str, str]
) -> None:
    owned = sorted(path for path in folder.rglob("*") if not path.is_dir())
    # The digests tell a user's edits, and the cache's folders have no user.
    files = {
        str(path.relative_to(folder)): [digest(path)] if blueprint.problem else [] for path in owned
    }
    manifest = {
        "format": MANIFEST_FORMAT,
        "racegen": VERSION,
        "name": blueprint.name,
        "model": blueprint.model,
        "machine": machine,
        "library": libraries.pop("lap", ""),
        "controllers": libraries,
        "files": files,
    }
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")
