"""The command as a process: closed streams, and Ctrl-C at any moment."""

import signal
import subprocess
import sys
import time

import pytest
from serving import PATIENCE, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell and signals")

QMCTS = [sys.executable, "-m", "qmcts"]


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("bandit 0.5 0.6 --selector track >&-", 0),
        ("bandit 0.5 0.6 --selector track 2>&-", 0),
        ("bandit --file - <&-", 2),
        ("analyse tictactoe --file - <&-", 2),
        ("play tictactoe <&-", 0),
        ("uci <&- >&-", 0),
    ],
)
def test_a_closed_stream_gives_no_traceback(words, status):
    run = subprocess.run(
        ["sh", "-c", f'"$@" {words}', "sh", *QMCTS], capture_output=True, text=True
    )
    assert (run.returncode, "Traceback" in run.stderr) == (status, False)


def with_ctrl_c(command):
    """A test run in the background would pass on its deafness to Ctrl-C."""
    return subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


@pytest.mark.parametrize("module", ["typer", "numpy._core._multiarray_umath", "numba.core.types"])
def test_ctrl_c_during_an_import_ends_quietly(module, tmp_path, monkeypatch):
    """The worst moment is within `exec`, as when a dataclass is made, under `python -m`."""
    (tmp_path / "pressed.py").write_text(
        "import signal, sys\n"
        "from qmcts.__main__ import main\n"
        "class Press:\n"
        "    def find_spec(name, *_):\n"
        f"        if name == {module!r}: exec('signal.raise_signal(signal.SIGINT)')\n"
        "sys.meta_path.insert(0, Press)\n"
        "main()"
    )
    monkeypatch.chdir(tmp_path)
    with with_ctrl_c([sys.executable, "-m", "pressed", "analyse", "tictactoe"]) as process:
        errors = process.communicate(timeout=PATIENCE)[1]
    assert (process.returncode, "Traceback" in errors) == (130, False)


def test_ctrl_c_again_and_again_stops_a_match_once(tmp_path):
    words = "compare connect4 uct uct --calls 300 --games 10000 --workers 2 --out"
    with with_ctrl_c([*QMCTS, *words.split(), tmp_path]) as process:
        wait_until((tmp_path / "results.jsonl").exists)
        for _ in range(30):
            process.send_signal(signal.SIGINT)
            time.sleep(0.003)
        errors = process.communicate(timeout=PATIENCE)[1]
    assert (process.returncode, "Traceback" in errors) == (130, False)
    assert errors.count("The same command resumes") == 1
