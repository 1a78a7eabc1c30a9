"""The commands under a limit on the address space."""

import sys

import pytest
from support import run

import generator

# Python's own needs vary, so the limit is set once the command has been imported.
LIMITED = """
import resource, sys
import generator.cli.solve, generator.solvers.{backend}{module}
from generator.cli.main import run
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + ({spare} << 20),) * 2)
run()
"""


@pytest.mark.parametrize(
    ("backend", "spare"),
    [("compiled", 4), ("compiled", 12), ("compiled", 24), ("interpreted", 110)],
)
def test_too_little_memory_is_one_line_and_status_1(backend, spare):
    generator.solve("crest", model="kinematic")
    module = ".solver" * (backend == "interpreted")
    script = LIMITED.format(backend=backend, module=module, spare=spare)
    solve = ["solve", "crest", "--model", "kinematic", "--backend", backend]
    # NumPy's own BLAS takes its buffer in its first call.
    warm = "import numpy; numpy.linalg.inv(numpy.eye(9)); "
    done = run([sys.executable, "-c", warm + script.lstrip(), *solve], check=False, timeout=100)
    assert done.returncode == 1 and done.stderr.startswith("No line found: memory ran out")
    assert len(done.stderr.splitlines()) == 1
