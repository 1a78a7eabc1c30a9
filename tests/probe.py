"""Evaluates a model's compiled kernels and NLP, through codegen/nlp_probe.c."""

import ctypes
import tempfile
from functools import cache

import numpy as np
from support import ROOT, run

from bindings.library import Library
from generator.codegen.bundle import bundle
from generator.codegen.cache import compiled_model
from generator.codegen.resources import casadi_folder
from generator.solvers.compiled import CProblem
from generator.transcription.point import point_functions


@cache
def _libraries(model):
    compiled = compiled_model(model, lambda _: None)
    folder, lib = compiled.folder, compiled.folder / "lib"
    with tempfile.TemporaryDirectory() as scratch:
        includes = ["-I", folder / "runtime", "-include", folder / "src" / "symbols.h"]
        includes += ["-include", folder / "src" / "model_symbols.h"]
        source, target = ROOT / "tests" / "codegen" / "nlp_probe.c", f"{scratch}/{model}.so"
        links = [
            f"-L{lib}",
            f"-Wl,-rpath,{lib}",
            f"-l:{bundle(casadi_folder()).ipopt}",
            "-lstdc++",
            "-lm",
        ]
        flags = ["-shared", "-fPIC", "-Wall", "-Wextra", "-Werror"]
        run(
            [
                *compiled.toolchain.cc,
                *flags,
                *includes,
                source,
                *compiled.core,
                *links,
                "-o",
                target,
            ]
        )
        return Library(folder), ctypes.CDLL(target)


def _call(name, problem, *arguments, out):
    library, probe = _libraries(problem.equations)
    c_problem = CProblem(library, problem)
    address = ctypes.c_void_p(int(library.ffi.cast("uintptr_t", c_problem.pointer)))
    results = (ctypes.c_void_p * len(out))(*(array.ctypes.data for array in out))
    getattr(probe, name)(address, *arguments, results)
    return out


def compiled_nlp(problem, x, factor, multipliers, *, vector=True):
    """The objective, rows, gradient, Jacobian and whole Hessian of the Lagrangian."""
    n, m = len(x), len(multipliers)
    out = [np.zeros(shape) for shape in [(), m, n, (m, n), (n, n)]]
    _call(
        "probe_nlp",
        problem,
        int(vector),
        x.ctypes,
        ctypes.c_double(factor),
        multipliers.ctypes,
        out=out,
    )
    out[4] += np.tril(out[4], -1).T
    return out


def compiled_point(problem, s, values):
    """The rates in time of s and the states, and the columns. Variables not named are 0."""
    functions = point_functions(problem.equations)
    states = [state.name for state in functions.model.states]
    variables = np.array([values.get(v.name, 0.0) for v in functions.variables], dtype=float)
    out = [np.zeros(shape) for shape in [(), len(states), len(functions.columns)]]
    pace, rates, columns = _call(
        "probe_point", problem, ctypes.c_double(s), variables.ctypes, out=out
    )
    named_rates = dict(zip(["s_m", *states], np.append(1, rates) / pace, strict=True))
    return named_rates, dict(zip(functions.columns, columns, strict=True))
