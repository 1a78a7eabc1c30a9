"""The compiled back end beside the interpreted one, for one scenario and model."""

from collections.abc import Callable, Mapping
from typing import Any

from generator.studies.bench.runs import Figures, Runs, interleaved, probe

PARTS = ("setup", "check", "solver", "evals", "total")


def build_seconds(options: Mapping[str, Any], cache: str) -> float:
    """Compiles the model into an empty cache."""
    quick = {**options["settings"], "solver.max_iterations": 1}
    figures = probe({**options, "backend": "compiled", "settings": quick}, cache)
    return float(figures["time_s"]["build"])


def compare(
    options: Mapping[str, Any],
    default: Mapping[str, Any] | None,
    repeats: int,
    build_s: float,
    cache: str,
    announce: Callable[[str], None],
) -> Figures:
    """`default` is the same case with no mesh given, if `options` is not that already."""
    scalar = {**options["settings"], "solver.vector": 0}
    variants = {
        "compiled": {**options, "backend": "compiled"},
        "scalar": {**options, "backend": "compiled", "settings": scalar},
        "interpreted": {**options, "backend": "interpreted", "linear_solver": "mumps"},
    }
    if default:
        variants["default"] = {**default, "backend": "compiled"}
    runs = interleaved(variants, repeats, announce, cache)
    adapted = runs.pop("default", None)
    solved = all(variant.solved for variant in runs.values())
    return {
        "build_s": build_s,
        **{backend: _medians(runs[backend]) for backend in ("compiled", "interpreted")},
        "default": adapted and _medians(adapted),
        "ratios": _ratios(build_s, **runs) if solved else None,
    }


def _medians(runs: Runs) -> Figures:
    first = runs.figures[0]
    return {
        **{name: first[name] for name in ("status", "lap_time_s", "iterations", "linear_solver")},
        "intervals": first["intervals"],
        "holds": bool(first["check"] and first["check"]["holds"]),
        "time_s": {part: runs.seconds(part) for part in PARTS},
        "spread": {part: runs.spread(part) for part in PARTS},
        "peak_memory_mb": runs.median("peak_memory_mb"),
    }


def _ratios(build_s: float, compiled: Runs, scalar: Runs, interpreted: Runs) -> dict[str, float]:
    """Each is above 1 where the compiled back end, or its vector path, is ahead."""
    return {
        "total": interpreted.seconds("total") / compiled.seconds("total"),
        "solver_and_evals": interpreted.seconds("solver", "evals")
        / compiled.seconds("solver", "evals"),
        "total_without_check": (interpreted.seconds("total") - interpreted.seconds("check"))
        / (compiled.seconds("total") - compiled.seconds("check")),
        "evals_per_iteration": interpreted.per_iteration("evals") / compiled.per_iteration("evals"),
        "first_run": interpreted.seconds("total") / (build_s + compiled.seconds("total")),
        "peak_memory": interpreted.median("peak_memory_mb") / compiled.median("peak_memory_mb"),
        "vector_hessian": scalar.per_iteration("hessian") / compiled.per_iteration("hessian"),
    }
