from argparse import Namespace

from generator.cli.laps import check_outputs, write_outputs
from generator.cli.solve import print_lap
from generator.solvers.saved import load


def run(options: Namespace) -> bool:
    code = options.model, options.surface
    scenario, lap = load(options.file, None, *code)
    if (step := check_outputs([scenario], options)) is not None:
        scenario, lap = load(options.file, step, *code)
    write_outputs([scenario], [lap], options)
    print_lap(scenario, lap, as_json=options.json, verb="It was solved")
    return True
