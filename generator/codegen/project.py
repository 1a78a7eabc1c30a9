"""Lays out a solver's folder and compiles it there."""

import hashlib
import io
import json
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

import cffi
from cffi.recompiler import make_py_source

from bindings.library import CONTROL_DEFINITIONS, DEFINITIONS, MANIFEST, MANIFEST_FORMAT
from generator.codegen import resources
from generator.codegen.blueprint import Blueprint
from generator.codegen.bundle import bundle, plain_files
from generator.codegen.sources import solver_sources
from generator.codegen.toolchain import Toolchain
from generator.common.version import VERSION

_NOT_FOR_CFFI = re.compile(r"^#ifdef __cplusplus$.*?^#endif$|^#[^\n]*", re.MULTILINE | re.DOTALL)


def build_project(
    scratch: Path, blueprint: Blueprint, toolchain: Toolchain, core: Sequence[Path]
) -> Path:
    """The finished folder, within `scratch`. `core` holds objects that are compiled already."""
    folder, build = scratch / "project", scratch / "build"
    _write_sources(folder, blueprint, toolchain)
    objects = [f"{resources.CORE_OBJECTS}/{path.name}" for path in core]
    for path, relative in zip(core, objects, strict=True):
        shutil.copyfile(path, _place(folder, relative))
    toolchain.compile(folder, build, [f"-Dcore_objects={','.join(objects)}"])
    if blueprint.problem is None:  # The cache keeps the objects, for later builds.
        for path in build.glob("libcore_*.p/*.o"):
            target = path.parent.name.partition(".")[0]
            path.rename(_place(folder, f"{resources.CORE_OBJECTS}/{target}_{path.name}"))
    else:
        shutil.rmtree(folder / resources.CORE_OBJECTS)
    support = bundle(toolchain.wheel).support
    (build / support).rename(folder / "lib" / support)

    manifest: dict[str, object] = {
        "format": MANIFEST_FORMAT,
        "racegen": VERSION,
        "name": blueprint.name,
        "model": blueprint.model,
        "library": _keep_library(folder, build, blueprint.name),
        "controllers": {
            method: _keep_library(folder, build, name)
            for method, name in blueprint.controllers.items()
        },
    }
    owned = sorted(path for path in folder.rglob("*") if not path.is_dir())
    manifest["files"] = {str(path.relative_to(folder)): [digest(path)] for path in owned}
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")
    return folder


def _write_sources(folder: Path, blueprint: Blueprint, toolchain: Toolchain) -> None:
    """A solver for one problem gets copies of all, so that it can move; the cache's gets links."""
    sources = solver_sources(blueprint, toolchain)
    sources[DEFINITIONS] = _cffi_definitions(sources[f"include/{blueprint.name}.h"])
    if blueprint.controller_sources:
        sources |= blueprint.controller_sources(blueprint)
        header = sources[f"include/{blueprint.controller}.h"]
        sources[CONTROL_DEFINITIONS] = _cffi_definitions(header)
    for relative, text in sources.items():
        _place(folder, relative).write_text(text, encoding="utf-8")
    wheel = toolchain.wheel
    for name, content in bundle(wheel).libraries.items():
        _place(folder, f"lib/{name}").write_bytes(content)
    for relative, source in plain_files(wheel).items():
        if blueprint.problem is None:
            _place(folder, relative).symlink_to(source)
        else:
            shutil.copyfile(source, _place(folder, relative))


def _keep_library(folder: Path, build: Path, name: str) -> str:
    (build / f"lib{name}.a").rename(folder / "lib" / f"lib{name}.a")
    # A process that loads a file name twice keeps the old code, so each build has its own name.
    shared, linked = build / f"lib{name}.so", folder / "lib" / f"lib{name}.so"
    library = shared.rename(f"{linked}.{digest(shared)}")
    linked.symlink_to(library.name)
    return f"lib/{library.name}"


def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]


def _cffi_definitions(header: str) -> str:
    """Parsing the header takes longer than many solves, so it is done here, once."""
    ffi, text = cffi.FFI(), io.StringIO()
    ffi.cdef(_NOT_FOR_CFFI.sub("", header))
    make_py_source(ffi, "cffi_definitions", text, verbose=False)
    return text.getvalue()


def _place(folder: Path, relative: str) -> Path:
    path = folder / relative
    path.parent.mkdir(parents=True, exist_ok=True)
    return path
