"""Runs a command, and turns its faults into a message and an exit status."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from typing import NoReturn

NO_SOLUTION, BAD_INPUT, BUILD_FAULT, INTERRUPTED, CLOSED_PIPE = 1, 2, 3, 130, 141
# By default the collector would take a sixth of the imports' time, and find nothing.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(arguments: Sequence[str] | None = None) -> int:
    # Imported here, as `run` must come before NumPy.
    from bindings.library import lacked_memory
    from generator.cli.arguments import parser
    from generator.cli.terminal import tell
    from generator.common.errors import BuildError, InputError, InputWarning, NoReferenceError
    from generator.common.notes import notes_to

    statuses = {NoReferenceError: NO_SOLUTION, InputError: BAD_INPUT, BuildError: BUILD_FAULT}
    words = sys.argv[1:] if arguments is None else arguments
    options = parser(words[0] if words else None).parse_args(words)
    try:
        # Cached, so that each is told once however often a track is read.
        with warnings.catch_warnings(), notes_to(cache(tell)):
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_: tell(f"Warning: {message}")
            succeeded = import_module(f"generator.cli.{options.command}").run(options)
        sys.stdout.flush()
    except tuple(statuses) as error:
        tell(str(error))
        return next(status for kind, status in statuses.items() if isinstance(error, kind))
    except BrokenPipeError:
        raise
    except OSError as error:
        tell(f"{error.filename or 'Standard output'}: {error.strerror}. Write elsewhere.")
        return BAD_INPUT
    except (MemoryError, ImportError) as error:
        if isinstance(error, ImportError) and not lacked_memory(error):
            raise
        tell("No line found: memory ran out. Use fewer intervals or a lower degree.")
        return NO_SOLUTION
    return 0 if succeeded else NO_SOLUTION


def run() -> NoReturn:
    # NumPy's and CasADi's OpenBLAS would start threads that spin, and are never used.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        status = main()
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr, flush=True)
        # An ordinary exit would wait for the solver's thread to end its iteration.
        os._exit(INTERRUPTED)
    except BrokenPipeError:
        os._exit(CLOSED_PIPE)
    try:
        sys.stdout.flush()
    except OSError:
        # Already reported. An ordinary exit would try again, and change the status.
        os._exit(status)
    gc.freeze()  # Or the exit would first search all objects for cycles, several times.
    sys.exit(status)
