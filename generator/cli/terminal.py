"""Results go to standard output; progress and messages to standard error."""

import json
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from bindings.solution import Iteration
from generator.common.textfile import one_line
from generator.solvers.interface import Listener

# Work that ends sooner shows no progress, which takes as long to load as a short solve takes.
_UNNOTICED_S = 0.7


def tell(message: str) -> None:
    print(_printable(message), file=sys.stderr, flush=True)


def print_result(options: Namespace, facts: object, lines: Iterable[str]) -> None:
    """The `facts` if --json asks for them, and else the `lines`."""
    for line in [json.dumps(facts, allow_nan=False)] if options.json else lines:
        print(_printable(line))


def aligned(rows: Sequence[Sequence[str]], *, numbers: bool = True) -> Iterator[str]:
    """A table's lines. With `numbers`, all columns but the first are aligned right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    align = str.rjust if numbers else str.ljust
    for first, *rest in rows:
        cells = (align(cell, width) for cell, width in zip(rest, widths[1:], strict=True))
        yield "  ".join([first.ljust(widths[0]), *cells]).rstrip()


def _printable(text: str) -> str:
    """Users' names and cells stay text: a terminal would act on their control characters."""
    return "\n".join(map(one_line, text.split("\n")))


@contextmanager
def progress() -> Iterator[Listener | None]:
    """A line that shows what is going on, where standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    line = _ProgressLine()
    timer = threading.Timer(_UNNOTICED_S, line.show)
    timer.start()
    try:
        yield line
    finally:
        timer.cancel()
        timer.join()
        line.hide()


class _ProgressLine(Listener):
    def __init__(self) -> None:
        self._activity = self._detail = ""
        self._start = time.monotonic()
        self.hide: Callable[[], None] = lambda: None

    def activity(self, text: str) -> None:
        self._activity, self._detail = _printable(text), ""

    def iteration(self, iteration: Iteration) -> None:
        self._detail = f": mesh level {iteration.stage + 1}, iteration {iteration.count}"

    def show(self) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner
        from rich.text import Text

        spinner = Spinner("dots", style="green")

        def draw() -> Spinner:
            seconds = time.monotonic() - self._start
            spinner.update(text=Text(f"{seconds:.0f} s {self._activity}{self._detail}"))
            return spinner

        live = Live(
            get_renderable=draw,
            console=Console(stderr=True),
            refresh_per_second=10,
            transient=True,
            redirect_stdout=False,
        )
        live.start()
        self.hide = live.stop
