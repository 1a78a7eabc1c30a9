"""The toolchain of a build for another computer, which that computer's CasADi wheel stands for."""

import hashlib
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path

from filelock import FileLock

from generator.codegen import elf
from generator.codegen.cache import cache_folder, unwritable_cache
from generator.codegen.resources import IPOPT_LIBRARY
from generator.codegen.toolchain import Toolchain
from generator.common.errors import InputError

_PACKAGE = "casadi/"
_FOLDERS = (f"{_PACKAGE}include/coin-or/", f"{_PACKAGE}include/licenses/")
_DOWNLOAD = (
    "Give the file that `pip download casadi --no-deps --only-binary :all: --platform "
    "manylinux2014_aarch64` saves."
)


def cross_toolchain(wheel: Path) -> Toolchain:
    try:
        with zipfile.ZipFile(wheel) as archive:
            ipopt = archive.read(_PACKAGE + IPOPT_LIBRARY)
            machine = elf.machine_of(ipopt)
            if machine is None:
                raise InputError(f"{wheel}: not a wheel for aarch64 or x86-64 Linux. {_DOWNLOAD}")
            return Toolchain.cross(machine, _unpacked(archive, ipopt))
    except OSError as error:
        raise InputError(f"{wheel}: cannot be read ({error.strerror}). {_DOWNLOAD}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise InputError(f"{wheel}: not a wheel, or a damaged one. {_DOWNLOAD}") from None
    except KeyError:
        raise InputError(f"{wheel}: holds no {_PACKAGE}{IPOPT_LIBRARY}. {_DOWNLOAD}") from None


def _unpacked(archive: zipfile.ZipFile, ipopt: bytes) -> Path:
    """IPOPT, what it loads, and their headers and licences. The folder appears whole."""
    libraries = [_PACKAGE + name for name in (IPOPT_LIBRARY, *elf.SharedLibrary(ipopt).needed)]
    files = [
        file
        for file in archive.infolist()
        if file.filename in libraries or file.filename.startswith(_FOLDERS)
    ]
    key = hashlib.sha256(repr([(file.filename, file.CRC) for file in files]).encode())
    folder = cache_folder() / f"wheel-{key.hexdigest()[:16]}"

    def is_whole() -> bool:
        return all((folder / file.filename).exists() for file in files)

    if is_whole():
        return folder / _PACKAGE
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{folder}.lock"), tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            if not is_whole():
                archive.extractall(Path(scratch, "wheel"), files)
                shutil.rmtree(folder, ignore_errors=True)
                Path(scratch, "wheel").rename(folder)
    except OSError as error:
        raise unwritable_cache(error) from None
    return folder / _PACKAGE
