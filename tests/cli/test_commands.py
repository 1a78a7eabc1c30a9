import json
import os
import pty
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import QUARRY, RACEGEN, racegen

import generator
from generator.cli.main import main

KINEMATIC = ["crest", "--model", "kinematic"]


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """Runs in this process, in an empty folder. Returns the status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capfd.readouterr()

    return run


@pytest.mark.parametrize(
    ("backend", "linear_solver"), [("compiled", "structured"), ("interpreted", "mumps")]
)
def test_json_is_one_object_and_nothing_else(backend, linear_solver):
    done = racegen("solve", *KINEMATIC, "--backend", backend, "--json")
    result = json.loads(done.stdout)
    expected = {"status": "solved", "model": "kinematic", "degree": 3, "refinement": None}
    assert (
        expected | {"backend": backend, "linear_solver": linear_solver}
    ).items() <= result.items()
    assert [result["lap_time_s"], result["objective"]] == pytest.approx([7.849, 8.068], rel=1e-3)
    times = result["time_s"]
    assert (
        times.keys() == {"build", "setup", "solver", "evals", "total"} and min(times.values()) >= 0
    )
    assert times["total"] == pytest.approx(times["setup"] + times["solver"] + times["evals"])
    assert result["check"].keys() >= {"max_defect", "max_limit_excess", "max_track_excess_m"}
    assert result["iterations"] > 0 and result["check"]["holds"] is True and done.stderr == ""
    assert all(line.startswith("Warning: ") for line in done.stderr.splitlines())


def test_out_writes_the_line_at_the_step_asked_for(command):
    options = ["--set", "vehicle.mu=.9", "--set", "track.offset_max=[4,4,3,3,4,4,4]", "--step", 0.7]
    for _ in range(2):
        assert command("solve", *KINEMATIC, *options, "--out", "lap.csv")[0] == 0
    table = np.genfromtxt("lap.csv", delimiter=",", names=True)
    np.testing.assert_allclose(table["s_m"], [*np.arange(0, 220, 0.7), 220])
    settings = {"vehicle.mu": 0.9, "track.offset_max": [4, 4, 3, 3, 4, 4, 4]}
    lap = generator.solve("crest", model="kinematic", settings=settings, step=0.7)
    for name, values in lap.columns.items():
        np.testing.assert_allclose(table[name], values, rtol=1e-11)


def test_a_saved_line_warm_starts_another_solve(command):
    cold = json.loads(command("solve", *KINEMATIC, "--save", "a.line", "--json")[1])
    warm = json.loads(
        command("solve", *KINEMATIC, "--warm-start", "a.line", "--save", "a.line", "--json")[1]
    )
    assert warm["iterations"] <= 3 and warm["lap_time_s"] == pytest.approx(cold["lap_time_s"])


def test_compare_shows_and_writes_all_four_models(command, tmp_path):
    status, output, _ = command("compare", "crest", "--out", "lap.csv", "--plot", "laps.png")
    laps = {line.split()[0]: float(line.split()[1]) for line in output.splitlines()[1:]}
    expected = {"planar": 8.549, "kinematic": 7.849, "dynamic": 7.361, "two_track": 7.587}
    assert status == 0 and laps == pytest.approx(expected, rel=0.003)
    assert {path.name for path in tmp_path.iterdir()} == {
        "laps.png",
        *(f"lap_{m}.csv" for m in laps),
    }


def test_list_names_what_is_built_in(command):
    groups = json.loads(command("list", "--json")[1])
    assert {"tube_turn", "l_track", "crest"} <= groups["scenarios"].keys()
    text = command("list")[1]
    assert all(name in text for group in groups.values() for name in group)


@pytest.mark.slow
def test_bench_prints_both_back_ends_and_their_ratios(command):
    status, output, _ = command(
        "bench", "crest", "--model", "planar", "--intervals", 20, "--repeats", 2, "--plot", "a.svg"
    )
    rows = [line.split() for line in output.splitlines()]
    laps = [row[-1] for row in rows if row[:2] == ["lap,", "s"]]
    assert status == 0 and len(laps) == 2 and laps[0] == laps[1]
    assert Path("a.svg").read_text().startswith("<?xml")
    for label in ("build, s", "IPOPT, s", "iterations", "peak memory, MB", "first run", "±"):
        assert label in output


@pytest.mark.slow
def test_bench_takes_the_papers_mesh_and_shows_the_default_too(command):
    status, output, _ = command("bench", "crest", "--model", "planar", "--repeats", 1)
    rows = [line.split() for line in output.splitlines()]
    assert status == 0 and output.startswith("crest: 100 intervals of degree 7")
    assert [row[-1] for row in rows if row[:1] == ["holds"]] == ["no", "no", "yes"]


def test_an_impossible_problem_is_status_1_with_no_lap_and_no_file(command, tmp_path):
    impossible = ["solve", *KINEMATIC, "--set", "start.speed=120"]
    status, output, messages = command(
        *impossible, "--out", "a.csv", "--plot", "a.png", "--save", "a.line"
    )
    assert (status, output) == (1, "") and messages.startswith("No line found")
    assert not list(tmp_path.iterdir())
    status, output, _ = command(*impossible, "--json")
    assert status == 1 and json.loads(output)["lap_time_s"] is None


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ([], "required"),
        (["solve", "nowhere.csv"], "nowhere.csv: cannot be read"),
        (["solve", "crest", "--set", "vehicle.mu"], "KEY=VALUE"),
        (["solve", "crest", "--set", "vehicle.mu=NaN"], "finite"),
        (["solve", "crest", "--intervals", "20001"], "from 1 to 20000"),
        (["solve", "crest", "--threads", "0"], "solver.threads"),
        (["solve", "crest", "--step", "0"], "positive"),
        (["solve", "crest", "--step", "1e-9"], "rows"),
        (["solve", "crest", "--vehicle", "papr"], "Did you mean paper"),
        (["solve", "crest", "--out", "no/where.csv"], "folder is missing"),
        (["solve", "crest", "--out", "."], "a folder or a device"),
        (["solve", "crest", "--out", "a.png", "--plot", "a.png"], "two options"),
        (["solve", "crest", "--plot", "a.doc"], ".png"),
        (
            ["solve", "crest", "--backend", "interpreted", "--linear-solver", "structured"],
            "only MUMPS",
        ),
        (["solve", "\x1b[2Jx.toml"], "\\x1b[2Jx.toml"),
        (["build", "crest", "--name", "1x"], "no C name"),
        (["build", "crest", "--out", "/dev/null/x"], "not a folder"),
        (["bench", "crest", "crets"], "Did you mean crest"),
    ],
    ids=repr,
)
def test_bad_input_is_status_2_before_any_compiler_is_sought(
    command, arguments, complaint, monkeypatch
):
    monkeypatch.setenv("CC", "no-such-compiler")
    status, output, messages = command(*arguments)
    assert (status, output) == (2, "") and complaint in messages


def test_a_result_to_which_the_user_added_a_column_is_kept(command, tmp_path):
    command("solve", *KINEMATIC, "--out", "lap.csv")
    edited = (tmp_path / "lap.csv").read_text().replace("\n", ",mine\n")
    (tmp_path / "lap.csv").write_text(edited)
    assert command("solve", *KINEMATIC, "--out", "lap.csv")[0] == 2
    assert (tmp_path / "lap.csv").read_text() == edited


def test_a_full_disk_on_standard_output_is_reported():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*RACEGEN, "list"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and done.stderr.startswith("Standard output: No space")


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        (["--intervals", "2"], "too few for this road"),
        (["--set", "vehicle.mass=4100"], "Raise vehicle.load_max"),
        (["--set", "start.yaw_rate=0"], "start.yaw_rate is not used"),
        (["--step", "1"], "there is no --out"),
    ],
)
def test_doubtful_input_gets_one_line_of_warning(options, warning):
    first = racegen("solve", *KINEMATIC, *options, check=False).stderr.splitlines()[0]
    assert first.startswith("Warning: ") and warning in first


@pytest.mark.parametrize("option", ["--out", "--plot", "--save"])
def test_a_file_that_is_not_ours_is_never_overwritten(command, option, tmp_path):
    (tmp_path / "mine.svg").write_bytes(QUARRY.read_bytes())
    assert command("solve", "mine.svg", option, "mine.svg")[0] == 2
    assert (tmp_path / "mine.svg").read_bytes() == QUARRY.read_bytes()


@pytest.mark.parametrize("backend", ["compiled", "interpreted"])
def test_a_terminal_shows_progress_and_ctrl_c_stops_the_solve(backend, tmp_path, spawn):
    ours, theirs = pty.openpty()
    arguments = ["solve", "tube_turn", "--intervals", "400", "--linear-solver", "mumps"]
    process = spawn(
        [*RACEGEN, *arguments, "--backend", backend, "--out", tmp_path / "lap.csv"],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
    )
    os.close(theirs)
    shown = b""
    while b"iteration" not in shown:
        shown += os.read(ours, 4096)
    process.send_signal(signal.SIGINT)
    while b"Interrupted." not in shown:
        shown += os.read(ours, 4096)
    assert process.communicate()[0] == b"" and process.returncode == 130
    assert b"Traceback" not in shown and not list(tmp_path.iterdir())
    os.close(ours)
