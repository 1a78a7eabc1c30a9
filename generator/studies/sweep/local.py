"""A cluster on the loopback address, as a program that ends when its standard input does.

Dask's LocalCluster would run the user's script again in each worker, open HTTP ports, and import
everything once for each process. This imports once, and forks.
"""

import asyncio
import gc
import os
import select
import sys
import tempfile
import threading
from collections.abc import Callable, Coroutine
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

import dask.config
import psutil
from dask.system import CPU_COUNT
from distributed import Scheduler, Worker

_HOST = "127.0.0.1"
_WATCH_S = 0.1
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

Announce = Callable[[str], object]


class _WithoutHttp:
    """Dask has no setting for this: it serves HTTP even with its dashboard off."""

    def start_http_server(self, *_: object, **__: object) -> None:
        pass


class _Scheduler(_WithoutHttp, Scheduler):
    pass


class _Worker(_WithoutHttp, Worker):
    pass


async def _schedule(announce: Announce) -> None:
    async with _Scheduler(host=_HOST, port=0, dashboard=False) as scheduler:
        announce(scheduler.address)
        await scheduler.finished()


async def _work(address: str, announce: Announce) -> None:
    async with _Worker(address, host=_HOST, nthreads=1, memory_limit=0) as worker:
        announce(worker.address)
        await worker.finished()


def _fork(serve: Callable[[Announce], Coroutine[Any, Any, None]]) -> tuple[int, int]:
    """The child's id, and a pipe on which it gives its address once it serves."""
    reading, writing = os.pipe()
    if child := os.fork():
        os.close(writing)
        return child, reading
    try:
        parent = os.getppid()
        threading.Thread(target=_follow, args=(parent,), daemon=True).start()
        asyncio.run(serve(lambda address: os.write(writing, address.encode())))
    except BaseException:
        sys.excepthook(*sys.exc_info())
    finally:
        os._exit(1)


def _follow(parent: int) -> None:
    """In case the parent is killed, and cannot end its children."""
    with suppress(psutil.Error):
        psutil.Process(parent).wait()
    os._exit(1)


def _address(pipe: int) -> str:
    with open(pipe, "rb", buffering=0) as file:
        if address := file.read(1000):
            return address.decode()
    raise SystemExit(1)


def _serve(count: int) -> None:
    scheduler, pipe = _fork(_schedule)
    address = _address(pipe)
    work = partial(_work, address)
    for _, pipe in [_fork(work) for _ in range(count)]:
        _address(pipe)
    os.write(sys.stdout.fileno(), f"{address}\n".encode())
    while not select.select([sys.stdin], [], [], _WATCH_S)[0]:
        ended = os.waitpid(-1, os.WNOHANG)[0]
        if ended == scheduler:
            return
        if ended:
            with suppress(SystemExit):
                _address(_fork(work)[1])


def main(workers: int, threads: int, cases: int) -> None:
    """With 0 workers, as many as there are cores for."""
    import_module("generator.studies.sweep.batch")
    gc.freeze()
    with tempfile.TemporaryDirectory(prefix="racegen-sweep-") as scratch:
        dask.config.set({**_CONFIG, "temporary-directory": scratch})
        try:
            _serve(min(workers or max(1, CPU_COUNT // threads), cases))
        finally:
            # A worker's compilers are among them.
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    process.kill()
            with suppress(ChildProcessError):
                while True:
                    os.wait()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
    os._exit(0)
