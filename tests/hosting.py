"""Builds codegen/host_check.c against a generated library, and reads what it prints."""

import re
import shlex
from pathlib import Path

from support import ROOT, run

STRICT = ["-Wall", "-Wextra", "-Werror"]
SANITIZE = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
_WRAPPED = ("malloc", "calloc", "aligned_alloc", "_Znwm", "_Znam", "pthread_create")
# Our copies of C++ templates must not be exported, or IPOPT would allocate through them.
FAULTS = ["-DFAULTS", "-Wl,--exclude-libs,ALL", *(f"-Wl,--wrap={name}" for name in _WRAPPED)]


def pkg_config(folders, *arguments):
    search = {"PKG_CONFIG_PATH": ":".join(str(folder / "lib" / "pkgconfig") for folder in folders)}
    return shlex.split(run(["pkg-config", "--cflags", "--libs", *arguments], env=search).stdout)


def run_bare(*command, **options):
    """With no environment at all, and so no LD_LIBRARY_PATH."""
    return run(["env", "-i", *command], **options)


def host_program(folder, library, program, *flags, archive=None):
    """`library` is a lap solver's or a controller's. It is linked statically from an `archive`."""
    name = library.removesuffix("_ipopt")
    defines = [f"-DNAME={name}", f"-DUPPER_NAME={name.upper()}", f"-DHEADER=<{name}.h>"]
    if name.endswith("_mpc"):
        defines.append(f"-DMETHOD=METHOD_{'RTI' if name == library else 'IPOPT'}")
    links = pkg_config([folder], library)
    if archive:
        links = [archive, "-Wl,--as-needed", *pkg_config([folder], "--static", library)]
    source = [ROOT / "tests" / "codegen" / "host_check.c", "-I", ROOT / "runtime" / "tests"]
    run(["cc", *STRICT, "-pthread", *defines, *source, *flags, *links, "-o", program])
    return program


def tour(program, mode, settings=None):
    """What the program prints. The library must add nothing."""
    done = run_bare(program, mode, *(word for pair in (settings or {}).items() for word in pair))
    assert done.stderr == ""
    return done.stdout


def libraries_in(maps):
    """The shared libraries in the text of /proc/self/maps."""
    return {Path(path) for path in re.findall(r" (/.*\.so[\w.]*)$", maps, re.MULTILINE)}


def is_left_out(path):
    """Whether it is one of the wheel's libraries that a solver does without."""
    return bool(re.search("metis|openblas|gfortran|quadmath", path.name))
