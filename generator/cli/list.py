from argparse import Namespace

from generator.cli.terminal import aligned, print_result
from generator.scenarios.reader import builtin_cars, builtin_scenarios
from generator.vehicles import EVERY_MODEL


def run(options: Namespace) -> bool:
    models = {name: model.summary for name, model in EVERY_MODEL.items()}
    groups = {"scenarios": builtin_scenarios(), "cars": builtin_cars(), "models": models}
    rows = []
    for title, group in groups.items():
        rows += [(title.capitalize(), ""), *((f"  {name}", text) for name, text in group.items())]
    print_result(options, groups, aligned(rows, numbers=False))
    return True
