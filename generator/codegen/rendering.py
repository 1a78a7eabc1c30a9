"""What the lap solver's and the controller's sources are both written with."""

import hashlib
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

import casadi as ca
import jinja2

from generator.codegen import literals, resources
from generator.common.version import VERSION
from generator.vehicles.own_keys import library_keys

Sources = dict[str, str]

_UNITS = {
    "s": "s",
    "m": "m",
    "n": "N",
    "w": "W",
    "j": "J",
    "rad": "rad",
    "ps": "1/s",
    "mps": "m/s",
    "mps2": "m/s²",
    "mps3": "m/s³",
    "radps": "rad/s",
}
_bytecode: ContextVar[jinja2.BytecodeCache | None] = ContextVar("bytecode", default=None)


def render(template: str, **context: object) -> str:
    return _environment().get_template(f"{template}.j2").render(context).rstrip("\n") + "\n"


@contextmanager
def templates_kept_in(folder: Path) -> Iterator[None]:
    """Jinja takes longer to compile a template than to render it."""
    token = _bytecode.set(jinja2.FileSystemBytecodeCache(str(folder)))
    try:
        yield
    finally:
        _bytecode.reset(token)


def runtime_sources(*, control: bool) -> Sources:
    """Those of the controller, or all the others."""
    paths = (
        Path(path).relative_to(resources.RUNTIME) for path in resources.files_in(resources.RUNTIME)
    )
    return {
        f"runtime/{path}": (resources.RUNTIME / path).read_text(encoding="utf-8")
        for path in paths
        if (path.parts[0] == "control") == control
    }


def renaming(sources: Sources, kernels: Iterable[str], base: str = "") -> str:
    """A header that tags every name that the sources give to the linker. `base` is another such."""
    headers = "".join(text for path, text in sources.items() if path.endswith(".h"))
    functions = re.findall(r"^(?!static|typedef)\w[\w ]* \*?(rg_\w+)\(", headers, re.MULTILINE)
    tables = re.findall(r"^extern const \w+ (?:\*const )?(.*?)[\[;]", headers, re.MULTILINE)
    symbols = [*functions, *(name for line in tables for name in line.split(", ")), *kernels]
    tag = hashlib.sha256("".join([base, *sources.values()]).encode()).hexdigest()[:12]
    return render("symbols.h", symbols=symbols, tag=tag, based=bool(base))


def declarations(header: str, name: str) -> str:
    """What a runtime header declares, under a library's own prefix."""
    text = (resources.RUNTIME / header).read_text(encoding="utf-8")
    (inside,) = re.findall(r"#define \w+\n\n(.*)\n\n#endif", text, re.DOTALL)
    inside = re.sub(r"\b(rg|RG)_", lambda m: f"{name if m[1] == 'rg' else name.upper()}_", inside)
    return re.sub(r'#include "(.*)"', lambda m: declarations(m[1], name), inside)


def entries(matrix: ca.Function) -> list[tuple[int, int]]:
    return list(zip(*matrix.sparsity_out(0).get_triplet(), strict=True))


class _KeptBytecode(jinja2.BytecodeCache):
    def load_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        if kept := _bytecode.get():
            kept.load_bytecode(bucket)

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        if kept := _bytecode.get():
            kept.dump_bytecode(bucket)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resources.TEMPLATES),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        bytecode_cache=_KeptBytecode(),
    )
    environment.globals.update(version=VERSION, library_keys=library_keys)
    environment.filters.update(
        c_array=literals.c_array,
        c_double=literals.c_double,
        c_string=literals.c_string,
        setting=lambda value: f"{value:g}" if math.isfinite(value) else "not set",
        unit=lambda column: _UNITS.get(column.rpartition("_")[2], ""),
    )
    return environment
