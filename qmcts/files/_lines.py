"""A file's lines, however it was packed and encoded. Every reader decodes here, and streams."""

import codecs
import io
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import Any

from qmcts._errors import InputError, quoted

MAX_SIZE = 2_000_000
"""The most characters in a line, a row or a game: far over real ones, yet cheap to hold."""
MAX_SKIPPED = 32_000_000
"""The most characters passed over in search of a record, which stops a zip bomb."""

_BLOCK = 1 << 16  # bytes in one read: the usual size of a pipe's buffer
# Loaded when needed, as Python can be built without some of them.
_PACKED = {rb"\x1f\x8b": "gzip", rb"BZh\d(1AY|\x17r)": "bz2", rb"\xfd7zXZ": "lzma"}
_UNREADABLE = {
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": "packed by zstd: pipe it in from `zstd -dc`",
    rb"PK\x03\x04|7z\xbc\xaf|\xd0\xcf\x11\xe0": "an archive or a workbook: unpack it, or save CSV",
    rb"(?s).{257}ustar[\0 ]": "a tar archive: unpack it",
}
_ZIP_EXTRAS = re.compile(r"(?i)(^|/)(\.[^/]*|(readme|licen[cs]e|copying)[^/]*|)$")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")


def _as_cp1252(fault: Any) -> tuple[str, int]:
    """Chess programs and Excel write this code page, with ½ and ± in it."""
    return fault.object[fault.start : fault.end].decode("cp1252", "replace"), fault.end


codecs.register_error("qmcts-cp1252", _as_cp1252)


def too_long(kind: str) -> str:
    return f"the {kind} is longer than the limit of {MAX_SIZE:,} characters"


def read_blocks(path: Path) -> Iterator[list[str]]:
    """Lines, as many at a time as have arrived. One beyond MAX_SIZE comes at once, cut short."""
    name = quoted(str(path))
    if str(path) == "-" and sys.stdin is None:
        raise InputError("cannot read standard input: it is closed")
    faults: tuple[type[Exception], ...] = (OSError, EOFError, zlib.error, zipfile.BadZipFile)
    try:
        source = sys.stdin.fileno() if str(path) == "-" else path
        with open(source, "rb", closefd=source is path) as stream:
            head, read = stream.peek(8), stream.read1
            if re.match(rb"PK(\x03\x04|\x05\x06)", head):
                faults += (getattr(sys.modules.get("lzma"), "LZMAError", OSError),)
                read = _only_member(stream, name).read1
            for mark, packer in _PACKED.items():
                if re.match(mark, head):
                    module = import_module(packer)
                    read = module.open(stream).read1
                    faults += (getattr(module, "LZMAError", OSError),)
            yield from _split(_decode(iter(lambda: read(_BLOCK), b""), name), name)
    except ImportError as error:
        raise InputError(f"cannot unpack {name}: this Python has no {error.name}") from error
    except faults as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(f"cannot read {name}: {cause}") from error


def _only_member(stream: io.BufferedReader, name: str) -> Any:
    """The one file of a zip archive, apart from a README, a licence and hidden files."""
    if not stream.seekable():
        raise InputError("a zip archive cannot be read from a pipe: give its path")
    try:
        archive = zipfile.ZipFile(stream)
        members = [member for member in archive.namelist() if not _ZIP_EXTRAS.search(member)]
        if len(members) == 1:
            return archive.open(members[0])
    except (RuntimeError, ValueError) as error:  # a password, an unknown method or a bad name
        raise InputError(f"cannot unpack {name}: {error}") from error
    raise InputError(f"{name} holds {len(members)} files: unpack one, or save a workbook as CSV")


def _decode(chunks: Iterator[bytes], name: str) -> Iterator[str]:
    head = b""
    while len(head) < 4 and b"\n" not in head and (chunk := next(chunks, b"")):
        head += chunk
    for mark, cause in _UNREADABLE.items():
        if re.match(mark, head):
            raise InputError(f"{name} is {cause}")
    # The first bytes are sample enough. Text has a few control bytes at most: 2%, plus 3.
    encoding = _encoding(head[:256])
    if encoding == "utf-8" and len(_CONTROL.findall(head[:512])) > 3 + len(head[:512]) // 50:
        raise InputError(f"{name} is not a text file")
    errors = "qmcts-cp1252" if encoding == "utf-8" else "replace"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), True)
    yield from map(decoder.decode, chain([head], chunks))
    yield decoder.decode(b"", final=True)


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # In UTF-16 with no BOM, ASCII makes every other byte 0: half of all. A quarter is enough.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if 4 * abs(even - odd) > len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _split(texts: Iterator[str], name: str) -> Iterator[list[str]]:
    unfinished, skipped = "", 0
    for text in texts:
        if skipped:
            cut, newline, text = text.partition("\n")
            skipped = 0 if newline else skipped + len(cut)
            if skipped > MAX_SKIPPED:
                raise InputError(f"gave up on {name}: a line runs past {MAX_SKIPPED:,} characters")
        *lines, unfinished = (unfinished + text).split("\n")
        if len(unfinished) > MAX_SIZE:
            lines, unfinished, skipped = [*lines, unfinished], "", len(unfinished)
        if lines:
            yield [*map(_visible, lines)]
    if unfinished:
        yield [_visible(unfinished)]


def _visible(line: str) -> str:
    is_clean = line.isascii() and "\x1a" not in line
    return line if is_clean or len(line) > MAX_SIZE else _INVISIBLE.sub("", line)
