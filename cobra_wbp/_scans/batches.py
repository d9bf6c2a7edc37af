"""Send tasks to an executor in batches, and the model to each of its workers once.

An executor does not let us choose a worker. So each worker process keeps the parent model of a
scan, and sends a batch back undone if it lacks it. That batch then goes out again with the model.
"""

import os
import queue
import socket
import threading
from collections import deque
from collections.abc import Generator
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from .._methods import Request
from .._problem.network import Network
from .._threads import WAKE_SECONDS
from .folders import Destination
from .outcomes import failure
from .running import Delivery, Parent, run_task
from .tasks import Task

# A longer batch spreads the cost of a future, a few milliseconds on Dask, over more tasks. But more
# work is lost with its worker, and the progress bar moves in larger steps.
_BATCH_SECONDS = 4.0
_LARGEST_BATCH = 32  # as the tasks so far may have been unusually quick
_MOST_PENDING = 2048  # batches; an executor with a new process for each would have no other limit
_MOST_PARENTS = 4  # scans that can share a worker without sending their models again

_parents: dict[str, Parent] = {}
_parents_lock = threading.Lock()


@dataclass(frozen=True)
class Setup:
    """What all tasks of a scan have in common. `scan_id` is new for each call of `scan`."""

    scan_id: str
    network: Network
    shared: Request
    destination: Destination | None


@dataclass(frozen=True)
class _Batch:
    """The argument of one call on a worker. Only some batches carry the `setup`."""

    scan_id: str
    tasks: list[Task]
    destination: Destination | None
    setup: Setup | None


class _Reply(NamedTuple):
    worker: tuple[str, int, int]  # its host, process and thread
    deliveries: list[Delivery] | None  # None if it lacks the model


def _run_batch(batch: _Batch) -> _Reply:
    """On a worker."""
    worker = socket.gethostname(), os.getpid(), threading.get_ident()
    parent = _parent_for(batch)
    if parent is None:
        return _Reply(worker, None)
    return _Reply(worker, [run_task(task, parent, batch.destination) for task in batch.tasks])


def _parent_for(batch: _Batch) -> Parent | None:
    """This process's parent for the batch's scan, made now if the batch brings the model."""
    with _parents_lock:
        if batch.scan_id not in _parents and batch.setup is not None:
            if len(_parents) >= _MOST_PARENTS:
                del _parents[next(iter(_parents))]
            _parents[batch.scan_id] = Parent(batch.setup.network, batch.setup.shared)
        return _parents.get(batch.scan_id)


class Dispatcher:
    """Keeps an executor busy with the tasks that wait. Another thread may take some of them too.

    Parameters
    ----------
    workers : int
        How many the executor is thought to have. If more answer, more batches go out.
    batches_per_worker : int
        With 2, a worker has its next batch at hand. With 1, no task waits behind another.

    Attributes
    ----------
    refusal : Exception or None
        Why the executor takes no more work. Tasks may then be left waiting.
    """

    def __init__(
        self,
        executor: Executor,
        setup: Setup,
        waiting: deque[Task],
        workers: int,
        batches_per_worker: int,
    ) -> None:
        self.refusal: Exception | None = None
        self.batches_sent = 0
        self._executor = executor
        self._setup = setup
        self._waiting = waiting
        self._expected_workers = workers
        self._batches_per_worker = batches_per_worker
        self._seen_workers: set[tuple[str, int, int]] = set()
        self._pending: dict[Future[_Reply], list[Task]] = {}
        self._done: queue.SimpleQueue[Future[_Reply]] = queue.SimpleQueue()
        self._finished_tasks = 0
        self._finished_seconds = 0.0

    def deliveries(self) -> Generator[tuple[Task, Delivery], None, None]:
        """Each task that was sent, as it finishes or is lost."""
        self._fill()
        while self._pending:
            try:
                future = self._done.get(timeout=WAKE_SECONDS)
            except queue.Empty:
                continue
            finished = self._receive(future)
            self._fill()
            yield from finished

    def cancel(self) -> None:
        """Withdraw the batches that have not started, and free what this process kept."""
        for future in self._pending:
            future.cancel()
        with _parents_lock:
            _parents.pop(self._setup.scan_id, None)

    @property
    def _capacity(self) -> int:
        """How many batches may be out at once."""
        workers = max(self._expected_workers, len(self._seen_workers))
        return min(workers * self._batches_per_worker, _MOST_PENDING)

    def _fill(self) -> None:
        while self.refusal is None and len(self._pending) < self._capacity:
            tasks = take(self._waiting, self._batch_size())
            if not tasks:
                return
            self._send(tasks, with_model=self.batches_sent < self._expected_workers)

    def _batch_size(self) -> int:
        """One task until some have been timed, and again near the end, so that all end together."""
        if not self._finished_seconds:
            return 1
        in_time = int(_BATCH_SECONDS * self._finished_tasks / self._finished_seconds)
        fair_share = len(self._waiting) // (2 * self._capacity)
        return max(1, min(in_time, fair_share, _LARGEST_BATCH))

    def _send(self, tasks: list[Task], with_model: bool) -> None:
        setup = self._setup
        batch = _Batch(setup.scan_id, tasks, setup.destination, setup if with_model else None)
        try:
            future = self._executor.submit(_run_batch, batch)
        except Exception as error:  # a pool takes no more work once one of its workers has died
            self.refusal = error
            self._waiting.extendleft(reversed(tasks))
            return
        self.batches_sent += 1
        self._pending[future] = tasks
        future.add_done_callback(self._done.put)

    def _receive(self, future: Future[_Reply]) -> list[tuple[Task, Delivery]]:
        tasks = self._pending.pop(future)
        try:
            reply = future.result()
        except Exception as error:  # the worker died, and the executor gave up
            return [(task, Delivery(failure(error))) for task in tasks]
        self._seen_workers.add(reply.worker)
        if reply.deliveries is None:
            self._send(tasks, with_model=True)
            return []
        self._finished_tasks += len(tasks)
        self._finished_seconds += sum(delivery.outcome.seconds for delivery in reply.deliveries)
        return list(zip(tasks, reply.deliveries, strict=True))


def take(waiting: deque[Task], count: int) -> list[Task]:
    """Up to `count` tasks from the front. Another thread may be taking some at the same time."""
    tasks = []
    with suppress(IndexError):
        for _ in range(count):
            tasks.append(waiting.popleft())
    return tasks
