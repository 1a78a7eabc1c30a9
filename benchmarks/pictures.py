"""Draws the README's two pictures again. The benchmark takes minutes, and needs an idle machine."""

import json
import sys
from argparse import ArgumentParser
from pathlib import Path

from generator.cli.main import main
from generator.results.figure import save_figure
from generator.studies.bench.figure import draw_bench

DOCS = Path(__file__).resolve().parent.parent / "docs"


def redraw() -> int:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument(
        "--bench", type=Path, metavar="FILE", help="output of `racegen bench --json`, to draw"
    )
    parser.add_argument("--out", type=Path, default=DOCS, metavar="DIR", help="default: docs")
    options = parser.parse_args()
    try:
        scenarios = options.bench and json.loads(options.bench.read_bytes())["scenarios"]
    except (OSError, ValueError, KeyError, TypeError):
        parser.error(f"{options.bench}: cannot be read as the output of `racegen bench --json`.")

    if status := main(["compare", "tube_turn", "--plot", str(options.out / "tube_turn.png")]):
        return status
    if not scenarios:
        return main(["bench", "--repeats", "5", "--plot", str(options.out / "benchmark.png")])
    save_figure(options.out / "benchmark.png", draw_bench(scenarios))
    return 0


if __name__ == "__main__":
    sys.exit(redraw())
