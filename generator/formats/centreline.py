"""Writes a centreline with its widths, as TUM's tools read it."""

import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from generator.common.arrays import Array
from generator.common.output import check_writable, replacing

_SEAL_DIGITS = 6


def check_centreline(path: Path) -> None:
    check_writable(path, _is_ours)


def write_centreline(path: Path, columns: Mapping[str, Array]) -> None:
    """Other tools allow no line but the header and the rows, and users have such files of their
    own. So ours are told by a checksum, in the last number's digits below a millionth."""
    # Adding 0 turns -0 into 0.
    table = np.column_stack(list(columns.values())).round(6) + 0.0
    rows = [",".join(f"{value:.6f}" for value in row).encode() for row in table.tolist()]
    rows[-1] += _seal(rows[0], rows[-1])
    with replacing(path, _is_ours) as draft:
        draft.write_bytes(b"\n".join([f"# {','.join(columns)}".encode(), *rows, b""]))


def _seal(first: bytes, last: bytes) -> bytes:
    return b"%0*d" % (_SEAL_DIGITS, zlib.crc32(first + last) % 10**_SEAL_DIGITS)


def _is_ours(content: bytes) -> bool:
    rows = content.splitlines()[1:]
    return len(rows) > 1 and rows[-1].endswith(_seal(rows[0], rows[-1][:-_SEAL_DIGITS]))
