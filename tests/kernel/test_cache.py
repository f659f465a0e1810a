"""Compiled code on disk: never stale, and never the cause of a failure."""

import errno
import gc
import importlib
import os
import subprocess
import sys
import weakref
from pathlib import Path

import numpy as np
import pytest

from qmcts.circuit._builder import build_circuit
from qmcts.compiling import _disk_cache
from qmcts.compiling._memory_cache import bounded_cache
from qmcts.kernel import _blocks, _stored
from qmcts.kernel._program import compile_circuit
from qmcts.kernel._run import sample
from qmcts.kernel._states import pack_states
from qmcts.plugin import lean

STATUS = """
from qmcts.compiling._jit import inlined
OPEN, {}, {} = range(3)
@inlined
def status(is_lost):
    return LOST if is_lost else WON
"""
JUDGE = """
from qmcts.plugin import compiled
{}
@compiled
def judge(is_lost):
    return {}
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("QMCTS_CACHE", str(tmp_path / "cache"))
    return _disk_cache.folder()


@pytest.fixture
def start(tmp_path, monkeypatch, folder):
    """Writes a plug-in's modules, and imports them afresh as a new process would."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(status=("WON", "LOST"), head="from my_status import status", body="status(is_lost)"):
        (tmp_path / "my_status.py").write_text(STATUS.format(*status))
        (tmp_path / "my_judge.py").write_text(JUDGE.format(head, body))
        importlib.invalidate_caches()
        forget()
        return importlib.import_module("my_judge")

    def forget():
        for name in ("my_status", "my_judge"):
            sys.modules.pop(name, None)

    yield load
    forget()


def was_loaded(function):
    return bool(function.stats.cache_hits)


@pytest.mark.parametrize(
    ("head", "body"),
    [
        ("from my_status import status", "status(is_lost)"),
        ("import my_status", "my_status.LOST"),
        ("from my_status import LOST\nimport numpy as np\nTABLE = np.array([LOST])", "TABLE[0]"),
        ("import my_status, enum\nS = enum.IntEnum('S', {'L': my_status.LOST})", "S.L.value"),
    ],
)
def test_reordered_statuses_do_not_turn_a_loss_into_a_win(start, head, body):
    for order, lost, is_stored in [
        (("WON", "LOST"), 2, False),
        (("LOST", "WON"), 1, False),
        (("WON", "LOST"), 2, True),
        (("LOST", "WON"), 1, True),
    ]:
        judge = start(order, head, body).judge
        assert (judge(True), was_loaded(judge)) == (lost, is_stored)


def test_an_edit_elsewhere_in_the_file_compiles_nothing(start):
    start().judge(True)
    judge = start(head="from my_status import status\n\n\nUNUSED = 1").judge
    assert (judge(True), was_loaded(judge)) == (2, True)


def test_a_file_edited_after_its_import_does_not_poison_the_cache(start, tmp_path):
    judge = start().judge
    (tmp_path / "my_status.py").write_text(STATUS.format("LOST", "WON"))
    assert judge(True) == 2
    assert start(("LOST", "WON")).judge(True) == 1


def test_a_global_changed_after_its_use_does_not_poison_the_cache(start):
    head = "import my_status\nstatus = compiled(my_status.status.py_func)"
    module = start(head=head)
    assert module.status(True) == 2
    module.my_status.WON, module.my_status.LOST = 2, 1
    module.judge(True)
    assert start(("LOST", "WON"), head).judge(True) == 1


def test_what_cannot_be_described_is_not_stored(start, folder):
    head = "import numba.extending\n@numba.extending.register_jitable\ndef plain(): return 7"
    assert start(head=head, body="plain()").judge(True) == 7
    assert not folder.exists()


def test_a_function_given_as_an_argument_is_not_stored(start):
    head = "@compiled\ndef one(): return 1"
    for _ in range(2):
        module = start(head=head, body="is_lost()")
        assert (module.judge(module.one), was_loaded(module.judge)) == (1, False)


def test_closures_of_one_function_keep_their_own_values(start):
    head = "def adding(k):\n    return compiled(lambda n: n + k)"
    for k in (1, 2):
        start(head=head).adding(k)(0)
    adding = start(head=head).adding
    assert [adding(k)(10) for k in (2, 1, 3)] == [12, 11, 13]


def test_another_library_version_compiles_anew(start, monkeypatch):
    start().judge(True)
    monkeypatch.setattr(_disk_cache, "_toolchain", lambda: ("a later numba",))
    judge = start().judge
    assert (judge(True), was_loaded(judge)) == (2, False)


def run_gate(logic):
    circuit = build_circuit(2, lambda _, bits: [logic(*bits)])
    program = _stored.stored_program(circuit)
    return sample(program, pack_states(range(4), 2), np.ones(4, int), 0)[:, 0].tolist()


def test_a_circuit_is_stored_under_its_gates(folder, monkeypatch):
    cases = {(lambda a, b: a & b): [0, 0, 0, 1], (lambda a, b: a & ~b): [0, 1, 0, 0]}
    for _ in range(2):
        assert [run_gate(logic) for logic in cases] == list(cases.values())
        monkeypatch.setattr(_stored, "compile_circuit", None)


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data.replace(b"ELF", b"FLE")]
)
def test_a_damaged_entry_is_replaced(start, folder, damage):
    start().judge(True)
    run_gate(lambda a, b: a ^ b)
    for path in folder.iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert (start().judge(True), run_gate(lambda a, b: a ^ b)) == (2, [0, 1, 1, 0])
    judge = start().judge
    assert (judge(True), was_loaded(judge)) == (2, True)


def test_a_full_disk_leaves_nothing_behind(start, folder, monkeypatch):
    def fill(path, data):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert (start().judge(True), run_gate(lambda a, b: a | b)) == (2, [0, 1, 1, 1])
    assert not list(folder.iterdir())


def test_without_a_folder_it_compiles_in_memory_and_says_so(start, folder, monkeypatch, capsys):
    folder.parent.write_text("a file where the folder should be")
    monkeypatch.delenv("QMCTS_QUIET")
    _disk_cache.announce_compiling.cache_clear()
    assert (start().judge(True), run_gate(lambda a, b: a | b)) == (2, [0, 1, 1, 1])
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert "set QMCTS_CACHE" in err


def test_two_first_starts_at_once_and_then_a_silent_one(start, tmp_path):
    start()
    command = [sys.executable, "-c", "import my_judge; print(my_judge.judge(True))"]
    options = {"cwd": tmp_path, "env": os.environ | {"QMCTS_QUIET": ""}, "text": True}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    racers = [subprocess.Popen(command, **options, **pipes) for _ in range(2)]
    outs, errs = zip(*(racer.communicate() for racer in racers), strict=True)
    assert outs == ("2\n", "2\n")
    assert "compiling" in "".join(errs)
    assert subprocess.Popen(command, **options, **pipes).communicate() == ("2\n", "")


def test_the_folder_is_bounded_and_keeps_what_is_used(folder, monkeypatch):
    monkeypatch.setattr(_disk_cache, "MOST_BYTES", 200_000)
    monkeypatch.setattr(_disk_cache, "_room", 0)
    names = [_disk_cache.entry_name(number) for number in range(60)]
    folder.mkdir(parents=True)
    (folder / "notes.txt").write_text("not an entry")
    for age, name in enumerate(names):
        _disk_cache.write(name, bytes(10_000))
        os.utime(folder / name, (age, age))
        assert _disk_cache.read(names[0])
        assert sum(path.stat().st_size for path in folder.iterdir()) <= 200_000
    assert (_disk_cache.read(names[1]), _disk_cache.read(names[-1])) == (None, bytes(10_000))
    assert (folder / "notes.txt").exists()


def test_a_cache_in_memory_counts_bytes():
    make = bounded_cache(1, len)(bytearray)
    first = make(400_000)
    second = make(400_001)
    assert make(400_000) is first
    make(400_002)
    assert make(400_000) is first
    assert make(400_001) is not second
    assert make(2_000_000) is make(2_000_000)


def test_machine_code_is_freed_with_its_last_user():
    program = compile_circuit(build_circuit(9, lambda _, bits: [bits[8] & bits[2] ^ ~bits[5]]))
    engine = weakref.ref(program.routines[0]._engine)
    del program
    _blocks._of_gates.cache_clear()
    gc.collect()
    assert engine() is None


def test_no_collection_is_put_off_while_compiling(start, monkeypatch):
    """An overdue one would stop every thread for tenths of a second, and UCI's `stop` too."""
    collecting = []
    monkeypatch.setattr(
        _disk_cache, "announce_compiling", lambda: collecting.append(gc.isenabled())
    )
    start().judge(True)
    assert set(collecting) == {True}
    assert bounded_cache(1, int)(gc.isenabled)()


LINKED = """
from numba import types
from qmcts.compiling._linking import linked
from qmcts.plugin import lean

@lean
def callee(number):
    if number < 0:
        raise ValueError("negative")
    return number + {}

by_name = linked(callee, types.int64)

@lean
def caller(number):
    return 10 * by_name(number)
"""
GENERATED = """
from numba.core import types
from numba.extending import intrinsic
from qmcts.plugin import lean

class Writer:
    def constant(self, context):
        return context.get_constant(types.int64, {})

@intrinsic
def generated(_):
    return types.int64(), lambda context, *_: Writer().constant(context)

@lean
def caller(number):
    return 10 * (number + generated())
"""


@pytest.mark.parametrize("source", [LINKED, GENERATED], ids=["linked", "written by a class"])
def test_code_that_a_caller_reaches_indirectly_is_kept_and_never_stale(source, tmp_path, folder):
    def run(constant):
        (tmp_path / "mine.py").write_text(source.format(constant))
        script = "from mine import caller; print(caller(1), len(caller.stats.cache_hits))"
        done = subprocess.run([sys.executable, "-Bc", script], cwd=tmp_path, capture_output=True)
        return done.stdout.split()

    assert [run(1), run(2), run(1)] == [[b"20", b"0"], [b"30", b"0"], [b"20", b"1"]]


def test_a_linked_function_can_raise(folder):
    scope = {"__name__": __name__}
    exec(LINKED.format(1), scope)
    with pytest.raises(ValueError, match="negative"):
        scope["caller"](-1)


def test_a_callee_is_compiled_once_for_all_constants_unless_it_needs_them(folder):
    double, pick = lean(lambda n: 2 * n), lean(lambda mixed, place: mixed[place])
    assert lean(lambda: double(1) + double(2) + pick((1, 2.5), 1))() == 8.5
    assert len(double.overloads) == 1
