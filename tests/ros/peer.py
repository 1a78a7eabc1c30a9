"""The tests' own node. pytest's Python has no ROS, so each line of input is a call, in JSON."""

import json
import sys
import time

import numpy as np
import rclpy
from ackermann_msgs.msg import AckermannDriveStamped
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry, Path
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64MultiArray

TYPES = {
    "drive": AckermannDriveStamped,
    "cmd_vel": TwistStamped,
    "odom": Odometry,
    "obstacles": Float64MultiArray,
    "plan": Path,
    "raceline": Path,
    "diagnostics": DiagnosticArray,
    "clock": Clock,
}
IN_VAIN_S = 120


def plain(value):
    if hasattr(value, "get_fields_and_field_types"):
        return {name: plain(getattr(value, name)) for name in value.get_fields_and_field_types()}
    if isinstance(value, bytes):
        return value[0]
    return [plain(each) for each in value] if isinstance(value, list | np.ndarray) else value


def filled(message, fields):
    for name, value in fields.items():
        inner = filled(getattr(message, name), value) if isinstance(value, dict) else value
        setattr(message, name, inner)
    return message


class Peer:
    def __init__(self):
        self.node, self.executor = rclpy.create_node("peer"), SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.heard, self.writers, self.readers = {}, {}, {}

    def spin_until(self, condition, again=lambda: None):
        deadline = time.monotonic() + IN_VAIN_S
        while not condition():
            assert time.monotonic() < deadline, "waited in vain"
            before = time.monotonic()
            self.executor.spin_once(timeout_sec=0.1)
            if time.monotonic() - before >= 0.1:
                again()

    def listen(self, topic, kept=False):
        """Returns once the topic has a writer."""
        durability = DurabilityPolicy.TRANSIENT_LOCAL if kept else DurabilityPolicy.VOLATILE
        heard = self.heard[topic] = []
        self.readers[topic] = self.node.create_subscription(
            TYPES[topic], topic, heard.append, QoSProfile(depth=1000, durability=durability)
        )
        self.spin_until(self.readers[topic].get_publisher_count)

    def take(self, topic, least=0):
        self.spin_until(lambda: len(self.heard[topic]) >= least)
        taken, self.heard[topic][:] = plain(self.heard[topic]), []
        return taken

    def publish(self, topic, fields):
        if topic not in self.writers:
            self.writers[topic] = self.node.create_publisher(TYPES[topic], topic, 10)
            self.spin_until(self.writers[topic].get_subscription_count)
        self.writers[topic].publish(filled(TYPES[topic](), fields))

    def tick(self, nanoseconds, odometry, patient=True):
        """Sends any odometry and then the time, and returns the command that has this stamp."""
        stamp, heard = Time(nanoseconds=nanoseconds).to_msg(), self.heard["drive"]
        if odometry:
            self.publish("odom", odometry)

        def send_time():
            self.publish("clock", {"clock": plain(stamp)})

        def answers():
            return [each for each in heard if each.header.stamp == stamp]

        heard.clear()
        send_time()
        if not patient:
            self.executor.spin_once(timeout_sec=0.05)
            return bool(heard)
        self.spin_until(answers, send_time)
        return plain(answers()[-1])

    def wait_for_figure(self, name, value):
        def reported():
            pairs = (
                pair for each in self.heard["diagnostics"][-4:] for pair in each.status[0].values
            )
            return any((pair.key, pair.value) == (name, value) for pair in pairs)

        self.spin_until(reported)

    def set(self, node, values):
        given = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        service = f"{node}/set_parameters_atomically"
        return plain(self.call(SetParametersAtomically, service, parameters=given).result)

    def get(self, node, names):
        answer = self.call(GetParameters, f"{node}/get_parameters", names=names)
        return [parameter_value_to_python(value) for value in answer.values]

    def call(self, kind, service, **request):
        """A request that outruns discovery is lost, and all of these may be made twice."""
        client, futures = self.node.create_client(kind, service), []
        self.spin_until(client.service_is_ready)

        def ask():
            futures.append(client.call_async(kind.Request(**request)))

        ask()
        self.spin_until(lambda: any(future.done() for future in futures), ask)
        self.node.destroy_client(client)
        return next(future.result() for future in futures if future.done())


rclpy.init()
peer = Peer()
for line in sys.stdin:
    name, arguments, options = json.loads(line)
    print(json.dumps(getattr(peer, name)(*arguments, **options)), flush=True)
rclpy.shutdown()
