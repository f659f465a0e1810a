"""Runs independent jobs in this process, on local worker processes, or on a Dask cluster."""

import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from multiprocessing import Pipe, resource_tracker
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from qmcts._errors import require_range
from qmcts._limits import usable_cores
from qmcts.arena._cluster import JOBS_PER_WORKER, run_on_cluster
from qmcts.arena._portable import pack
from qmcts.selectors._settings import whole_number

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")

_MOST_WORKERS = 1024  # a round cap, so that a typo cannot flood the machine with processes
# Windows waits on at most 63 handles at once, and the pool needs three for itself.
_MOST_WINDOWS_WORKERS = 60
# loky would take a growing search tree for a leak, and restart its worker.
_WORKER_ENVIRONMENT = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18", "OPENBLAS_NUM_THREADS": "1"}


def worker_count(workers: int | None) -> int:
    """As many as asked for, or one for each core that this process may use."""
    count = whole_number("workers", workers)
    if count is not None:
        require_range("workers", count, 1, _MOST_WORKERS)
    else:
        count = usable_cores()
    return min(count, _MOST_WINDOWS_WORKERS) if sys.platform == "win32" else count


def run_jobs(
    function: Callable[[_Job], _Result],
    jobs: Iterable[_Job],
    workers: int | None = None,
    scheduler: str | None = None,
    tell: Callable[[str], None] = warnings.warn,
) -> Generator[_Result, None, None]:
    """Yield `function(job)` for each job, in the order in which they finish.

    A job carries its own seed, and its result says which job it answers: then nothing depends on
    the number of workers. Both are pickled, as is `function`. `jobs` is read lazily. A job's
    exception is raised here. Closing the generator stops the local workers at once.
    """
    count = worker_count(workers)
    tasks = (pack(partial(function, job)) for job in jobs)
    if scheduler is not None:
        yield from run_on_cluster(tasks, scheduler, tell)
    elif count == 1:
        yield from map(function, jobs)
    else:
        yield from _on_processes(tasks, count)


def _on_processes(tasks: Iterator[bytes], workers: int) -> Iterator[Any]:
    # Unlike the standard pool, loky neither forks nor runs the user's script again.
    from loky import ProcessPoolExecutor  # type: ignore[import-untyped, unused-ignore]

    lifeline, held_end = Pipe(duplex=False)
    pool = ProcessPoolExecutor(
        workers, initializer=_start_worker, initargs=(lifeline,), env=_WORKER_ENVIRONMENT
    )
    running: set[Future[Any]] = set()
    try:
        while True:
            for task in islice(tasks, JOBS_PER_WORKER * workers - len(running)):
                with _interrupts_held():
                    running.add(pool.submit(_perform, task))
            if not running:
                pool.shutdown()
                return
            done, running = wait(running, return_when=FIRST_COMPLETED)
            for future in done:
                yield future.result()
    except BrokenExecutor:
        raise ChildProcessError("a worker process died; it may have run out of memory") from None
    finally:
        held_end.close()
        pool.shutdown()
        lifeline.close()


def _perform(task: bytes) -> Any:
    return pickle.loads(task)()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker inherits the mask, so Ctrl-C cannot reach it while it is still importing."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # Starting the tracker later would unblock SIGINT.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and exit when its end of the pipe closes, as on its death."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_with_parent() -> None:
        with suppress(OSError):
            lifeline.poll(None)
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()
