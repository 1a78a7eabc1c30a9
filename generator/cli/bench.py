import tempfile
from argparse import Namespace
from collections.abc import Iterator, Mapping
from functools import partial

from generator.benchmark.comparison import build_seconds, compare
from generator.benchmark.runs import Figures
from generator.cli.arguments import prepare, scenario_options
from generator.cli.terminal import print_json, print_table, printable, progress
from generator.codegen.toolchain import Toolchain
from generator.jobs import Listener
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
    meshes = {
        name: prepare(name, model, options).problem.mesh for name in scenarios for model in models
    }
    vector = Toolchain.find().vector
    if options.plot:
        # Imported here, as Matplotlib is slow to load.
        from generator.results import bench_figure, figure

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
                results[name][model] = compare(case, options.repeats, build_s, cache, tell)

    if options.json:
        print_json({"repeats": options.repeats, "vector": vector, "scenarios": results})
    else:
        for name, mesh in meshes.items():
            print(printable(f"{name}: {mesh.intervals} intervals of degree {mesh.degree}"))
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
        for part, label in _PARTS.items():
            times = (f"{run['time_s'][part]:.3f} ±{run['spread'][part] / 2:3.0%}" for run in runs)
            yield [f"  {label}, s", *times]
        yield ["  iterations", *(str(run["iterations"]) for run in runs)]
        yield [
            "  lap, s",
            *(f"{r['lap_time_s']:.3f}" if r["lap_time_s"] else r["status"] for r in runs),
        ]
        yield ["  peak memory, MB", *(f"{run['peak_memory_mb']:.0f}" for run in runs)]
    yield ["Compiled is ahead by", *blank]
    for ratio, label in _RATIOS.items():
        yield [f"  {label}", *(f"{c['ratios'][ratio]:.1f}x" if c["ratios"] else "-" for c in cases)]
