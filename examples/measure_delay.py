"""Measures a car's steering delay and lag through ROS 2. THE CAR MOVES, for 4 s.

    python3 measure_delay.py --ros-args -p wheelbase:=0.33 -p period:=0.02 -r odom:=/odom

It drives slowly, flicks the steering to and fro, and fits a delay and a first-order lag to the
curvature that the odometry shows. `period` is the controller's mpc.step.
"""

import numpy as np
import rclpy
from ackermann_msgs.msg import AckermannDriveStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time

DEFAULTS = {"wheelbase": 0.33, "period": 0.02, "speed": 1.0, "steer": 0.1}
# From each of these times, the steering is so many times `steer`. The car ends up straight.
FLICKS = {0.0: 0, 1.0: 1, 1.4: -1, 2.2: 1, 3.0: -1, 3.4: 0}
END_S, LONGEST_S = 4.0, 0.3


def record(node, period, speed, steer):
    """Returns rows of time and steering, and rows of time, speed and yaw rate."""
    sent, seen = [], []
    drive = node.create_publisher(AckermannDriveStamped, "drive", 10)

    def see(odometry):
        stamp, twist = Time.from_msg(odometry.header.stamp), odometry.twist.twist
        seen.append((1e-9 * stamp.nanoseconds, twist.linear.x, twist.angular.z))

    def send(speed, steer):
        message, now = AckermannDriveStamped(), node.get_clock().now()
        message.header.stamp = now.to_msg()
        message.drive.speed, message.drive.steering_angle = speed, steer
        drive.publish(message)
        return 1e-9 * now.nanoseconds, steer

    def tick():
        if not (seen and drive.get_subscription_count()):
            send(0.0, 0.0)
            return
        passed = sent[-1][0] - sent[0][0] if sent else 0
        sent.append(send(speed, steer * FLICKS[max(t for t in FLICKS if t <= passed)]))

    node.create_subscription(Odometry, "odom", see, qos_profile_sensor_data)
    node.create_timer(period, tick)
    try:
        while not sent or sent[-1][0] - sent[0][0] < END_S:
            rclpy.spin_once(node, timeout_sec=0.1)
    finally:
        send(0.0, 0.0)
        drive.wait_for_all_acked(Duration(seconds=1))
    return np.array(sent), np.array(seen)


def fit(sent, times, angles):
    """Returns the delay, the lag, the gain and the offset with the least squared error."""
    changes = np.diff(sent[:, 1], prepend=0)
    since = times[:, None] - sent[changes != 0, 0]
    best = np.inf, None
    for delay in np.arange(0, LONGEST_S, 0.004):
        for lag in np.arange(1e-6, LONGEST_S, 0.004):
            response = -np.expm1(-np.maximum(since - delay, 0) / lag) @ changes[changes != 0]
            centred = response - response.mean()
            gain = centred @ angles / (centred @ centred)
            if (error := np.var(angles - gain * response)) < best[0]:
                best = error, (delay, lag, gain, np.mean(angles - gain * response))
    return best[1]


# With rclpy's own handlers, Ctrl-C would end the middleware before the car is told to stop.
rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
node = rclpy.create_node("measure_delay")
wheelbase, period, speed, steer = (node.declare_parameter(*each).value for each in DEFAULTS.items())
sent, seen = record(node, period, speed, steer)
rclpy.shutdown()

times, speeds, yaw_rates = seen[seen[:, 1] > speed / 2].T
if len(times) < 20:
    raise SystemExit("The car hardly moved. Check that it obeys the topic drive.")
delay, lag, gain, offset = fit(sent, times, np.arctan(wheelbase * yaw_rates / speeds))
# The controller already expects each command to take half a period, on average.
print(f"mpc.delay: {max(delay - period / 2, 0):.3f}\nmpc.steer_lag: {lag:.3f}")
print(f"The wheels turn {gain:.2f} times as far as they are told, from {offset:+.3f} rad.")
