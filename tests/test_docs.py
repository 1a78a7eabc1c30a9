"""Runs what the docs show, and holds their tables to the declarations."""

import math
import re
import shutil
import sys

import pytest
from support import ROOT, crest_lap, racegen, run

from generator.codegen.calls import CALLS, CONTROLLER_CALLS, SIMULATOR_CALLS
from generator.scenarios.reader import SCENARIO_KEYS
from generator.scenarios.settings import KEYS
from generator.transcription.point import point_functions
from generator.vehicles import MODELS
from generator.vehicles.equations import Equations

PAGES = [
    str(path.relative_to(ROOT)) for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
]
BLOCK = re.compile(r"^```(sh|python|toml|c|text)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
# The figures of these lines depend on the machine, and a first solve adds its build's time.
UNSTEADY = re.compile(r"iterations|Solved in|Built |median")
# Their examples take long, as they have equations that no other test compiles.
SLOW_PAGES = ("docs/powertrain.md", "docs/wheels.md")
END_OF_BLOCK = "-- end of block --"


def text(page):
    return (ROOT / page).read_text()


def has_examples(page):
    """Those of CONTRIBUTING.md change the checkout, or run these tests."""
    languages = {language for language, _ in BLOCK.findall(text(page))}
    return page != "CONTRIBUTING.md" and bool(languages & {"sh", "python"})


def agrees(shown, printed):
    """The same words, and the same numbers to within two units of their last decimal."""
    words, true_words = (" ".join(NUMBER.sub("0", line).split()) for line in (shown, printed))
    if UNSTEADY.search(shown):
        return true_words.startswith(words)
    return words == true_words and all(
        abs(float(ours) - float(true)) < 2.5 * 10 ** -len(ours.partition(".")[2])
        for ours, true in zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True)
    )


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page in SLOW_PAGES))
        for page in PAGES
        if has_examples(page)
    ],
)
def test_the_examples_run_and_print_what_is_shown(page, tmp_path):
    """In order and in one folder. A file's block names it on its first line, and a text block
    holds lines that the commands before it print."""
    commands, shown = [], {}
    for language, code in BLOCK.findall(text(page)):
        if language == "text":
            shown[len(commands) - 1] = [line for line in code.splitlines() if line != "..."]
        elif language == "sh":
            commands.append(code)
        elif language == "python" and not re.match(r"# \w+\.py\n", code):
            commands.append(f"python - <<'END'\n{code}END\n")
        else:
            (tmp_path / code.split()[1]).write_text(code)
    script = "exec 2>&1\n" + f"echo '{END_OF_BLOCK}'\n".join(commands)
    outputs = run(["bash", "-e", "-c", script], cwd=tmp_path).stdout.split(END_OF_BLOCK)
    assert "".join(outputs).strip()
    for index, lines in shown.items():
        printed = iter(outputs[index].splitlines())
        for line in lines:
            assert any(agrees(line, each) for each in printed), f"{line}\n{outputs[index]}"


def test_the_track_format_that_contributing_adds_is_read(tmp_path):
    page = text("CONTRIBUTING.md")
    ((_, module),) = BLOCK.findall(page)
    (line,) = re.findall(r"add the line `(.*?)`", page)
    for package in ("generator", "bindings"):
        shutil.copytree(ROOT / package, tmp_path / package)
    (tmp_path / module.split()[1]).write_text(module)
    table = tmp_path / "generator" / "formats" / "__init__.py"
    table.write_text(table.read_text().replace("TRACK_FORMATS = {", f"TRACK_FORMATS = {{{line}"))
    ring = (f"{50 * math.cos(i / 10)} {50 * math.sin(i / 10)} 8" for i in range(63))
    (tmp_path / "ring.txt").write_text("\n".join(["XYW", *ring]))
    assert "closed, 314." in racegen("track", "ring.txt", cwd=tmp_path).stdout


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
    names = set(re.findall(r"python -m (benchmarks\.\w+)", text("docs/performance.md")))
    assert len(names) >= 6
    names |= set(re.findall(r"python -m (benchmarks\.\w+)", text("docs/README.md")))
    run([sys.executable, "-c", f"import {', '.join(names)}"], cwd=ROOT)
    done = run([sys.executable, "-m", "benchmarks.robustness", "--roads", "2"], cwd=ROOT)
    assert done.stdout.count("2 of 2") == len(MODELS)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)(?:#([^)]+))?\)", text(page)):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists()
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", BLOCK.sub("", path.read_text()), re.MULTILINE)
        ]


def test_the_index_lists_every_page_and_some_page_shows_every_picture():
    pages = {path.name for path in ROOT.glob("docs/*.md")} - {"README.md"}
    assert [page for page in pages if f"]({page})" not in text("docs/README.md")] == []
    manual = "".join(map(text, PAGES))
    assert [path.name for path in ROOT.glob("docs/*.png") if f"{path.name})" not in manual] == []


def test_every_key_column_and_call_is_documented_as_declared():
    for key, item in KEYS.items():
        default = f"{item.default:g}" if math.isfinite(item.default) else "not set"
        assert f"| `{item.name}` | {default} | {item.unit} | {item.meaning} |" in text(
            "docs/mpc.md" if key.startswith("mpc.") else "docs/scenarios.md"
        )
    named = {
        "scenarios.md": [key.rpartition(".")[2] for key in SCENARIO_KEYS if "mpc." not in key],
        "usage.md": [
            name for model in MODELS for name in point_functions(Equations(model)).column_names
        ],
        "mpc.md": [call.name for call in CONTROLLER_CALLS + SIMULATOR_CALLS],
        "c-api.md": [call.name for call in CALLS],
    }
    for page, names in named.items():
        assert [name for name in names if f"`{name}`" not in text(f"docs/{page}")] == []
