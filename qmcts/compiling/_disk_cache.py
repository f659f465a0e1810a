"""Compiled code on disk. An entry is named by a digest of all that it was made from, so it is
never out of date, only unused. No fault of the disk is an error: the caller compiles instead.
"""

import hashlib
import os
import platform
import re
import secrets
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from qmcts._errors import printable

MOST_BYTES = 256 << 20  # trades disk space against compiling again

_FORMAT = "compiled-1"
_OURS = re.compile(r"[0-9a-f]{64}(\.[0-9a-f]{16})?")
_CHECKSUM_BYTES = 32  # SHA-256
_BLOCK_BYTES = 4096  # added to each size, since a file takes whole blocks

_room = 0
"""How much more this process writes before it next looks at the folder's size."""


def folder() -> Path:
    """Raises OSError for a user who has no home."""
    import platformdirs

    if root := os.environ.get("QMCTS_CACHE"):
        return Path(root, _FORMAT)
    if root := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(root, "qmcts", _FORMAT)
    with suppress(RuntimeError, KeyError):
        if (path := platformdirs.user_cache_path("qmcts", appauthor=False)).is_absolute():
            return path / _FORMAT
    raise OSError("there is no home folder")


def entry_name(*parts: object) -> str:
    """`parts` must have the same repr in every process."""
    return hashlib.sha256(repr((_toolchain(), parts)).encode()).hexdigest()


def read(name: str) -> bytes | None:
    """None for an entry that is missing or damaged."""
    try:
        path = folder() / name
        with path.open("rb") as file:
            if not _is_trusted(os.fstat(file.fileno())):
                return None
            checksum, data = file.read(_CHECKSUM_BYTES), file.read()
    except OSError:
        return None
    with suppress(OSError):
        os.utime(path)  # the entries unused for longest are the first to go
    return data if checksum == _checksum(name, data) else None


def write(name: str, data: bytes) -> bool:
    """Whether it was stored. A reader sees all of an entry or none, whoever else is writing."""
    global _room
    draft = None
    try:
        draft = folder() / f"{name}.{secrets.token_hex(8)}"
        draft.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        _room -= len(data) + _BLOCK_BYTES
        if _room < 0:
            _room = MOST_BYTES // 16  # listing the folder at every write would be slow
            _trim(MOST_BYTES - _room - len(data) - _BLOCK_BYTES)
        draft.write_bytes(_checksum(name, data) + data)
        draft.replace(draft.with_name(name))
    except OSError:
        if draft is not None:
            with suppress(OSError):
                draft.unlink()
        return False
    return True


@cache
def announce_compiling() -> None:
    """Once in a process, on standard error, unless QMCTS_QUIET is set."""
    if os.environ.get("QMCTS_QUIET") or sys.stderr is None:
        return
    if write(entry_name("a test of the folder"), b""):
        fate = f"The result is kept in {folder().parent}, so later starts are quick."
    else:
        fate = "The result cannot be kept: set QMCTS_CACHE to a folder that can be written."
    with suppress(OSError, ValueError):
        message = printable(f"qmcts: compiling for this computer, which takes seconds. {fate}")
        print(message, file=sys.stderr, flush=True)


def _checksum(name: str, data: bytes) -> bytes:
    return hashlib.sha256(name.encode() + data).digest()


def _is_trusted(status: os.stat_result) -> bool:
    """Entries are run as code, so in a shared folder another user's are ignored."""
    return sys.platform == "win32" or status.st_uid in (0, os.geteuid())


def _trim(most_bytes: int) -> None:
    entries = []
    for path in folder().iterdir():
        if _OURS.fullmatch(path.name):
            with suppress(OSError):  # another process may be trimming too
                status = path.stat()
                entries.append((status.st_mtime, status.st_size + _BLOCK_BYTES, path))
    for _, size, path in sorted(entries, reverse=True):
        most_bytes -= size
        if most_bytes < 0:
            with suppress(OSError):
                path.unlink()


@cache
def _toolchain() -> tuple[object, ...]:
    import llvmlite
    import numba
    import numpy

    versions = numba.__version__, llvmlite.__version__, numpy.__version__
    return sys.version, sys.platform, platform.machine(), *versions
