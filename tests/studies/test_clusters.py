"""Whole sweeps, on real schedulers and workers on the loopback address."""

import csv
import json
import os
import pickle
import shutil
import signal
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import cloudpickle
import numpy as np
import psutil
import pyarrow.parquet as pq
import pytest
from support import QUARRY, RACEGEN, ROOT, racegen, run, straight, wait_until, write_scenario

import generator
from generator.modelling import kinematic
from generator.studies.sweep.dispatch import _task
from generator.studies.sweep.worker import Batch

DASK = [sys.executable, "-m", "dask"]
ON_LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
QUICK = {"model": "kinematic", "intervals": 40, "degree": 3}
QUICK_OPTIONS = [f"--{name}={value}" for name, value in QUICK.items()]


@contextmanager
def started(command, folder, **variables):
    env = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)} | variables
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, env=env, **quiet) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def cluster(folder, workers, threads=1, **variables):
    """Its address and its processes, the scheduler's first, as `dask` starts them."""
    from generator.studies.sweep.cluster import joined_client

    folder.mkdir(exist_ok=True)
    file = folder / "scheduler.json"
    shared = [*ON_LOOPBACK, f"--scheduler-file={file}"]
    worker = [*DASK, "worker", *shared, "--no-nanny", f"--nthreads={threads}"]
    with ExitStack() as stack:
        commands = [[*DASK, "scheduler", *shared, "--port=0"], *[worker] * workers]
        processes = [stack.enter_context(started(c, folder, **variables)) for c in commands]
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with joined_client(address) as client:
            client.wait_for_workers(workers, timeout=120) if workers else None
        yield address, processes


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """One worker of two threads, as `dask worker` has by default on two cores."""
    with cluster(tmp_path_factory.mktemp("cluster"), 1, threads=2) as (address, _):
        yield address


def rows_of(path):
    if path.suffix == ".parquet":
        return pq.read_table(path).to_pylist()
    return list(csv.DictReader(path.read_text().splitlines()))


def test_a_row_says_whether_its_lap_holds(scheduler):
    vary, options = {"vehicle.mu": "0.7:0.9:4"}, {"model": "kinematic", "scheduler": scheduler}
    table, rough = (generator.sweep("crest", vary, intervals=n, **options) for n in (None, 8))
    assert table["check.holds"].all() and not rough["check.holds"].any()
    assert not any(table["warning"]) and all("between its" in text for text in rough["warning"])
    cold = generator.solve("crest", model="kinematic", settings={"vehicle.mu": 0.9})
    assert table["lap_time_s"][-1] == pytest.approx(cold.lap_time_s, rel=3e-4)


def cases_of(path):
    return sorted(int(row["case"]) for row in rows_of(path))


def test_warm_laps_match_cold_ones_in_far_fewer_iterations(scheduler):
    vary = {"vehicle.mu": "0.7:0.8:4", "vehicle.mass": [2200, 2300, 2250]}
    heard = []
    table = generator.sweep(
        "l_track", vary, scheduler=scheduler, progress=lambda *n: heard.append(n)
    )
    assert table["vehicle.mass"].tolist() == [2200, 2300, 2250] * 4
    cold = [
        generator.solve("l_track", settings={key: table[key][case] for key in vary})
        for case in range(12)
    ]
    assert table["lap_time_s"] == pytest.approx([lap.lap_time_s for lap in cold], rel=1e-4)
    warm = ~np.isnan(table["warm_from"])
    assert warm.sum() >= 8
    assert table["iterations"][warm].mean() < np.mean([lap.iterations for lap in cold]) / 4
    assert heard[0] == (0, 12, None) and heard[-1] == (12, 12, 0)
    assert any(left for _, _, left in heard)


def test_the_command_sweeps_several_tracks_locally_and_says_nothing_else(tmp_path):
    words = ["sweep", "crest", "l_track", "--vary", "vehicle.mu=0.7:0.9:3", *QUICK_OPTIONS]
    words += ["--out", "grip.csv"]
    done = racegen(*words, "--plot", "grip.svg", cwd=tmp_path)
    assert done.stdout.startswith("grip.csv: 6 of 6 cases solved\nFastest: ")
    told = [
        line for line in done.stderr.splitlines() if not line.startswith(("Compiling", "Warning"))
    ]
    assert told[0] == "0 of 6 cases" and all(" of 6 cases" in line for line in told)
    rows = rows_of(tmp_path / "grip.csv")
    assert list(rows[0])[:4] == ["scenario", "vehicle.mu", "status", "lap_time_s"]
    for row in rows:
        settings = {"vehicle.mu": float(row["vehicle.mu"])}
        lap = generator.solve(row["scenario"], settings=settings, **QUICK)
        assert float(row["lap_time_s"]) == pytest.approx(lap.lap_time_s, rel=1e-6)

    before = (tmp_path / "grip.csv").read_bytes()
    again = json.loads(racegen(*words, "--json", cwd=tmp_path).stdout)
    assert (again["cases"], again["solved"], again["kept"]) == (6, 6, 6)
    assert again["fastest"]["scenario"] == "crest" and again["fastest"]["vehicle.mu"] == 0.9
    other = racegen(*words, "--set", "vehicle.mass=2000", cwd=tmp_path, check=False)
    assert other.returncode == 2 and "different study" in other.stderr
    assert (tmp_path / "grip.csv").read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["grip.csv", "grip.svg"]


def test_failed_cases_are_rows_with_their_reasons(scheduler, tmp_path):
    vary = {"start.speed": [15, 20, 90, 500]}
    table = generator.sweep("crest", vary, scheduler=scheduler, **QUICK)
    assert table["status"].tolist() == ["solved", "solved", "infeasible", "invalid"]
    assert np.isnan(table["lap_time_s"]).tolist() == [False, False, True, True]
    assert table["reason"][2].startswith("No line found")
    assert table["reason"][3].startswith("start.speed is 500, which is outside")

    words = ["crest", "--vary=start.speed=90,95", "--scheduler", scheduler, *QUICK_OPTIONS]
    done = racegen("sweep", *words, "--out=none.csv", "--plot=none.png", cwd=tmp_path, check=False)
    assert done.returncode == 1 and "0 of 2 cases solved, 2 infeasible" in done.stdout


def test_cases_differ_in_road_and_means_as_single_solves_do(scheduler):
    vary = {"track.reverse": [False, True], "track.grip": [0.8, 0.9]}
    for options in (
        {"backend": "interpreted", "settings": {"track.sector": [5, 80]}},
        {"refine": True},
    ):
        table = generator.sweep("l_track", vary, scheduler=scheduler, **QUICK, **options)
        settings = options.pop("settings", {}) | {"track.reverse": True, "track.grip": 0.9}
        lap = generator.solve("l_track", settings=settings, **QUICK, **options)
        assert table["lap_time_s"][3] == pytest.approx(lap.lap_time_s, rel=1e-6)


@pytest.mark.slow
def test_workers_need_no_file_compile_once_and_may_be_killed(tmp_path):
    track, out, cache = shutil.copy(QUARRY, tmp_path), tmp_path / "out.csv", tmp_path / "cache"
    with cluster(tmp_path / "far", 2, RACEGEN_CACHE=str(cache)) as (address, processes):

        def meddle(done, *_):
            if not done:
                os.remove(track)  # noqa: PTH107
            if done >= 10:
                processes[1].kill()

        vary = {"vehicle.mu": "0.6:1:80"}
        table = generator.sweep(
            track, vary, model="kinematic", out=out, scheduler=address, progress=meddle
        )
        assert processes[1].poll() == -signal.SIGKILL
    assert cases_of(out) == list(range(80))
    assert (np.diff(table["lap_time_s"]) < 0).all()
    assert len(list(cache.glob("*/racegen.json"))) == 1


KILLED_CLIENT = f"""
import json, os, signal, sys
import psutil
import generator

def die(done, *_):
    if done >= 20:
        children = psutil.Process().children(recursive=True)
        sockets = [c for child in children for c in child.net_connections()]
        hosts = [c.laddr.ip for c in sockets if c.status == "LISTEN"]
        print(json.dumps([done, [child.pid for child in children], hosts]), flush=True)
        os.kill(os.getpid(), signal.SIGKILL)

generator.sweep(
    "crest", {{"vehicle.mu": "0.7:1:150"}}, out=sys.argv[1], workers=2, progress=die, **{QUICK}
)
"""


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize("name", ["out.csv", "out.parquet"])
def test_a_killed_client_loses_no_case_and_leaves_no_process(tmp_path, scheduler, name):
    script, out = tmp_path / "no_main_guard.py", tmp_path / name
    script.write_text(KILLED_CLIENT)
    killed = run([sys.executable, script, out], check=False)
    assert killed.returncode == -signal.SIGKILL and not killed.stderr
    done, children, hosts = json.loads(killed.stdout)
    assert hosts == ["127.0.0.1"] * 3  # The scheduler and two workers, and no dashboard.
    wait_until(lambda: not any(map(is_running, children)))

    before = rows_of(out)
    words = ["crest", "--vary=vehicle.mu=0.7:1:150", *QUICK_OPTIONS, "--scheduler", scheduler]
    again = json.loads(racegen("sweep", *words, "--out", out, "--json").stdout)
    assert again["kept"] == done < 150 == again["solved"]
    assert cases_of(out) == list(range(150)) and rows_of(out)[: len(before)] == before
    assert sorted(tmp_path.iterdir()) == [script, out]


def test_ctrl_c_keeps_the_finished_cases_and_leaves_no_process(tmp_path):
    out = tmp_path / "out.csv"
    words = ["sweep", "crest", "--vary=vehicle.mu=0.7:1:100000", *QUICK_OPTIONS, "--workers=1"]
    with started([*RACEGEN, *words, f"--out={out}"], tmp_path) as client:
        wait_until(lambda: out.exists() and out.stat().st_size)
        children = psutil.Process(client.pid).children(recursive=True)
        client.send_signal(signal.SIGINT)
        assert client.wait(60) == 130
    assert children and not any(is_running(child.pid) for child in children)
    assert {row["status"] for row in rows_of(out)} == {"solved"}


def test_a_case_that_kills_its_workers_is_a_row_and_the_others_are_solved(tmp_path):
    client = os.getpid()

    class Fatal(float):
        def __float__(self):
            return 0.0 if os.getpid() == client else os._exit(1)

    road = write_scenario(tmp_path / "road.toml", track=straight(60), start={"speed": 10})
    banks = [[0, 0.01], [0, 0.02], [Fatal(), 0.03], [0, 0.04], [0, 0.05], [0, 0.06]]
    table = generator.sweep(road, {"track.bank": banks}, workers=1, **QUICK)
    assert table["status"].tolist() == ["solved"] * 2 + ["crashed"] + ["solved"] * 3


def test_a_worker_that_joins_late_gets_cases(tmp_path):
    with cluster(tmp_path / "far", 0) as (address, _), ExitStack() as stack:
        worker = [*DASK, "worker", address, *ON_LOOPBACK, "--no-nanny", "--nthreads=2"]

        def join(done, *_):
            if not done:
                stack.enter_context(started(worker, tmp_path))

        vary = {"vehicle.mu": "0.7:0.8:6"}
        table = generator.sweep("crest", vary, scheduler=address, progress=join, **QUICK)
    assert (table["status"] == "solved").all()


def test_a_workers_own_faults_stop_the_sweep_and_blame_no_case(tmp_path, monkeypatch):
    out, vary = tmp_path / "out.csv", {"vehicle.mu": [0.7, 0.8]}
    with cluster(tmp_path / "far", 1, CC="no-such-compiler") as (address, _):
        with pytest.raises(generator.BuildError, match=f"On {socket.gethostname()}: No C compiler"):
            generator.sweep("crest", vary, out=out, scheduler=address)
        monkeypatch.setattr("generator.studies.sweep.dispatch.VERSION", "99")
        with pytest.raises(generator.BuildError, match="Install racegen 99 for every worker"):
            generator.sweep("crest", vary, out=out, scheduler=address)
    assert not out.exists()


def test_a_sweep_waits_for_workers_and_ends_when_its_scheduler_does(tmp_path):
    with cluster(tmp_path / "far", 0) as (address, processes):
        words = ["sweep", "crest", "--vary=vehicle.mu=0.7,0.8", "--out=out.csv", "--scheduler"]
        with subprocess.Popen(
            [*RACEGEN, *words, address], cwd=tmp_path, stderr=subprocess.PIPE, text=True
        ) as client:
            assert any(line.startswith("Waiting for workers") for line in client.stderr)
            processes[0].kill()
            (last,) = client.stderr
    assert client.returncode == 2 and "the scheduler was lost" in last


def test_a_scheduler_that_does_not_answer_is_an_error_and_leaves_no_file(tmp_path):
    words = [*RACEGEN, "sweep", "crest", "--vary=vehicle.mu=0.7,0.8"]
    with socket.socket() as closed, socket.create_server(("127.0.0.1", 0)) as silent:
        closed.bind(("127.0.0.1", 0))
        addresses = [f"127.0.0.1:{each.getsockname()[1]}" for each in (closed, silent)]
        clients = [
            subprocess.Popen(
                [*words, f"--out={i}.csv", f"--scheduler={address}"],
                cwd=tmp_path,
                stderr=subprocess.PIPE,
                text=True,
            )
            for i, address in enumerate(addresses)
        ]
        for client, address in zip(clients, addresses, strict=True):
            (message,) = client.communicate(timeout=60)[1].splitlines()
            assert client.returncode == 2
            assert message.startswith(f"{address}: no Dask scheduler answered")
    assert not list(tmp_path.iterdir())


def test_the_extra_is_not_imported_until_a_sweep_needs_it_and_is_named_if_missing(tmp_path):
    script = """
import sys
import generator.cli.main
print([name for name in ("dask", "pyarrow", "matplotlib", "casadi") if name in sys.modules])
sys.modules["distributed"] = None
sys.exit(generator.cli.main.main(["sweep", "crest", "--vary=vehicle.mu=1,2", "--out=a.csv"]))
"""
    done = run([sys.executable, "-c", script], cwd=tmp_path, check=False)
    assert (done.returncode, done.stdout) == (3, "[]\n")
    assert 'pip install ".[sweep]"' in done.stderr


def test_own_code_reaches_workers_that_have_none_of_its_files(scheduler, tmp_path):
    shutil.copy(ROOT / "examples" / "gaussian_hill.py", tmp_path / "sweeps_hill.py")
    (tmp_path / "mine.py").write_text("from sweeps_hill import hill, round_obstacle\n")
    field = {"track": {"s": [0, 120], "offset_min": -8, "offset_max": 8}, "start": {"speed": 10}}
    mine = tmp_path / "mine.py"
    own = {"model": f"{mine}:round_obstacle", "surface": f"{mine}:hill"}
    own["settings"] = {"start.offset": 0, "start.heading": 0}
    radii = [3.0, 3.5, 4.0, 4.5]
    table = generator.sweep(field, {"vehicle.obstacle_radius": radii}, scheduler=scheduler, **own)
    assert (np.diff(table["lap_time_s"]) > 0).all()
    for radius, lap_time_s in zip(radii, table["lap_time_s"], strict=True):
        settings = own["settings"] | {"vehicle.obstacle_radius": radius}
        lap = generator.solve(field, **own | {"settings": settings})
        assert lap_time_s == pytest.approx(lap.lap_time_s, rel=1e-6)


def test_a_cached_helper_and_a_package_beside_the_model_reach_local_workers(tmp_path):
    (tmp_path / "pit").mkdir()
    (tmp_path / "pit" / "rules.py").write_text("def share():\n    return 0.5\n")
    (tmp_path / "mine.py").write_text(
        "from functools import cache\n"
        "from generator.modelling import kinematic\n"
        "from pit import rules\n"
        "@cache\n"
        "def top():\n"
        "    return 40 * rules.share()\n"
        "def lane(model):\n"
        "    kinematic(model)\n"
        "    model.limit('lane', model['speed_mps'] / top(), upper=1)\n"
    )
    road = {"track": straight(100), "start": {"speed": 20}}
    options = QUICK | {"model": f"{tmp_path}/mine.py:lane", "backend": "interpreted"}
    table = generator.sweep(road, {"vehicle.mu": [0.7]}, **options)
    assert table["lap_time_s"] == pytest.approx([100 / 20], rel=1e-3)


def test_what_a_worker_lacks_or_cannot_be_sent_ends_the_sweep_and_leaves_no_row(
    scheduler, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    Path("top.txt").write_text("20")
    lock = threading.Lock()

    def reading(model):
        kinematic(model)
        model.limit("lane", model["speed_mps"] / float(Path("top.txt").read_text()), upper=1)

    def locking(model):
        with lock:
            kinematic(model)

    options = {"backend": "interpreted", "scheduler": scheduler, "out": "out.csv"}
    with pytest.raises(generator.BuildError, match=r"your own code lacks .*top\.txt"):
        generator.sweep("crest", {"vehicle.mu": [0.7]}, model=reading, **options)
    with pytest.raises(generator.InputError, match="cannot be sent to the workers"):
        generator.sweep("crest", {"vehicle.mu": [0.7]}, model=locking, **options)
    assert not Path("out.csv").exists()


THREADS_AT_ONCE = """
import pickle, sys, time, distributed
from concurrent.futures import ThreadPoolExecutor

task, data = pickle.load(open(sys.argv[1], "rb"))
distributed.get_worker = lambda: sys.exit("loaded")
def start(delay):
    time.sleep(delay)
    try:
        return task(data, "topic")
    except SystemExit as end:
        return end.code
with ThreadPoolExecutor(40) as threads:
    print(set(threads.map(start, [i / 200 for i in range(40)])))
"""


def test_a_workers_threads_may_all_import_racegen_at_once(tmp_path):
    (tmp_path / "task").write_bytes(cloudpickle.dumps((_task(), pickle.dumps(Batch))))
    assert run([sys.executable, "-c", THREADS_AT_ONCE, tmp_path / "task"]).stdout == "{'loaded'}\n"
