"""What tells one user's function from another, for a study's hash."""

import dis
import inspect
import sys
from collections.abc import Iterator, Mapping
from functools import cache, cached_property, partial
from numbers import Real
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace

import numpy as np

from generator.common.usercode import is_library

_WRAPPERS: dict[type, tuple[str, ...]] = {
    partial: ("func", "args", "keywords"),
    MethodType: ("__func__", "__self__"),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    property: ("fget",),
    cached_property: ("func",),
    type(cache(int)): ("__wrapped__",),
    SimpleNamespace: ("__dict__",),
}
_RUN_METHODS = ("__init__", "__post_init__", "__call__", "__getattr__", "__getitem__")


def described(value: object, within: tuple[int, ...] = ()) -> object:
    """A function's text with the values that it names, as JSON data.

    Traced equations would be more exact, but they change with racegen's and CasADi's versions.
    """
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Real):
        return float(value) + 0.0
    if id(value) in within:
        return None
    return [described(part, (*within, id(value))) for part in _parts(value)]


def _parts(value: object) -> list[object]:
    if isinstance(value, np.ndarray) or type(value).__name__ in ("DM", "DataFrame", "Series"):
        return list(np.asarray(value).ravel().tolist())
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, set | frozenset | range):
        return sorted(value, key=repr)
    if isinstance(value, Mapping):
        return list(value.items())
    for kind, names in _WRAPPERS.items():
        if isinstance(value, kind):
            return [getattr(value, name) for name in names]
    if isinstance(value, ModuleType):
        return []
    if is_library(getattr(value, "__module__", "builtins")):
        return _library_parts(value)
    if isinstance(value, FunctionType):
        return _function_parts(value)
    if isinstance(value, type):
        own = [item for name, item in vars(value).items() if _is_written(name, item)]
        return [*own, *value.__bases__]
    slots = [getattr(value, name, None) for name in getattr(value, "__slots__", ())]
    return [type(value), getattr(value, "__dict__", None), *slots]


def _library_parts(value: object) -> list[object]:
    """The numbers that the user put into a library's object, such as a spline's."""
    held = {} if isinstance(value, type) else getattr(value, "__dict__", {})
    return [item for item in held.values() if isinstance(item, Real | np.ndarray)]


def _is_written(name: str, member: object) -> bool:
    """Not what Python or a dataclass adds to a class, which changes with Python's version."""
    if isinstance(member, FunctionType) and name.startswith("__"):
        return name in _RUN_METHODS and member.__code__.co_filename != "<string>"
    return not name.startswith("__")


def _function_parts(function: FunctionType) -> list[object]:
    codes = list(_codes(function.__code__))
    text: object
    try:
        text = inspect.getsource(function.__code__)
    except OSError:  # Typed at a prompt.
        text = [(code.co_code.hex(), code.co_names, code.co_consts) for code in codes]
    return [text, function.__defaults__, function.__kwdefaults__, _named(function, codes)]


def _named(function: FunctionType, codes: list[CodeType]) -> list[object]:
    """What it takes from its own module, its closure, and the user's other modules."""
    names = sorted({name for code in codes for name in code.co_names})
    named = [function.__globals__[name] for name in names if name in function.__globals__]
    named += [cell.cell_contents for cell in function.__closure__ or ()]
    steps = (step for code in codes for step in dis.get_instructions(code))
    named += [sys.modules.get(step.argval) for step in steps if step.opname == "IMPORT_NAME"]
    # With these it can reach any name.
    by_text = not {"getattr", "vars", "__dict__"}.isdisjoint(names)
    seen = set()
    for module in named:  # It grows, so that a package's modules are looked into as well.
        if isinstance(module, ModuleType) and not (module in seen or is_library(module.__name__)):
            seen.add(module)
            held = vars(module)
            reached = [name for name in held if not name.startswith("__")] if by_text else names
            named += [held[name] for name in reached if name in held]
    return named


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)
