"""Benchmarks. Run each from the project's root, as in `python -m benchmarks.robustness`."""

from collections.abc import Sequence

from generator.cli.terminal import aligned


def print_table(rows: Sequence[Sequence[str]]) -> None:
    print(*aligned(rows), sep="\n", end="\n\n")
