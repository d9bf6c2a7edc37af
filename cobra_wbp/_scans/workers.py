"""Choose where tasks run: in this process, on local workers beside it, or on an executor."""

import os
import queue
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from multiprocessing import resource_tracker
from typing import Any

import psutil

from .._threads import WAKE_SECONDS
from .batches import Dispatcher, Setup, take
from .outcomes import failure
from .running import Delivery, Parent, run_task
from .tasks import Task

# Local workers start once this much work is left. One needs about 4 s to import and to load the
# kernels, and should then work for at least as long.
WORTH_WORKERS_SECONDS = 8.0

# A first guess at a task's time, from profiles of iJO1366 and Human-GEM on one core. It need only
# be right within a factor of about two, and timings replace it from the third task on.
_SETUP_SECONDS = 0.4
_SETUP_REACTIONS = 2600  # the size of model that takes _SETUP_SECONDS
_SETUP_EXPONENT = 1.7
_SECONDS_PER_VALUE = 5e-8  # for one flux in one row, without thinning

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
# Sampling a large model is no leak, and restarting its worker would cost seconds.
_NO_RESTARTS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}
# Without it, a new Python would take a random.py in the working folder for the standard one.
_SAFE_PATH = {"PYTHONSAFEPATH": "1"}
WORKER_ENVIRONMENT = _ONE_THREAD | _NO_RESTARTS | _SAFE_PATH

_Finished = tuple[Task, Delivery]


def run_tasks(
    tasks: Sequence[Task], setup: Setup, executor: Any, processes: int | None
) -> Generator[_Finished, None, None]:
    """Yield each task once, as it finishes or fails. Closing the generator stops the rest."""
    if not tasks:
        return
    if executor is not None:
        yield from _on_executor(deque(tasks), setup, executor)
    else:
        yield from _locally(deque(tasks), setup, _usable_processes(processes))


def _usable_processes(wanted: int | None) -> int:
    """One for each core by default. Once the main thread has ended, Python starts no more pools."""
    if not threading.main_thread().is_alive():
        return 1
    import loky  # which cannot even be imported then

    return wanted or loky.cpu_count()


def _on_executor(waiting: deque[Task], setup: Setup, executor: Any) -> Iterator[_Finished]:
    workers = _usable_processes(None)
    if hasattr(executor, "get_executor"):  # a Dask client
        workers = sum(executor.nthreads().values()) or workers
        executor = executor.get_executor(pure=False)
    dispatcher = Dispatcher(executor, setup, waiting, workers, batches_per_worker=2)
    try:
        yield from dispatcher.deliveries()
    finally:
        dispatcher.cancel()
    if dispatcher.refusal is None:
        return
    if not dispatcher.batches_sent:  # it never worked, so there is nothing to keep
        raise dispatcher.refusal
    for task in waiting:
        yield task, Delivery(failure(dispatcher.refusal))


def _locally(waiting: deque[Task], setup: Setup, processes: int) -> Iterator[_Finished]:
    """Work through the tasks in this process, and call in workers once they would pay."""
    parent = None
    forecast = _Forecast(waiting, setup)
    pool = None
    try:
        while waiting or (pool is not None and pool.is_busy):
            for task in take(waiting, 1):
                workers = min(processes - 1, len(waiting))
                if pool is None and workers and forecast.seconds_left() >= WORTH_WORKERS_SECONDS:
                    pool = _LocalPool(waiting, setup, workers)
                if parent is None:  # only now, so that the workers start meanwhile
                    parent = Parent(setup.network, setup.shared)
                delivery = run_task(task, parent, setup.destination)
                forecast.note(task, delivery.outcome.seconds)
                yield task, delivery
            # A pool that has died loses the tasks that it held. The others are done here.
            if pool is not None:
                yield from pool.finished(wait=not waiting)
    finally:
        if pool is not None:
            pool.stop()


class _Forecast:
    """How long the waiting tasks would take in this process alone."""

    def __init__(self, waiting: deque[Task], setup: Setup) -> None:
        self._setup = setup
        self._guess_left = sum(map(self._guess, waiting))
        self._is_warm = False
        self._guessed = 0.0
        self._timed = 0.0

    def note(self, task: Task, seconds: float) -> None:
        """Take a finished task into account. The first one's time includes compiling."""
        self._guess_left -= self._guess(task)
        if self._is_warm:
            self._guessed += self._guess(task)
            self._timed += seconds
        self._is_warm = True

    def seconds_left(self) -> float:
        correction = self._timed / self._guessed if self._guessed else 1.0
        return correction * self._guess_left

    def _guess(self, task: Task) -> float:
        request = task.request or self._setup.shared
        reactions = len(self._setup.network.reactions)
        preparing = _SETUP_SECONDS * (reactions / _SETUP_REACTIONS) ** _SETUP_EXPONENT
        drawing = _SECONDS_PER_VALUE * reactions * request.n * (request.thinning or 1)
        return preparing + drawing


class _LocalPool:
    """Worker processes, fed by a thread, so that they never wait for this process's own task."""

    def __init__(self, waiting: deque[Task], setup: Setup, workers: int) -> None:
        import loky

        self.is_busy = True
        _start_resource_trackers()
        # Unlike the standard pool, loky's works in notebooks and in scripts with no main guard.
        self._executor = loky.ProcessPoolExecutor(
            workers, initializer=_end_with, initargs=(os.getpid(),), env=WORKER_ENVIRONMENT
        )
        self._dispatcher = Dispatcher(self._executor, setup, waiting, workers, batches_per_worker=1)
        self._finished: queue.SimpleQueue[_Finished | None] = queue.SimpleQueue()
        self._error: BaseException | None = None
        threading.Thread(target=self._feed, daemon=True).start()

    def finished(self, wait: bool) -> Iterator[_Finished]:
        """What has finished since the last call. With `wait`, all until the pool is idle."""
        while self.is_busy and (wait or not self._finished.empty()):
            try:
                finished = self._finished.get(timeout=WAKE_SECONDS)
            except queue.Empty:
                continue
            if finished is None:
                self.is_busy = False
            else:
                yield finished
        if self._error is not None:
            raise self._error

    def stop(self) -> None:
        self._executor.shutdown(kill_workers=True)

    def _feed(self) -> None:
        try:
            for finished in self._dispatcher.deliveries():
                self._finished.put(finished)
        except BaseException as error:  # such as a Ctrl-C that reached a worker first
            self._error = error
        self._finished.put(None)


def _start_resource_trackers() -> None:
    """A pool needs these two processes, which get this one's environment and not the workers'."""
    from loky.backend import resource_tracker as tracker_of_loky

    missing = {name: value for name, value in _SAFE_PATH.items() if not os.environ.get(name)}
    os.environ.update(missing)
    try:
        tracker_of_loky.ensure_running()
        if os.name == "posix":
            resource_tracker.ensure_running()
    finally:
        for name in missing:
            os.environ.pop(name, None)


def _end_with(client: int) -> None:
    """In a worker: a client that is killed cannot stop it, so it watches for that itself."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(client)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
