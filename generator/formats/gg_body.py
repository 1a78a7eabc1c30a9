"""What `racegen gg` writes beside its tables: the car's body, which neither format has room for.

The file is a car of our own, whose comments list the checksums of the files that came with it.
"""

import re
import zlib
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

from generator.common.errors import InputError
from generator.common.output import check_writable, replacing, unwritable
from generator.common.textfile import read_bytes
from generator.formats.cars import CarKeys, Ranges, read_car_text
from generator.formats.toml_file import read_car

BODY_FILE = "racegen_body.toml"
NO_BODY = "a point on the road, with width = 0"

_TITLE = "# The body of the car whose g-g diagram racegen wrote here.\n"
_CHECKSUM = re.compile(rb"(?m)^# (\S+) ([0-9a-f]{8})\n")


def read_body(folder: Path, ranges: Ranges) -> CarKeys:
    """Nothing, if the tables are another program's."""
    path = folder / BODY_FILE
    return read_car(read_car_text(path), str(path), ranges) if path.exists() else {}


def check_folder(folder: Path, names: list[str]) -> None:
    """That files of these names can be written there, with the body's."""
    if not folder.exists():
        check_writable(folder, lambda _: False)
        return
    if not folder.is_dir():
        raise InputError(f"{folder}: exists, and is no folder. Choose another name.")
    checksums = _checksums_in(folder / BODY_FILE)
    for path in (folder / name for name in (BODY_FILE, *names)):
        check_writable(path, partial(_is_ours, path, checksums))


def write_folder(folder: Path, files: Mapping[str, bytes], body: Mapping[str, float]) -> list[Path]:
    """No file takes its place until all are written."""
    check_folder(folder, list(files))
    text = _TITLE + "".join(f"{key} = {value:.12g}\n" for key, value in body.items())
    text += "\n# Only files that have these checksums are written over.\n"
    text += "".join(f"# {name} {_checksum(content)}\n" for name, content in files.items())
    text += f"# {BODY_FILE} {_checksum(text.encode())}\n"
    is_new = not folder.exists()
    try:
        folder.mkdir(exist_ok=True)
        with ExitStack() as drafts:
            for name, content in {BODY_FILE: text.encode(), **files}.items():
                drafts.enter_context(replacing(folder / name, lambda _: True)).write_bytes(content)
    except OSError as error:
        raise unwritable(folder, error) from None
    finally:
        with suppress(OSError):
            if is_new:
                folder.rmdir()  # Only an empty one goes.
    return [folder / name for name in (*files, BODY_FILE)]


def _checksums_in(body: Path) -> dict[str, str]:
    listed = _CHECKSUM.findall(read_bytes(body)) if body.is_file() else []
    return {name.decode("latin-1"): checksum.decode() for name, checksum in listed}


def _is_ours(path: Path, checksums: Mapping[str, str], _: bytes) -> bool:
    """The body's last line has the checksum of the lines before it."""
    listed = checksums.get(path.name)
    return listed == _checksum(read_bytes(path).removesuffix(f"# {BODY_FILE} {listed}\n".encode()))


def _checksum(content: bytes) -> str:
    return f"{zlib.crc32(content):08x}"
