"""Generates the sources of a lap solver. The same input always gives the same text."""

from functools import lru_cache

from generator.codegen import kernels
from generator.codegen.blueprint import Blueprint
from generator.codegen.bundle import bundle
from generator.codegen.calls import CALLS
from generator.codegen.operations import scalar_only
from generator.codegen.rendering import (
    Sources,
    declarations,
    entries,
    renaming,
    render,
    runtime_sources,
)
from generator.codegen.toolchain import Toolchain
from generator.roads.road import CHANNELS
from generator.scenarios.settings import SOLVER, keys_with
from generator.tracing.tracer import KEPT_EQUATIONS
from generator.transcription.car_derivatives import car_derivatives
from generator.transcription.point import point_functions
from generator.vehicles.equations import Equations
from generator.vehicles.features import absent_keys

_POINT_KERNELS = ("values", "jacobian", "hessian")
_HELPER_KERNELS = ("road_sample", "constants", "bounds", "envelope", "guess", "pace", "report")


def solver_sources(blueprint: Blueprint, toolchain: Toolchain) -> Sources:
    """File texts by their paths."""
    name, problem = blueprint.name, blueprint.problem
    keys = keys_with(blueprint.equations.parameters)
    context: dict[str, object] = {
        **vars(blueprint),
        "model": blueprint.model,
        "controlled": blueprint.controlled,
        "vector": toolchain.vector,
        "machine": toolchain.machine,
        "is_cross": toolchain.cross_wheel is not None,
        "bundle": bundle(toolchain.wheel),
        "vectorised": _is_vectorised(blueprint.equations),
        "calls": CALLS,
        "keys": keys.lap,
        "point_kernels": _POINT_KERNELS,
        "columns": point_functions(blueprint.equations).column_names,
        "interface": declarations("lap/interface.h", name),
        "problem_types": declarations("common/problem.h", name),
    }
    templates = {
        f"include/{name}.h": "header.h",
        "src/driver.c": "driver.c",
        "meson.build": "meson.build",
        "meson.options": "meson.options",
    }
    if problem is not None:
        unused = "start." if problem.road.closed else ()
        context |= {
            "channels": CHANNELS,
            "usable_keys": {
                k: item
                for k, item in keys.lap.items()
                if not k.startswith(unused) and k not in absent_keys(blueprint.equations)
            },
            "mpc_keys": {k: item for k, item in keys.control.items() if k not in keys.car},
        }
        templates |= {
            "src/problem.inc": "problem.inc",
            "example.c": "example.c",
            "README.md": "README.md",
        }
    rendered = {path: render(stem, **context) for path, stem in templates.items()}
    for library in (name, *blueprint.controllers.values()) if problem else ():
        purpose = "Minimum-time lap" if library == name else "Controller and simulator"
        facts = {"library": library, "with_ipopt": library != blueprint.controller}
        rendered[f"lib/pkgconfig/{library}.pc"] = render(
            "library.pc", purpose=purpose, **facts, **context
        )
    return solver_core(blueprint.equations) | rendered


@lru_cache(KEPT_EQUATIONS)
def solver_core(equations: Equations) -> Sources:
    """What depends on the equations alone, and is compiled once for all roads and cars."""
    point = point_functions(equations)
    files = {kernel: [getattr(point, kernel)] for kernel in _POINT_KERNELS}
    files["helpers"] = [getattr(point, kernel) for kernel in _HELPER_KERNELS]
    files["derivatives"] = car_derivatives(point)
    emitted = {
        stem: [kernels.emit(f, f.name(), borrows=stem in _POINT_KERNELS) for f in functions]
        for stem, functions in files.items()
    }
    sources = {f"src/{stem}.c": render("kernel.c", kernels=each) for stem, each in emitted.items()}
    work_size = max(emitted[kernel][0].carried for kernel in _POINT_KERNELS)
    helpers = [function.name() for function in files["helpers"] + files["derivatives"]]
    symbols = [f"rg_{kernel}_scalar" for kernel in (*_POINT_KERNELS, *helpers)]
    symbols += [f"rg_{kernel}_vector" for kernel in _POINT_KERNELS]
    sources["src/model.c"] = _model_table(equations, helpers, symbols, work_size)
    runtime = runtime_sources(control=False)
    # The runtime's names do not depend on the model, so that its objects serve them all.
    renamed = renaming(runtime, ()) + renaming(sources, [*symbols, "rg_generated_model"])
    return sources | runtime | {"src/symbols.h": renamed}


def _is_vectorised(equations: Equations) -> bool:
    return not scalar_only(point_functions(equations).values)


def _model_table(
    equations: Equations, helpers: list[str], symbols: list[str], work_size: int
) -> str:
    point, keys = point_functions(equations), keys_with(equations.parameters)
    starts = [state.start for state in point.model.states]
    return render(
        "model.c",
        point=point,
        keys=keys.lap,
        solver_keys=SOLVER,
        absent_keys=absent_keys(equations),
        helper_kernels=helpers,
        kernel_symbols=symbols,
        vectorised=_is_vectorised(equations),
        channels=CHANNELS,
        work_size=work_size,
        car_size=len(keys.car),
        speed_state=starts.index("speed"),
        start_keys=[list(keys.lap).index(f"start.{start}") if start else -1 for start in starts],
        patterns={"jacobian": entries(point.jacobian), "hessian": entries(point.hessian)},
    )
