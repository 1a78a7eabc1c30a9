"""Remarks on what was chosen where the input left it open. Unlike warnings, they are no fault."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)


def note(sentence: str) -> None:
    """With no listener it goes to the log `racegen`, which is silent unless a program asks."""
    if listener := _listener.get():
        listener(sentence)
    else:
        import logging

        logging.getLogger("racegen").info(sentence)


@contextmanager
def notes_to(listener: Callable[[str], object]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
