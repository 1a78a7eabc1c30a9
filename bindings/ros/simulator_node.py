"""The node that stands in for a car: commands in, odometry out."""

import time
from pathlib import Path
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from bindings import load_controller, load_simulator
from bindings.handle import Handle
from bindings.ros import messages
from bindings.ros.car import Car
from bindings.ros.node import Node
from bindings.ros.options import ControllerOptions, SimulatorOptions
from bindings.ros.parameters import Parameters, check_spelling
from bindings.solution import Refusal

_MOST_CATCH_UP_S = 1.0  # After the process was held up, or the clock jumped.
_PATIENCE_S = 1.0  # In lock step, after which a command is taken to be lost.


class SimulatorNode(Node):
    def __init__(self, ros: Any, folder: Path) -> None:
        simulator, self._controller = load_simulator(folder), load_controller(folder)
        self._options = options = SimulatorOptions()
        keys: dict[str, Handle] = dict.fromkeys(simulator.keys(), simulator)
        keys["mpc.step"] = self._controller
        self._parameters = Parameters(ros, options, keys, simulator.row)
        check_spelling(ros, [*vars(ControllerOptions()), *self._controller.keys()])
        if options.lock_step and ros.get_parameter("use_sim_time").value:
            raise Refusal("In lock step the simulator makes the time. Leave use_sim_time false.")
        super().__init__(ros, options, simulator)
        self._car = Car(simulator, options)
        self._odometry = ros.create_publisher(Odometry, "odom", 10)
        ros.create_subscription(self._commands.type, self._commands.topic, self._obey, 10)
        self._clock = ros.create_publisher(Clock, "/clock", 10) if options.lock_step else None
        self._time = Time(seconds=1) if self._clock else ros.get_clock().now()
        self._is_answered, self._stepped_s = False, time.monotonic()
        ros.create_timer(self._period_s, self._tick)

    @property
    def _period_s(self) -> float:
        return self._controller.get("mpc.step")

    def end(self) -> float:
        return 0.0

    def is_busy(self) -> bool:
        return False

    def close(self) -> None:
        self.status = self._car.status()

    def _obey(self, message: Any) -> None:
        if not self._clock:
            self._advance_to(self._ros.get_clock().now())
        self._car.obey(self._commands.read(message), self._period_s)
        if self._clock:
            self._is_answered = True
            if Time.from_msg(message.header.stamp).nanoseconds >= self._time.nanoseconds:
                self._step()

    def _tick(self) -> None:
        """In lock step with no controller, time passes as on the wall."""
        if not self._clock:
            self._advance_to(self._ros.get_clock().now())
            self._publish()
            return
        self._is_answered &= self._ros.count_publishers(self._commands.topic) > 0
        if not self._is_answered or time.monotonic() - self._stepped_s > _PATIENCE_S:
            self._step()

    def _step(self) -> None:
        # Rounded as rclpy rounds the controller's timer, so that each step fires it.
        period_ns = int(self._period_s * 1e9)
        self._advance_to(Time(nanoseconds=self._time.nanoseconds + period_ns))
        self._publish()
        self._stepped_s = time.monotonic()

    def _advance_to(self, now: Any) -> None:
        passed_s, self._time = 1e-9 * (now.nanoseconds - self._time.nanoseconds), now
        self._car.advance(min(passed_s, _MOST_CATCH_UP_S), self._period_s)

    def _publish(self) -> None:
        header = self._header(self._time, self._options.frame)
        measured = self._car.measure(messages.seconds(header.stamp))
        self._odometry.publish(messages.write_odometry(measured, header, self._options.base_frame))
        if self._clock:
            self._clock.publish(Clock(clock=header.stamp))
        self._report(self._car.status(), self._time)
