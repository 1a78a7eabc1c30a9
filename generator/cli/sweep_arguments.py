"""The options that only `sweep` has."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from generator.solvers.solving import BACKENDS


def add_sweep_options(sweep: ArgumentParser) -> None:
    sweep.add_argument(
        "scenarios",
        nargs="+",
        metavar="scenario",
        help="a built-in name, a scenario file or a track file; each of several gets every case",
    )
    sweep.add_argument(
        "--vary",
        type=_varied,
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="a grid FROM:TO:COUNT, a list A,B,C, or FROM:TO with --samples; repeats",
    )
    sweep.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help="a .csv or .parquet; the cases that it holds are not solved again",
    )
    sweep.add_argument("--samples", type=int, metavar="N", help="points of a Latin hypercube")
    sweep.add_argument("--seed", type=int, default=0, metavar="N", help="of the hypercube")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="join this Dask scheduler")
    sweep.add_argument(
        "--workers", type=int, metavar="N", help="of a local cluster (default: one a core)"
    )
    sweep.add_argument("--backend", choices=BACKENDS, default="compiled")
    sweep.add_argument("--refine", action="store_true", help="improve each case's mesh")
    sweep.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw curves or a contour map: .png, .svg or .pdf"
    )


def _varied(text: str) -> tuple[str, str]:
    key, _, values = (part.strip() for part in text.partition("="))
    if not key or not values:
        raise ArgumentTypeError(
            f"{text!r} varies nothing. Give KEY=FROM:TO:COUNT, as in vehicle.mu=0.6:1:5."
        )
    return key, values
