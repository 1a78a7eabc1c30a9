from argparse import Namespace

from bindings.solution import Solution
from generator.cli.arguments import prepare
from generator.cli.laps import sensitivity_lines, solve_and_write
from generator.cli.terminal import aligned, print_result
from generator.common.errors import InputError
from generator.results.summary import summary
from generator.vehicles import MODELS

_HEADER = ("model", "lap, s", "objective", "iterations", "setup, s", "IPOPT, s", "evaluations, s")


def run(options: Namespace) -> bool:
    models = dict.fromkeys(options.model or MODELS)
    problems = [prepare(options.scenario, model, options) for model in models]
    names = [problem.model for problem in problems]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two of the models are named {twice[0]}. Rename one of the functions.")
    if options.out and not options.out.name:
        raise InputError(f"{options.out}: a folder. Give --out a file name, as in laps.csv.")
    laps = solve_and_write(problems, options)
    lines = [*aligned([_HEADER, *map(_row, laps)]), *sensitivity_lines(problems, laps)]
    print_result(options, {lap.model: summary(lap) for lap in laps}, lines)
    return all(lap.solved for lap in laps)


def _row(lap: Solution) -> list[str]:
    result = [f"{lap.lap_time_s:.3f}", f"{lap.objective:.3f}"] if lap.solved else [lap.status, "-"]
    times = (lap.time_s.setup, lap.time_s.solver, lap.time_s.evals)
    return [lap.model, *result, str(lap.iterations), *(f"{seconds:.3f}" for seconds in times)]
