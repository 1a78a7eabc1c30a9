"""Finds the files that a build starts from: our templates and runtime, and the wheel's IPOPT."""

import os
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from generator.common.errors import BuildError

PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries them inside the package; a checkout has them beside it.
_DATA = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parent
TEMPLATES = _DATA / "templates"
RUNTIME = _DATA / "runtime"
LICENCES = _DATA / "licences"  # The texts that the CasADi wheel lacks, and our own.

CORE_OBJECTS = "core"  # The folder of a compiled model that holds its compiled runtime and kernels.
IPOPT_LIBRARY = "libipopt.so.3"
BLAS_LIBRARY = "libcasadi-tp-openblas.so.0"
_NO_SOURCES = ("tests", "__pycache__")


def files_in(root: str | Path, without: tuple[str, ...] = ()) -> list[str]:
    """The source files below a folder, in a fixed order. Paths would triple a cache hit's time."""
    with os.scandir(root) as scan:
        entries = sorted(scan, key=lambda entry: entry.name)
    wanted = (e for e in entries if e.name not in _NO_SOURCES + without and e.name[0] != ".")
    return [file for e in wanted for file in (files_in(e.path) if e.is_dir() else [e.path])]


def read(path: str) -> bytes:
    """With half the system calls of a file object."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        return b"".join(iter(lambda: os.read(descriptor, 1 << 16), b""))
    finally:
        os.close(descriptor)


@cache
def casadi_folder() -> Path:
    """Found without importing CasADi."""
    spec = find_spec("casadi")
    folder = Path(spec.origin).resolve().parent if spec and spec.origin else None
    if folder is None or not (folder / IPOPT_LIBRARY).exists():
        raise BuildError(
            f"No CasADi wheel with {IPOPT_LIBRARY} was found. Compiled solvers need Linux and "
            "that wheel: run pip install --force-reinstall casadi."
        )
    return folder
