import time
from argparse import Namespace

from generator.api import build_problem
from generator.cli.arguments import prepare
from generator.cli.terminal import print_result, progress
from generator.codegen.naming import library_name


def run(options: Namespace) -> bool:
    start = time.perf_counter()
    problem = prepare(options.scenario, options.model, options)
    name = library_name(problem.name, options.model and problem.model, options.name)
    with progress() as listener:
        folder = build_problem(
            problem, name, options.out, listener, mpc=options.mpc, cross=options.cross
        )
    seconds = time.perf_counter() - start
    facts = {"name": name, "folder": str(folder), "model": problem.model}
    text = f"Built {folder} in {seconds:.1f} s. Its README.md says how to link it."
    print_result(options, facts | {"time_s": {"build": seconds}}, [text])
    return True
