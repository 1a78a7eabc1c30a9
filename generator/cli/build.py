import time
from argparse import Namespace

from generator.api import build_problem
from generator.cli.arguments import prepare
from generator.cli.terminal import print_result, progress
from generator.codegen.naming import library_name
from generator.control.ros_package import package_name


def run(options: Namespace) -> bool:
    start = time.perf_counter()
    problem = prepare(options.scenario, options.model, options)
    name = library_name(problem.name, options.model and problem.model, options.name)
    with progress() as listener:
        extras = {"mpc": options.mpc, "cross": options.cross, "ros2": options.ros2}
        folder = build_problem(problem, name, options.out, listener, **extras)
    seconds = time.perf_counter() - start
    facts = {"name": name, "folder": str(folder), "model": problem.model}
    text = f"Built {folder} in {seconds:.1f} s. Its README.md says how to link it."
    if options.ros2:
        facts["package"] = package_name(name)
        text += f"\nIt is also the ROS 2 package {facts['package']}: see its ros2/README.md."
    print_result(options, facts | {"time_s": {"build": seconds}}, [text])
    return True
