"""Laps between the two nodes, in lock step: from colcon's install space, and with no build."""

import json
import math
import re
import shutil
import signal
import subprocess
from functools import partial

import numpy as np
import psutil
import pytest
from support import ROOT, racegen

import bindings
import generator
from bindings.ros import pilot
from bindings.ros.exchange import Status
from bindings.ros.options import ControllerOptions, SimulatorOptions

pytestmark = pytest.mark.xdist_group("ros")

ON_THE_CLOCK = ("--ros-args", "-p", "use_sim_time:=true")
LATENESS = ("delay=0.12", "steer_lag=0.08")


def ended(process):
    process.send_signal(signal.SIGINT)
    output = process.communicate()[0]
    assert process.returncode == 0
    return output


def places(path):
    return np.array([[*each["pose"]["position"].values()] for each in path["poses"]])


def figures(reports, node):
    entries = (entry for report in reports for entry in report["status"] if entry["name"] == node)
    return [{pair["key"]: pair["value"] for pair in entry["values"]} for entry in entries]


def assert_a_lap_from_rest(reports, fastest):
    """At an even acceleration a, reaching a speed v loses v / 2a. We allow for half the grip."""
    lap = next(each for each in figures(reports, "racegen_simulator") if each["laps"] == "1")
    lost_s = fastest["speed_mps"].max() / (0.75 * 9.81)
    assert 0 < float(lap["lap_time_s"]) - fastest.lap_time_s < lost_s
    assert float(lap["max_track_excess_m"]) < 0.15


@pytest.fixture(scope="module")
def fastest():
    return generator.solve("l_track", settings={"vehicle.mu": 0.8 * 0.75}, step=0.1)


@pytest.fixture(scope="module")
def on_pedal():
    car = {"vehicle.mu": 0.8 * 0.75, "vehicle.drive_front": 0.5}
    return generator.solve("l_track", settings=car, step=0.1)


@pytest.fixture(scope="module")
def install(pedal_package, shared_network, tmp_path_factory):
    """Away from where colcon made it."""
    folder = tmp_path_factory.mktemp("colcon")
    command = "colcon", "build", "--base-paths", pedal_package.parent, "--cmake-args"
    colcon = shared_network.start(
        *command, "-DRACEGEN_VECTOR=none", cwd=folder, stderr=subprocess.STDOUT
    )
    output = colcon.communicate()[0]
    assert colcon.returncode == 0 and "l_track_mpc" in output, output
    return (folder / "install").rename(folder / "moved")


def installed(network, install, node, *arguments, **options):
    program = install / "l_track_mpc" / "lib" / "l_track_mpc" / node
    sourced = f'. {install}/local_setup.sh && exec "$@"'
    prefix = {"COLCON_CURRENT_PREFIX": str(install)}
    return network.start("sh", "-c", sourced, "sh", program, *arguments, env=prefix, **options)


def test_colcon_builds_a_package_whose_nodes_drive_a_lap(install, network, on_pedal):
    run = partial(installed, network, install)
    peer, controller = network.peer(), run("controller", *ON_THE_CLOCK)
    for topic in ("diagnostics", "plan"):
        peer.listen(topic)
    car = run("simulator", "--ros-args", "-p", "lock_step:=true")
    peer.wait_for_figure("laps", "1")
    peer.listen("raceline", kept=True)
    (line, *_), plans = peer.take("raceline", 1), peer.take("plan", 1)
    reports = peer.take("diagnostics")
    everyone = [psutil.Process(each.pid) for each in (controller, car, peer.process)]
    addresses = {socket.laddr.ip for each in everyone for socket in each.net_connections()}
    for each in (controller, car):
        ended(each)

    assert addresses == {"127.0.0.1"}
    assert_a_lap_from_rest(reports, on_pedal)
    steps = figures(reports, "racegen_controller")
    states = [each["state"] for each in steps if float(each.get("speed_mps", 0)) > 2]
    assert set(states) <= {"driving", "off_model"} and states.count("driving") > 0.95 * len(states)

    truth = np.column_stack([on_pedal[name] for name in ("x_m", "y_m", "z_m")])

    def distances(path):
        return np.linalg.norm(places(path)[:, None] - truth, axis=2).min(axis=1)

    assert line["header"]["frame_id"] == plans[-1]["header"]["frame_id"] == "map"
    assert distances(line).max() < 0.1 and distances(plans[-1]).max() < 1
    assert math.dist(*places(line)[[0, -1]]) < 0.01 and len(places(plans[-1])) == 31


def test_the_package_replans_round_an_obstacle_from_its_topic(install, network, on_pedal):
    """The controller's own detour would leave the reference on the raceline."""
    run, at = partial(installed, network, install), np.searchsorted(on_pedal["s_m"], 150)
    peer, controller = network.peer(), run("controller", *ON_THE_CLOCK, "-p", "replan:=true")
    peer.listen("diagnostics")
    place = [float(on_pedal[name][at]) for name in ("x_m", "y_m", "z_m")]
    peer.publish("obstacles", {"data": [*place, 0.0, 1.0, 1.0, 0.0]})
    car = run("simulator", "--ros-args", "-p", "lock_step:=true")
    peer.wait_for_figure("replan", "solved")
    peer.publish("obstacles", {"data": [*place, 0.0, 1.0, 1.0, 0.0]})
    peer.wait_for_figure("laps", "1")
    reports = peer.take("diagnostics")
    for each in (controller, car):
        ended(each)

    steps = [each for each in figures(reports, "racegen_controller") if "replan" in each]
    beside = [each for each in steps if abs(float(each["s_m"]) - 150) < 1.5]
    offset, error = (float(beside[0][name]) for name in ("offset_m", "offset_error_m"))
    assert abs(offset - on_pedal["offset_m"][at]) > 1 and abs(error) < 0.5
    assert float(figures(reports, "racegen_simulator")[-1]["max_track_excess_m"]) < 0.15


def test_a_package_whose_solver_does_not_load_says_so_if_it_is_to_replan(
    install, network, tmp_path
):
    copy = shutil.copytree(install, tmp_path / "install")
    (copy / "l_track_mpc/share/l_track_mpc/lib/libL_track.so").write_bytes(b"")
    replan = "--ros-args", "-p", "replan:=true"
    node = installed(network, copy, "controller", *replan, stderr=subprocess.PIPE)
    errors = node.communicate()[1]
    assert node.returncode == 2 and "--cross" in errors and "Traceback" not in errors


@pytest.mark.slow
def test_racegen_ros_drives_a_late_car_by_twists_from_its_rear_axle(package, network, fastest):
    """With no ackermann_msgs to be found, and with one list of parameters for both nodes."""
    rear = bindings.load_simulator(package).get("vehicle.lr")
    given = ["command=twist", f"centre_ahead={rear}", "shutdown_time=0", "lock_step=true"]
    given += [f"{whose}.{what}" for whose in ("mpc", "plant") for what in LATENESS]
    shared = package, "--json", *(f"--set={each}" for each in given)
    peer, controller = network.peer(), network.racegen(*shared, *ON_THE_CLOCK, ackermann=False)
    peer.listen("diagnostics")
    car = network.racegen(*shared, "--simulator", ackermann=False)
    peer.wait_for_figure("laps", "1")
    assert_a_lap_from_rest(peer.take("diagnostics"), fastest)
    last, lap = (json.loads(ended(each)) for each in (controller, car))
    assert (last["state"], last["command_mps"]) == ("shutdown", 0)
    assert lap["node"] == "simulator" and lap["laps"] >= 1


def test_the_example_measures_the_simulators_delay_and_lag(package, network):
    given = (f"--set=plant.{what}" for what in LATENESS)
    network.racegen(package, "--simulator", "--set=lock_step=true", *given)
    wheelbase = sum(map(bindings.load_simulator(package).get, ("vehicle.lf", "vehicle.lr")))
    figures = "-p", f"wheelbase:={wheelbase}", "-p", "period:=0.05"
    meter = network.start("python3", ROOT / "examples/measure_delay.py", *ON_THE_CLOCK, *figures)
    delay, lag, gain, offset = map(float, re.findall(r"\d\.\d+", meter.communicate()[0]))
    assert (delay, lag) == pytest.approx((0.12, 0.08), abs=0.02)
    assert (gain, offset) == pytest.approx((1, 0), abs=0.03)


def test_the_simulator_also_runs_on_the_wall_clock(package, network):
    network.racegen(package, "--simulator", "--set=speed_lag=0.01")
    peer = network.peer()
    peer.listen("odom")
    speed = peer.take("odom", 1)[0]["twist"]["twist"]["linear"]["x"]
    assert speed == 0
    for _ in range(1000):
        peer.publish("drive", {"drive": {"speed": 1.0}})
        if (speed := peer.take("odom", 1)[-1]["twist"]["twist"]["linear"]["x"]) > 0.9:
            break
    assert speed == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ([], 3, "ros-$ROS_DISTRO-ackermann-msgs, or set command to twist"),
        (["--set", "mpc.dealy=0.1"], 2, "Did you mean mpc.delay?"),
        (["--ros-args", "-p", "mpc.steps:=1"], 2, "mpc.steps is 1. Give a value from 2"),
        (["--ros-args", "--no-such-flag"], 2, "--no-such-flag"),
    ],
)
def test_a_node_that_cannot_start_says_why(package, network, arguments, status, words):
    node = network.racegen(package, *arguments, ackermann=False, stderr=subprocess.PIPE)
    output, errors = node.communicate()
    assert (node.returncode, output) == (status, "")
    assert words in errors and "Traceback" not in errors


def test_without_ros_the_command_says_what_is_missing(package):
    done = racegen("ros", package, check=False, env={"PYTHONPATH": ROOT})
    assert done.returncode == 3
    assert done.stderr == "ROS 2's rclpy is not found. Install ROS 2, and source its setup.bash.\n"


def test_a_node_and_a_package_need_a_controller(crest_library, tmp_path):
    for command in (["ros", crest_library], ["build", "crest", "--ros2"]):
        done = racegen(*command, check=False, cwd=tmp_path)
        assert done.returncode == 2 and "--mpc" in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_the_manual_has_each_option_and_each_state():
    page = (ROOT / "docs" / "ros.md").read_text()
    for name, default in (vars(ControllerOptions()) | vars(SimulatorOptions())).items():
        shown = f"{default:g}" if type(default) is float else str(default).lower()
        assert re.search(rf"\| `{name}` \| \w+ \| `?{shown}`? \|", page), name
    for status in (each for each in vars(pilot).values() if isinstance(each, Status)):
        assert f"| `{status.state}` | {('OK', 'Warning', 'Error')[status.level]} |" in page
