import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import generator

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")

# A shell starts a background job with SIGINT ignored, and every program that the tests start would
# inherit that. A handler is not inherited.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def spawn():
    """Starts programs that end with the test. One that was left would fail a later test, with a
    ResourceWarning whenever the garbage collector came upon it."""
    with ExitStack() as stack:

        def start(command, **options):
            process = stack.enter_context(subprocess.Popen(command, **options))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture(scope="session", autouse=True)
def fresh_cache(tmp_path_factory):
    """Unless RACEGEN_CACHE names one: a new cache for the whole run, which all workers share."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RACEGEN_CACHE", os.environ.get("RACEGEN_CACHE") or str(shared / "cache"))
        patch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
        yield


@pytest.fixture(scope="session")
def crest_library(tmp_path_factory):
    """A built kinematic solver, named crest_kinematic. Tests leave it as it is."""
    return generator.build(
        "crest", model="kinematic", out=tmp_path_factory.mktemp("built") / "crest"
    )


@pytest.fixture
def circuit():
    """Finds a public circuit's file by its name. They have licences of their own."""
    folder = os.environ.get("RACEGEN_CIRCUITS")

    def find(name):
        for file in sorted(Path(folder).rglob(name)) if folder else ():
            return file
        return pytest.skip(f"set RACEGEN_CIRCUITS to a folder that holds {name}, at any depth")

    return find
