"""A saved solution opens without its scenario, a solve or a compiler."""

import json
import struct

import numpy as np
import pytest
from fuzz.python_readers import sealed
from support import ROOT, racegen

import bindings
import generator

SAMPLE = ROOT / "tests" / "formats" / "crest-kinematic-scenario-1.line"
FOOTER = struct.Struct("<QQII8s")


@pytest.mark.parametrize(
    "options",
    [
        {"scenario": "quarry", "settings": {"track.grip": 0.8, "track.reverse": True}},
        {"scenario": "tube_turn", "model": "planar", "backend": "interpreted", "intervals": 20},
    ],
)
def test_a_solution_opens_as_it_was_solved(options):
    lap = generator.solve(**options, step=3)
    opened = generator.load(lap.saved, step=3)
    assert opened.lap_time_s == pytest.approx(lap.lap_time_s, rel=1e-12)
    assert (opened.iterations, opened.time_s) == (lap.iterations, lap.time_s)
    assert opened.check.max_defect == pytest.approx(lap.check.max_defect, abs=1e-5)
    for name, values in lap.columns.items():
        assert opened[name] == pytest.approx(values, rel=1e-9, abs=1e-7)
    assert f"{lap.lap_time_s:.3f} s" in opened._repr_html_()


def test_show_writes_what_solve_wrote_with_no_compiler(tmp_path):
    solve = ["solve", "crest", "--model", "kinematic", "--save", "lap.line", "--json"]
    solved = racegen(*solve, "--out", "a.csv", "--step", 5, cwd=tmp_path)
    outputs = ["--out", "b.csv", "--step", 5, "--plot", "b.png", "--report", "b.html", "--json"]
    shown = racegen("show", "lap.line", *outputs, cwd=tmp_path, env={"CC": "absent"})
    assert json.loads(shown.stdout)["objective"] == json.loads(solved.stdout)["objective"]
    first, second = (np.loadtxt(tmp_path / f"{n}.csv", delimiter=",", skiprows=1) for n in "ab")
    assert second == pytest.approx(first, rel=1e-9, abs=1e-7)
    assert (tmp_path / "b.png").stat().st_size and "Timings" in (tmp_path / "b.html").read_text()


def test_the_sample_of_format_1_opens_and_starts_a_solve():
    lap = generator.load(SAMPLE)
    again = generator.solve("crest", model="kinematic", intervals=12, degree=2, warm_start=lap)
    assert lap.lap_time_s == pytest.approx(again.lap_time_s, rel=1e-6) and again.iterations < 8


def test_the_sample_of_format_2_opens_and_starts_a_solve():
    lap = generator.load(SAMPLE.with_name("crest-kinematic-2.line"))
    again = generator.solve("crest", model="kinematic", warm_start=lap)
    assert lap.check.holds and lap.lap_time_s == pytest.approx(7.849, rel=1e-3)
    assert lap.lap_time_s == pytest.approx(again.lap_time_s, rel=1e-6) and again.iterations < 8


def test_what_is_no_whole_solution_is_refused_in_words(crest_library):
    saved = SAMPLE.read_bytes()
    newer = saved[:-16] + b"\2" + saved[-15:]
    for content, complaint in [
        (b"t_s,s_m\n", "no saved solution"),
        (saved[:-1], "cut short"),
        (saved[:500] + b"\7" + saved[501:], "damaged"),
        (newer, "newer racegen"),
        (bindings.load(crest_library).solve().saved, "only as a warm start"),
    ]:
        with pytest.raises(generator.InputError, match=complaint):
            generator.load(content)


def parts():
    """The trajectory, the JSON and the road's table."""
    saved = SAMPLE.read_bytes()
    text, road, *_ = FOOTER.unpack(saved[-FOOTER.size :])
    body = saved[: -FOOTER.size]
    return bytearray(body[: -road - text]), body[-road - text : -road], bytearray(body[-road:])


@pytest.mark.parametrize(
    "change",
    [
        {"objective": np.nan},
        {"objective": "inf"},
        {"residuals": [0, np.inf, 0]},
        {"sensitivities": {"vehicle.mu": [np.nan, 0, None]}},
        {
            "time_s": dict.fromkeys(
                ["setup", "solver", "evals", "hessian", "linear", "check", "total"]
            )
        },
        {"knots": [0, 1e99]},
        {"knots": [-1.7e308, 1.7e308]},
    ],
    ids=str,
)
def test_facts_that_give_no_finite_numbers_are_damage_despite_a_sound_checksum(change):
    trajectory, text, road = parts()
    assert generator.load(sealed(bytes(trajectory), text, road)).solved
    with pytest.raises(generator.InputError, match="damaged"):
        generator.load(
            sealed(bytes(trajectory), json.dumps(json.loads(text) | change).encode(), road)
        )


def test_a_car_at_rest_in_a_saved_solution_is_damage():
    trajectory, text, road = parts()
    intervals, *_, name_bytes = struct.unpack_from("<6I", trajectory, 16)
    first = 40 + name_bytes + 8 * (intervals + 1)
    with pytest.raises(generator.InputError, match="damaged"):
        generator.load(sealed(bytes(trajectory[:first]).ljust(len(trajectory), b"\0"), text, road))


@pytest.mark.parametrize("backend", ["compiled", "interpreted"])
def test_a_warm_start_whose_intervals_vanish_on_the_road_is_damage(backend):
    trajectory = parts()[0]
    (name_bytes,) = struct.unpack_from("<I", trajectory, 36)
    struct.pack_into("<d", trajectory, 40 + name_bytes, -1e99)
    with pytest.raises(generator.InputError, match="damaged"):
        generator.solve("crest", model="kinematic", warm_start=bytes(trajectory), backend=backend)
