"""Processes that do the slow work, so that one page's search cannot hold up another's."""

import asyncio
import multiprocessing
import signal
import traceback
from collections.abc import Awaitable, Callable
from contextlib import suppress
from ctypes import c_bool
from multiprocessing.connection import Connection
from pkgutil import resolve_name
from typing import Any, TypeAlias

from qmcts._errors import InputError

Event: TypeAlias = dict[str, Any]
Send: TypeAlias = Callable[[Event], Awaitable[None]]

# Compiling on a slow, busy machine takes minutes. A job that is silent for longer has hung.
_SILENT_SECONDS = 600
# A dropped search frees its process within this time, and a new process takes longer to start.
_PATIENCE_SECONDS = 0.5


class _DroppedError(Exception):
    pass


class Page:
    """What a job knows of whoever asked for it."""

    def __init__(self, pipe: Connection, dropped: c_bool) -> None:
        self._pipe, self._dropped = pipe, dropped

    def has_left(self) -> bool:
        return self._dropped.value

    def tell(self, **event: object) -> None:
        """Ends the job if the page has moved on."""
        if self.has_left():
            raise _DroppedError
        self._pipe.send((False, event))


def _work(pipe: Connection, dropped: c_bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which ends this.
    with suppress(EOFError, ConnectionError):
        while True:
            (job, argument), result = pipe.recv(), None
            try:
                result = resolve_name(job)(argument, Page(pipe, dropped))
            except (_DroppedError, ConnectionError):
                pass
            except InputError as error:
                pipe.send((False, {"error": str(error)}))
            except Exception as error:
                traceback.print_exc()
                pipe.send((False, {"error": f"the engine failed: {error!r}"}))
            pipe.send((True, result))


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.dropped: Any = context.RawValue(c_bool)
        self.process = context.Process(target=_work, args=(theirs, self.dropped), daemon=True)
        self.topic: object = None
        self.process.start()
        theirs.close()

    def receive(self) -> tuple[bool, Any]:
        if not self.pipe.poll(_SILENT_SECONDS):
            raise TimeoutError
        is_last, message = self.pipe.recv()
        return is_last, message


class Workers:
    """Up to `most` processes, started when needed. The one used last has the warmest caches.

    With a `grace`, a process is killed if its dropped job has not ended within so many seconds.
    """

    def __init__(self, most: int, grace: float | None = None) -> None:
        self._most, self._grace = most, grace
        self._all: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._freed = asyncio.Event()
        self._listeners: set[asyncio.Task[None]] = set()

    async def run(self, job: str, argument: object, send: Send, topic: object = None) -> Any:
        """Call `module:function` with (argument, page). Cancelling this drops the job.

        Jobs with equal `topic` need the same compiled code.
        """
        worker, messages = await self._take(topic), asyncio.Queue[tuple[bool, Any]]()
        worker.dropped.value, worker.topic = False, topic
        listener = asyncio.create_task(self._listen(worker, (job, argument), messages))
        self._listeners.add(listener)
        listener.add_done_callback(self._listeners.discard)
        try:
            while True:
                is_last, message = await messages.get()
                if is_last:
                    return message
                await send(message)
        finally:
            if not listener.done():
                worker.dropped.value = True
                if self._grace is not None:
                    killing = asyncio.get_running_loop().call_later(
                        self._grace, worker.process.kill
                    )
                    listener.add_done_callback(lambda _: killing.cancel())

    def close(self) -> None:
        for worker in self._all:
            worker.process.kill()

    def _drop_dead(self) -> None:
        """The system may have killed some meanwhile, as when memory runs short."""
        for worker in [one for one in self._idle if not one.process.is_alive()]:
            self._idle.remove(worker)
            self._all.remove(worker)

    async def _take(self, topic: object) -> _Worker:
        self._drop_dead()
        is_patient = bool(self._all)
        while not self._idle:
            # A dropped job that has not ended is compiling, which a new process would repeat.
            is_patient |= any(one.dropped.value and one.topic == topic for one in self._all)
            if len(self._all) < self._most and not is_patient:
                self._all.append(_Worker())
                return self._all[-1]
            self._freed.clear()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._freed.wait(), _PATIENCE_SECONDS)
            self._drop_dead()
            is_patient = False
        return self._idle.pop()

    async def _listen(
        self, worker: _Worker, order: object, messages: asyncio.Queue[tuple[bool, Any]]
    ) -> None:
        """It outlives a dropped job's request, to free the worker once that has wound up."""
        try:
            await asyncio.to_thread(worker.pipe.send, order)
            is_last = False
            while not is_last:
                is_last, message = await asyncio.to_thread(worker.receive)
                messages.put_nowait((is_last, message))
            self._idle.append(worker)
        except (EOFError, OSError):
            worker.process.kill()
            self._all.remove(worker)
            messages.put_nowait((False, {"error": "the engine stopped answering"}))
            messages.put_nowait((True, None))
        self._freed.set()
