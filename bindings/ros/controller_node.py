"""The node that drives a car: odometry in, commands out."""

from pathlib import Path
from typing import Any

import numpy as np
from nav_msgs import msg as nav
from rclpy.duration import Duration
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64MultiArray

from bindings import Controller, LoadError, Planner, load, load_controller, load_simulator
from bindings.ros import messages
from bindings.ros.exchange import Command
from bindings.ros.node import Node
from bindings.ros.options import ControllerOptions, SimulatorOptions
from bindings.ros.parameters import Parameters, check_spelling
from bindings.ros.pilot import Pilot
from bindings.ros.road import POSE_COLUMNS, raceline
from bindings.solution import Refusal

# Only the newest odometry is of use, and a best-effort reader matches every writer.
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_KEPT = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_LAST_WORD_S = 1.0


class ControllerNode(Node):
    def __init__(self, ros: Any, folder: Path) -> None:
        self._controller = controller = load_controller(folder)
        self._options = options = ControllerOptions()
        keys = dict.fromkeys(controller.keys(), controller)
        self._parameters = Parameters(ros, options, keys, controller.prepare)
        check_spelling(ros, [*vars(SimulatorOptions()), *load_simulator(folder).keys()])
        super().__init__(ros, options, controller)
        self._planner = _planner(folder, controller) if options.replan else None
        self._pilot = Pilot(controller, options, self._planner)
        self._drive = ros.create_publisher(self._commands.type, self._commands.topic, 10)
        self._paths = _Paths(ros, raceline(controller), self._header(self._now(), options.frame))
        ros.create_subscription(nav.Odometry, "odom", self._measure, _NEWEST)
        ros.create_subscription(Float64MultiArray, "obstacles", self._see, _NEWEST)
        self._period_s = controller.get("mpc.step")
        self._timer = ros.create_timer(self._period_s, self._step)

    def end(self) -> float:
        self._send(self._pilot.end(), self._now())
        self._report(self._pilot.status, self._now())
        return self._options.shutdown_time

    def is_busy(self) -> bool:
        return self._pilot.is_moving

    def close(self) -> None:
        self.end()
        self._drive.wait_for_all_acked(Duration(seconds=_LAST_WORD_S))
        if self._planner:
            self._planner.close()

    def _now(self) -> Any:
        return self._ros.get_clock().now()

    def _measure(self, message: Any) -> None:
        if message.header.frame_id != self._options.frame:
            self._ros.get_logger().warning(
                f"The odometry's frame is {message.header.frame_id!r}, but it is taken to be in "
                f"the track's, {self._options.frame!r}. If they are one, set the parameter frame.",
                once=True,
            )
        self._pilot.measure(messages.read_odometry(message), 1e-9 * self._now().nanoseconds)

    def _see(self, message: Any) -> None:
        try:
            self._pilot.see(messages.read_obstacles(message), 1e-9 * self._now().nanoseconds)
        except Refusal as refusal:
            text = f"A message of obstacles is refused, and the last ones stay. {refusal}"
            self._ros.get_logger().error(text, throttle_duration_sec=1.0)

    def _step(self) -> None:
        now, pilot, options = self._now(), self._pilot, self._options
        self._send(pilot.step(1e-9 * now.nanoseconds), now)
        pilot.prepare()
        if self._ros.get_parameter("enabled").value != options.enabled:
            self._ros.set_parameters([Parameter("enabled", value=options.enabled)])
        if self._report(pilot.status, now):
            self._paths.publish(pilot.plan, self._header(now, options.frame))
        if self._period_s != (period_s := self._controller.get("mpc.step")):
            self._ros.destroy_timer(self._timer)
            self._period_s, self._timer = period_s, self._ros.create_timer(period_s, self._step)

    def _send(self, command: Command, now: Any) -> None:
        header = self._header(now, self._options.base_frame)
        self._drive.publish(self._commands.write(command, header))


def _planner(folder: Path, controller: Controller) -> Planner:
    try:
        return Planner(load(folder), controller)
    except LoadError as error:
        raise Refusal(
            "replan needs the lap solver, which colcon takes from lib/ as racegen compiled it. Run "
            f"`racegen build` for this computer, with --cross if that is another. {error}"
        ) from None


class _Paths:
    """The raceline and the plan, for a viewer."""

    def __init__(self, ros: Any, poses: Any, header: Any) -> None:
        self._raceline = ros.create_publisher(nav.Path, "raceline", _KEPT)
        self._plan = ros.create_publisher(nav.Path, "plan", 1)
        self._line, self._readers = messages.write_path(poses, header), 0
        self._raceline.publish(self._line)

    def publish(self, plan: Any, header: Any) -> None:
        if plan and self._plan.get_subscription_count():
            poses = np.column_stack([plan[name] for name in POSE_COLUMNS])
            self._plan.publish(messages.write_path(poses, header))
        # A reader gets the kept message only if it asks for it, and by default RViz does not.
        before, self._readers = self._readers, self._raceline.get_subscription_count()
        if self._readers > before:
            self._raceline.publish(self._line)
