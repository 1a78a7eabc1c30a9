"""Generates the sources of a controller and a simulator, which go beside a lap solver's."""

from functools import lru_cache
from typing import Any

import numpy as np

from generator.codegen import kernels
from generator.codegen.blueprint import Blueprint
from generator.codegen.calls import CONTROLLER_CALLS, SIMULATOR_CALLS
from generator.codegen.operations import scalar_only
from generator.codegen.rendering import (
    Sources,
    declarations,
    entries,
    renaming,
    render,
    runtime_sources,
)
from generator.codegen.sources import runtime_symbols
from generator.common.lookup import LookupTable
from generator.control.corrections import CORRECTIONS
from generator.control.free_wheels import free_wheel_count, free_wheels
from generator.control.horizon import stage_functions
from generator.roads.road import CENTRE, CHANNELS, EDGES
from generator.roads.road_table import road_table
from generator.scenarios.settings import keys_with
from generator.tracing.tracer import KEPT_EQUATIONS, trace
from generator.vehicles.car import lookups_of
from generator.vehicles.equations import Equations
from generator.vehicles.features import absent_keys
from generator.vehicles.parameters import HEADING_LIMIT_RAD
from generator.vehicles.tables import TableKey

_KERNELS = (
    *("constants", "bounds", "parameters", "road_sample", "progress", "outline", "edge_frames"),
    *("motion", "traction", "steady_state", "report", "frame", "regularity", "saturation"),
    *("braking", "wheel_spin"),
    "at_speed",
)
_IPOPT_KERNELS = ("values", "jacobian", "hessian")
_OPTIONAL_STATES = ("lateral_speed", "yaw_rate", "steer")
_KEYS_READ_IN_C = (
    *("vehicle.width", "vehicle.speed_min", "vehicle.lr", "vehicle.mu", "vehicle.gravity"),
    *("mpc.steps", "mpc.step", "mpc.max_iterations", "mpc.deadline", "mpc.damping"),
    *("mpc.delay", "mpc.steer_lag", "mpc.accel_lag", "mpc.grip_share", "mpc.learning"),
    *("vehicle.lf", "vehicle.cg_height"),
    *("vehicle.mass", "vehicle.rolling_resistance"),
    *("vehicle.grip_long", "vehicle.accel_max"),
    *("vehicle.power_max", "vehicle.drive_force_max", "vehicle.load_max"),
    *("vehicle.lf", "mpc.edge_margin", "mpc.clearance"),
)


def control_sources(blueprint: Blueprint) -> Sources:
    name, problem, core = blueprint.controller, blueprint.problem, _core(blueprint.equations)
    context: dict[str, Any] = _tables(blueprint.equations) | {
        "name": name,
        "model": blueprint.model,
        "problem": problem,
        "interface": declarations("control/interface.h", name),
        "calls": CONTROLLER_CALLS + SIMULATOR_CALLS,
    }
    templates = {
        f"include/{name}.h": "header.h",
        "src/control/driver.c": "driver.c",
        "src/control/defaults.inc": "defaults.inc",
    }
    if problem and blueprint.reference:
        reference = np.column_stack([blueprint.reference[state] for state in context["states"]])
        context |= {"road": road_table(problem.road), "reference": reference, "core": core}
        templates |= {"example_mpc.c": "example.c", "CMakeLists.txt": "CMakeLists.txt"}
    rendered = {path: render(f"control/{stem}", **context) for path, stem in templates.items()}
    return core | rendered


@lru_cache(KEPT_EQUATIONS)
def _core(equations: Equations) -> Sources:
    """What depends on the equations alone, and is compiled once for all roads and cars."""
    functions, tables = stage_functions(equations), _tables(equations)
    sources, others = runtime_sources(control=True), {"wheel_spin": free_wheels(equations)}
    for stem, names in {"kernels": _KERNELS, "ipopt_kernels": _IPOPT_KERNELS}.items():
        emitted = [
            kernels.emit(
                others[name] if name in others else getattr(functions, name),
                f"stage_{name}",
                borrows=name in _IPOPT_KERNELS,
            )
            for name in names
        ]
        sources[f"src/control/{stem}.c"] = render("kernel.c", kernels=emitted)
    tables["work_size"] = max(kernel.carried for kernel in emitted if kernel.borrows)
    linearisation = kernels.emit(functions.linearisation, "stage_linearisation", borrows=True)
    tables["sizes"]["linearisation_work"] = max(linearisation.carried, 1)
    tables["vectorised"] = not scalar_only(functions.linearisation)
    sources["src/control/linearisation.c"] = render(
        "control/linearisation.c", kernels=[linearisation], vectorised=tables["vectorised"]
    )
    tables |= {"jacobian": entries(functions.jacobian), "hessian": entries(functions.hessian)}
    for file in ("sizes.h", "dynamics.c", "model.c"):
        sources[f"src/control/{file}"] = render(f"control/{file}", **tables)
    symbols = [f"rg_stage_{name}_scalar" for name in _KERNELS + _IPOPT_KERNELS]
    symbols += ["rg_stage_linearisation_scalar", "rg_stage_linearisation_vector"]
    base = runtime_symbols()
    return sources | {"src/control/symbols.h": renaming(sources, symbols, base)}


def _lookups(equations: Equations) -> tuple[dict[int, TableKey], dict[int, LookupTable]]:
    """The simulator's free wheels may read other tables than the controller does."""
    own = lookups_of(trace(equations, True).car)
    free = lookups_of(trace(equations, True, frees_wheels=True).car)
    return own.keyed | free.keyed, own.fixed | free.fixed


def _tables(equations: Equations) -> dict[str, Any]:
    """The names and sizes that the templates fill in."""
    functions, keys = stage_functions(equations), keys_with(equations.parameters)
    model, order = functions.model, list(keys.control)
    starts = ["steer" if state.name == "steer_rad" else state.start for state in model.states]
    keyed, fixed = _lookups(equations)
    sizes = {
        "states": len(starts),
        "inputs": len(model.inputs),
        "speed": starts.index("speed"),
        "slides": "lateral_speed" in starts,
        # These are 0, which is the offset's place, in a model that has no such state.
        **{name: starts.index(name) if name in starts else 0 for name in _OPTIONAL_STATES},
        "slacks": len(functions.soft_constraints),
        "curved": any(each.curved for each in functions.soft_constraints),
        "parameters": functions.parameters.numel_out(0),
        "band": model.geometry.sample.numel(),  # Among the parameters: its middle and half width.
        "fences": model.geometry.fences_at,
        "columns": len(functions.column_names),
        "channels": len(CHANNELS),
        "edge_channel": CHANNELS.index(EDGES[0]),
        "slope_channel": CHANNELS.index("slope"),
        "grip_channel": CHANNELS.index("grip"),
        "centre_channel": CHANNELS.index(CENTRE[0]),
        "tables": len(keyed) + len(fixed),
        "car_keys": len(keys.car),
        "keys": len(order),
        "car_size": len(order) + len(CORRECTIONS),
        **{f"correction_{name}": i for i, name in enumerate(CORRECTIONS, len(order))},
        "plant_keys": len(keys.plant),
        **{key.replace(".", "_"): index for index, key in enumerate(keys.plant)},
        "wheels": free_wheel_count(equations),
        **{f"key_{key.partition('.')[2]}": order.index(key) for key in _KEYS_READ_IN_C},
    }
    return {
        "sizes": sizes,
        "lookups": {"keyed": keyed, "fixed": fixed},
        "heading_limit": HEADING_LIMIT_RAD,
        "kernels": _KERNELS,
        "keys": keys.control | keys.plant,
        "absent_keys": absent_keys(equations),
        "states": ["s_m", *(state.name for state in model.states)],
        "inputs": [state.name for state in model.inputs],
        "columns": functions.column_names,
        "bounded": [variable.name for variable in functions.variables]
        + [constraint.name for constraint in functions.soft_constraints],
    }
