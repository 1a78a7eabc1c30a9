"""ROS's messages, to and from the nodes' own terms."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry, Path
from numpy.typing import NDArray

from bindings.ros.exchange import Command, Measurement, Status
from bindings.solution import Refusal

_OBSTACLE_COLUMNS = 7


class AckermannCommands:
    topic = "drive"

    def __init__(self) -> None:
        # Imported here, as a car that takes twists need not have it.
        from ackermann_msgs.msg import AckermannDriveStamped

        self.type = AckermannDriveStamped

    def write(self, command: Command, header: Any) -> Any:
        message = self.type(header=header)
        message.drive.speed = float(command.speed_mps)
        message.drive.steering_angle = float(command.steer_rad)
        message.drive.acceleration = float(command.accel_mps2)
        return message

    def read(self, message: Any) -> Command:
        drive = message.drive
        return Command(drive.speed, drive.steering_angle, abs(drive.acceleration))


class TwistCommands:
    """The yaw rate stands for the steering angle, as that of a car whose tyres do not slip."""

    topic, type = "cmd_vel", TwistStamped

    def __init__(self, wheelbase_m: Callable[[], float]) -> None:
        self._wheelbase_m = wheelbase_m

    def write(self, command: Command, header: Any) -> Any:
        message = TwistStamped(header=header)
        curvature = math.tan(command.steer_rad) / self._wheelbase_m()
        message.twist.linear.x = float(command.speed_mps)
        message.twist.angular.z = float(command.speed_mps * curvature)
        return message

    def read(self, message: Any) -> Command:
        speed, yaw_rate = message.twist.linear.x, message.twist.angular.z
        return Command(speed, math.atan(yaw_rate * self._wheelbase_m() / speed) if speed else 0.0)


def seconds(stamp: Any) -> float:
    return float(stamp.sec + 1e-9 * stamp.nanosec)


def read_odometry(message: Any) -> Measurement:
    p, q = message.pose.pose.position, message.pose.pose.orientation
    linear, angular = message.twist.twist.linear, message.twist.twist.angular
    pose = (p.x, p.y, p.z), (q.w, q.x, q.y, q.z)
    return Measurement(seconds(message.header.stamp), *pose, linear.x, linear.y, angular.z)


def read_obstacles(message: Any) -> NDArray[np.float64]:
    numbers = np.array(message.data, np.float64)[message.layout.data_offset :]
    if numbers.size % _OBSTACLE_COLUMNS:
        raise Refusal(
            f"There are {numbers.size} numbers. Give {_OBSTACLE_COLUMNS} for each obstacle."
        )
    return numbers.reshape(-1, _OBSTACLE_COLUMNS)


def write_odometry(measured: Measurement, header: Any, child_frame: str) -> Any:
    message = Odometry(header=header, child_frame_id=child_frame)
    _place(message.pose.pose, [*map(float, measured.position + measured.orientation)])
    twist = message.twist.twist
    twist.linear.x, twist.linear.y = float(measured.forward_mps), float(measured.lateral_mps)
    twist.angular.z = float(measured.yaw_rate_radps)
    return message


def write_path(poses: NDArray[np.float64], header: Any) -> Any:
    """Each row is a position, and then a quaternion that starts with w."""
    stamped = [PoseStamped(header=header) for _ in poses]
    for each, row in zip(stamped, poses.tolist(), strict=True):
        _place(each.pose, row)
    return Path(header=header, poses=stamped)


def write_diagnostics(status: Status, header: Any, node: str, hardware: str) -> Any:
    figures = {"state": status.state} | status.figures
    entry = DiagnosticStatus(
        level=bytes([status.level]), name=node, message=status.text, hardware_id=hardware
    )
    entry.values = [
        KeyValue(key=name, value=value if isinstance(value, str) else f"{value:.6g}")
        for name, value in figures.items()
    ]
    return DiagnosticArray(header=header, status=[entry])


def _place(pose: Any, numbers: list[float]) -> None:
    p, q = pose.position, pose.orientation
    p.x, p.y, p.z, q.w, q.x, q.y, q.z = numbers
