"""Runs what the docs show, and holds their tables to the declarations."""

import math
import re
import sys

import pytest
from support import ROOT, crest_lap, run

from generator.codegen.calls import CALLS, CONTROLLER_CALLS, SIMULATOR_CALLS
from generator.scenarios.reader import SCENARIO_KEYS
from generator.scenarios.settings import KEYS
from generator.transcription.point import point_functions
from generator.vehicles import MODELS
from generator.vehicles.equations import Equations

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BLOCK = re.compile(r"^```(sh|python|toml|c)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text(page):
    return PAGES[page].read_text()


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text(page))])
def test_the_examples_run(page, tmp_path):
    """In order and in one folder. A file's block names it on its first line."""
    shell = []
    for language, code in BLOCK.findall(text(page)):
        if language == "sh":
            shell.append(code)
        elif language == "python" and not re.match(r"# \w+\.py\n", code):
            shell.append(f"python - <<'END'\n{code}END\n")
        else:
            (tmp_path / code.split()[1]).write_text(code)
    assert run(["bash", "-e", "-c", "".join(shell)], cwd=tmp_path).stdout


def test_a_solvers_own_readme_links_it(crest_library, tmp_path):
    (_, linking), _ = BLOCK.findall((crest_library / "README.md").read_text())
    script = linking.replace("-o example", f"-o {tmp_path}/example").replace(
        "./ex", f"{tmp_path}/ex"
    )
    assert run(["bash", "-e", "-c", script], cwd=crest_library).stdout == crest_lap()


def test_the_grip_study_finds_more_grip_quicker(tmp_path):
    lines = run([sys.executable, ROOT / "examples" / "grip_study.py"], cwd=tmp_path).stdout
    laps = [float(line.split()[2]) for line in lines.splitlines()]
    assert len(laps) == 6 and laps == sorted(laps, reverse=True)


def test_the_benchmarks_that_the_docs_name_load_and_one_runs():
    names = set(re.findall(r"python -m (benchmarks\.\w+)", text("performance.md")))
    assert len(names) >= 6
    run([sys.executable, "-c", f"import {', '.join(names)}"], cwd=ROOT)
    done = run([sys.executable, "-m", "benchmarks.robustness", "--roads", "2"], cwd=ROOT)
    assert done.stdout.count("2 of 2") == len(MODELS)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]+)(?:#([^)]+))?\)", text(page)):
        path = PAGES[page].parent / target
        assert path.exists()
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
        ]


def test_every_key_column_and_call_is_documented_as_declared():
    for key, item in KEYS.items():
        default = f"{item.default:g}" if math.isfinite(item.default) else "not set"
        assert f"| `{item.name}` | {default} | {item.unit} | {item.meaning} |" in text(
            "mpc.md" if key.startswith("mpc.") else "scenarios.md"
        )
    named = {
        "scenarios.md": [key.rpartition(".")[2] for key in SCENARIO_KEYS if "mpc." not in key],
        "usage.md": [
            name for model in MODELS for name in point_functions(Equations(model)).column_names
        ],
        "mpc.md": [call.name for call in CONTROLLER_CALLS + SIMULATOR_CALLS],
        "c-api.md": [call.name for call in CALLS],
    }
    assert [n for page, names in named.items() for n in names if f"`{n}`" not in text(page)] == []
