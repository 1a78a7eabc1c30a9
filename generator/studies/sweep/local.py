"""A cluster on the loopback address, as a program that ends when its standard input does.

Dask's LocalCluster would run the user's script again in each worker, open HTTP ports, and import
everything once for each process. This imports once, and forks.
"""

import asyncio
import gc
import multiprocessing
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection, wait
from typing import Any

import dask.config
import psutil
from dask.system import CPU_COUNT
from distributed import Scheduler, Worker
from distributed.node import ServerNode

import generator.studies.sweep.worker  # noqa: F401  (Once, for all the workers.)

_HOST = "127.0.0.1"
_CONFIG = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.low-level-log-length": 0,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.idle-timeout": None,
}


def _fork(make_server: Callable[[], Any]) -> Connection:
    """A pipe on which the child gives its address, and which ends when the child does."""
    reading, writing = multiprocessing.Pipe(duplex=False)

    async def serve() -> None:
        threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
        async with make_server() as server:
            writing.send(server.address)
            await server.finished()
        os._exit(0)

    with writing:
        multiprocessing.get_context("fork").Process(target=lambda: asyncio.run(serve())).start()
    return reading


def _end_with(parent: int) -> None:
    """In case the parent is killed, and cannot end its children."""
    with suppress(psutil.Error):
        psutil.Process(parent).wait()
    os._exit(1)


def _supervise(count: int) -> None:
    scheduler = _fork(partial(Scheduler, host=_HOST, port=0, dashboard=False))
    address = scheduler.recv()
    make_worker = partial(Worker, address, host=_HOST, nthreads=1, memory_limit=0)
    workers = [_fork(make_worker) for _ in range(count)]
    for pipe in workers:
        pipe.recv()
    os.write(sys.stdout.fileno(), f"{address}\n".encode())
    while (ready := wait([sys.stdin.fileno(), scheduler, *workers])[0]) in workers:
        try:
            ready.recv()
        except EOFError:
            workers[workers.index(ready)] = _fork(make_worker)


if __name__ == "__main__":
    wanted, threads, cases = map(int, sys.argv[1:])
    # Dask has no setting for this: it serves HTTP even with its dashboard off.
    ServerNode.start_http_server = lambda *_, **__: None  # type: ignore[method-assign]
    gc.freeze()
    with tempfile.TemporaryDirectory(prefix="racegen-sweep-") as scratch:
        dask.config.set({**_CONFIG, "temporary-directory": scratch})
        try:
            _supervise(min(wanted or max(1, CPU_COUNT // threads), cases))
        except EOFError:
            pass  # A child did not start, and the log ends with its own reason.
        finally:
            # A worker's compilers are among them.
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    process.kill()
            for child in multiprocessing.active_children():
                child.join()
    os._exit(0)
