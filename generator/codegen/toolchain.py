"""The compilers, and the CPU's vector instructions."""

import contextlib
import os
import platform
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple, Self

from generator.codegen import resources
from generator.common.errors import BuildError, InputError

# Each machine's instructions, the widest first, with the flags that /proc/cpuinfo shows for them.
_VECTOR_FLAGS: dict[str, dict[str, set[str]]] = {
    "x86_64": {"avx512": {"avx512f", "avx512dq"}, "avx2": {"avx2", "fma"}},
    "aarch64": {"neon": set()},
}
_FLAG_VARIABLES = ("CFLAGS", "CXXFLAGS", "CPPFLAGS", "LDFLAGS")
_INSTALL = "Install gcc and g++ (on Debian or Ubuntu: apt install build-essential)"


class Toolchain(NamedTuple):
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

    @property
    def environment(self) -> dict[str, str]:
        """What meson and ninja run in."""
        chosen = {"CC": shlex.join(self.cc), "CXX": shlex.join(self.cxx)}
        # The user's flags are for this computer.
        return os.environ | chosen | dict.fromkeys(_FLAG_VARIABLES if self.cross_wheel else (), "")

    @property
    def advice(self) -> str:
        """For when meson cannot use the compilers."""
        if self.cross_wheel:
            return "The cross compilers do not work. Mend RACEGEN_CROSS_CC and RACEGEN_CROSS_CXX."
        return f"The compilers do not work. {_INSTALL}, or mend CC and CXX."

    @property
    def cross_file(self) -> str:
        return (
            f"[host_machine]\nsystem = 'linux'\nendian = 'little'\n"
            f"cpu_family = '{self.machine}'\ncpu = '{self.machine}'\n"
            "[properties]\nneeds_exe_wrapper = true\n"
        )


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
