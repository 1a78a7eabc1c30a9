"""Starts a local cluster or joins one, without Dask's logs."""

import asyncio
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec
from typing import Any

from generator.common.errors import BuildError, InputError
from generator.studies.sweep.design import check_whole
from generator.studies.sweep.shipping import package_folders

ANSWER_S = 5
MAX_WORKERS = 1024
_LOGGERS = ("distributed", "tornado", "asyncio")
_LOG_LINES = 10
_CONFIG = {
    "distributed.admin.large-graph-warning-threshold": "1 TB",
    "distributed.admin.low-level-log-length": 0,  # It would keep the last 1,000 messages whole.
}
_WORKER_VARIABLES = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


def check_cluster(scheduler: str | None, workers: int | None) -> None:
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler):
        raise InputError(
            f"The scheduler is {scheduler!r:.60}. Give its address, as in tcp://HOST:8786."
        )
    if workers is not None:
        if scheduler:
            raise InputError(
                "--workers sizes a local cluster, and --scheduler joins another. Leave out one."
            )
        check_whole("workers", workers, 1)
        if workers > MAX_WORKERS:
            raise InputError(f"--workers is {workers}. Give at most {MAX_WORKERS}.")
    require("distributed", "A sweep")


def require(module: str, purpose: str) -> None:
    if find_spec(module) is None:
        raise BuildError(
            f"{purpose} needs the package {module}, which comes with racegen's sweep extra. "
            'In a clone of racegen, run: pip install ".[sweep]"'
        )


@contextmanager
def local_client(workers: int | None, threads: int, cases: int) -> Iterator[Any]:
    module = [sys.executable, "-P", "-m", "generator.studies.sweep.local"]
    # The workers find the same modules as this process, the user's own among them.
    paths = os.pathsep.join(str(path) or os.curdir for path in [*sys.path, *package_folders()])
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            [*module, str(workers or 0), str(threads), str(cases)],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=_WORKER_VARIABLES | os.environ | {"PYTHONPATH": paths},
            start_new_session=True,  # Ctrl-C is for this process to act on.
        ) as process,
    ):
        assert process.stdin and process.stdout
        try:
            import distributed  # noqa: F401  (It loads here while the cluster loads it there.)

            address = process.stdout.readline().decode().strip()
            if not address:
                log.seek(0)
                tail = "\n".join(log.read().decode(errors="replace").splitlines()[-_LOG_LINES:])
                raise BuildError(f"The local cluster did not start. Its log ends:\n{tail}")
            with joined_client(address) as client:
                yield client
        finally:
            # Closing the pipe is not enough where a fork of this process holds it too.
            with suppress(OSError):
                process.stdin.write(b"\n")


@contextmanager
def joined_client(address: str) -> Iterator[Any]:
    import dask.config
    import distributed

    connect: Any = distributed.Client  # It has no types.
    with ExitStack() as stack:
        for name in {*_LOGGERS, *logging.root.manager.loggerDict}:
            if name.partition(".")[0] in _LOGGERS:
                logger = logging.getLogger(name)
                stack.callback(logger.setLevel, logger.level)
                logger.setLevel(logging.CRITICAL + 1)
        stack.enter_context(dask.config.set(_CONFIG))
        try:
            # In a thread, as a notebook's own has an event loop already.
            with ThreadPoolExecutor(1) as thread:
                thread.submit(asyncio.run, _greet(address)).result()
            client = connect(address, timeout=ANSWER_S, set_as_default=False, name="racegen")
        except (OSError, EOFError, MemoryError):
            raise InputError(
                f"{address}: no Dask scheduler answered within {ANSWER_S} s. Start one with "
                "`dask scheduler` and give the address that it prints, or leave out --scheduler."
            ) from None
        except (ValueError, TypeError, RuntimeError, AssertionError, OverflowError) as error:
            raise InputError(
                f"{address}: cannot be used as a scheduler's address ({error!s:.200}). "
                "Give one such as tcp://HOST:8786."
            ) from None
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=ANSWER_S)


async def _greet(address: str) -> None:
    """A Client would wait for ever on a port that is open and silent."""
    import distributed

    dask: Any = distributed
    async with asyncio.timeout(ANSWER_S):
        security = dask.Security().get_connection_args("client")
        async with dask.rpc(address, connection_args=security, timeout=2 * ANSWER_S) as peer:
            if "workers" not in await peer.identity():
                raise ValueError("a worker answers there")
