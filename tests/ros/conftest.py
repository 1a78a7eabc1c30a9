import itertools
import json
import os
import subprocess
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import pytest
from support import RACEGEN, ROOT, racegen

HERE = Path(__file__).parent
ROS = Path(os.environ.get("RACEGEN_ROS", ROOT / ".ros"))
# Not ROS's default of 0, and below the ports that Linux hands out.
DOMAINS = (20 + number % 80 for number in itertools.count(os.getpid()))


@pytest.fixture(scope="session")
def package(tmp_path_factory):
    return built_package(tmp_path_factory)


@pytest.fixture(scope="session")
def pedal_package(tmp_path_factory):
    """A command of speed can drive this car as it was planned, which it cannot the paper's."""
    return built_package(tmp_path_factory, "--set", "vehicle.drive_front=0.5")


def built_package(tmp_path_factory, *car):
    """In a workspace. The capitals are for the package's name, which may have none."""
    folder = tmp_path_factory.mktemp("workspace") / "src" / "lap"
    options = "--mpc", "--ros2", "--set", "mpc.grip_share=0.8", "--name", "L_track", "--json"
    built = racegen("build", "l_track", "--out", folder, *options, *car)
    assert json.loads(built.stdout)["package"] == "l_track_mpc"
    return folder


class Network:
    """ROS processes that see each other alone, on 127.0.0.1, and end with the test."""

    def __init__(self, stack, logs):
        if not (ROS / "installed").exists():
            pytest.skip("run `make ros`, or set RACEGEN_ROS to a folder that it made")
        self._stack, self.ackermann = stack, ROS / "ackermann"
        (self.site,) = ROS.glob("lib/python*/site-packages")
        foreign = ("ROS_", "RMW_", "FAST", "AMENT_", "COLCON_", "PYTHONPATH")
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith(foreign)} | {
            "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
            "FASTDDS_DEFAULT_PROFILES_FILE": str(HERE / "loopback.xml"),
            # Any other range makes ROS add transports of its own to the profile's.
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
            "ROS_DOMAIN_ID": str(next(DOMAINS)),
            "ROS_LOG_DIR": str(logs),
            "AMENT_PREFIX_PATH": str(ROS),
            "CMAKE_PREFIX_PATH": str(ROS),
            "PATH": f"{ROS / 'bin'}:{os.environ['PATH']}",
            "PYTHONPATH": str(self.ackermann),
            "LD_LIBRARY_PATH": ":".join(map(str, [ROS / "lib", *self.site.glob("ros_*.libs")])),
            "_ROS_WHEELS_BOOTSTRAP_COMPLETE": "1",
            "OPENBLAS_NUM_THREADS": "1",
        }
        self._logs = logs

    def start(self, *command, env=None, **options):
        """`python3` is the one that has ROS, NumPy and cffi, and no racegen."""
        options = {"stdout": subprocess.PIPE, "text": True, "cwd": self._logs} | options
        environment = self.environment | (env or {})
        process = subprocess.Popen(list(map(str, command)), env=environment, **options)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process

    def racegen(self, *arguments, ackermann=True, **options):
        """As after sourcing ROS's setup.bash."""
        paths = [ROOT, self.site, *[self.ackermann] * ackermann]
        env = {"PYTHONPATH": ":".join(map(str, paths))}
        return self.start(*RACEGEN, "ros", *arguments, env=env, **options)

    def peer(self):
        return Peer(self.start("python3", HERE / "peer.py", stdin=subprocess.PIPE))


class Peer:
    """Has the methods of peer.py's class."""

    def __init__(self, process):
        self.process = process

    def __getattr__(self, name):
        return partial(self._call, name)

    def _call(self, name, *arguments, **options):
        print(json.dumps([name, arguments, options]), file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        assert answer, f"the peer failed in {name}"
        return json.loads(answer)


@contextmanager
def _network(tmp_path_factory):
    with ExitStack() as stack:
        yield Network(stack, tmp_path_factory.mktemp("ros"))


@pytest.fixture
def network(tmp_path_factory):
    with _network(tmp_path_factory) as made:
        yield made


@pytest.fixture(scope="module")
def shared_network(tmp_path_factory):
    with _network(tmp_path_factory) as made:
        yield made
