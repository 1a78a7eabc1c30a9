"""The compilers, the CPU's vector instructions, and meson."""

import contextlib
import os
import platform
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from generator.codegen import resources
from generator.common.errors import BuildError, InputError

# Each machine's instructions, the widest first, with the flags that /proc/cpuinfo shows for them.
_VECTOR_FLAGS: dict[str, dict[str, set[str]]] = {
    "x86_64": {"avx512": {"avx512f", "avx512dq"}, "avx2": {"avx2", "fma"}},
    "aarch64": {"neon": set()},
}
_FLAG_VARIABLES = ("CFLAGS", "CXXFLAGS", "CPPFLAGS", "LDFLAGS")
_INSTALL = "Install gcc and g++ (on Debian or Ubuntu: apt install build-essential)"
_LOG_LINES = 25


@dataclass(frozen=True)
class Toolchain:
    """One that compiles for another computer has that one's CasADi, as `cross_wheel`."""

    cc: tuple[str, ...]
    cxx: tuple[str, ...]
    vector: str
    machine: str
    cross_wheel: Path | None = None

    @classmethod
    def find(cls) -> Self:
        return cls(
            _compiler("CC", "C", ["cc", "gcc", "clang"]),
            _compiler("CXX", "C++", ["c++", "g++", "clang++"]),
            _vector_instructions(platform.machine()),
            platform.machine(),
        )

    @classmethod
    def cross(cls, machine: str, wheel: Path) -> Self:
        """CC and CXX stay this computer's, which solves for a controller's raceline."""
        prefix = f"{machine}-linux-gnu-"
        install = (
            f"Install one (on Debian or Ubuntu: apt install g++-{prefix[:-1].replace('_', '-')})"
        )
        return cls(
            _compiler("RACEGEN_CROSS_CC", f"{machine} C", [f"{prefix}gcc"], install),
            _compiler("RACEGEN_CROSS_CXX", f"{machine} C++", [f"{prefix}g++"], install),
            _vector_instructions(machine),
            machine,
            wheel,
        )

    @property
    def wheel(self) -> Path:
        """The folder of the CasADi whose IPOPT the solver gets."""
        return self.cross_wheel or resources.casadi_folder()

    def fingerprint(self) -> str:
        """Changes whenever the compiled code could. It runs no compiler."""
        programs = [
            Path(path).resolve() for word in self.cc + self.cxx if (path := shutil.which(word))
        ]
        stamps = [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in programs]
        flags = [os.environ.get(name, "") for name in _FLAG_VARIABLES]
        return repr((self, stamps, flags))

    def compile(self, project: Path, build: Path, options: Sequence[str] = ()) -> None:
        import ninja

        tool = os.environ.get("NINJA") or str(Path(ninja.BIN_DIR) / "ninja")
        meson = [sys.executable, "-P", "-m", "mesonbuild.mesonmain"]
        broken = f"The compilers do not work. {_INSTALL}, or mend CC and CXX."
        if self.cross_wheel:
            broken = "The cross compilers do not work. Mend RACEGEN_CROSS_CC and RACEGEN_CROSS_CXX."
            options = [*options, f"--cross-file={self._write_cross_file(build)}"]
        self._run([*meson, "setup", str(build), str(project), *options], tool, broken)
        failed = "The solver did not compile. Check CC, CXX, CFLAGS and free space."
        self._run([tool, "-C", str(build)], tool, failed)

    def _write_cross_file(self, build: Path) -> Path:
        build.mkdir(parents=True, exist_ok=True)
        path = build / "cross.ini"
        path.write_text(
            f"[host_machine]\nsystem = 'linux'\nendian = 'little'\n"
            f"cpu_family = '{self.machine}'\ncpu = '{self.machine}'\n"
            "[properties]\nneeds_exe_wrapper = true\n"
        )
        return path

    def _run(self, command: list[str], ninja: str, complaint: str) -> None:
        environment = os.environ | {"CC": shlex.join(self.cc), "CXX": shlex.join(self.cxx)}
        environment["NINJA"] = ninja
        if self.cross_wheel:  # Those flags are for this computer.
            environment |= dict.fromkeys(_FLAG_VARIABLES, "")
        # In a session of its own, so that an interrupt can end every compiler at once.
        with subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            start_new_session=True,
        ) as process:
            try:
                log = process.communicate()[0]
            except BaseException:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGTERM)
                process.communicate()
                raise
        if process.returncode:
            # meson's full log goes with the scratch folder, so do not point to it.
            lines = [line[:300] for line in log.splitlines() if line and "full log" not in line]
            tail = "\n".join(lines[-_LOG_LINES:])
            raise BuildError(f"{complaint} The log ends:\n{tail}")


def _compiler(
    variable: str, language: str, usual: list[str], install: str = _INSTALL
) -> tuple[str, ...]:
    chosen = os.environ.get(variable, "").strip()
    commands = [[name] for name in usual]
    if chosen:
        commands = [[chosen]]
        with contextlib.suppress(ValueError):
            commands.append(shlex.split(chosen))
    for program, *arguments in commands:
        if path := shutil.which(program):
            return (str(Path(path).absolute()), *arguments)
    cause = f"{variable} is {chosen}, which was not found" if chosen else "none is on the PATH"
    raise BuildError(f"No {language} compiler: {cause}. {install}, or set {variable}.")


def _vector_instructions(machine: str) -> str:
    choices = _VECTOR_FLAGS.get(machine, {}) | {"none": set[str]()}
    chosen = os.environ.get("RACEGEN_VECTOR")
    if chosen and chosen not in choices:
        raise InputError(
            f"RACEGEN_VECTOR is {chosen}. Choose from {', '.join(choices)}, which {machine} has. "
            "`racegen build --cross` builds for another kind of CPU, and chooses by itself."
        )
    flags: set[str] = set()
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as info:
        flags = set(next((line for line in info if line.startswith("flags")), "").split())
    return chosen or next(name for name, needed in choices.items() if needed <= flags)
