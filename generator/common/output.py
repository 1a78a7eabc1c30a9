"""Writes a file whole or not at all, and never over one that is not ours."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from generator.common.errors import InputError

_LOOKED_AT = 4096


def check_writable(path: Path, is_ours: Callable[[bytes], bool]) -> None:
    """`is_ours` is shown the first and last bytes of a file that is already there."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: a folder or a device. Give the name of a file.")
        if not path.resolve().parent.is_dir() or not os.access(path.resolve().parent, os.W_OK):
            raise InputError(f"{path}: its folder is missing or read-only. Choose another place.")
        if path.exists() and not _replaceable(path, is_ours):
            raise InputError(
                f"{path}: exists, and is not as racegen wrote it, so it stays. "
                "Remove it, or choose another name."
            )
    except OSError as error:
        raise unwritable(path, error) from None


@contextmanager
def replacing(path: Path, is_ours: Callable[[bytes], bool]) -> Iterator[Path]:
    """Yields a draft to write, which then takes the place of `path`."""
    check_writable(path, is_ours)
    target = path.resolve()
    draft = target.with_name(f".racegen-{os.urandom(8).hex()}")
    try:
        yield draft
        draft.replace(target)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        draft.unlink(missing_ok=True)


def _replaceable(path: Path, is_ours: Callable[[bytes], bool]) -> bool:
    with path.open("rb") as file:
        head = file.read(_LOOKED_AT)
        file.seek(max(len(head), path.stat().st_size - 4 * _LOOKED_AT))
        return not head or is_ours(head + file.read())


def unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.")
