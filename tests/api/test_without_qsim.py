"""Installing and running where qsimcirq has no wheel."""

import sys
import tomllib
from pathlib import Path

import cirq
import numpy as np
import pytest
from packaging.requirements import Requirement

from qmcts import build_oracle, identify
from qmcts.gates import _qsim
from qmcts.gates._qsim import run_anywhere

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]


@pytest.fixture
def no_qsim(monkeypatch):
    monkeypatch.setitem(sys.modules, "qsimcirq", None)


@pytest.mark.parametrize(
    ("python", "system", "machine", "darwin", "has_wheel"),
    [
        ("3.11", "linux", "x86_64", None, True),
        ("3.13", "win32", "AMD64", None, True),
        ("3.14", "win32", "AMD64", None, False),
        ("3.13", "darwin", "arm64", 23, True),
        ("3.14", "darwin", "arm64", 23, False),
        ("3.13", "darwin", "x86_64", 22, True),
        ("3.14", "linux", "x86_64", None, False),
        ("3.12", "linux", "aarch64", None, False),
        ("3.12", "win32", "ARM64", None, False),
        ("3.12", "darwin", "arm64", 22, False),
        ("3.12", "darwin", "x86_64", 19, False),
        ("3.14", "darwin", "x86_64", 24, False),
    ],
)
def test_qsim_is_required_just_where_it_has_a_wheel(python, system, machine, darwin, has_wheel):
    place = {"python_version": python, "sys_platform": system, "platform_machine": machine}
    place["platform_version"] = f"Darwin Kernel Version {darwin}.1.0: Mon" if darwin else "#1 SMP"
    wanted = [r for r in map(Requirement, PROJECT["dependencies"]) if r.name == "qsimcirq"]
    assert sum(r.marker.evaluate(place) for r in wanted) == has_wheel


@pytest.mark.usefixtures("no_qsim")
@pytest.mark.parametrize(
    "command",
    ["verify --qubits 14", "analyse tictactoe --position 12345 --player naive:backend=qsim"],
)
def test_the_qsim_back_end_says_what_is_missing(cli, command):
    run = cli(*command.split())
    assert (run.code, run.out) == (2, "")
    assert "'qsim' extra" in run.err


@pytest.mark.usefixtures("no_qsim")
def test_a_positions_oracle_needs_no_qsim():
    oracle = build_oracle("tictactoe", "1425")
    assert len(oracle.circuit.all_qubits()) == oracle.qubits
    assert oracle.moves[identify(oracle, "adaptive", seed=1).arm] == "3"


def test_cirq_stands_in_for_one_run(monkeypatch):
    qubits = cirq.LineQubit.range(4)
    operations = [*cirq.testing.random_circuit(qubits[:3], 6, 1, random_state=1).all_operations()]
    state = cirq.testing.random_superposition(16, random_state=1).astype(np.complex64)
    on_qsim = _qsim.QsimProgram(operations, qubits[::-1]).run(state)
    monkeypatch.setitem(sys.modules, "qsimcirq", None)
    assert run_anywhere(operations, qubits[::-1], state) == pytest.approx(on_qsim, abs=1e-5)


@pytest.mark.parametrize(("machine", "is_allowed"), [("x86_64", False), ("arm64", True)])
def test_an_intel_mac_keeps_to_the_last_numba_with_a_wheel(machine, is_allowed):
    place = {"sys_platform": "darwin", "platform_machine": machine}
    numba = [one for one in map(Requirement, PROJECT["dependencies"]) if one.name == "numba"]
    ranges = [one.specifier for one in numba if not one.marker or one.marker.evaluate(place)]
    allowed = [all(version in one for one in ranges) for version in ("0.61", "0.62", "0.63")]
    assert allowed == [False, True, is_allowed]
