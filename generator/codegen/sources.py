"""Generates the sources of a solver. The same input always gives the same text."""

import hashlib
import math
import re
from functools import cache
from pathlib import Path

import jinja2

from generator.codegen import kernels, literals, resources
from generator.codegen.calls import CALLS
from generator.roads import surface
from generator.roads.road import CHANNELS
from generator.settings import KEYS
from generator.transcription.point import point_functions
from generator.transcription.problem import Problem
from generator.vehicles.parameters import VEHICLE
from generator.version import VERSION

Sources = dict[str, str]

_POINT_KERNELS = ("values", "jacobian", "hessian")
_HELPER_KERNELS = ("station", "constants", "bounds", "envelope", "guess", "pace", "report")


def solver_sources(name: str, model: str, vector: str, problem: Problem | None) -> Sources:
    """File texts by their paths. With no problem, the solver takes one when it is created."""
    context: dict[str, object] = {
        "name": name,
        "model": model,
        "vector": vector,
        "problem": problem,
        "calls": CALLS,
        "columns": point_functions(model).column_names,
        "interface": _declarations("interface.h", name),
        "problem_types": _declarations("problem.h", name),
        "ipopt_library": resources.IPOPT_LIBRARY,
    }
    templates = {
        f"include/{name}.h": "header.h",
        "src/driver.c": "driver.c",
        "meson.build": "meson.build",
        "meson.options": "meson.options",
    }
    if problem is not None:
        context["channels"] = list(zip(CHANNELS, problem.road.profiles, strict=True))
        templates |= {
            "src/problem.inc": "problem.inc",
            f"lib/pkgconfig/{name}.pc": "solver.pc",
            "example.c": "example.c",
            "README.md": "README.md",
        }
    return _core(model) | {path: _render(stem, **context) for path, stem in templates.items()}


@cache
def _core(model: str) -> Sources:
    """What depends on the equations alone, and is compiled once for all roads and cars."""
    functions = point_functions(model)
    files = {kernel: [kernel] for kernel in _POINT_KERNELS} | {"helpers": list(_HELPER_KERNELS)}
    sources = {
        f"src/{stem}.c": _render(
            "kernel.c", kernels=[kernels.emit(getattr(functions, name)) for name in names]
        )
        for stem, names in files.items()
    }
    sources["src/model.c"] = _model_table(model)
    for path in map(Path, resources.files_in(resources.RUNTIME)):
        sources[f"runtime/{path.relative_to(resources.RUNTIME)}"] = path.read_text(encoding="utf-8")

    tag = hashlib.sha256("".join(sources.values()).encode()).hexdigest()[:12]
    return sources | {"src/symbols.h": _render("symbols.h", symbols=_symbols(sources), tag=tag)}


def _model_table(model: str) -> str:
    functions = point_functions(model)
    starts = [state.start for state in functions.model.states]
    return _render(
        "model.c",
        variables=functions.variables,
        limits=functions.model.limits,
        columns=functions.column_names,
        channel_count=len(CHANNELS),
        sample_size=surface.SAMPLE_SIZE,
        row_size=surface.ROW_SIZE,
        car_size=len(VEHICLE),
        speed_state=starts.index("speed"),
        start_keys=[list(KEYS).index(f"start.{start}") if start else -1 for start in starts],
        patterns={
            matrix.name(): list(zip(*matrix.sparsity_out(0).get_triplet(), strict=True))
            for matrix in (functions.jacobian, functions.hessian)
        },
    )


def _symbols(sources: Sources) -> list[str]:
    """Every name that the core's objects give to the linker."""
    headers = "".join(text for path, text in sources.items() if path.endswith(".h"))
    declared = re.findall(r"^(?!static|typedef)\w[\w ]* \*?(rg_\w+)\(", headers, re.MULTILINE)
    return [
        *declared,
        *(f"rg_{kernel}_scalar" for kernel in _POINT_KERNELS + _HELPER_KERNELS),
        *(f"rg_{kernel}_vector" for kernel in _POINT_KERNELS),
        "rg_algebra_scalar",
        "rg_algebra_vector",
        "rg_generated_model",
    ]


def _declarations(header: str, name: str) -> str:
    """What a runtime header declares, under the solver's own prefix."""
    text = (resources.RUNTIME / header).read_text(encoding="utf-8")
    (inside,) = re.findall(r"#define \w+\n\n(.*)\n\n#endif", text, re.DOTALL)
    return re.sub(r"\b(rg|RG)_", lambda m: f"{name if m[1] == 'rg' else name.upper()}_", inside)


def _render(template: str, **context: object) -> str:
    return _environment().get_template(f"{template}.j2").render(context).rstrip("\n") + "\n"


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resources.TEMPLATES),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.globals.update(
        version=VERSION, keys=KEYS, point_kernels=_POINT_KERNELS, helper_kernels=_HELPER_KERNELS
    )
    environment.filters.update(
        c_array=literals.c_array,
        c_double=literals.c_double,
        c_string=literals.c_string,
        setting=lambda value: f"{value:g}" if math.isfinite(value) else "not set",
    )
    return environment
