"""What a solver's folder takes from the CasADi wheel: private copies of IPOPT and MUMPS.

In the wheel the two also load METIS, OpenBLAS and the Fortran runtime. The copies call
`runtime/ipopt/support/` in their place. They and their symbols have names of their own, so that
they and any other IPOPT, MUMPS, BLAS or METIS in the process never meet.
"""

import hashlib
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from generator.codegen import elf, resources
from generator.common.errors import BuildError

_NAMESPACE, _MUMPS_ENTRY = "Ipopt", "dmumps_c"
_SUPPORT = resources.RUNTIME / "ipopt" / "support"
_OLD_STRING_ABI = b"OptionsList14SetStringValueERKSs"
_FORTRAN_OUTPUT = re.compile(r"_gfortran_(st_write(_done)?|transfer_\w+_write)")


@dataclass(frozen=True)
class Bundle:
    """Three file names, and the flags that compile against the copies."""

    ipopt: str
    mumps: str
    support: str
    defines: tuple[str, ...]


@cache
def bundle(wheel: Path) -> Bundle:
    ipopt, mumps = _originals(wheel)
    # A process loads a file name once, so whatever could differ has another.
    recipe = [Path(file).read_bytes() for file in (__file__, elf.__file__)]
    tag = hashlib.sha256(b"".join([ipopt, mumps, _support_sources(), *recipe])).hexdigest()[:8]
    names = [f"libracegen-{part}-{tag}.so" for part in ("ipopt", "mumps", "support")]
    defines = [f"-D{name}={elf.same_hash(name)}" for name in (_NAMESPACE, _MUMPS_ENTRY)]
    defines.append(f"-D_GLIBCXX_USE_CXX11_ABI={int(_OLD_STRING_ABI not in ipopt)}")
    return Bundle(names[0], names[1], names[2], tuple(defines))


def copies(wheel: Path) -> tuple[bytes, bytes]:
    """Of IPOPT and of MUMPS."""
    (ipopt, mumps), names = _originals(wheel), bundle(wheel)
    provided = set(re.findall(r"^EXPORTED \w+ \*?(\w+)\(", _support_sources().decode(), re.M))

    def relinked(content: bytes, name: str) -> bytes:
        library = elf.SharedLibrary(content)
        of_system = [other for other in library.needed if not (wheel / other).exists()]
        needed = [other for other in (names.mumps, names.support) if other != name] + of_system
        return library.relinked(name, needed, lambda s: _private_name(s, of_system, provided))

    # The names of its types change too, as C++ compares types by them.
    old, new = (f"{len(name)}{name}".encode() for name in (_NAMESPACE, elf.same_hash(_NAMESPACE)))
    renamed = re.sub(old + b"(?<=[NK]" + old + b")", new, ipopt)
    return relinked(renamed, names.ipopt), relinked(mumps, names.mumps)


def plain_files(wheel: Path) -> dict[str, Path]:
    """The headers and the licences, by their places in the solver's folder."""
    headers, licences = wheel / "include" / "coin-or", wheel / "include" / "licenses"
    files = {f"third_party/ipopt/{path.name}": path for path in headers.glob("Ip*")}
    files |= {f"third_party/mumps/{path.name}": path for path in headers.glob("mumps/*.h")}
    for name in ("ipopt", "mumps"):
        folder = licences / f"{name}-external"
        for path in [*folder.glob("LICENSE*"), *folder.glob("*/LICENSE*")]:
            files[f"licences/{name}/{path.relative_to(folder)}"] = path
    for path in map(Path, resources.files_in(resources.LICENCES)):
        files[f"licences/{path.relative_to(resources.LICENCES)}"] = path
    return dict(sorted(files.items()))


def _originals(wheel: Path) -> tuple[bytes, bytes]:
    ipopt = (wheel / resources.IPOPT_LIBRARY).read_bytes()
    return ipopt, _library_with(_MUMPS_ENTRY, elf.SharedLibrary(ipopt).needed, wheel)


def _support_sources() -> bytes:
    return b"".join(Path(path).read_bytes() for path in resources.files_in(_SUPPORT))


def _library_with(symbol: str, libraries: list[str], wheel: Path) -> bytes:
    """Asked of the libraries themselves, as each wheel has other ones."""
    for path in (wheel / name for name in libraries):
        if path.exists() and f"{symbol}\0".encode() in (content := path.read_bytes()):
            return content
    raise BuildError(
        f"The IPOPT in {wheel} loads no MUMPS from that folder. Compiled solvers need CasADi's "
        "own wheel: run pip install --force-reinstall casadi."
    )


def _private_name(symbol: elf.Symbol, of_system: list[str], provided: set[str]) -> str | None:
    name = symbol.name
    if symbol.is_defined:
        # The C++ library's own data must stay one for the whole process.
        is_shared = name.startswith("_Z") and not symbol.is_function
        if is_shared or elf.same_hash(_NAMESPACE) in name:
            return name
        return elf.same_hash(name) if name == _MUMPS_ENTRY else None
    # The aarch64 wheel ties only some of its imports from the C++ runtime to that library.
    is_of_cpp = name.startswith(("_Z", "__cxa_"))
    if symbol.source in of_system or (not symbol.source and (symbol.is_weak or is_of_cpp)):
        return name
    if _FORTRAN_OUTPUT.fullmatch(name):
        return "racegen_ignore"
    ours = f"racegen_{name.strip('_')}"
    return ours if ours in provided else "racegen_unavailable"
