"""The compiled back end beside the interpreted one, for one model."""

import tempfile
from collections.abc import Callable, Mapping
from itertools import product
from statistics import median
from typing import Any

from generator.scenarios import reader
from generator.studies.bench.probe import Figures, probe

PAPER_MESH = {key.removeprefix("mesh."): value for key, value in reader.PAPER_MESH.items()}
_PARTS = ("setup", "check", "solver", "evals", "total")
_OUTCOME = ("status", "lap_time_s", "iterations", "linear_solver", "intervals")


def compare(
    model: str,
    scenarios: Mapping[str, bool],
    options: Mapping[str, Any],
    repeats: int,
    announce: Callable[[str], None],
) -> dict[str, Figures]:
    """By scenario. One that maps to True is solved on the paper's mesh, and also with none."""

    def case(name: str, **solver: int) -> dict[str, Any]:
        # The interpreted back end has only one thread.
        settings = {"solver.threads": 1} | options["settings"]
        settings |= {f"solver.{key}": value for key, value in solver.items()}
        return {**options, "scenario": name, "model": model, "settings": settings}

    results = {}
    # An empty cache, so that the build is a first one.
    with tempfile.TemporaryDirectory(prefix="racegen-") as cache:
        announce(f"{model}: compiling")
        build_s = probe(case(next(iter(scenarios)), max_iterations=1), cache)["time_s"]["build"]
        for name, is_papers in scenarios.items():
            mesh = PAPER_MESH if is_papers else {}
            fixed = case(name) | mesh
            variants = {
                "compiled": fixed,
                "scalar": case(name, vector=0) | mesh,
                "interpreted": fixed | {"backend": "interpreted", "linear_solver": "mumps"},
                **({"default": case(name)} if is_papers else {}),
            }
            runs: dict[str, list[Figures]] = {variant: [] for variant in variants}
            # The variants take turns, so that a change in the machine's pace meets them all.
            for repeat, variant in product(range(repeats), variants):
                announce(f"{name}, {model}: {variant}, run {repeat + 1} of {repeats}")
                runs[variant].append(probe(variants[variant], cache))
            results[name] = _figures(build_s, runs)
    return results


def _figures(build_s: float, runs: dict[str, list[Figures]]) -> Figures:
    adapted = runs.pop("default", None)
    solved = all(run["status"] == "solved" for repeats in runs.values() for run in repeats)
    return {
        "build_s": build_s,
        **{backend: _medians(runs[backend]) for backend in ("compiled", "interpreted")},
        "default": adapted and _medians(adapted),
        "ratios": _ratios(build_s, runs) if solved else None,
    }


def _medians(repeats: list[Figures]) -> Figures:
    """A `spread` is the range over the repeats, as a share of their median."""
    first, times = repeats[0], {part: [run["time_s"][part] for run in repeats] for part in _PARTS}
    return {name: first[name] for name in _OUTCOME} | {
        "holds": bool(first["check"] and first["check"]["holds"]),
        "time_s": {part: median(each) for part, each in times.items()},
        "spread": {part: (max(each) - min(each)) / median(each) for part, each in times.items()},
        "peak_memory_mb": median(run["peak_memory_mb"] for run in repeats),
    }


def _ratios(build_s: float, runs: Mapping[str, list[Figures]]) -> dict[str, float]:
    """Each is above 1 where the compiled back end, or its vector path, is ahead."""

    def cost(variant: str, *parts: str) -> float:
        return float(median(sum(run["time_s"][part] for part in parts) for run in runs[variant]))

    def lead(of: Callable[[str], float], over: str = "interpreted") -> float:
        return of(over) / of("compiled")

    iterations = {variant: max(1, repeats[0]["iterations"]) for variant, repeats in runs.items()}
    return {
        "total": lead(lambda v: cost(v, "total")),
        "solver_and_evals": lead(lambda v: cost(v, "solver", "evals")),
        "total_without_check": lead(lambda v: cost(v, "total") - cost(v, "check")),
        "evals_per_iteration": lead(lambda v: cost(v, "evals") / iterations[v]),
        "first_run": cost("interpreted", "total") / (build_s + cost("compiled", "total")),
        "peak_memory": lead(lambda v: _medians(runs[v])["peak_memory_mb"]),
        "vector_hessian": lead(lambda v: cost(v, "hessian") / iterations[v], over="scalar"),
    }
