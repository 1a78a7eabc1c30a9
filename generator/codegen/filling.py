"""Adds a compiled model to the cache."""

import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from generator.codegen.blueprint import Blueprint
from generator.codegen.project import Objects, build_project, compile_runtime
from generator.codegen.rendering import templates_kept_in
from generator.codegen.sources import is_vectorised
from generator.codegen.toolchain import Toolchain
from generator.codegen.workshop import Workshop, kept_workshop


def fill(
    folder: Path,
    blueprint: Blueprint,
    toolchain: Toolchain,
    workshop_keys: Sequence[str],
    is_whole: Callable[[Path], bool],
) -> None:
    """The folder appears whole or not at all, and a second builder waits for the first.

    The first key is that of the lap solvers' workshop, and the last that of the blueprint's.
    """
    if blueprint.is_lean and not is_vectorised(blueprint.equations):
        blueprint = replace(blueprint, is_lean=False)
    if blueprint.controller_sources:
        # Before the workshop is opened, as an error in a user's model would then cost it.
        written = blueprint.controller_sources(blueprint)
        blueprint = replace(blueprint, controller_sources=lambda _: written)
    cache, scratch = folder.parent, Path(f"{folder}.scratch")
    cache.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{folder}.lock"), ExitStack() as stack:
        if is_whole(folder):
            return
        for stale in (folder, scratch):
            shutil.rmtree(stale, ignore_errors=True)
        stack.callback(shutil.rmtree, scratch, ignore_errors=True)
        workshop = stack.enter_context(_held_workshop(cache, workshop_keys[-1], toolchain))
        core: Objects = {}
        if blueprint.controlled and workshop.is_new:
            of_laps = stack.enter_context(_held_workshop(cache, workshop_keys[0], toolchain))
            core = compile_runtime(of_laps, replace(blueprint, controller_sources=None))
        build_project(workshop, blueprint, core, scratch)
        scratch.rename(folder)


@contextmanager
def _held_workshop(cache: Path, key: str, toolchain: Toolchain) -> Iterator[Workshop]:
    # Users who share a cache cannot write to each other's folders.
    home = cache / f"workshop-{os.getuid()}-{key}"
    with (
        FileLock(f"{home}.lock"),
        kept_workshop(home, toolchain) as workshop,
        templates_kept_in(workshop.project.parent),
    ):
        yield workshop
