import json
import sys

import pytest
from support import ROOT, racegen, run

from generator.studies.bench.figure import draw_bench


def timed(setup, solver, evals, status="solved"):
    times = {"setup": setup, "solver": solver, "evals": evals, "total": setup + solver + evals}
    return {"status": status, "time_s": times}


CASES = {
    "planar": {
        "compiled": timed(0.1, 0.3, 0.1),
        "interpreted": timed(1, 2, 3),
        "ratios": {"total": 12},
    },
    "dynamic": {
        "compiled": timed(0.5, 1, 0.5),
        "interpreted": timed(4, 5, 6, "stalled"),
        "ratios": None,
    },
}


def test_the_bars_add_up_the_parts_and_a_failed_solve_claims_no_ratio():
    figure = draw_bench({r"$\nonsense$": CASES})
    figure.draw_without_rendering()
    (axes,) = figure.axes
    ends = [bar.get_x() + bar.get_width() for bar in axes.patches]
    assert ends == pytest.approx([0.1, 0.4, 0.5, 1, 3, 6, 0.5, 1.5, 2, 4, 9, 15])
    labels = [text.get_text() for text in axes.texts]
    assert labels == ["0.500 s, 12.0× as fast", "6.00 s", "2.00 s", "15.0 s, stalled"]


@pytest.mark.slow
def test_one_command_draws_the_pictures_of_the_models_and_the_benchmark(tmp_path):
    figures = tmp_path / "bench.json"
    figures.write_text(json.dumps({"scenarios": {"crest": CASES}}))
    command = [sys.executable, "-m", "benchmarks.pictures", "--bench", figures, "--out", tmp_path]
    run([*command, "--only", "tube_turn", "benchmark"], cwd=ROOT)
    for name in ("tube_turn.png", "benchmark.png"):
        assert (tmp_path / name).read_bytes().startswith(b"\x89PNG")


def test_bench_refuses_a_bad_picture_before_it_times_anything(tmp_path):
    done = racegen("bench", "crest", "--model", "planar", "--plot", tmp_path / "a.gif", check=False)
    assert (done.returncode, done.stdout) == (2, "") and "not a known picture format" in done.stderr
