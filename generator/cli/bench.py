from argparse import Namespace
from collections.abc import Iterator, Sequence

from generator.cli.arguments import prepare, scenario_options
from generator.cli.terminal import aligned, print_result, progress
from generator.codegen.toolchain import Toolchain
from generator.scenarios.reader import PAPER_ROADS
from generator.solvers.interface import Listener
from generator.studies.bench.comparison import PAPER_MESH, compare
from generator.studies.bench.probe import Figures
from generator.vehicles import MODELS

_PAPER = ("l_track", "tube_turn")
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
    papers = {name: name in PAPER_ROADS and problems[name].adapts for name in scenarios}
    vector = Toolchain.find().vector
    if options.plot:
        # Imported here, as Matplotlib is slow to load.
        from generator.results.figure import check_figure, save_figure
        from generator.studies.bench.figure import draw_bench

        check_figure(options.plot)

    with progress() as listener:
        shared, announce = scenario_options(options), (listener or Listener()).activity
        by_model = {m: compare(m, papers, shared, options.repeats, announce) for m in models}
    results = {name: {model: by_model[model][name] for model in models} for name in scenarios}

    lines = []
    for name, problem in problems.items():
        mesh = PAPER_MESH if papers[name] else problem.mesh.numbers
        given = f"{mesh['intervals']} intervals of degree {mesh['degree']}"
        adapts = problem.adapts and not papers[name]
        table = aligned([["", *models], *_rows(list(results[name].values()))])
        lines += [f"{name}: {'a mesh that adapts' if adapts else given}", *table, ""]
    note = f"Vector instructions: {vector}. Medians of {options.repeats}, ± half their range."
    facts = {"repeats": options.repeats, "vector": vector, "scenarios": results}
    print_result(options, facts, [*lines, note])
    if options.plot:
        save_figure(options.plot, draw_bench(results))
    return all(case["ratios"] for cases in results.values() for case in cases.values())


def _rows(cases: Sequence[Figures]) -> Iterator[list[str]]:
    blank = [""] * len(cases)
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
    laps = (f"{run['lap_time_s']:.3f}" if run["lap_time_s"] else run["status"] for run in runs)
    yield ["  iterations", *(str(run["iterations"]) for run in runs)]
    yield ["  lap, s", *laps]
    yield ["  holds between its points", *("yes" if run["holds"] else "no" for run in runs)]
    yield ["  peak memory, MB", *(f"{run['peak_memory_mb']:.0f}" for run in runs)]
