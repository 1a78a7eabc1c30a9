"""The progress line, on a terminal."""

import os
import pty
import select
import sys

from bindings.solution import Iteration
from generator.cli.terminal import progress


def test_work_that_lasts_shows_what_it_is_doing(monkeypatch):
    screen, terminal = pty.openpty()
    monkeypatch.setenv("TERM", "xterm")
    with open(terminal, "w") as stream, open(screen, "rb", buffering=0) as shown:  # noqa: PTH123
        monkeypatch.setattr(sys, "stderr", stream)
        with progress() as listener:
            listener.activity("Solving [red]")
            listener.iteration(Iteration(0, 7, 0.0, 0.0))
            text = b""
            while b"Solving [red]: mesh level 1, iteration 7" not in text:
                assert select.select([shown], [], [], 60)[0], text
                text += os.read(screen, 4096)
