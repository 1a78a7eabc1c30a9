"""Runs the runtime's C tests, under the address and undefined-behaviour sanitizers."""

import sys

import polynomials
import pytest
from support import MESON, ROOT, run

from generator.codegen.toolchain import Toolchain


@pytest.mark.parametrize("vector", ["avx512", "avx2", "neon", "none"])
def test_the_c_tests_pass(vector, tmp_path):
    widest = Toolchain.find().vector
    if vector not in (widest, widest.replace("avx512", "avx2")):
        pytest.skip("not this CPU's path; each vector build tests the scalar path too")
    run([*MESON, "setup", tmp_path, ROOT, f"-Dvector={vector}", f"-Dpython={sys.executable}"])
    done = run([*MESON, "test", "-C", tmp_path, "--print-errorlogs"])
    assert "Ok:" in done.stdout


def test_the_polynomials_are_those_that_their_script_derives():
    assert (ROOT / "runtime/common/polynomials.h").read_text() == polynomials.header()
