"""The files of an output folder, written so that a kill at any moment loses nothing."""

import itertools
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from qmcts._errors import InputError, quoted
from qmcts.arena._results import make_folder, writing


@contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """Create the folder and keep other runs out. The system frees the lock when a run dies."""
    make_folder(folder)
    with writing(folder):
        lock = (folder / ".lock").open("a")
    with lock:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(f"another run is writing to {quoted(str(folder))}") from None
        yield


def append_text(path: Path, text: str) -> None:
    with writing(path), path.open("ab") as file:
        _write(file, text)


def replace_text(path: Path, text: str) -> None:
    if path.exists() and path.read_bytes() == text.encode():
        return
    draft = path.with_name(f".{path.name}.new")
    with writing(path):
        try:
            with draft.open("wb") as file:
                _write(file, text)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def _write(file: BinaryIO, text: str) -> None:
    file.write(text.encode())
    file.flush()
    os.fsync(file.fileno())


def set_aside(path: Path) -> Path:
    names = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
    return path.rename(next(name for name in names if not name.exists()))
