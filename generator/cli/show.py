from argparse import Namespace

from generator import jobs
from generator.cli.laps import check_outputs, row_step, write_outputs
from generator.cli.solve import print_lap


def run(options: Namespace) -> bool:
    code = options.model, options.surface
    saved = jobs.load(options.file, None, *code)
    check_outputs([saved.problem], [options.out], options)
    if (step := row_step(saved.problem, options)) is not None:
        saved = jobs.load(options.file, step, *code)
    write_outputs(saved.name, [saved.problem], [saved.solution], [options.out], options)
    print_lap(saved.name, saved.problem, saved.solution, as_json=options.json, verb="It was solved")
    return True
