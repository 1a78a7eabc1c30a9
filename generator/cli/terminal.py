"""Results go to standard output; progress and messages to standard error."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from bindings.solution import Iteration
from generator.common.textfile import one_line
from generator.solvers.interface import Listener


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
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    text = TextColumn("{task.description}{task.fields[detail]}", markup=False)
    columns, console = (SpinnerColumn(), TimeElapsedColumn(), text), Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", detail="")

        class Display(Listener):
            def activity(self, text: str) -> None:
                bar.update(task, description=_printable(text), detail="")

            def iteration(self, iteration: Iteration) -> None:
                detail = f": mesh level {iteration.stage + 1}, iteration {iteration.count}"
                bar.update(task, detail=detail)

        yield Display()
