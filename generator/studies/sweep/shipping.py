"""How users' code reaches the workers."""

import io
import sys
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

from generator.common.errors import InputError
from generator.common.usercode import is_library

_CACHED: type = type(cache(int))


def pickled(value: object) -> bytes:
    """With what it needs of the user's single-file modules, as workers may have no such files."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: Any) -> Any:
            # A cached function would travel by its name alone.
            if type(item) is _CACHED and not is_library(item.__module__):
                return cache, (vars(item)["__wrapped__"],)
            return super().reducer_override(item)

    with ExitStack() as stack, io.BytesIO() as file:
        listed = cloudpickle.list_registry_pickle_by_value()
        for name, module in list(sys.modules.items()):
            if name not in listed and _is_loose(module) and module.__name__ == name:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            Pickler(file).dump(value)
        except Exception as error:
            raise InputError(
                f"Your own code cannot be sent to the workers ({error}). Make that object inside "
                "the function, or move the code into a package that they can import."
            ) from None
        return file.getvalue()


def package_folders() -> list[str]:
    """Where the user's loaded packages lie, which need not be on the module path any more."""
    return [
        str(Path(path).parent)
        for name, module in list(sys.modules.items())
        if "." not in name and not is_library(name)
        for path in getattr(module, "__dict__", {}).get("__path__", ())
    ]


def _is_loose(module: object) -> bool:
    facts = getattr(module, "__dict__", {})
    single = facts.get("__package__") == "" and str(facts.get("__file__")).endswith(".py")
    return single and not is_library(facts["__name__"])
