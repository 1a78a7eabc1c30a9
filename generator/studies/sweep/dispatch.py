"""Gives Dask a batch of neighbouring cases for each thread, and yields the rows as they come."""

import secrets
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from distributed import KilledWorker

from generator.common.arrays import Flags
from generator.common.errors import BuildError, InputError
from generator.common.version import VERSION
from generator.studies.sweep.backlog import Backlog
from generator.studies.sweep.rows import Row
from generator.studies.sweep.shipping import pickled
from generator.studies.sweep.study import Study
from generator.studies.sweep.worker import Batch, Neighbour

_POLL_S = 1.0
_SILENCE_S = 60
_MOST_CASES_PER_S = 200
_CRASHED = "Every worker that took this case died. It may have run out of memory."


def batch_seconds(threads: int) -> float:
    """On a large cluster batches grow longer, or the one client could not keep up."""
    return max(2.0, threads / 20)


class Dispatcher:
    """A batch that ends is followed by the next cases, which start from its last trajectory.

    That passes through the client. Were it a dependency between the tasks, Dask would solve the
    whole chain again when a worker dies.
    """

    def __init__(self, client: Any, study: Study, missing: Flags) -> None:
        self._threads = 0
        self._client, self._study, self._missing = client, study, missing
        paths = study.design.paths
        self._cases, self._variants = paths[missing[paths]], missing[paths].nonzero()[0]
        self._backlog = Backlog(self._variants)
        self._topic = f"racegen-{secrets.token_hex(8)}"
        self._inbox: SimpleQueue[Any] = SimpleQueue()  # Rows, and then their batch's future.
        self._running: dict[Any, range] = {}
        self._suspects: list[int] = []

    def rows(self, announce: Callable[[str], None]) -> Iterator[list[Row]]:
        """Each case's once, though Dask may run it again."""
        client, address, poll = self._client, self._client.scheduler.address, 0.0
        try:
            client.subscribe_topic(self._topic, lambda event: self._inbox.put(Row(*event[1])))
            while self._missing.any():
                if time.monotonic() >= poll:
                    self._threads = sum(client.nthreads(callback_timeout=_SILENCE_S).values())
                    poll = time.monotonic() + _POLL_S
                self._fill_threads()
                rows, ended = self._receive()
                if rows:
                    yield rows
                elif not self._threads:
                    announce(f"Waiting for workers. Start one with: dask worker {address}")
                for future in ended:
                    self._follow(future)
        except Exception as error:
            if client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise InputError(
                f"{address}: the scheduler was lost. The finished cases are kept; "
                "run the sweep again for the rest."
            ) from None

    def _receive(self) -> tuple[list[Row], list[Any]]:
        rows, ended = [], []
        with suppress(Empty):
            first = self._inbox.get(timeout=_POLL_S)
            for item in [first, *(self._inbox.get() for _ in range(self._inbox.qsize()))]:
                if not isinstance(item, Row):
                    ended.append(item)
                elif self._missing[item.case]:
                    self._missing[item.case] = False
                    rows.append(item)
        return rows, ended

    def _fill_threads(self) -> None:
        if self._suspects and not self._running:
            # Alone, as Dask blames a death on every task that the worker held.
            self._submit(range(self._suspects[0], self._suspects[0] + 1))
        while self._has_room() and (start := self._backlog.cold_start(self._running.values())):
            self._submit(self._take(*start))

    def _has_room(self) -> bool:
        # One batch waits even with no workers, which has an adaptive cluster start some.
        return not self._suspects and len(self._running) < max(self._threads, 1)

    def _take(self, start: int, step: int) -> range:
        most = int(_MOST_CASES_PER_S * batch_seconds(self._threads))
        return self._backlog.take(start, step, max(self._threads, 1), most)

    def _submit(self, span: range, worker: str = "", neighbour: Neighbour | None = None) -> None:
        study, cases = self._study, self._cases[span].tolist()
        batch = Batch(
            study.variants[self._variants[span.start]],
            {case: study.design.values(case, continuous=True) for case in cases},
            neighbour,
            batch_seconds(self._threads),
            study.backend,
            study.refine,
        )
        data = pickled(batch)
        if worker:
            # Inside a task, it would stay in the scheduler's log. The worker may have gone.
            with suppress(OSError, KeyError):
                data = self._client.scatter(data, workers=[worker], hash=False)
        future = self._client.submit(_task(), data, self._topic, pure=False)
        self._running[future] = span
        future.add_done_callback(self._inbox.put)

    def _follow(self, future: Any) -> None:
        span = self._running.pop(future)
        left = [position for position in span if self._missing[self._cases[position]]]
        was_alone, outcome = span.start in self._suspects, None
        try:
            outcome = future.result()
        except CancelledError:
            pass  # Its data was on a worker that died.
        except KilledWorker:
            if was_alone:
                self._inbox.put(Row.unsolved(int(self._cases[span.start]), "crashed", _CRASHED))
            elif left:
                self._suspects.append(left[0])
            left = left[1:]
        if isinstance(outcome, str):
            raise BuildError(outcome)
        if was_alone:
            self._suspects.remove(span.start)
        self._backlog.give_back(left)
        start = left[0] if left else span.stop
        if outcome and self._has_room() and (following := self._take(start, span.step)):
            worker, neighbour = outcome
            is_near = self._variants[start] == self._variants[span.start]
            self._submit(following, worker, neighbour if is_near else None)


def _task() -> Callable[[bytes, str], object]:
    """A nested function travels as its code, so that a machine without racegen can say so.

    It returns the worker's address and last trajectory, or else what is wrong with its machine.
    """
    version = VERSION

    def solve_batch(data: bytes, topic: str) -> object:
        import pickle
        import socket
        from importlib import import_module

        from distributed import get_worker

        try:
            # This waits for a thread that is loading the package. Its modules alone could deadlock.
            import_module("generator")
            from generator.common.errors import BuildError
            from generator.common.version import VERSION as found

            if found != version:
                raise ImportError(f"it has racegen {found}")
            batch = pickle.loads(data)
        except Exception as error:
            return (
                f"A worker on {socket.gethostname()} cannot load the cases ({error}). Install "
                f"racegen {version} for every worker, with any package that your own code imports."
            )
        worker = get_worker()
        try:
            return worker.address, batch.solve(lambda row: worker.log_event(topic, list(row)))
        except BuildError as error:
            return f"On {socket.gethostname()}: {error}"

    return solve_batch
