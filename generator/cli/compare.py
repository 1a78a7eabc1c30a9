from argparse import Namespace

from bindings.solution import Solution
from generator.cli.arguments import distinct_models, prepare
from generator.cli.laps import print_sensitivities, solve_and_write
from generator.cli.terminal import print_json, print_table
from generator.common.errors import InputError
from generator.results.summary import summary
from generator.vehicles import MODELS

_HEADER = ("model", "lap, s", "objective", "iterations", "setup, s", "IPOPT, s", "evaluations, s")


def run(options: Namespace) -> bool:
    models = list(dict.fromkeys(options.model or MODELS))
    work = [prepare(options.scenario, model, options) for model in models]
    models = distinct_models(work)
    out = options.out
    if out and not out.name:
        raise InputError(f"{out}: a folder. Give --out a file name, as in laps.csv.")
    tables = [out and out.with_stem(f"{out.stem}_{model}") for model in models]
    laps = solve_and_write(work, tables, options)
    if options.json:
        print_json({lap.model: summary(lap) for lap in laps})
    else:
        print_table([_HEADER, *map(_row, laps)])
        print_sensitivities(work, laps)
    return all(lap.solved for lap in laps)


def _row(lap: Solution) -> list[str]:
    result = [f"{lap.lap_time_s:.3f}", f"{lap.objective:.3f}"] if lap.solved else [lap.status, "-"]
    times = (lap.time_s.setup, lap.time_s.solver, lap.time_s.evals)
    return [lap.model, *result, str(lap.iterations), *(f"{seconds:.3f}" for seconds in times)]
