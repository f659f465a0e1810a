"""The launchers, run on a copy with a stand-in for pip, so that nothing is downloaded."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent

# Stands in for the venv's Python: logs each install, and echoes any other command.
VENV_PYTHON = """#!/bin/sh
if [ "$3" = pip ]; then
    echo "$*" >> "$LOG"
    echo "noise from pip"
    echo "Traceback of pip" >&2
    [ -z "${PRESS:-}" ] || kill -INT $PPID
    exit "${PIP_STATUS:-0}"
fi
printf '%s|' "$@"
cat
"""
SYSTEM_PYTHON = """#!/bin/sh
[ "$1" = -c ] && exit 0
exec "$REAL_PYTHON" "$RUNNER" "$@"
"""
RUNNER = """
import os, pathlib, runpy, shutil, subprocess, sys
real_run = subprocess.run

def run(command, **options):
    if "venv" not in command:
        return real_run(command, **options)
    shutil.rmtree(command[-1], ignore_errors=True)
    (command[-1] / "bin").mkdir(parents=True)
    shutil.copy(os.environ["VENV_PYTHON"], command[-1] / "bin" / "python")

subprocess.run = run
sys.argv = sys.argv[2:]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


class Checkout:
    def __init__(self, folder):
        self.root = folder / "a checkout"
        self.log = folder / "log"
        shutil.copytree(ROOT / "bin", self.root / "bin")
        shutil.copy(ROOT / "pyproject.toml", self.root)
        self.environment = {**os.environ, "LOG": str(self.log), "REAL_PYTHON": sys.executable}
        scripts = {"VENV_PYTHON": VENV_PYTHON, "PYTHON": SYSTEM_PYTHON, "RUNNER": RUNNER}
        for name, text in scripts.items():
            (folder / name).write_text(text)
            (folder / name).chmod(0o755)
            self.environment[name] = str(folder / name)

    @property
    def installs(self):
        return [line.split()[-1] for line in self.log.read_text().splitlines()]

    def run(self, launcher, *arguments, **extra):
        return subprocess.run(
            [self.root / "bin" / launcher, *arguments],
            input="typed",
            cwd="/",
            env=self.environment | extra,
            capture_output=True,
            text=True,
        )


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path)


def test_set_up_happens_once_and_leaves_input_and_output_to_the_program(checkout):
    for _ in range(2):
        assert checkout.run("qmcts", "play", "a b").stdout == "-P|-m|qmcts|play|a b|typed"
    assert checkout.installs == ["."]


def test_the_tests_install_their_extras(checkout):
    for launcher in ("qmcts", "test", "qmcts-uci", "test"):
        assert checkout.run(launcher).returncode == 0
    assert checkout.installs == [".", ".[dev]"]


def test_a_chain_of_symlinks_finds_the_checkout(checkout, tmp_path):
    (tmp_path / "first").symlink_to("a checkout/bin/qmcts-uci")
    (tmp_path / "second").symlink_to(tmp_path / "first")
    assert checkout.run(tmp_path / "second").stdout == "-P|-m|qmcts.uci|typed"


def test_a_failed_install_is_started_afresh(checkout):
    failed = checkout.run("qmcts", PIP_STATUS="1")
    assert (failed.returncode, failed.stdout) == (1, "")
    assert "Traceback of pip" in failed.stderr
    debris = checkout.root / ".venv" / "half a package"
    debris.touch()
    assert checkout.run("qmcts").returncode == 0
    assert not debris.exists()


def test_a_changed_pyproject_or_a_moved_checkout_installs_again(checkout):
    checkout.run("qmcts")
    with (checkout.root / "pyproject.toml").open("a") as settings:
        settings.write("# changed\n")
    checkout.run("qmcts")
    checkout.root = checkout.root.rename(checkout.root.with_name("moved"))
    checkout.run("qmcts")
    assert len(checkout.installs) == 3


def test_an_extra_is_installed_beside_the_checkout_and_a_wrong_one_is_named(checkout):
    assert checkout.run("install", "cost", "cluster").returncode == 0
    assert checkout.run("qmcts").returncode == 0
    assert checkout.installs == [".[cost]", ".[cluster]"]
    assert checkout.log.read_text().count("--editable") == 2
    assert "Choose from: cluster, cost" in checkout.run("install", "costs").stderr


def test_a_frozen_copy_gives_way_to_the_checkout(checkout):
    checkout.run("qmcts")
    copy = checkout.root / ".venv/lib/python3.11/site-packages/qmcts/__init__.py"
    copy.parent.mkdir(parents=True)
    copy.touch()
    checkout.run("qmcts")
    assert checkout.installs == [".", "."]


def test_ctrl_c_during_the_set_up_shows_no_traceback(checkout):
    stopped = checkout.run("qmcts", PRESS="yes")
    assert (stopped.returncode, "Traceback" in stopped.stderr) == (130, False)
