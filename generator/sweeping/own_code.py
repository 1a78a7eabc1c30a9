"""Users' functions in a sweep: what tells one from another, and how they reach the workers."""

import inspect
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from functools import partial
from numbers import Real
from types import CodeType, FunctionType, ModuleType

import numpy as np

_INSTALLED = tuple(sysconfig.get_path(part) for part in ("stdlib", "purelib", "platlib"))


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


def pickled(value: object) -> bytes:
    """With what it needs of the user's single-file modules, as workers may have no such files."""
    import cloudpickle

    with ExitStack() as stack:
        listed = cloudpickle.list_registry_pickle_by_value()
        for name, module in list(sys.modules.items()):
            if name not in listed and _is_loose(module) and module.__name__ == name:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(value))


def _parts(value: object) -> list[object]:
    if isinstance(value, np.ndarray) or type(value).__name__ == "DM":
        return list(np.asarray(value).ravel().tolist())
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if isinstance(value, ModuleType) or _is_library(getattr(value, "__module__", "builtins")):
        return []
    if isinstance(value, FunctionType):
        return _function_parts(value)
    if isinstance(value, type):
        return [item for name, item in vars(value).items() if name == "__call__" or name[0] != "_"]
    return [type(value), getattr(value, "__dict__", None)]


def _function_parts(function: FunctionType) -> list[object]:
    codes = list(_codes(function.__code__))
    names = sorted({name for code in codes for name in code.co_names})
    named = [function.__globals__.get(name) for name in names if name in function.__globals__]
    named += [cell.cell_contents for cell in function.__closure__ or ()]
    for module in [item for item in named if isinstance(item, ModuleType)]:
        if not _is_library(module.__name__):
            named += [vars(module)[name] for name in names if name in vars(module)]
    text: object
    try:
        text = inspect.getsource(function)
    except OSError:  # Typed at a prompt.
        text = [(code.co_code.hex(), code.co_names, code.co_consts) for code in codes]
    return [text, function.__defaults__, function.__kwdefaults__, named]


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _is_library(name: str | None) -> bool:
    top = (name or "").partition(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None) or ""
    return top in (*sys.stdlib_module_names, "generator", "bindings") or file.startswith(_INSTALLED)


def _is_loose(module: object) -> bool:
    facts = getattr(module, "__dict__", {})
    single = facts.get("__package__") == "" and str(facts.get("__file__")).endswith(".py")
    return single and not _is_library(facts["__name__"])
