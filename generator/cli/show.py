from argparse import Namespace

from generator.cli.laps import check_outputs, write_outputs
from generator.cli.solve import lap_lines
from generator.cli.terminal import print_result
from generator.results.summary import summary
from generator.solvers.saved import load


def run(options: Namespace) -> bool:
    code = options.model, options.surface
    scenario, lap = load(options.file, None, *code)
    if (step := check_outputs([scenario], options)) is not None:
        scenario, lap = load(options.file, step, *code)
    write_outputs([scenario], [lap], options)
    print_result(options, summary(lap), lap_lines(scenario, lap, "It was solved"))
    return True
