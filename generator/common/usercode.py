"""Loads the function that FILE.py:NAME names, and says where in users' code a fault arose."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from generator.common.errors import InputError, suggestion
from generator.common.textfile import read_text

Function = Callable[..., Any]
Code = str | Function  # A text is FILE.py:NAME, or a built-in model's name.

_MODULE = "racegen_user_code"


def names_code(text: str) -> bool:
    return text.endswith(".py") or ".py:" in text


def load_function(text: str) -> Function:
    """Runs the file. Only a caller's own argument may come here, never a scenario's text."""
    file, _, name = text.rpartition(":") if ".py:" in text else (text, "", "")
    path, module = Path(file), ModuleType(_MODULE)
    module.__file__, folder = file, str(path.absolute().parent)
    source = read_text(path)
    # The module is listed only while it runs, so that a sweep sends its functions by value.
    sys.modules[_MODULE] = module
    sys.path.insert(0, folder)
    try:
        with blaming(file):
            exec(compile(source, file, "exec"), vars(module))
    finally:
        sys.path.remove(folder)
        del sys.modules[_MODULE]
    found: Function | None = vars(module).get(name)
    if callable(found):
        return found
    own = [key for key, item in vars(module).items() if getattr(item, "__module__", 0) == _MODULE]
    cause = f"{file}: it has no function {name}" if name else f"{file}: give it as {file}:NAME"
    raise InputError(f"{cause}. {suggestion(name, own) if own else 'Define a function in it.'}")


def is_library(name: str | None) -> bool:
    top = (name or "").partition(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None) or ""
    return top in (*sys.stdlib_module_names, "generator", "bindings") or file.startswith(
        _installed()
    )


def name_of(function: Function) -> str:
    """Fit for C and for a file's name. A partial function has that of the one inside."""
    name = getattr(getattr(function, "func", function), "__name__", "")
    plain = "".join(c for c in name if c.isascii() and (c.isalnum() or c == "_")).strip("_")
    return plain[:20] or "own"


@contextmanager
def blaming(subject: str) -> Iterator[None]:
    """Turns any fault into an InputError at the innermost line that is the user's."""
    try:
        yield
    except SyntaxError as error:
        place = f"{error.filename}, line {error.lineno}"
        raise InputError(f"{place}: {error.msg}. Mend the Python there.") from error
    except (Exception, SystemExit) as error:
        import traceback

        others = (str(Path(__file__).parents[1]), "<frozen", *_installed())
        frames = traceback.extract_tb(error.__traceback__)
        places = [
            f"{f.filename}, line {f.lineno}" for f in frames if not f.filename.startswith(others)
        ]
        raise InputError(f"{places[-1] if places else subject}: {_cause(error)}") from error


@cache
def _installed() -> tuple[str, ...]:
    import sysconfig

    return tuple(sysconfig.get_path(part) for part in ("stdlib", "purelib", "platlib"))


def _cause(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if "truth value" in str(error):
        return "Python cannot branch on a symbol. Use casadi.if_else, fmin or fmax."
    # CasADi's messages run to many lines, and begin with its own source's place.
    text = " ".join(re.split(r"\.[ch]pp:\d+:", str(error))[-1].split())
    return f"{type(error).__name__}: {text[:300].rstrip('.')}. Mend the code there."
