"""A lap solver in a host with a small stack or little memory."""

import resource

import pytest
from hosting import host_program, run_bare, tour

STACK_KB = 64  # As docs/c-api.md states it.
WAYS = {
    "structured": {},
    "mumps": {"solver.structured": 0},
    "threads": {"solver.threads": 3, "solver.refine": 1},
    "restoration": {"start.speed": 120},
}


@pytest.fixture(scope="module")
def program(crest_library, tmp_path_factory):
    return host_program(crest_library, "crest_kinematic", tmp_path_factory.mktemp("host") / "tour")


@pytest.mark.parametrize("way", WAYS)
def test_a_small_stack_serves(program, way):
    used, found = tour(program, "stack", WAYS[way]).split()
    assert int(used) <= STACK_KB and found == tour(program, "plain", WAYS[way]).strip()
    assert float(found) < 0 if way == "restoration" else 7.84 < float(found) < 7.86


@pytest.mark.parametrize(
    ("way", "mode"),
    [("structured", "limits=1500"), ("mumps", "limits=4000"), ("threads", "limits=5000,thread")],
)
def test_any_limit_gives_the_lap_or_an_error_that_the_handle_survives(program, way, mode):
    lap = tour(program, "plain", WAYS[way]).strip()
    assert set(tour(program, mode, WAYS[way]).splitlines()) == {f"0 {lap}", f"4 {lap}"}


def test_a_program_that_starts_under_a_limit_solves_or_gets_an_error(program):
    statuses = set()
    for megabytes in range(8, 60, 2):
        limit = (megabytes << 20,) * 2
        done = run_bare(
            *[program, "plain"],
            preexec_fn=lambda limit=limit: resource.setrlimit(resource.RLIMIT_AS, limit),
            timeout=100,
            check=False,
        )
        # 127 is the loader's, which starts no program whose libraries do not fit.
        assert done.returncode == 127 or not done.stderr
        statuses.add(done.returncode)
    assert statuses == {127, 4, 0}
