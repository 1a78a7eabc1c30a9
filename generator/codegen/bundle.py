"""What a solver's folder takes from the CasADi wheel: IPOPT, all that it loads, and licences."""

from pathlib import Path

from elftools.elf.dynamic import DynamicSection
from elftools.elf.elffile import ELFFile

from generator.codegen.resources import IPOPT_LIBRARY, casadi_folder

_LICENSED = ("ipopt", "mumps", "metis", "openblas", "libz")


def ipopt_files() -> dict[str, Path]:
    """By their places in the solver's folder."""
    wheel = casadi_folder()
    files = {f"lib/{name}": wheel / name for name in _loaded_with(IPOPT_LIBRARY, wheel)}
    files |= {f"third_party/ipopt/{path.name}": path for path in wheel.glob("include/coin-or/Ip*")}
    for name in _LICENSED:
        folder = wheel / "include" / "licenses" / f"{name}-external"
        for path in [*folder.glob("LICENSE*"), *folder.glob("*/LICENSE*")]:
            files[f"licences/{name}/{path.relative_to(folder)}"] = path
    return dict(sorted(files.items()))


def _loaded_with(library: str, wheel: Path) -> list[str]:
    """Read from the libraries themselves, as each release of the wheel has other ones."""
    found = [library]
    for name in found:
        with (wheel / name).open("rb") as file:
            section = ELFFile(file).get_section_by_name(".dynamic")
            assert isinstance(section, DynamicSection)
            needed = [vars(tag)["needed"] for tag in section.iter_tags("DT_NEEDED")]
        found += [other for other in needed if other not in found and (wheel / other).exists()]
    return found
