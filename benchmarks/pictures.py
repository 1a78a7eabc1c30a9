"""Draws the manual's pictures again.

`tutorial`, which includes the README's, needs Chromium. `benchmark` takes minutes, and needs an
idle machine.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from PIL import Image

from benchmarks.fence_picture import draw_fences
from benchmarks.pass_picture import draw_pass
from generator.results.figure import save_figure
from generator.solvers import solving
from generator.solvers.interpreted.graph import Graph
from generator.solvers.interpreted.nlp import Nlp, Setup
from generator.studies.bench.figure import draw_bench
from generator.transcription.mesh import Mesh

DOCS = Path(__file__).resolve().parent.parent / "docs"
PICTURES = ("pass", "tutorial", "kkt", "fence", "tube_turn", "gg", "benchmark")
MOST_BYTES = 170_000  # A larger picture gets a palette.
ENTRIES = {
    "Hessian and barrier": "#0072b2",
    "Jacobian of the defects": "#009e73",
    "Jacobian of the continuity constraints": "#d55e00",
    "Jacobian of the path constraints": "#e6b800",
}


def run_the_pages_commands(folder: Path) -> None:
    pages = (DOCS / "tutorial.md").read_text() + (DOCS.parent / "README.md").read_text()
    script = re.findall(r"```python\n(.*?)```", pages, re.DOTALL)[0]
    (folder / "make_track.py").write_text(script)
    drawing = r"^(?:python make_track.*|racegen .*--plot.*|racegen .*hill.*--report.*)"
    for command in re.findall(drawing, pages, re.MULTILINE):
        subprocess.run(command, shell=True, cwd=folder, check=True)


def photograph(report: Path, picture: Path) -> None:
    from playwright.sync_api import sync_playwright  # The other pictures do without it.

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1300, "height": 1140}, offline=True)
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-ready]", timeout=120_000)
        page.screenshot(path=picture, timeout=120_000)


def kkt_entries(nlp: Nlp) -> Any:
    """For each entry of the KKT matrix, its kind's place in ENTRIES from 1, or else 0."""
    graph, size = Graph(nlp), nlp.variable_count
    hessian, jacobian = (np.zeros((rows, size), dtype=int) for rows in (size, nlp.row_count))
    hessian[graph.hessian().sparsity_out(0).get_triplet()] = 1
    jacobian[graph.jacobian().sparsity_out(1).get_triplet()] = 1
    states, kinds = nlp.setup.states, np.full(nlp.row_count, 4)
    kinds[nlp.interval_rows[:, : 4 * states]] = np.repeat([2, 2, 2, 3], states)
    jacobian *= kinds[:, None]
    barrier = np.eye(size, dtype=int)
    return np.block(
        [[hessian | hessian.T | barrier, jacobian.T], [jacobian, np.diag(1 * (kinds == 4))]]
    )


def pivots(nlp: Nlp) -> dict[str, list[list[int]]]:
    """The first interval's, in the order of `runtime/linear/block.h`."""
    n, states, controls = nlp.setup.states, nlp.state_index[0], nlp.control_index[0]
    rows = nlp.variable_count + nlp.interval_rows[0]
    defects, inputs = rows[: 3 * n].reshape(3, n), range(n - controls.shape[1], n)
    driven = [(point, state) for point in (0, 2) for state in inputs]
    others = [place for place in np.ndindex(3, n) if place not in driven]
    return {
        "1. path constraints": [[row] for row in rows[4 * n :]],
        "2. pairs of a control\nand a defect": [
            [control, defects[place]] for control, place in zip(controls.flat, driven, strict=True)
        ],
        "3. pairs of a state\nand its defect": [[states[1:][at], defects[at]] for at in others],
        "4. states left over": [[states[1:][place]] for place in driven],
        "5. border: mesh node,\ncontinuity constraints": [[*states[0], *rows[3 * n : 4 * n]]],
    }


def draw_blocks(axes: Any, entries: Any, groups: dict[str, list[list[int]]], title: str) -> None:
    """Labels each group of unknowns, and frames each of its blocks on the diagonal."""
    blocks = [block for group in groups.values() for block in group]
    order, colours = np.concatenate(blocks), ListedColormap(["white", *ENTRIES.values()])
    extent = (0, len(order), len(order), 0)
    axes.imshow(entries[np.ix_(order, order)], colours, vmax=4, extent=extent, interpolation="none")
    for block, end in zip(blocks, np.cumsum([len(block) for block in blocks]), strict=True):
        axes.add_patch(Rectangle((end, end), -len(block), -len(block), fill=False, zorder=3))
    ends = np.cumsum([0, *(sum(map(len, group)) for group in groups.values())])
    for end in ends:
        axes.axhline(end, color="0.7", lw=0.6)
        axes.axvline(end, color="0.7", lw=0.6)
    axes.set_yticks((ends[1:] + ends[:-1]) / 2, groups)
    axes.set(title=title, xticks=[])
    axes.tick_params(length=0)


def draw_kkt(picture: Path) -> None:
    problem = solving.prepare("l_track", model="kinematic")
    nlp = Nlp(Setup(problem), Mesh(np.linspace(0, problem.road.length, 5), 3, radau=True))
    variables = np.arange(nlp.variable_count).reshape(4, -1)
    unknowns = np.hstack([variables, nlp.variable_count + nlp.interval_rows]).tolist()
    intervals = {f"interval {k}": [own] for k, own in enumerate(unknowns)}
    figure, entries = Figure(figsize=(12, 5.6), layout="compressed"), kkt_entries(nlp)
    left, right = figure.subplots(1, 2)
    draw_blocks(left, entries, intervals, "The whole road")
    draw_blocks(right, entries, pivots(nlp), "One interval, with its pivots framed")
    keys = [Patch(color=colour, label=name) for name, colour in ENTRIES.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(picture, dpi=130)


def draw_with(picture: Path, *command: str) -> None:
    subprocess.run([sys.executable, "-m", "generator", *command, "--plot", picture], check=True)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PICTURES, default=PICTURES)
    parser.add_argument("--bench", type=Path, help="output of `racegen bench --json`, to draw")
    parser.add_argument("--out", type=Path, default=DOCS, metavar="DIR", help="default: docs")
    options = parser.parse_args()
    try:
        timings = options.bench and json.loads(options.bench.read_bytes())["scenarios"]
    except (OSError, ValueError, KeyError, TypeError):
        parser.error(f"{options.bench}: cannot be read as the output of `racegen bench --json`.")

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if "tutorial" in options.only:
            run_the_pages_commands(scratch)
            photograph(scratch / "lap.html", scratch / "report.png")
        if "kkt" in options.only:
            draw_kkt(scratch / "kkt.png")
        for file in scratch.glob("*.png"):
            prefix = "" if file.stem in ("kkt", "quarry") else "tutorial_"
            image = Image.open(file).convert("RGB")
            if file.stat().st_size > MOST_BYTES:
                image = image.quantize(method=Image.Quantize.MAXCOVERAGE)
            image.save(options.out / f"{prefix}{file.name}", optimize=True)
    if "fence" in options.only:
        draw_fences(options.out / "fence.png")
    if "pass" in options.only:
        draw_pass(options.out / "pass.gif")
    if "tube_turn" in options.only:
        draw_with(options.out / "tube_turn.png", "compare", "tube_turn")
    if "gg" in options.only:
        draw_with(options.out / "gg.png", "gg", "gt")
    if "benchmark" in options.only and timings:
        save_figure(options.out / "benchmark.png", draw_bench(timings))
    elif "benchmark" in options.only:
        draw_with(options.out / "benchmark.png", "bench", "--repeats", "5")


if __name__ == "__main__":
    main()
