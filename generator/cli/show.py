from argparse import Namespace

from generator.cli.laps import check_outputs, row_step, write_outputs
from generator.cli.solve import print_lap
from generator.solvers.saved import load


def run(options: Namespace) -> bool:
    code = options.model, options.surface
    scenario, lap = load(options.file, None, *code)
    check_outputs([scenario], [options.out], options)
    if (step := row_step(scenario, options)) is not None:
        scenario, lap = load(options.file, step, *code)
    write_outputs(scenario.name, [scenario], [lap], [options.out], options)
    print_lap(scenario.name, scenario, lap, as_json=options.json, verb="It was solved")
    return True
