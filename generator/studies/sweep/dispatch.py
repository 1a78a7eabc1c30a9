"""Keeps a cluster's threads busy with batches, and yields the rows as they come."""

import secrets
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from dataclasses import replace
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any

import cloudpickle
import numpy as np
from distributed import KilledWorker

from generator.common.errors import BuildError, InputError
from generator.common.version import VERSION
from generator.studies.sweep.batch import Batch, Neighbour
from generator.studies.sweep.design import Cases
from generator.studies.sweep.lanes import Lane, Lanes, batch_seconds
from generator.studies.sweep.rows import Row
from generator.studies.sweep.shipping import pickled
from generator.studies.sweep.study import Study

_LOOK_S = 1.0
_SILENCE_S = 60
_CRASHED = "Every worker that took this case died. It may have run out of memory."


class Dispatcher:
    """A row comes as an event when its case ends, and again with its batch in case that is lost.

    Dask itself runs a dead worker's batch again elsewhere, so a row may come even more often.
    """

    def __init__(self, client: Any, study: Study, backend: str, missing: Cases) -> None:
        self.threads: dict[str, int] = {}
        self._client, self._study, self._backend = client, study, backend
        self._address = client.scheduler.address
        self._lanes = Lanes(study.design, missing)
        self._wanted = np.zeros(study.design.count, bool)
        self._wanted[missing] = True
        self._topic = f"racegen-{secrets.token_hex(8)}"
        self._inbox: SimpleQueue[Any] = SimpleQueue()
        self._running: dict[str, tuple[Any, Lane | int]] = {}
        self._suspects: list[int] = []
        self._families: dict[int, Any] = {}
        self._numbers = count()

    def rows(self) -> Iterator[list[Row]]:
        """Each case's once. At least every second it yields, if only an empty list."""
        try:
            self._client.subscribe_topic(self._topic, lambda event: self._inbox.put(event[1]))
            looked = -_LOOK_S
            while not self._lanes.finished or self._suspects or self._running:
                if time.monotonic() - looked >= _LOOK_S:
                    self.threads = self._client.nthreads(callback_timeout=_SILENCE_S)
                    looked = time.monotonic()
                    self._rescue()
                self._submit()
                rows: list[Row] = []
                try:
                    for message in self._messages():
                        self._receive(message, rows)
                except Exception:
                    yield rows
                    raise
                yield rows
        except (InputError, BuildError):
            raise
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise InputError(
                f"{self._address}: the scheduler was lost. The finished cases are kept; "
                "run the sweep again for the rest."
            ) from None

    def _messages(self) -> list[Any]:
        try:
            first = self._inbox.get(timeout=_LOOK_S)
        except Empty:
            return []
        return [first, *(self._inbox.get() for _ in range(self._inbox.qsize()))]

    def _submit(self) -> None:
        if self._suspects:
            # Alone, as Dask blames a death on every task that the worker held.
            if not self._running:
                self._send(self._suspects[0], self._suspects[:1], None, None)
            return
        busy = Counter(lane.worker for _, lane in self._running.values() if isinstance(lane, Lane))
        free = Counter[str | None](self.threads) - busy
        # One batch waits even with no workers, which has an adaptive cluster start some.
        starting = self._lanes.start(max(sum(self.threads.values()), 1))
        for lane in sorted(starting, key=lambda lane: not free[lane.worker]):
            neighbour = lane.neighbour
            if not free[lane.worker]:
                lane.worker = next(iter(+free), None)
            elif neighbour:
                # A scheduler logs the last 1,000 tasks of each worker, so they are kept small.
                neighbour = replace(neighbour, saved=b"")
            if lane.worker:
                free[lane.worker] -= 1
            self._send(lane, lane.taken.tolist(), neighbour, lane.worker)
        if starting:
            lanes = (lane for _, lane in self._running.values() if isinstance(lane, Lane))
            used = {self._study.design.family(int(lane.taken[0])) for lane in lanes}
            self._families = {
                first: sent for first, sent in self._families.items() if first in used
            }

    def _rescue(self) -> None:
        """Dask strands a task whose preferred worker died while there was no other."""
        for key, (future, lane) in list(self._running.items()):
            if isinstance(lane, Lane) and lane.worker and lane.worker not in self.threads:
                unfinished = lane.taken[self._wanted[lane.taken]]
                del self._running[key]
                future.release()
                lane.worker = None
                if len(unfinished):
                    self._send(lane, unfinished.tolist(), lane.neighbour, None)
                else:
                    self._lanes.give_back(lane, unfinished)

    def _send(
        self, owner: Lane | int, cases: list[int], neighbour: Neighbour | None, worker: str | None
    ) -> None:
        study, key = self._study, f"{self._topic}-{next(self._numbers)}"
        place = {"workers": [worker], "allow_other_workers": True} if worker else {}
        submit, first = self._client.submit, study.design.family(cases[0])
        if first not in self._families:
            # As a task, since Dask cannot restore scattered data when its worker dies.
            family = pickled(study.families[first])
            self._families[first] = submit(bytes, family, key=f"family-{key}")
        values = [(case, study.design.values(case, gradual=True)) for case in cases]
        seconds = batch_seconds(sum(self.threads.values()))
        batch = Batch(key, values, neighbour, seconds, self._backend, study.refine)
        future = submit(
            _task(), self._families[first], cloudpickle.dumps(batch), self._topic, key=key, **place
        )
        self._running[key] = future, owner
        future.add_done_callback(lambda done: self._inbox.put(done.key))

    def _receive(self, message: Any, rows: list[Row]) -> None:
        if not isinstance(message, str):
            self._keep([Row(*message)], rows)
            return
        if message not in self._running:
            return
        future, owner = self._running.pop(message)
        try:
            outcome = future.result()
        except KilledWorker:
            outcome = None
        finally:
            future.release()
        if isinstance(outcome, str):
            raise BuildError(outcome)
        if outcome:
            self._keep(outcome.rows, rows)
            if outcome.fault:
                raise BuildError(outcome.fault)
        else:
            # Its road's task may be what Dask gave up on.
            self._families.clear()
        if isinstance(owner, int):
            self._suspects.remove(owner)
            self._keep([Row.unsolved(owner, "crashed", _CRASHED)], rows)
            return
        unfinished = owner.taken[self._wanted[owner.taken]]
        if outcome:
            owner.neighbour = outcome.neighbour
            owner.pace_s = float(np.mean([row.time_s for row in outcome.rows]))
        else:
            self._suspects += unfinished[:1].tolist()
            unfinished = unfinished[1:]
        self._lanes.give_back(owner, unfinished)

    def _keep(self, found: list[Row], rows: list[Row]) -> None:
        for row in found:
            if self._wanted[row.case]:
                self._wanted[row.case] = False
                rows.append(row)


def _task() -> Callable[[bytes, bytes, str], object]:
    """A nested function travels as its code, so that a machine without racegen can say so."""
    version = VERSION

    def solve_batch(shared: bytes, own: bytes, topic: str) -> object:
        import pickle
        import socket

        from distributed import get_worker

        try:
            from generator.common.version import VERSION as found

            if found != version:
                raise ImportError(f"it has racegen {found}")
            family, batch = pickle.loads(shared), pickle.loads(own)
        except Exception as error:
            return (
                f"A worker on {socket.gethostname()} cannot load the cases ({error}). Install "
                f"racegen {version} for every worker, with any package that your own code imports."
            )
        worker = get_worker()
        return batch.solve(
            family, worker.state.nthreads, lambda row: worker.log_event(topic, list(row))
        )

    return solve_batch
