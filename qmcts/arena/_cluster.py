"""Jobs on a Dask cluster, whose workers must have the same qmcts as this process."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from typing import Any

from qmcts._errors import InputError, quoted
from qmcts.arena._results import HaltedError

JOBS_PER_WORKER = 2  # one running and one queued, so that no worker waits
# Long enough for a slow network or for workers to start, yet a wrong address does not hang.
_CONNECT_SECONDS = 10
_WORKERLESS_SECONDS = 60


def run_on_cluster(
    tasks: Iterator[bytes], address: str, tell: Callable[[str], None]
) -> Iterator[Any]:
    """Yield what each pickled function returns, as they finish."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install qmcts with its 'cluster' extra") from None

    if not isinstance(address, str) or not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    name = f"the Dask scheduler at {quoted(address)}"
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach {name}: {error}") from None
    ours, perform = _guarded_performer()
    running: set[Any] = set()
    give_up_at: float | None = None
    # Dask logs a traceback for each fault that is reported here in a line.
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        while True:
            if threads := sum(client.nthreads().values()):
                give_up_at = None
            elif give_up_at is None:
                tell(f"Waiting up to {_WORKERLESS_SECONDS} s for workers: {name} has none.")
                give_up_at = time.monotonic() + _WORKERLESS_SECONDS
            elif time.monotonic() > give_up_at:
                raise HaltedError(f"{name} has had no workers for {_WORKERLESS_SECONDS} s")
            room = max(JOBS_PER_WORKER * max(threads, 1) - len(running), 0)
            running |= {client.submit(perform, task, pure=False) for task in islice(tasks, room)}
            if not running:
                return
            with suppress(TimeoutError):
                distributed.wait(running, timeout=1, return_when="FIRST_COMPLETED")
            for future in [future for future in running if future.done()]:
                running.remove(future)
                theirs, result = future.result()
                if theirs != ours:
                    raise HaltedError(
                        f"a Dask worker has {theirs}, and this is {ours}: "
                        "install the same qmcts on every worker"
                    )
                yield result
    except distributed.KilledWorker:
        raise ChildProcessError("several Dask workers died on the same job") from None
    except Exception as error:
        # What Dask raises depends on the moment at which the connection broke.
        broken = isinstance(error, CancelledError | distributed.comm.CommClosedError)
        if broken or client.status != "running":
            raise HaltedError(f"lost {name}") from None
        raise
    finally:
        with suppress(OSError):
            client.close(timeout=_CONNECT_SECONDS)
        log.disabled = was_disabled


def _guarded_performer() -> tuple[str, Callable[[bytes], tuple[str, Any]]]:
    """Which qmcts this is, and a function that performs a task only where qmcts is the same.

    Nested functions are pickled by value, so these two run on a worker with any qmcts, or none.
    """

    def installed() -> str:
        import hashlib
        from importlib import import_module
        from pathlib import Path

        try:
            packages = [import_module(name) for name in ("qmcts", "qmcts_games")]
        except ImportError:
            return "no qmcts"
        sources = (path for p in packages for path in Path(p.__path__[0]).rglob("*.py"))
        code = b"".join(sorted(path.read_bytes().replace(b"\r", b"") for path in sources))
        version = getattr(packages[0], "__version__", "0.1.0")
        return f"qmcts {version} (source {hashlib.sha256(code).hexdigest()[:8]})"

    ours = installed()

    def perform(task: bytes) -> tuple[str, Any]:
        import pickle

        theirs = installed()
        return theirs, pickle.loads(task)() if theirs == ours else None

    return ours, perform
