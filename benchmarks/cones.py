"""The time and memory that reading a list of cones takes, with the imports and the fit.

Each list is a shuffled, winding lap, of whose cones 2 % each are missing, doubled, of unknown
colour and of the wrong one. Every reading is in a fresh process.
"""

import tempfile
from argparse import ArgumentParser
from importlib import import_module
from pathlib import Path

import numpy as np

from benchmarks import print_table
from benchmarks.reading import HEADINGS, timed_reading


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("counts", nargs="*", type=int, default=[1000, 10_000], help="of cones")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    drawn, rng = import_module("tests.drawn_cones"), np.random.default_rng(0)
    rows = [["cones", "format", *HEADINGS]]
    for count in options.counts:
        lap = drawn.damaged(drawn.coned(drawn.slalom(count), rng, spacing=3.5), rng, 0.02)
        for name, write in [("EUFS", drawn.eufs), ("PacSim", drawn.pacsim)]:
            with tempfile.TemporaryDirectory() as folder:
                (file := Path(folder) / "cones").write_text(write(lap.cones, lap.car))
                rows.append([str(len(lap.cones)), name, *timed_reading(file, options.repeats)])
    print_table(rows)


if __name__ == "__main__":
    main()
