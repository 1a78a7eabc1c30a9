"""Results go to standard output; progress and messages to standard error."""

import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from bindings.solution import Iteration
from generator.solvers.interface import Listener


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Users' names and cells stay text: a terminal would act on their control characters."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def print_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]], *, numbers: bool = True) -> None:
    """With `numbers`, all columns but the first are aligned right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    align = str.rjust if numbers else str.ljust
    for first, *rest in rows:
        cells = (align(cell, width) for cell, width in zip(rest, widths[1:], strict=True))
        print(printable("  ".join([first.ljust(widths[0]), *cells]).rstrip()))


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
                bar.update(task, description=printable(text), detail="")

            def iteration(self, iteration: Iteration) -> None:
                detail = f": mesh level {iteration.stage + 1}, iteration {iteration.count}"
                bar.update(task, detail=detail)

        yield Display()
