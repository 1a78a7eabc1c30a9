"""A caller's options as scenario keys. Only here does a text become code that runs."""

from collections.abc import Iterable, Mapping

from generator.common.errors import InputError, suggestion
from generator.common.usercode import Code, Function, load_function, names_code
from generator.vehicles.equations import OwnModel

LINEAR_SOLVERS = ("structured", "mumps")


def changes_of(
    *,
    model: Code | None = None,
    surface: Code | None = None,
    intervals: int | None = None,
    degree: int | None = None,
    linear_solver: str | None = None,
    threads: int | None = None,
    refine: bool = False,
    settings: Mapping[str, object] | None = None,
) -> dict[str, object]:
    if linear_solver is not None and linear_solver not in LINEAR_SOLVERS:
        way_out = suggestion(linear_solver, LINEAR_SOLVERS)
        raise InputError(f"The linear solver {linear_solver!r} is not known. {way_out}")
    named = {
        "model": loaded_model(model),
        "track.surface": loaded_surface(surface),
        "mesh.intervals": intervals,
        "mesh.degree": degree,
        "solver.structured": linear_solver and int(linear_solver == "structured"),
        "solver.threads": threads,
        "solver.refine": 1 if refine else None,
    }
    return {**(settings or {}), **{key: v for key, v in named.items() if v is not None}}


def loaded_model(model: Code | None) -> Code | None:
    return load_function(model) if isinstance(model, str) and names_code(model) else model


def loaded_surface(surface: Code | None) -> Function | None:
    if isinstance(surface, str) and not names_code(surface):
        raise InputError(f"The surface {surface!r} names no code. Give FILE.py:NAME.")
    return load_function(surface) if isinstance(surface, str) else surface


def examined(define: Function) -> OwnModel:
    # Imported here, as it needs CasADi.
    from generator.tracing.tracer import examine

    return examine(define)


def own_keys(models: Iterable[Code]) -> list[str]:
    """Those that users' models add."""
    defines = (define for define in map(loaded_model, models) if callable(define))
    return [key for define in defines for key in keys_added_by(examined(define))]


def keys_added_by(own: OwnModel | None) -> list[str]:
    if own is None:
        return []
    return [*(f"vehicle.{item.name}" for item in own.parameters), *(t.key for t in own.tables)]
