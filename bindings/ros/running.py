"""Starts a node, and ends it so that its last command still gets out."""

import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bindings.library import Library, LoadError
from bindings.ros.exchange import Status
from bindings.solution import Refusal

# The last is what a node gets when its terminal, or the link to the car, is lost.
_ENDING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_WAKE_S = 0.05  # Python handles a signal only once rclpy's wait is over.


class MissingRosError(RuntimeError):
    """A part of ROS that the node needs is not installed, or not sourced."""


def run_node(
    kind: str, folder: Path, arguments: Sequence[str], settings: Mapping[str, object]
) -> Status:
    """Runs the "controller" or the "simulator" until a signal, and returns its last status.

    `arguments` are ROS's own, from --ros-args on, and `settings` set parameters.
    """
    Library(folder, "rti")  # A wrong folder is told before a missing ROS.
    with _needing_ros():
        import rclpy
        from rclpy.exceptions import ParameterException
        from rclpy.executors import SingleThreadedExecutor
        from rclpy.signals import SignalHandlerOptions

        from bindings.ros.controller_node import ControllerNode
        from bindings.ros.simulator_node import SimulatorNode

    with _signals() as received:
        try:
            # rclpy's own handlers would shut the middleware down before the stop is sent.
            rclpy.init(args=[kind, *arguments], signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise Refusal(f"ROS does not start: {error}. Check what follows --ros-args.") from None
        try:
            given = [_parameter(name, value) for name, value in settings.items()]
            try:
                ros = rclpy.create_node(f"racegen_{kind}", parameter_overrides=given)
            except ParameterException as error:
                raise Refusal(f"{error.args[0]}. Give it a value of that type.") from None
            with _needing_ros():
                node = (SimulatorNode if kind == "simulator" else ControllerNode)(ros, folder)
            executor = SingleThreadedExecutor()
            executor.add_node(ros)
            try:
                _spin(executor, lambda: not received)
                deadline = time.monotonic() + node.end()
                _spin(executor, lambda: node.is_busy() and time.monotonic() < deadline)
            finally:
                node.close()
            return node.status
        finally:
            rclpy.try_shutdown()


def main(kind: str, folder: Path) -> int:
    """A package's programs, whose exit statuses are those of `racegen ros`."""
    try:
        run_node(kind, folder, sys.argv[1:], {})
    except (Refusal, LoadError, MissingRosError) as error:
        sys.stderr.write(f"{error}\n")
        return 3 if isinstance(error, MissingRosError) else 2
    return 0


def _spin(executor: Any, goes_on: Callable[[], bool]) -> None:
    while goes_on():
        executor.spin_once(timeout_sec=_WAKE_S)


def _parameter(name: str, value: object) -> Any:
    from rclpy.parameter import Parameter

    if not isinstance(value, bool | int | float | str):
        raise Refusal(f"{name} is {value!r}. Give a number, a word, true or false.")
    return Parameter(name, value=float(value) if type(value) is int else value)


@contextmanager
def _signals() -> Iterator[list[int]]:
    received: list[int] = []
    before = {each: signal.signal(each, lambda got, _: received.append(got)) for each in _ENDING}
    if before[signal.SIGHUP] == signal.SIG_IGN:  # As nohup leaves it.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        yield received
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)


@contextmanager
def _needing_ros() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        package = (error.name or "rclpy").partition(".")[0]
        if not isinstance(error, ModuleNotFoundError) or package != error.name:
            python = "{}.{}".format(*sys.version_info)
            cause = f"does not load in this Python {python} ({str(error).splitlines()[0]})"
            way_out = "Build the package of `racegen build --mpc --ros2` with colcon, and run that"
        elif package == "rclpy":
            cause, way_out = "is not found", "Install ROS 2, and source its setup.bash"
        else:
            cause, way_out = "is not found", f"Install ros-$ROS_DISTRO-{package.replace('_', '-')}"
            way_out += ", or set command to twist" * (package == "ackermann_msgs")
        raise MissingRosError(f"ROS 2's {package} {cause}. {way_out}.") from None
