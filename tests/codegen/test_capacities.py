"""A capacity that both Python and C must know is the same number in both."""

import re

import pytest

from bindings import controller
from generator.codegen.resources import RUNTIME
from generator.common import lookup
from generator.scenarios.scenario import MAX_DEGREE, MAX_INTERVALS
from generator.scenarios.settings import KEYS
from generator.tracing import validation
from generator.transcription.mesh import LEAST_RADAU_DEGREE
from generator.vehicles.parameters import VEHICLE

HEADERS = "".join(path.read_text(encoding="utf-8") for path in RUNTIME.glob("*/*.h"))
IN_C = {name: int(value) for name, value in re.findall(r"\b(RG_\w+) = (\d+)", HEADERS)}


@pytest.mark.parametrize(
    ("name", "in_python"),
    [
        ("RG_MAX_INTERVALS", MAX_INTERVALS),
        ("RG_MAX_DEGREE", MAX_DEGREE),
        ("RG_LEAST_RADAU_DEGREE", LEAST_RADAU_DEGREE),
        ("RG_MAX_WIDTH", validation._MOST_VARIABLES),
        ("RG_MAX_AXES", lookup.MOST_AXES),
        ("RG_MAX_SPLINE_DEGREE", lookup.MOST_DEGREE),
        ("RG_MAX_TABLES", lookup.MOST_TABLES),
        ("RG_MAX_OUTPUTS", lookup.MOST_OUTPUTS),
    ],
)
def test_the_runtime_has_the_same_capacity(name, in_python):
    assert IN_C[name] == in_python


def test_the_most_parameters_of_a_users_model_fit_beside_the_cars():
    assert len(VEHICLE) + validation._MOST_PARAMETERS <= IN_C["RG_MAX_CAR"]


def test_a_loaded_controller_has_memory_for_the_longest_horizon():
    assert KEYS["mpc.steps"].highest == controller._MOST_STEPS
