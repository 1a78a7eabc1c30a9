"""The controller's node against a car of the test's own, which also makes the time."""

import math
import signal
from collections import deque
from statistics import median

import pytest

import bindings

pytestmark = pytest.mark.xdist_group("ros")

NODE, PERIOD_S, TIMEOUT_TICKS = "racegen_controller", 0.05, 5


class Rig:
    """The car takes `speed` as a limit, and `acceleration` as the rate, as the message defines."""

    def __init__(self, network, folder, *arguments):
        self.node = network.racegen(folder, *arguments, "--ros-args", "-p", "use_sim_time:=true")
        self.peer, self.car = network.peer(), bindings.load_simulator(folder)
        self.start, self.ticks, self.sent = self.car.state(), 1000, deque(maxlen=10)
        for topic in ("drive", "diagnostics"):
            self.peer.listen(topic)
        # The node's first commands and reports may outrun discovery.
        while not (
            self.peer.tick(self.nanoseconds(), None, patient=False)
            and self.peer.take("diagnostics")
        ):
            self.ticks += 1
        self.first, self.first_report = self.drive(4, lambda _: None)[-1], self.report()
        while self.drive(2)[-1]["speed"] == 0:
            assert self.ticks < 10_000

    def nanoseconds(self):
        return self.ticks * 50_000_000

    def odometry(self):
        row, (seconds, nanoseconds) = self.car.row(), divmod(self.nanoseconds(), 10**9)
        pose = {
            "position": {axis: row[f"{axis}_m"] for axis in "xyz"},
            "orientation": {axis: row[f"q{axis}"] for axis in "wxyz"},
        }
        twist = {
            "linear": {"x": row["v_long_mps"], "y": row["v_lat_mps"]},
            "angular": {"z": row["yaw_rate_radps"]},
        }
        header = {"frame_id": "map", "stamp": {"sec": seconds, "nanosec": nanoseconds}}
        return {"header": header, "pose": {"pose": pose}, "twist": {"twist": twist}}

    def drive(self, ticks, spoil=lambda odometry: odometry, late=0):
        """Returns the commands. `spoil` changes each odometry, which is `late` by so many ticks."""
        commands = []
        for _ in range(ticks):
            self.ticks += 1
            self.sent.append(self.odometry())
            drive = self.peer.tick(self.nanoseconds(), spoil(self.sent[-1 - late]))["drive"]
            commands.append(drive)
            error = drive["speed"] - self.car.row()["v_long_mps"]
            accel = math.copysign(min(abs(error) / PERIOD_S, drive["acceleration"]), error)
            self.car.drive(accel, drive["steering_angle"], PERIOD_S)
        assert all(math.isfinite(value) for each in commands for value in each.values())
        return commands

    def reports(self):
        entries = (each["status"][0] for each in self.peer.take("diagnostics", 1))
        return [each | {pair["key"]: pair["value"] for pair in each["values"]} for each in entries]

    def report(self):
        return self.reports()[-1]

    def restart(self):
        """At racing speed on the start line, after a pause in which the node forgets all."""
        self.ticks += 1000
        self.drive(1, lambda _: None)
        self.ticks += 2 * TIMEOUT_TICKS
        self.car.set_state(self.start)
        assert all(speeds(self.drive(12))[-4:]) and self.report()["state"] == "driving"

    def is_on_the_road(self):
        return abs(self.car.row()["offset_m"]) < 4.15


def speeds(commands):
    return [each["speed"] for each in commands]


def changed(path, value):
    def spoil(odometry):
        *outer, last = path.split(".")
        inner = odometry
        for name in outer:
            inner = inner[name]
        inner[last] = value(inner[last]) if callable(value) else value
        return odometry

    return spoil


@pytest.fixture(scope="module")
def shared_rig(shared_network, package):
    return Rig(shared_network, package)


@pytest.fixture
def rig(shared_rig):
    shared_rig.restart()
    return shared_rig


def test_before_any_odometry_the_car_is_held(shared_rig):
    assert shared_rig.first["speed"] == 0
    assert (shared_rig.first_report["state"], shared_rig.first_report["level"]) == ("waiting", 1)


def test_when_odometry_ends_the_car_is_steered_to_rest_and_later_drives_on(rig):
    rig.drive(30)
    assert abs(rig.car.row()["yaw_rate_radps"]) > 0.2
    blind = speeds(rig.drive(80, lambda _: None))
    assert all(blind[: TIMEOUT_TICKS - 1]) and not any(blind[TIMEOUT_TICKS:])
    assert rig.car.row()["speed_mps"] < 0.1 and rig.is_on_the_road()
    report = rig.report()
    assert (report["state"], report["level"]) == ("stale", 2)
    rig.drive(40)
    assert rig.car.row()["speed_mps"] > 3 and rig.is_on_the_road()


@pytest.mark.parametrize(
    ("path", "value", "state"),
    [
        ("pose.pose.position.x", math.nan, "bad_odometry"),
        ("pose.pose.orientation.z", math.inf, "bad_odometry"),
        ("pose.pose.orientation", dict.fromkeys("wxyz", 0.0), "bad_odometry"),
        ("twist.twist.linear.x", -math.inf, "bad_odometry"),
        ("twist.twist.angular.z", math.nan, "bad_odometry"),
        ("header.stamp.sec", lambda seconds: seconds + 60, "stale"),
        ("pose.pose.position.y", 500.0, "off_road"),
        ("pose.pose.position.y", 1e300, "off_road"),
        ("pose.pose.orientation", {"w": 0.0, "z": 1.0}, "off_road"),
    ],
)
def test_odometry_that_cannot_be_used_stops_the_car_until_it_mends(rig, path, value, state):
    assert not any(speeds(rig.drive(8, changed(path, value)))[1:])
    report = rig.report()
    assert (report["state"], report["level"]) == (state, 2)
    mended = speeds(rig.drive(2 * TIMEOUT_TICKS))
    assert not any(mended[: TIMEOUT_TICKS - 1]) and mended[-1] > 0


def test_the_car_waits_behind_obstacles_from_their_topic_until_they_are_gone(rig, package):
    place, (w, _, _, z) = bindings.load_controller(package).to_world(
        rig.car.row()["s_m"] + 45, 0, 0
    )
    wall = [*place.tolist(), 2 * math.atan2(z, w), 1.0, 12.0, 0.0]

    def send(numbers, state):
        for _ in range(40):
            rig.peer.publish("obstacles", {"data": numbers})
            rig.drive(2)
            if rig.report()["state"] == state:
                return True
        return False

    assert send(wall, "blocked")
    for refused in (wall[:5], [math.nan] * 7):
        rig.peer.publish("obstacles", {"data": refused})
        rig.drive(90)
    assert rig.report()["state"] == "blocked" and rig.car.row()["speed_mps"] < 0.5
    assert send([], "driving") and speeds(rig.drive(20))[-1] > 2


def test_odometry_that_keeps_its_stamp_is_stale(rig):
    frozen = rig.sent[-1]["header"]
    assert not any(speeds(rig.drive(10, changed("header", frozen)))[TIMEOUT_TICKS:])


def test_a_messages_age_is_added_to_the_delay_and_made_up_for(rig):
    assert rig.peer.set(NODE, {"mpc.delay": 0.01})["successful"]
    rig.drive(150, late=4)
    reports = rig.reports()
    assert rig.peer.get(NODE, ["mpc.delay"]) == [0.01]
    assert rig.peer.set(NODE, {"mpc.delay": math.nan})["successful"]
    assert median(float(each["delay_s"]) for each in reports) == pytest.approx(0.21)
    assert max(abs(float(each["offset_error_m"])) for each in reports) < 0.5


def test_a_slide_stops_the_car_until_it_is_enabled(rig):
    rig.drive(3, changed("twist.twist.linear.y", 8.0))
    assert speeds(rig.drive(120))[-1] == 0 and rig.is_on_the_road()
    assert rig.report()["state"] == "slid" and rig.peer.get(NODE, ["enabled"]) == [False]
    assert rig.peer.set(NODE, {"enabled": True})["successful"]
    rig.drive(30)
    assert rig.car.row()["speed_mps"] > 1


def test_the_librarys_keys_are_parameters_that_take_effect(rig, package):
    library = bindings.load_controller(package)
    keys = list(library.keys())
    assert rig.peer.get(NODE, keys) == pytest.approx(list(map(library.get, keys)), nan_ok=True)
    assert rig.peer.set(NODE, {"mpc.grip_share": 0.4})["successful"]
    rig.drive(90)
    assert rig.peer.set(NODE, {"mpc.grip_share": 0.8})["successful"]
    # In a bend, the speed goes with the root of the grip.
    row = rig.car.row()
    built = dict(zip(library.states, library.reference(row["s_m"]), strict=True))
    assert row["v_long_mps"] == pytest.approx(built["v_long_mps"] / math.sqrt(2), rel=0.1)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"vehicle.speed_max": 1, "mpc.steps": 2.5}, "Give a whole number"),
        ({"mpc.steer_lag": "slow"}, "Give a number"),
        ({"timeout": -1}, "Give a value from"),
        ({"lateral_speed": "guessed"}, "Choose from measured, estimated"),
        ({"command": "twist"}, "read-only"),
    ],
)
def test_a_refused_change_changes_nothing(rig, values, words):
    answer = rig.peer.set(NODE, values)
    assert not answer["successful"] and words in answer["reason"]
    assert speeds(rig.drive(20))[-1] > 10


def test_the_period_can_change_while_the_car_drives(rig):
    assert rig.peer.set(NODE, {"mpc.step": PERIOD_S / 2})["successful"]
    rig.drive(2)
    assert rig.peer.tick(rig.nanoseconds() + 25_000_000, None)["drive"]["speed"] > 0
    assert rig.peer.set(NODE, {"mpc.step": PERIOD_S})["successful"]
    rig.drive(2)


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_the_node_with_a_stop(network, package, ending):
    """The time stands still, so no step can send it. The laps end on SIGINT."""
    rig = Rig(network, package, "--set", "shutdown_time=0")
    rig.restart()
    rig.peer.take("drive")
    rig.node.send_signal(ending)
    assert rig.node.wait() == 0
    assert set(speeds(each["drive"] for each in rig.peer.take("drive", 1))) == {0}
