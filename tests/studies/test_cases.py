"""What a sweep is to solve, all of which is settled before any solve."""

import itertools
import shutil
import sys
from types import ModuleType

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import QUARRY, straight, write_scenario

from generator import InputError, InputWarning
from generator.common.usercode import load_function
from generator.studies.sweep.axes import axis_of
from generator.studies.sweep.backlog import Backlog
from generator.studies.sweep.design import Design
from generator.studies.sweep.own_code import described
from generator.studies.sweep.study import open_study


def study(vary, scenarios=("crest",), **options):
    return open_study(scenarios, vary.items(), **options)


def design(*texts, samples=None, seed=0):
    return Design.of([axis_of(f"k{i}", text) for i, text in enumerate(texts)], samples, seed)


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("0.6:1:5", [0.6, 0.7, 0.8, 0.9, 1]),
        ("0.3:-0.3:7", [0.3, 0.2, 0.1, 0, -0.1, -0.2, -0.3]),
        ("2:2:1", [2]),
        (".5, 1e3", [0.5, 1000]),
        ("[1, 2]", [1, 2]),
        ("gt, formula", ["gt", "formula"]),
        ('"a,b.csv","1:2:3"', ["a,b.csv", "1:2:3"]),
        ("True,false", [True, False]),
        ("[0, 50], [50, 90]", [[0, 50], [50, 90]]),
        ("__import__('os')", ["__import__('os')"]),
        (np.arange(3), [0, 1, 2]),
        (np.eye(2), [[1, 0], [0, 1]]),
    ],
)
def test_values_are_read_as_they_were_meant(given, values):
    assert list(axis_of("key", given).values) == values


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"vehicle.muu": "0.6:1:3"}, {}, "not a known key. Did you mean vehicle.mu"),
        ({"vehicle.mu": "0.6:1:0.1"}, {}, "not the step"),
        ({"vehicle.mu": "0.6:x:3"}, {}, "is no range"),
        ({"vehicle.mu": "0.6:inf:3"}, {}, "not finite"),
        ({"vehicle.mu": "1:1:3"}, {}, "both ends are 1"),
        ({"vehicle.mu": "0.6:1"}, {}, "no count"),
        ({"vehicle.mu": "0.6,,1"}, {}, "value is missing"),
        ({"vehicle.mu": "0.6,0.60"}, {}, "listed twice"),
        ({"vehicle.mu": 0.6}, {}, "no list of values"),
        ({"vehicle.mu": "0.6,high"}, {}, "'high'. Give a number"),
        ({"vehicle.mu": "-2:-1:3"}, {}, "Give a value from"),
        ({"vehicle.mu": "1,2", "Vehicle.MU": "3,4"}, {}, "varied twice"),
        ({"vehicle.mu": "1,2"}, {"settings": {"vehicle.mu": 1}}, "both set and varied"),
        ({"vehicle.mu": "1,2"}, {"samples": 5}, "no range to sample"),
        ({"vehicle.mu": "1:2"}, {"samples": 0}, "whole number from 1"),
        ({"vehicle.mu": "1:2"}, {"samples": 10**12}, "more than the 2,000,000"),
        ({"vehicle.mu": "1:2:1e12"}, {}, "more than the 2,000,000"),
        ({"vehicle.mu": "1:2:2000", "vehicle.lf": "1:2:1001"}, {}, "2,002,000 cases"),
        ({"model": "kinematic,dynamc"}, {}, "Did you mean dynamic"),
        ({"model": "kinematic,own.py:car"}, {}, "Give it to --model"),
        ({"vehicle": "gt,formla"}, {}, "Did you mean formula"),
        ({"vehicle": "1,2"}, {}, "names or files"),
        ({"start.speed": "5,9"}, {"scenarios": ["crest", "l_track"]}, "closed lap has no start"),
        ({}, {}, "Nothing is varied"),
    ],
)
def test_a_slip_is_refused_with_its_cause(vary, options, message):
    with pytest.raises(InputError, match=message):
        study(vary, **options)


def test_a_key_that_the_model_does_not_use_is_warned_of_at_once():
    with pytest.warns(InputWarning, match="roll_front is not used"):
        study({"vehicle.roll_front": "0.3,0.6"}, settings={"model": "kinematic"})


def test_ranges_of_counts_are_rounded():
    grid = study({"Mesh.Degree": "3:5:7", "model": "planar,kinematic"})
    assert grid.design.keys == ["mesh.degree", "model"]
    assert grid.design.axes[0].values.tolist() == [3, 4, 5]
    assert grid.design.paths.tolist() == [[0, 2, 4], [1, 3, 5]]
    assert [variant.problem({})[0].model for variant in grid.variants] == ["planar", "kinematic"]
    sampled = study({"mesh.intervals": "40:90", "vehicle.mu": "0.6:1"}, samples=9).design
    assert [(axis.values % 1 == 0).all() for axis in sampled.axes] == [True, False]


@given(st.lists(st.integers(1, 5), min_size=1, max_size=4))
def test_a_grid_is_walked_one_step_at_a_time(counts):
    grid = design(*(f"1:{count}:{count}" for count in counts))
    points = np.column_stack(list(grid.labels(grid.paths[0]).values()))
    everything = itertools.product(*(range(1, count + 1) for count in counts))
    assert sorted(map(tuple, points)) == list(everything)
    assert (np.abs(np.diff(points, axis=0)).sum(axis=1) == 1).all()


@given(st.integers(1, 4), st.integers(1, 200), st.integers(0, 2**40))
def test_a_hypercube_has_one_sample_in_each_stratum(keys, samples, seed):
    cube = design(*[f"0:{samples}"] * keys, samples=samples, seed=seed)
    for axis in cube.axes:
        assert sorted(axis.values.astype(int)) == list(range(samples))
    assert sorted(cube.paths[0]) == list(range(samples))


def test_a_hypercube_is_walked_between_near_points():
    cube = design("0:1", "0:1", samples=900)
    points = np.column_stack(list(cube.labels(cube.paths[0]).values()))
    # Points in no order lie 0.52 apart, and the shortest tour has steps of 0.71 / √900.
    assert np.linalg.norm(np.diff(points, axis=0), axis=1).mean() < 1.1 / 30
    assert abs(np.corrcoef(points.T)[0, 1]) < 0.1


@given(st.data())
def test_the_backlog_hands_out_each_case_once_however_workers_come_and_go(data):
    variants = np.arange(36) // 12
    backlog, running, done = Backlog(variants), [], []
    while len(done) < 36:
        threads = data.draw(st.integers(1, 12))
        while len(running) < threads and (start := backlog.cold_start(running)):
            running.append(backlog.take(*start, threads, 5))
        batch = running.pop(data.draw(st.integers(0, len(running) - 1)))
        assert len(set(variants[batch])) == 1
        finished = data.draw(st.integers(1, len(batch)))
        done += batch[:finished]
        backlog.give_back(list(batch[finished:]))
        if following := backlog.take(batch[:finished].stop, batch.step, threads, 5):
            running.append(following)
    assert sorted(done) == list(range(36)) and not running


def test_a_quick_worker_takes_over_a_slow_ones_cases_without_a_jump():
    backlog, done = Backlog(np.zeros(100, int)), []
    quick = backlog.take(*backlog.cold_start([]), 2, 25)
    slow = backlog.take(*backlog.cold_start([quick]), 2, 25)
    while quick:
        done += quick
        quick = backlog.take(quick.stop, quick.step, 2, 25)
    assert done == list(range(75)) and slow == range(99, 74, -1)


def test_a_study_is_the_same_wherever_its_files_lie_and_however_it_is_solved(tmp_path):
    moved = shutil.copy(QUARRY, tmp_path / "renamed.csv")
    same = [
        study({"vehicle.mu": "0.6:0.8:3"}, ["quarry"]),
        study({"VEHICLE.mu": [0.6, 0.7, 0.8]}, [moved], settings={"model": "two_track"}),
        study({"vehicle.mu": "0.6,0.7,0.8"}, ["quarry"], settings={"solver.threads": 2}),
    ]
    assert len({each.identities[2] for each in same}) == 1
    moved.write_text(moved.read_text().replace("5", "6", 1).rsplit("\n", 2)[0])
    assert study({"vehicle.mu": "0.6:0.8:3"}, [moved]).identities[2] != same[0].identities[2]


def test_whatever_changes_a_result_changes_the_study(tmp_path):
    grip = {"vehicle.mu": "0.6:1:3"}
    road = write_scenario(tmp_path / "crest.toml", track=straight(100))
    studies = [
        study(grip),
        study({"vehicle.mu": "0.6:1.1:3"}),
        study({"vehicle.lf": "0.6:1:3"}),
        study(grip, [road]),
        study(grip, vehicle="gt"),
        study(grip, settings={"model": "kinematic"}),
        study(grip, settings={"mesh.intervals": 99}),
        study(grip, settings={"mesh.intervals": 100, "mesh.degree": 7}),
        study(grip, refine=True),
        study(grip | {"model": "planar,kinematic"}),
        study(grip | {"model": "kinematic,planar"}),
        study({"vehicle.mu": "0.6:1"}, samples=3),
        study({"vehicle.mu": "0.6:1"}, samples=3, seed=1),
    ]
    assert len({each.identities[2] for each in studies}) == len(studies)


OWN_MODEL = """
from functools import partial
from generator.modelling import kinematic
TOP = {"speed": 20}
def share():
    return 1.0
def capped_by(margin):
    def capped(model, spare, more=0):
        kinematic(model)
        model.limit("cap", model["speed_mps"], upper=TOP["speed"] * share() - margin - spare - more)
    return capped
mine = partial(capped_by(2), spare=3)
"""


def test_a_study_of_own_code_changes_with_what_that_code_says(tmp_path):
    def identity(name, text):
        (tmp_path / name).write_text(text)
        return study({"vehicle.mu": [0.7, 0.8]}, model=f"{tmp_path / name}:mine").identities[2]

    same = identity("first.py", OWN_MODEL)
    assert identity("moved.py", "# A note\n" + OWN_MODEL + "UNUSED = 1") == same
    edits = [
        ("20", "21"),
        ("1.0", "0.9"),
        ("(2)", "(1)"),
        ("=3", "=4"),
        ("=0", "=1"),
        ("- m", "+ m"),
    ]
    others = {identity(f"edit{i}.py", OWN_MODEL.replace(*edit)) for i, edit in enumerate(edits)}
    assert len(others - {same}) == len(edits)


def test_several_scenarios_without_names_are_refused():
    with pytest.raises(InputError, match="need names for their rows"):
        study({"vehicle.mu": [0.7]}, [{"track": straight(100)}, "crest"])


@pytest.mark.parametrize(
    "code",
    [
        "class A:\n @property\n def k(self): return 20\ndef top(): return A().k",
        "class A:\n @staticmethod\n def k(): return 20\ndef top(): return A.k()",
        "class A:\n @classmethod\n def _k(cls): return 20\ndef top(): return A._k()",
        "class A:\n def __init__(self): self.k = 20\nclass B(A): pass\ndef top(): return B().k",
        "import dataclasses\n@dataclasses.dataclass(slots=True)\nclass A:\n k: int\n"
        "a = A(20)\ndef top(): return a.k",
        "import functools\n@functools.cache\ndef top(): return 20",
        "import functools\ndef twice(f):\n return functools.wraps(f)(lambda: 20 * f())\n"
        "@twice\ndef top(): return 1",
        "import types\na = types.SimpleNamespace(k=20)\ndef top(): return a.k",
        "import numpy\na = numpy.polynomial.Polynomial([20])\ndef top(): return a(0)",
        "import constants\ndef top(): return getattr(constants, 'K' + '1')",
        "def top():\n from constants import K1\n return K1",
    ],
)
def test_own_code_is_told_apart_however_it_reaches_a_number(tmp_path, monkeypatch, code):
    def facts(name, number):
        constants = ModuleType("constants")
        constants.K1 = number
        monkeypatch.setitem(sys.modules, "constants", constants)
        (tmp_path / name).write_text(code.replace("20", str(number)) + "\n")
        top = load_function(f"{tmp_path / name}:top")
        assert top() == number
        return described(top)

    assert facts("a.py", 20) == facts("b.py", 20) != facts("c.py", 15)
