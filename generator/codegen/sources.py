"""Generates the sources of a lap solver. The same input always gives the same text."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from casadi import Function

from generator.codegen import kernels
from generator.codegen.blueprint import Blueprint
from generator.codegen.bundle import bundle
from generator.codegen.calls import CALLS
from generator.codegen.operations import scalar_only
from generator.codegen.point_kernels import PointKernels
from generator.codegen.rendering import (
    Sources,
    declarations,
    renaming,
    render,
    runtime_sources,
)
from generator.codegen.toolchain import Toolchain
from generator.roads.road import CHANNELS
from generator.scenarios.settings import SOLVER, keys_with
from generator.transcription.car_derivatives import car_derivatives
from generator.transcription.point import point_functions
from generator.transcription.problem import Problem
from generator.vehicles.car import lookups_of
from generator.vehicles.equations import Equations
from generator.vehicles.features import absent_keys, keys_without_derivative

_HELPER_KERNELS = (
    *("road_sample", "constants", "bounds", "outline", "edge_frames"),
    *("envelope", "guess", "pace", "report"),
)
_KERNEL_FILES = (
    "values",
    "jacobian",
    "hessian",
    "hessian_rest",
    "helpers",
    "report",
    "derivatives",
)


def frame_sources(blueprint: Blueprint, toolchain: Toolchain) -> Sources:
    """What no equation changes. As all sources here, they are texts by their paths."""
    context = _context(blueprint) | {
        "vector": toolchain.vector,
        "machine": toolchain.machine,
        "is_cross": toolchain.cross_wheel is not None,
        "bundle": bundle(toolchain.wheel),
    }
    frame = {path: render(path, **context) for path in ("meson.build", "meson.options")}
    if blueprint.problem:
        frame |= _guides(blueprint, blueprint.problem, context | _interface(blueprint))
    return frame | runtime_sources(control=False) | {"src/symbols.h": runtime_symbols()}


@cache
def runtime_symbols() -> str:
    """The runtime's names do not depend on the model, so that its objects serve them all."""
    return renaming(runtime_sources(control=False), ())


def model_paths(blueprint: Blueprint) -> list[str]:
    """Those of `model_batches` and `front_sources` that meson must find."""
    stems = (*_KERNEL_FILES, "car_terms", "model", "driver")
    return [f"include/{blueprint.name}.h", *(f"src/{stem}.c" for stem in stems)]


def model_batches(equations: Equations, lean: bool) -> Iterator[tuple[Sources, str | None]]:
    """What depends on the equations alone, each batch with the target that it makes ready."""
    point, files = point_functions(equations), _KernelFiles(is_vectorised(equations))
    hot = PointKernels(point.values)
    yield files.of_point(hot.values()) | files.of_point(hot.jacobian()), "first_kernels"

    rest = files.of_point(hot.hessian(), halved=True) | files.of_scalar(hot.car_terms())
    helpers = [getattr(point, kernel) for kernel in _HELPER_KERNELS]
    helpers += [point.integrands] if point.model.totals else []
    # Most edits change the report, and few the others.
    rest |= files.of_helpers("helpers", [each for each in helpers if each is not point.report])
    rest |= files.of_helpers("report", [point.report])
    derivatives = [] if lean else car_derivatives(point)
    if derivatives:
        rest |= files.of_helpers("derivatives", derivatives)
    table = files.names + _model_table(equations, files, hot, helpers, derivatives)
    # A lean library is linked to no other, and with a fixed name its driver stays compiled.
    name = renaming({} if lean else {"model": table}, ["rg_generated_model"])
    yield rest | {"src/model.c": table, "src/model_symbols.h": name}, None


def front_sources(blueprint: Blueprint) -> Sources:
    """The public header, and its calls."""
    context = _context(blueprint) | _interface(blueprint)
    templates = {f"include/{blueprint.name}.h": "header.h", "src/driver.c": "driver.c"}
    if blueprint.problem:
        templates["src/problem.inc"] = "problem.inc"
    return {path: render(stem, **context) for path, stem in templates.items()}


def is_vectorised(equations: Equations) -> bool:
    return not (equations.is_own and scalar_only(point_functions(equations).values))


class _KernelFiles:
    """Each file names its kernels after its own text, so that no other's change reaches it."""

    def __init__(self, vectorised: bool) -> None:
        self._vectorised = vectorised
        self.symbols: list[str] = []
        self.names = ""
        self.work_size = 0

    def of_helpers(self, stem: str, functions: Sequence[Function]) -> Sources:
        return self._file(stem, [kernels.emit(each, each.name()) for each in functions], ["scalar"])

    def of_scalar(self, kernel: kernels.Kernel) -> Sources:
        return self._file(kernel.name, [kernel], ["scalar"])

    def of_point(self, kernel: kernels.Kernel, *, halved: bool = False) -> Sources:
        """Two cores can compile a `halved` kernel. Its first half ends by calling the second."""
        name, widths = kernel.name, ["scalar", "vector"]
        self.work_size = max(self.work_size, kernel.carried)
        if not halved:
            return self._file(name, [kernel], widths)
        half, before = (len(kernel.parts) + 1) // 2, len(self.names)
        second = replace(kernel, name=f"{name}_rest", parts=kernel.parts[half:])
        files = self._file(second.name, [second], widths)
        first = replace(kernel, parts=kernel.parts[:half])
        return files | self._file(name, [first], widths, second.name, self.names[before:])

    def _file(
        self,
        stem: str,
        emitted: list[kernels.Kernel],
        widths: list[str],
        sequel: str | None = None,
        names_of_sequel: str = "",
    ) -> Sources:
        text = render("kernel.c", kernels=emitted, sequel=sequel)
        if not self._vectorised:
            text = f"#if RG_LANES <= 1\n{text}#endif\n"
        symbols = [f"rg_{kernel.name}_{width}" for kernel in emitted for width in widths]
        names = renaming({stem: names_of_sequel + text}, symbols)
        self.symbols += symbols
        self.names += names
        return {f"src/{stem}.c": names + names_of_sequel + text}


def _context(blueprint: Blueprint) -> dict[str, object]:
    return {
        **vars(blueprint),
        "model": blueprint.model,
        "controlled": blueprint.controlled,
    }


def _interface(blueprint: Blueprint) -> dict[str, object]:
    return {
        "calls": CALLS,
        "channels": CHANNELS,
        "keys": keys_with(blueprint.equations.parameters).lap,
        "columns": point_functions(blueprint.equations).column_names,
        "interface": declarations("lap/interface.h", blueprint.name),
        "problem_types": declarations("common/problem.h", blueprint.name),
    }


def _guides(blueprint: Blueprint, problem: Problem, context: dict[str, object]) -> Sources:
    """What tells a person or a build system how to use the folder."""
    keys = keys_with(blueprint.equations.parameters)
    unused = "start." if problem.road.closed else ()
    context = context | {
        "table_keys": blueprint.equations.table_keys,
        "usable_keys": {
            k: item
            for k, item in keys.lap.items()
            if not k.startswith(unused) and k not in absent_keys(blueprint.equations)
        },
        "mpc_keys": {k: item for k, item in keys.control.items() if k not in keys.car},
    }
    guides = {path: render(path, **context) for path in ("example.c", "README.md")}
    for library in (blueprint.name, *blueprint.controllers.values()):
        purpose = "Minimum-time lap" if library == blueprint.name else "Controller and simulator"
        facts = {"library": library, "with_ipopt": library != blueprint.controller}
        guides[f"lib/pkgconfig/{library}.pc"] = render(
            "library.pc", purpose=purpose, **facts, **context
        )
    return guides


def _model_table(
    equations: Equations,
    files: _KernelFiles,
    hot: PointKernels,
    helpers: list[Function],
    derivatives: list[Function],
) -> str:
    point, keys = point_functions(equations), keys_with(equations.parameters)
    starts = [state.start for state in point.model.states]
    inputs = {each.name for each in point.model.inputs}
    return render(
        "model.c",
        point=point,
        lookups=lookups_of(point.model.car),
        keys=keys.lap,
        solver_keys=SOLVER,
        absent_keys=absent_keys(equations),
        without_derivative=keys_without_derivative(equations),
        helper_kernels=[function.name() for function in helpers + derivatives],
        kernel_symbols=files.symbols,
        vectorised=is_vectorised(equations),
        channels=CHANNELS,
        work_size=files.work_size,
        is_lean=not derivatives,
        car_size=len(keys.car),
        speed_state=starts.index("speed"),
        start_keys=[list(keys.lap).index(f"start.{start}") if start else -1 for start in starts],
        is_input=[int(state.name in inputs) for state in point.model.states],
        car_term_count=hot.car_term_count,
        patterns=hot.patterns,
    )
