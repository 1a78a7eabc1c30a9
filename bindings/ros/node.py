"""What the two nodes share: their frames, the kind of command, and their diagnostics."""

import math
from abc import ABC, abstractmethod
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Header

from bindings.ros import messages
from bindings.ros.exchange import Level, Status
from bindings.ros.options import Options
from bindings.ros.road import wheelbase_m
from bindings.vehicle import Vehicle

_REPORT_S = 0.1


class Node(ABC):
    """Serves a library through `ros`, which is rclpy's node."""

    def __init__(self, ros: Any, options: Options, vehicle: Vehicle) -> None:
        self._ros, self._model = ros, vehicle.model
        self._commands: messages.AckermannCommands | messages.TwistCommands
        if options.command == "twist":
            self._commands = messages.TwistCommands(lambda: wheelbase_m(vehicle))
        else:
            self._commands = messages.AckermannCommands()
        self._diagnostics = ros.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._reported_s = -math.inf
        self.status = Status(Level.OK, "starting", "Starting.")

    @abstractmethod
    def end(self) -> float:
        """Begins to shut down. Returns the most seconds for which the node may stay busy."""

    @abstractmethod
    def is_busy(self) -> bool:
        """Whether a node that is shutting down has work left."""

    @abstractmethod
    def close(self) -> None:
        """The last call, also after a crash."""

    def _header(self, time: Any, frame: str = "") -> Any:
        return Header(stamp=time.to_msg(), frame_id=frame)

    def _report(self, status: Status, time: Any) -> bool:
        """Publishes a change at once, and otherwise now and then. Returns whether it did."""
        now_s, changed, self.status = 1e-9 * time.nanoseconds, status != self.status, status
        if changed:
            log = self._ros.get_logger()
            # rclpy ties each line that logs to one severity.
            if status.level == Level.OK:
                log.info(status.text)
            elif status.level == Level.WARN:
                log.warning(status.text)
            else:
                log.error(status.text)
        elif 0 <= now_s - self._reported_s < _REPORT_S - 1e-6:
            return False
        self._reported_s = now_s
        names = self._ros.get_name(), self._model
        self._diagnostics.publish(messages.write_diagnostics(status, self._header(time), *names))
        return True
