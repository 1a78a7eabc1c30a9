import math
from argparse import Namespace

from bindings.library import LoadError
from bindings.ros.running import MissingRosError, run_node
from generator.cli.terminal import print_result
from generator.common.errors import BuildError, InputError, refusals_at


def run(options: Namespace) -> bool:
    kind = "simulator" if options.simulator else "controller"
    arguments = ["--ros-args", *options.ros_args]
    try:
        with refusals_at(str(options.folder)):
            status = run_node(kind, options.folder, arguments, dict(options.set))
    except LoadError as error:
        raise InputError(str(error)) from None
    except MissingRosError as error:
        raise BuildError(str(error)) from None
    figures = {
        name: value if isinstance(value, str) or math.isfinite(value) else None
        for name, value in status.figures.items()
    }
    print_result(options, {"node": kind, "state": status.state} | figures, [])
    return True
