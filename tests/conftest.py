import compileall
import gc
import json
import os
import sys
from dataclasses import dataclass
from functools import cache

import pytest
import typer.main
from hypothesis import settings

from qmcts.circuit._builder import _trace
from qmcts.cli._app import main
from qmcts.kernel._blocks import _of_step
from qmcts.playout._simulator import playout_circuit

# Tests share the user's cache of compiled code. That is sound, as an entry is named by all that
# it was made from. Whether this run is the first must not show in what a command prints.
os.environ["QMCTS_QUIET"] = "1"
# readline leaves a width here for parallel workers, which would wrap what a command prints.
os.environ.pop("COLUMNS", None)

# No test cuts the power, so none need wait for the disk.
os.fsync = os.fstat

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# These are sized for a process that plays one game. The tests come back to many.
for kept in (_trace, _of_step, playout_circuit):
    kept._most = 256 << 20
# typer would read every command's signature again at each run.
typer.main.get_command = cache(typer.main.get_command)

# Building a circuit makes millions of objects and few cycles, so collections find little.
GC_THRESHOLDS = 500_000, 20, 20


def pytest_configure(config):
    gc.set_threshold(*GC_THRESHOLDS)
    # Otherwise every process that a test starts would compile the sources again.
    if sys.dont_write_bytecode and not hasattr(config, "workerinput"):
        for folder in ("qmcts", "games"):
            compileall.compile_dir(config.rootpath / folder, quiet=2)


def pytest_collection_finish():
    gc.freeze()  # What is imported by now lives to the end.


def pytest_runtest_setup():
    gc.set_threshold(*GC_THRESHOLDS)  # A command that runs in this process sets its own.


@pytest.fixture
def quick_cost(monkeypatch):
    """A cost's tolerated noise and classical speed are rough, for tests that judge neither."""
    monkeypatch.setattr("qmcts.cost._estimate._MOST_NOISE_RUNS", 2)
    monkeypatch.setattr("qmcts.selectors._trials._FEW_RUNS", 2)
    monkeypatch.setattr("qmcts.selectors._trials._BISECTIONS", 2)
    monkeypatch.setattr("qmcts.cost._playout_rate._TIMING_SECONDS", 0.01)


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def records(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs the command line in this process: `cli("bandit", 0.5, 0.4, "--json")`."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["qmcts", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run
