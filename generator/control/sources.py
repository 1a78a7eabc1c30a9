"""Generates the sources of a controller and a simulator, which go beside a lap solver's."""

import re
from functools import lru_cache

import numpy as np

from generator.codegen import kernels
from generator.codegen.blueprint import Blueprint
from generator.codegen.calls import CONTROLLER_CALLS, SIMULATOR_CALLS
from generator.codegen.rendering import (
    Sources,
    declarations,
    entries,
    renaming,
    render,
    runtime_sources,
)
from generator.codegen.sources import solver_core
from generator.control.horizon import horizon_functions
from generator.roads.road import CENTRE, CHANNELS, EDGES
from generator.roads.road_table import road_table
from generator.scenarios.settings import keys_with
from generator.tracing.tracer import KEPT_EQUATIONS
from generator.vehicles.equations import Equations
from generator.vehicles.features import absent_keys
from generator.vehicles.parameters import HEADING_LIMIT_RAD

_KERNELS = (
    *("constants", "bounds", "linear", "stage"),
    *("station", "motion", "traction", "cruise", "report", "frame", "room"),
)
_IPOPT_KERNELS = ("values", "slopes", "hessian")
_KEYS_READ_IN_C = (
    *("vehicle.width", "vehicle.speed_min"),
    *("mpc.steps", "mpc.step", "mpc.max_iterations", "mpc.deadline", "mpc.damping"),
)


def control_sources(blueprint: Blueprint) -> Sources:
    name, problem = blueprint.controller, blueprint.problem
    core, names, columns = (
        _core(blueprint.equations),
        _names(blueprint.equations),
        blueprint.reference,
    )
    keys = keys_with(blueprint.equations.parameters).control
    defaults = {key: item.default for key, item in keys.items()}
    context: dict[str, object] = {
        **names,
        "name": name,
        "model": blueprint.model,
        "interface": declarations("control/interface.h", name),
        "controller_calls": CONTROLLER_CALLS,
        "simulator_calls": SIMULATOR_CALLS,
        "keys": keys,
        "settings": problem.settings if problem else defaults,
        "road": road_table(problem.road) if problem else None,
        "reference": np.column_stack([columns[state] for state in names["states"]])
        if columns
        else None,
    }
    templates = {
        f"include/{name}.h": "header.h",
        "src/control/driver.c": "driver.c",
        "src/control/course.inc": "course.inc",
    }
    sources = {}
    if problem is not None:
        context["rti_sources"] = _rti_sources(blueprint.equations)
        templates |= {"example_mpc.c": "example.c", "CMakeLists.txt": "CMakeLists.txt"}
        for library in blueprint.controllers.values():
            text = render("control/controller.pc", library=library, **context)
            sources[f"lib/pkgconfig/{library}.pc"] = text
    rendered = {path: render(f"control/{stem}", **context) for path, stem in templates.items()}
    return core | sources | rendered


def _names(equations: Equations) -> dict[str, list[str]]:
    functions = horizon_functions(equations)
    return {
        "states": ["s_m", *(state.name for state in functions.model.states)],
        "inputs": [state.name for state in functions.inputs],
        "columns": functions.point.column_names,
    }


def _rti_sources(equations: Equations) -> list[str]:
    """As the runtime's meson files list them."""
    sources = solver_core(equations) | _core(equations)
    paths = [f"src/control/{stem}.c" for stem in ("driver", "dynamics", "kernels")]
    for folder, lists in [("runtime", "shared"), ("runtime/control", r"control\w*")]:
        for listed in re.findall(
            rf"{lists}_sources = files\((.*?)\)", sources[f"{folder}/meson.build"], re.DOTALL
        ):
            paths += [f"{folder}/{name}" for name in re.findall(r"'(.*?)'", listed)]
    return paths


@lru_cache(KEPT_EQUATIONS)
def _core(equations: Equations) -> Sources:
    functions = horizon_functions(equations)
    emitted = {
        name: kernels.emit(getattr(functions, name), f"step_{name}")
        for name in _KERNELS + _IPOPT_KERNELS
    }
    jacobian = entries(functions.slopes)
    sources = runtime_sources(control=True) | {
        "src/control/kernels.c": render("kernel.c", kernels=[emitted[name] for name in _KERNELS]),
        "src/control/ipopt_kernels.c": render(
            "kernel.c", kernels=[emitted[name] for name in _IPOPT_KERNELS]
        ),
        "src/control/sizes.h": render(
            "control/sizes.h", sizes=_sizes(equations), heading_limit=HEADING_LIMIT_RAD
        ),
        "src/control/dynamics.c": render(
            "control/dynamics.c",
            **_names(equations),
            keys=keys_with(equations.parameters).control,
            absent_keys=absent_keys(equations),
            kernels=_KERNELS,
            jacobian=jacobian,
            width=functions.values.numel_in(0),
            row_size=functions.row.numel(),
        ),
        "src/control/model.c": render(
            "control/model.c",
            jacobian=jacobian,
            hessian=entries(functions.hessian),
        ),
    }
    symbols = (f"rg_{kernel.name}_scalar" for kernel in emitted.values())
    base = solver_core(equations)["src/symbols.h"]
    return sources | {"src/control/symbols.h": renaming(sources, symbols, base)}


def _sizes(equations: Equations) -> dict[str, int]:
    functions = horizon_functions(equations)
    starts = [state.start for state in functions.model.states]
    tables = keys_with(equations.parameters)
    keys = list(tables.control)
    return {
        "states": len(starts),
        "inputs": len(functions.inputs),
        "speed": starts.index("speed"),
        "slides": "lateral_speed" in starts,
        "soft_limits": len(functions.soft_limits),
        "jacobian_entries": functions.slopes.nnz_out(0),
        "row": functions.row.numel(),
        "columns": len(functions.point.column_names),
        "channels": len(CHANNELS),
        "edge_channel": CHANNELS.index(EDGES[0]),
        "centre_channel": CHANNELS.index(CENTRE[0]),
        "car_keys": len(tables.car),
        "keys": len(keys),
        **{f"key_{key.partition('.')[2]}": keys.index(key) for key in _KEYS_READ_IN_C},
    }
