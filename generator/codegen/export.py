"""Builds a scenario's own library, and puts it in the user's folder."""

import contextlib
import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from filelock import FileLock

from bindings.library import MANIFEST, LoadError, read_manifest
from generator.codegen.blueprint import Blueprint
from generator.codegen.cache import CompiledModel, cache_folder
from generator.codegen.project import build_project, digest
from generator.codegen.workshop import Workshop
from generator.common.errors import InputError

Digests = dict[str, list[str]]


def check_destination(folder: Path) -> None:
    """Fails before the compiler starts, if the folder cannot be used."""
    nearest = next(path for path in [folder, *folder.absolute().parents] if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest}: not a folder that can be written. Choose another with --out.")


def export(folder: Path, blueprint: Blueprint, compiled: Sequence[CompiledModel]) -> None:
    """Replaces an earlier build, and leaves every other file in the folder alone.

    `compiled` holds the lap solver, and then the controller if there is one.
    """
    folder = folder.resolve()
    core = {path.name: path for each in compiled for path in each.core}
    lock = cache_folder() / f"export-{hashlib.sha256(bytes(folder)).hexdigest()[:16]}.lock"
    try:
        with tempfile.TemporaryDirectory(prefix="racegen-") as scratch:
            project = Path(scratch) / "solver"
            with Workshop(Path(scratch), compiled[0].toolchain) as workshop:
                build_project(workshop, blueprint, core, project, compiled[0].model_sources)
            with FileLock(lock if os.access(lock.parent, os.W_OK) else Path(scratch) / "lock"):
                _install(project, folder)
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be written ({error.strerror}). "
            "Make room, or choose another folder with --out."
        ) from None


def _install(project: Path, folder: Path) -> None:
    # Renames are whole only within one file system, so the files first move next to their place.
    folder.parent.mkdir(parents=True, exist_ok=True)
    exists = folder.exists()
    with tempfile.TemporaryDirectory(
        prefix=".racegen-", dir=folder if exists else folder.parent
    ) as near:
        staged = Path(shutil.move(project, near))
        if exists:
            _merge(staged, folder)
        else:
            staged.rename(folder)


def _merge(staged: Path, folder: Path) -> None:
    manifest = read_manifest(staged)
    new: Digests = manifest["files"]
    old = _owned(folder)
    for relative in new:
        _require_ours(folder, relative, old.get(relative, []) + new[relative])

    # If the swap is cut short, this manifest lets the next build know both builds' files as ours.
    either = {path: old.get(path, []) + new.get(path, []) for path in old | new}
    interim = staged / "interim.json"
    unfinished = {"files": either, "library": "unfinished", "controllers": {}}
    interim.write_text(json.dumps(manifest | unfinished))
    interim.replace(folder / MANIFEST)
    for relative in new:
        (folder / relative).parent.mkdir(parents=True, exist_ok=True)
        (staged / relative).replace(folder / relative)
    for relative in old.keys() - new.keys():
        if _is_ours(folder / relative, old[relative]):
            (folder / relative).unlink()
            _remove_if_empty(folder, Path(relative).parent)
    (staged / MANIFEST).replace(folder / MANIFEST)


def _remove_if_empty(folder: Path, inner: Path) -> None:
    with contextlib.suppress(OSError):
        for each in [inner, *inner.parents][:-1]:
            (folder / each).rmdir()


def _owned(folder: Path) -> Digests:
    if not os.path.lexists(folder / MANIFEST):
        return {}
    try:
        files = read_manifest(folder)["files"]
    except LoadError:
        raise InputError(
            f"{folder / MANIFEST}: this version of racegen did not write it, so it stays. "
            "Remove the folder, or choose another with --out."
        ) from None
    return {
        relative: digests
        for relative, digests in files.items()
        if isinstance(digests, list) and (folder / relative).parent.resolve().is_relative_to(folder)
    }


def _require_ours(folder: Path, relative: str, digests: list[str]) -> None:
    path = folder / relative
    blocked = [above for above in path.parents if os.path.lexists(above) and not above.is_dir()]
    if blocked or (os.path.lexists(path) and not _is_ours(path, digests)):
        raise InputError(
            f"{(blocked or [path])[0]}: racegen did not write this, or it was edited since, so it "
            "stays. Move it, or choose another folder with --out."
        )


def _is_ours(path: Path, digests: list[str]) -> bool:
    if path.is_symlink() and not path.exists():
        return str(path.readlink()).rpartition(".")[2] in digests
    return path.is_file() and digest(path) in digests
