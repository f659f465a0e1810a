import itertools
import math
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import CancelledError
from contextlib import closing

import pytest

from qmcts import InputError
from qmcts.arena import _cluster, _pool
from qmcts.arena._pool import run_jobs

BUSY_PARENT = """
import signal, time
from qmcts.arena._pool import run_jobs
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job is born ignoring it.
try:
    for _ in run_jobs(time.sleep, [0, 600, 600, 600], workers=2):
        print("running", flush=True)
except KeyboardInterrupt:
    print("interrupted")
"""
SCHEDULER = """
import asyncio, distributed
async def main():
    async with distributed.Scheduler(
        host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(main())
"""
WORKER = """
import asyncio, distributed, sys
if sys.argv[2:]:
    import qmcts
    qmcts.__version__ = sys.argv[2]
async def main():
    async with distributed.Worker(
        sys.argv[1], host="127.0.0.1", nthreads=1, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as worker:
        print("ready", flush=True)
        await worker.finished()
asyncio.run(main())
"""


@pytest.fixture
def start():
    started = []

    def python(program, *arguments, stderr=subprocess.DEVNULL):
        command = [sys.executable, "-c", program, *arguments]
        started.append(
            subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=stderr, text=True, start_new_session=True
            )
        )
        return started[-1]

    yield python
    for process in started:
        process.kill()
        process.communicate()


@pytest.mark.parametrize("workers", [1, 2])
def test_every_job_is_answered_once(workers):
    assert sorted(run_jobs(abs, range(-20, 0), workers)) == list(range(1, 21))


def test_endless_jobs_are_read_only_as_needed():
    jobs = itertools.count()
    with closing(run_jobs(abs, jobs, workers=2)) as results:
        next(results)
    assert next(jobs) <= 4


def test_a_failing_job_and_a_dying_worker_are_reported():
    with pytest.raises(ValueError, match="domain"):
        list(run_jobs(math.sqrt, [4, -1], workers=2))
    with pytest.raises(ChildProcessError, match="worker process died"):
        list(run_jobs(os._exit, [1], workers=2))


def test_workers_end_with_a_killed_parent(start):
    parent = start(BUSY_PARENT)
    assert parent.stdout.readline() == "running\n"
    parent.kill()
    # The workers share the parent's standard output, so it ends only when they all have.
    assert parent.communicate(timeout=60)[0] == ""


def test_ctrl_c_leaves_quietly(start):
    parent = start(BUSY_PARENT, stderr=subprocess.PIPE)
    assert parent.stdout.readline() == "running\n"
    os.killpg(parent.pid, signal.SIGINT)
    assert parent.communicate(timeout=60) == ("interrupted\n", "")


def test_a_cluster_survives_a_killed_worker_and_reports_a_killed_scheduler(start, monkeypatch):
    scheduler = start(SCHEDULER)
    address = scheduler.stdout.readline().strip()
    workers = [start(WORKER, address) for _ in range(2)]
    assert [worker.stdout.readline() for worker in workers] == ["ready\n"] * 2

    def slow_square(number):
        time.sleep(0.02)
        return number * number, os.getpid()

    results = []
    for result in run_jobs(slow_square, range(40), scheduler=address):
        results.append(result)
        if len(results) == 10:
            workers[0].kill()
    assert sorted(square for square, _ in results) == [number**2 for number in range(40)]
    assert {pid for _, pid in results} == {worker.pid for worker in workers}

    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 1)
    endless = run_jobs(slow_square, itertools.count(), scheduler=address)
    next(endless)
    scheduler.kill()
    with pytest.raises(InputError, match="lost the Dask scheduler"):
        list(endless)


def test_an_empty_cluster_is_waited_for_and_another_qmcts_refused(
    start, cli, tmp_path, monkeypatch
):
    address = start(SCHEDULER).stdout.readline().strip()
    match = ("compare", "tictactoe", "random", "random", "--scheduler", address, "--out", tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(_cluster, "_WORKERLESS_SECONDS", 0)
        run = cli(*match)
    assert run.code == 2
    assert run.err.count("Waiting up to 0 s for workers") == 1

    def cancelled(*_, **__):
        raise CancelledError  # As Dask's own does, when the scheduler goes during the wait.

    with monkeypatch.context() as patch:
        patch.setattr("distributed.wait", cancelled)
        assert f"at '{address}'. The results so far are kept" in cli(*match).err

    assert start(WORKER, address, "9.9").stdout.readline() == "ready\n"
    run = cli(*match)
    assert run.code == 2
    assert "a Dask worker has qmcts 9.9" in run.err
    assert len((tmp_path / "results.jsonl").read_text().splitlines()) == 1


def test_windows_gets_no_more_workers_than_it_can_wait_on(monkeypatch):
    assert _pool.worker_count(128) == (60 if sys.platform == "win32" else 128)
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(128), raising=False)
    assert [_pool.worker_count(asked) for asked in (None, 128, 8)] == [60, 60, 8]


def test_an_absent_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match="cannot reach the Dask scheduler"):
            list(run_jobs(abs, [1], scheduler=address))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="'cluster' extra"):
        list(run_jobs(abs, [1], scheduler="unused"))
