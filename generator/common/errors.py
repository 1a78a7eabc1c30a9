"""The faults that are the user's to mend. Each message names the place, cause and way out."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from bindings.solution import Refusal


class InputError(ValueError):
    """A scenario, file or option that cannot be used."""


class InputWarning(UserWarning):
    """Input that can be used, but is unlikely to mean what was intended."""


class CheckWarning(InputWarning):
    """A lap that does not hold between its points."""


class BuildError(RuntimeError):
    """A fault of the build environment, such as a missing compiler."""


class NoReferenceError(RuntimeError):
    """No raceline was found for a controller to follow."""


def warn(message: str, kind: type[InputWarning] = InputWarning) -> None:
    warnings.warn(message, kind, stacklevel=2)


@contextmanager
def refusals_at(place: str) -> Iterator[None]:
    """What the bindings or a back end refuse is an InputError, which also names the place."""
    try:
        yield
    except Refusal as error:
        raise InputError(f"{place}: {error}") from None


def place_of(point: complex) -> str:
    """As messages give one. Adding 0 turns -0 into 0."""
    return f"x = {round(point.real, 1) + 0.0:.1f} m, y = {round(point.imag, 1) + 0.0:.1f} m"


def suggestion(name: str, known: Iterable[str], prefix: str = "") -> str:
    """The way out of a mistyped name: the nearest known one, or else all of them."""
    from difflib import get_close_matches

    by_lower_case = {option.lower(): option for option in known}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {prefix}{by_lower_case[nearest[0]]}?"
    return f"Choose from {', '.join(by_lower_case.values())}."
