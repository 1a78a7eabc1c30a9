"""A meson project whose targets compile while the rest of its sources are being written."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from generator.codegen.toolchain import Toolchain
from generator.common.errors import BuildError

_FAILED = "The solver did not compile. Check CC, CXX, CFLAGS and free space."
_LOG_LINES = 25
# As `python -m`, but without the garbage collector, which would take a tenth of the time.
_MESON = """import gc, runpy
gc.disable()
try:
    runpy.run_module("mesonbuild.mesonmain", run_name="__main__", alter_sys=True)
finally:
    gc.freeze()
"""
_INVENTORY = "inventory.json"
_COARSEST_TICK_NS = 2 * 10**9  # Of any file system's clock.


class Workshop:
    """One job, of meson or ninja, runs at a time. Leaving a `with` block ends it."""

    def __init__(self, folder: Path, toolchain: Toolchain, last_used_ns: int = 0) -> None:
        self.project, self.build = folder / "project", folder / "build"
        self.toolchain, self.is_new = toolchain, not last_used_ns
        self._last_used_ns = last_used_ns
        self._job: _Job | None = None
        self._wanted: list[str] = []

    def __enter__(self) -> "Workshop":
        return self

    def __exit__(self, *_: object) -> None:
        if self._job:
            self._job.end()

    def write(self, files: Mapping[str, str | bytes]) -> list[str]:
        """Returns those that differ from what was there. Only they are compiled again."""
        changed = []
        for relative, given in files.items():
            path, content = (
                self.place(relative),
                given.encode() if isinstance(given, str) else given,
            )
            if path.exists() and path.read_bytes() == content:
                continue
            # Never in place, as a compiled model may hold a link to it.
            path.unlink(missing_ok=True)
            path.write_bytes(content)
            if path.stat().st_mtime_ns <= self._last_used_ns:  # ninja would miss the change.
                os.utime(path, ns=(self._last_used_ns + _COARSEST_TICK_NS,) * 2)
            changed.append(relative)
        return changed

    def place(self, relative: str) -> Path:
        path = self.project / relative
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def set_up(self, to_come: Iterable[str], options: Sequence[str]) -> None:
        """Starts meson. The sources that are `to_come` must be written before their targets are
        asked for."""
        for relative in to_come:
            self.place(relative).touch()
        if self.toolchain.cross_wheel:
            (cross_file := self.build.with_name("cross.ini")).write_text(self.toolchain.cross_file)
            options = [*options, f"--cross-file={cross_file}"]
        meson = [sys.executable, "-P", "-c", _MESON]
        command = [*meson, "setup", str(self.build), str(self.project), *options]
        self._job = _Job(command, self.toolchain, self.toolchain.advice)

    def begin(self, *targets: str) -> None:
        """Does not wait: if a job is running, the targets are left for the next."""
        self._wanted += targets
        if not (self._job and self._job.is_running):
            self._make()

    def finish(self, *targets: str) -> None:
        self._wanted += targets
        self._make().wait()

    def _make(self) -> "_Job":
        if self._job:
            self._job.wait()
        command = [_ninja(), "-C", str(self.build), *self._wanted]
        self._job = _Job(command, self.toolchain, _FAILED)
        return self._job


@contextlib.contextmanager
def kept_workshop(home: Path, toolchain: Toolchain) -> Iterator[Workshop]:
    """The one in `home` if it is just as a finished build left it, and else a new one.

    The caller holds a lock on it.
    """
    inventory = home / _INVENTORY
    folder, last_used_ns = _intact_folder(inventory)
    inventory.unlink(missing_ok=True)
    if folder is None:
        shutil.rmtree(home, ignore_errors=True)
        home.mkdir(exist_ok=True)
        # A killed build's compilers may still be writing to its folder, so take a new name.
        folder = Path(tempfile.mkdtemp(dir=home))
    try:
        with Workshop(folder, toolchain, last_used_ns) as workshop:
            yield workshop
        inventory.write_text(json.dumps([folder.name, _stamps(folder)]))
    except BaseException:
        shutil.rmtree(home, ignore_errors=True)
        raise


def _intact_folder(inventory: Path) -> tuple[Path | None, int]:
    with contextlib.suppress(OSError, ValueError, TypeError):
        name, stamps = json.loads(inventory.read_bytes())
        if _stamps(folder := inventory.with_name(name)) == stamps:
            return folder, inventory.stat().st_mtime_ns
    return None, 0


def _stamps(folder: str | Path) -> dict[str, list[int]]:
    stamps: dict[str, list[int]] = {}
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir(follow_symlinks=False):
                stamps |= _stamps(entry.path)
            else:
                status = entry.stat(follow_symlinks=False)
                stamps[entry.path] = [status.st_size, status.st_mtime_ns, status.st_mode]
    return stamps


def _ninja() -> str:
    import ninja

    return os.environ.get("NINJA") or str(Path(ninja.BIN_DIR) / "ninja")


class _Job:
    def __init__(self, command: list[str], toolchain: Toolchain, complaint: str) -> None:
        self._complaint = complaint
        # In a session of its own, so that an interrupt can end every compiler at once.
        self._process = subprocess.Popen(
            command,
            env=toolchain.environment | {"NINJA": _ninja()},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            start_new_session=True,
        )

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def wait(self) -> None:
        log = self._process.communicate()[0]
        if self._process.returncode:
            # meson's full log goes with the workshop, so do not point to it.
            lines = [line[:300] for line in log.splitlines() if line and "full log" not in line]
            tail = "\n".join(lines[-_LOG_LINES:])
            raise BuildError(f"{self._complaint} The log ends:\n{tail}")

    def end(self) -> None:
        with self._process:
            if self.is_running:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(self._process.pid, signal.SIGTERM)
                self._process.communicate()
