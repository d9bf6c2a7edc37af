"""Run work on threads, while the calling thread stays free to hear Ctrl-C.

Python closes every ThreadPoolExecutor when the main thread ends, although other threads may still
be sampling. So these are plain threads.
"""

import threading
from collections.abc import Callable, Iterable
from typing import TypeVar

_Job = TypeVar("_Job")
WAKE_SECONDS = 0.2  # on Windows, a wait without a timeout does not see Ctrl-C


def run_on_threads(
    work: Callable[[_Job], object],
    jobs: Iterable[_Job],
    threads: int,
    stop: Callable[[], None] = lambda: None,
) -> None:
    """Call `work` for each job, on at most this many new threads.

    After an error or a Ctrl-C, `stop` is called to cut the running jobs short, and no more start.
    """
    waiting = list(jobs)[::-1]
    errors: list[BaseException] = []

    def work_until_done(done: threading.Event) -> None:
        try:
            while not errors:
                try:
                    job = waiting.pop()
                except IndexError:
                    return
                work(job)
        except BaseException as error:
            errors.append(error)
            stop()
        finally:
            done.set()

    endings = [threading.Event() for _ in waiting[:threads]]
    try:
        for done in endings:
            threading.Thread(target=work_until_done, args=[done]).start()
        for done in endings:
            while not done.wait(WAKE_SECONDS):
                pass
    except BaseException as interruption:
        errors.append(interruption)
        stop()
        raise
    if errors:
        raise errors[0]
