import tempfile
from argparse import Namespace
from collections.abc import Iterator, Mapping
from functools import partial

from generator.cli.arguments import prepare, scenario_options
from generator.cli.terminal import print_json, print_table, printable, progress
from generator.codegen.toolchain import Toolchain
from generator.scenarios.reader import PAPER_MESH, PAPER_ROADS
from generator.solvers.interface import Listener
from generator.studies.bench.comparison import build_seconds, compare
from generator.studies.bench.runs import Figures
from generator.vehicles import MODELS

_PAPER = ("l_track", "tube_turn")
_PAPER_MESH = {key.removeprefix("mesh."): value for key, value in PAPER_MESH.items()}
_PARTS = {
    "setup": "setup",
    "check": "  of which the check",
    "solver": "IPOPT",
    "evals": "evaluations",
    "total": "total",
}
_RATIOS = {
    "total": "total",
    "total_without_check": "total without the check",
    "solver_and_evals": "IPOPT and evaluations",
    "evals_per_iteration": "evaluations per iteration",
    "first_run": "first run, with the build",
    "peak_memory": "peak memory",
    "vector_hessian": "vector Hessian against scalar",
}


def run(options: Namespace) -> bool:
    scenarios = list(dict.fromkeys(options.scenarios or _PAPER))
    models = list(dict.fromkeys(options.model or MODELS))
    # Bad input and a missing compiler show now, not minutes from now.
    problems = {name: prepare(name, model, options) for name in scenarios for model in models}
    papers = {name for name in scenarios if name in PAPER_ROADS and problems[name].adapts}
    vector = Toolchain.find().vector
    if options.plot:
        # Imported here, as Matplotlib is slow to load.
        from generator.results import figure
        from generator.studies.bench import bench_figure

        figure.check_figure(options.plot)

    results: dict[str, dict[str, Figures]] = {name: {} for name in scenarios}
    with tempfile.TemporaryDirectory(prefix="racegen-") as caches, progress() as listener:

        def announce(subject: str, text: str) -> None:
            (listener or Listener()).activity(f"{subject}: {text}")

        for number, model in enumerate(models):
            cache = f"{caches}/{number}"  # An empty one, so that each build is a first one.
            shared = scenario_options(options) | {"model": model}
            announce(model, "compiling")
            build_s = build_seconds(shared | {"scenario": scenarios[0]}, cache)
            for name in scenarios:
                tell = partial(announce, f"{name}, {model}")
                case = shared | {"scenario": name}
                fixed, default = (case | _PAPER_MESH, case) if name in papers else (case, None)
                results[name][model] = compare(
                    fixed, default, options.repeats, build_s, cache, tell
                )

    if options.json:
        print_json({"repeats": options.repeats, "vector": vector, "scenarios": results})
    else:
        for name, problem in problems.items():
            mesh = _PAPER_MESH if name in papers else problem.mesh.numbers
            given = f"{mesh['intervals']} intervals of degree {mesh['degree']}"
            adapts = problem.adapts and name not in papers
            print(printable(f"{name}: {'a mesh that adapts' if adapts else given}"))
            print_table([["", *models], *_rows(results[name])])
            print()
        print(f"Vector instructions: {vector}. Medians of {options.repeats}, ± half their range.")
    if options.plot:
        bench_figure.write_bench_figure(options.plot, results)
    return all(case["ratios"] for cases in results.values() for case in cases.values())


def _rows(by_model: Mapping[str, Figures]) -> Iterator[list[str]]:
    cases, blank = list(by_model.values()), [""] * len(by_model)
    for backend in ("compiled", "interpreted"):
        runs = [case[backend] for case in cases]
        yield [f"{backend.capitalize()} ({runs[0]['linear_solver']})", *blank]
        if backend == "compiled":
            yield ["  build, s", *(f"{case['build_s']:.1f}" for case in cases)]
        yield from (_time_row(runs, part) for part in _PARTS)
        yield from _outcome_rows(runs)
    yield ["Compiled is ahead by", *blank]
    for ratio, label in _RATIOS.items():
        yield [f"  {label}", *(f"{c['ratios'][ratio]:.1f}x" if c["ratios"] else "-" for c in cases)]
    if all(runs := [case["default"] for case in cases]):
        yield ["Compiled, with no mesh given", *blank]
        yield _time_row(runs, "total")
        yield ["  intervals", *(str(run["intervals"]) for run in runs)]
        yield from _outcome_rows(runs)


def _time_row(runs: list[Figures], part: str) -> list[str]:
    times = (f"{run['time_s'][part]:.3f} ±{run['spread'][part] / 2:3.0%}" for run in runs)
    return [f"  {_PARTS[part]}, s", *times]


def _outcome_rows(runs: list[Figures]) -> Iterator[list[str]]:
    yield ["  iterations", *(str(run["iterations"]) for run in runs)]
    yield [
        "  lap, s",
        *(f"{r['lap_time_s']:.3f}" if r["lap_time_s"] else r["status"] for r in runs),
    ]
    yield ["  holds between its points", *("yes" if run["holds"] else "no" for run in runs)]
    yield ["  peak memory, MB", *(f"{run['peak_memory_mb']:.0f}" for run in runs)]
