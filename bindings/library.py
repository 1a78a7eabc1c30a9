"""Opens a built folder: its manifest, its cffi definitions and its shared library."""

import json
import os
import resource
from pathlib import Path
from typing import Any

MANIFEST = "racegen.json"
MANIFEST_FORMAT = 1
DEFINITIONS = "lib/cffi_definitions.py"
CONTROL_DEFINITIONS = "lib/cffi_control_definitions.py"

_REBUILD = "Build the solver again."


class LoadError(OSError):
    """A folder that holds no usable solver."""


class Library:
    """The C API without its prefix. The build made the definitions from the solver's header.

    With a `method` it is the folder's controller, and otherwise its lap solver.
    """

    def __init__(self, folder: Path, method: str | None = None) -> None:
        manifest = read_manifest(folder)
        self.name: str = manifest["name"] + ("_mpc" if method else "")
        self.model: str = manifest["model"]
        if method and not manifest.get("controllers"):
            raise LoadError(f"{folder}: it holds no controller. Build it again with --mpc.")
        try:
            file = manifest["controllers"][method] if method else manifest["library"]
            module: dict[str, Any] = {}
            exec((folder / (CONTROL_DEFINITIONS if method else DEFINITIONS)).read_bytes(), module)
            self.ffi = module["ffi"]
            # A handle may outlive this object, and loading IPOPT again would take its time.
            flags = self.ffi.RTLD_LAZY | self.ffi.RTLD_LOCAL | self.ffi.RTLD_NODELETE
            self._symbols = self.ffi.dlopen(str((folder / file).resolve()), flags)
        except (OSError, SyntaxError, KeyError, TypeError) as error:
            if lacked_memory(error):
                raise MemoryError(f"{folder}: no memory to load the solver.") from None
            here = os.uname().machine
            if (machine := manifest.get("machine", here)) != here:
                raise LoadError(
                    f"{folder}: the solver was built for {machine}, and this computer is {here}. "
                    "Load it there, or build it again here."
                ) from None
            raise LoadError(f"{folder}: the solver does not load ({error}). {_REBUILD}") from None

    def function(self, name: str) -> Any:
        return getattr(self._symbols, f"{self.name}_{name}")

    def new(self, c_type: str, value: object = None) -> Any:
        return self.ffi.new(f"{self.name}_{c_type}", value)

    def word(self, enum: str, value: int) -> str:
        """An enumerator without its prefixes, in lower case: "iteration_limit"."""
        enumerator = self.ffi.typeof(f"{self.name}_{enum}").elements[value]
        return str(enumerator[len(f"{self.name}_{enum}_") :].lower())

    def number(self, enum: str, word: str) -> int:
        """The reverse of `word`."""
        return int(self.ffi.integer_const(f"{self.name}_{enum}_{word}".upper()))

    def text(self, pointer: Any) -> str:
        return bytes(self.ffi.string(pointer)).decode(errors="replace")


def lacked_memory(error: BaseException) -> bool:
    """Whether a library did not load for want of memory. A folder that allows no programs gives the
    same words, so they count only under a limit."""
    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    words = ("failed to map segment", "cannot map zero-fill", "annot allocate memory")
    return any(each in str(error) for each in words) and set(limits) != {resource.RLIM_INFINITY}


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except OSError as error:
        raise LoadError(
            f"{folder}: {MANIFEST} cannot be read ({error.strerror}). "
            "Give a folder that `racegen build` made."
        ) from None
    except ValueError:
        manifest = None
    fields = {"format": int, "name": str, "model": str, "library": str, "files": dict}
    if isinstance(manifest, dict) and isinstance(manifest.get("format"), int):
        if manifest["format"] > MANIFEST_FORMAT:
            raise LoadError(f"{folder}: a newer racegen built this solver. Upgrade racegen.")
        if all(isinstance(manifest.get(field), kind) for field, kind in fields.items()):
            return manifest
    raise LoadError(f"{folder}: {MANIFEST} is damaged. {_REBUILD}")
