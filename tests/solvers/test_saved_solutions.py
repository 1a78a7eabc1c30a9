"""A saved solution opens without its scenario, a solve or a compiler."""

import json
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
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


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(data=st.data())
def test_a_mangled_scenario_with_a_sound_checksum_gives_a_solution_or_our_own_error(data):
    saved = SAMPLE.read_bytes()
    body = bytearray(saved[: -FOOTER.size])
    text, road, *_ = FOOTER.unpack(saved[-FOOTER.size :])
    first = len(body) - road - text
    body[data.draw(st.integers(first, first + text + 400))] = data.draw(
        st.sampled_from(b'9-e"[{.\xff')
    )
    footer = FOOTER.pack(text, road, 1, zlib.crc32(body), b"rgscene\n")
    try:
        assert generator.load(bytes(body) + footer).lap_time_s > 0
    except generator.InputError as error:
        assert str(error).startswith("saved solution: ")
