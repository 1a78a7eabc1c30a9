"""The file of a saved line."""

from pathlib import Path

from bindings.solution import SAVED_MAGIC, Solution
from generator.results.output import check_writable, replacing


def check_saved(path: Path) -> None:
    check_writable(path, _is_saved)


def write_saved(path: Path, solution: Solution) -> None:
    with replacing(path, _is_saved) as draft:
        draft.write_bytes(solution.saved)


def _is_saved(content: bytes) -> bool:
    return content.startswith(SAVED_MAGIC)
