import bz2
import gzip
import io
import lzma
import os
import random
import sys
import zipfile
from types import SimpleNamespace

import pytest

from qmcts import InputError, load_game
from qmcts.game._reading import read_positions

MAX_SIZE, MAX_SKIPPED = 2_000_000, 32_000_000  # as docs/reference/files.md states them
KRK = "8/8/8/4k3/8/8/8/R3K3 w - - 0 1"
GAME = f'[Event "t"]\n[FEN "{KRK}"]\n\n*\n'


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return packed.getvalue()


@pytest.mark.parametrize("text", [GAME, f"{KRK}\r\n"], ids=["pgn", "epd"])
def test_a_zip_of_one_book_is_read(found, text):
    extras = {"books/": "", "README.txt": "A book", "__MACOSX/books/._one": "\0"}
    assert found("chess", zipped({"books/one": text})) == [KRK]
    assert found("chess", zipped(extras | {"books/one": text})) == [KRK]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_packed_file_is_read(found, pack, encoding):
    data = "id,moves\r\n1,4453\r\n2,44\r\n".encode(encoding)
    assert found("connect4", pack(data[:9]) + pack(data[9:])) == ["4453", "44"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(b"44\n" * 99, mtime=0)[:-9], "cut short"),
        (gzip.compress(b"44\n", mtime=0)[:10] + b"\xff" * 20, "damaged"),
        (lzma.compress(b"44\n")[:20] + b"\xff" * 40, "damaged"),
        (b"\x28\xb5\x2f\xfd....", "zstd -dc"),
        (b"PK\x03\x04....", "damaged"),
        (zipped({"xl/workbook.xml": "", "xl/styles.xml": ""}), "workbook"),
        (zipped({"a.pgn": GAME, "b.pgn": GAME}), "holds 2 files"),
        (random.Random(1).randbytes(3000), "not a text file"),
        (b"", "holds no position"),
    ],
    ids=range(9),
)
def test_a_file_that_is_no_text_gets_one_message(records, data, cause):
    with pytest.raises(InputError, match=cause):
        records("connect4", data)


@pytest.mark.parametrize(
    ("game", "good", "bad"),
    [
        ("connect4", "44\n", "4" * MAX_SIZE + "4\n"),
        ("connect4", "44\n", "44" + " " * 2 * MAX_SIZE + "5\n"),
        ("chess", f"{KRK}\n", f"{KRK} #{' ' * MAX_SIZE}\n"),
        ("chess", GAME, "1. e4 {" + "x" * MAX_SIZE + "} e5 *\n"),
        ("chess", GAME, "1. e4 {\n" + ("x" * 999 + "\n") * (MAX_SIZE // 900) + "} e5 *\n"),
        ("chess", GAME, "1. e4\n" + ("{" + "x" * 999 + "}\n") * (MAX_SIZE // 900) + "e5 *\n"),
        ("chess", GAME, '[Event "t"]\n' + "Nf3 Nf6 Ng1 Ng8\n" * 5001 + "*\n"),
    ],
    ids=range(7),
)
def test_a_line_or_game_beyond_the_limit_is_refused_alone(records, game, good, bad):
    first, refusal, last = records(game, good + bad + good)
    assert "limit of" in refusal.error
    assert first.text == last.text != ""


@pytest.mark.parametrize("filler", [b"4", b"\0", b"\n", b"# " + b"x" * 9999 + b"\n"], ids=range(4))
def test_a_gzip_bomb_is_given_up(records, filler):
    megabyte = gzip.compress(filler * (2**20 // len(filler)))
    with pytest.raises(InputError, match="gave up"):
        records("connect4", megabyte * (30 * MAX_SKIPPED // 2**20))


@pytest.mark.parametrize(
    ("game", "text"),
    [
        ("connect4", "4\n"),
        ("connect4", "4 1\n"),
        ("connect4", "name,moves\nann,dd\n"),
        ("chess", f"Title\n{KRK}\n"),
        ("chess", GAME),
    ],
)
def test_standard_input_is_answered_while_it_is_open(monkeypatch, game, text):
    source, sink = os.pipe()
    os.set_blocking(source, False)  # so that a wait for more fails, and does not hang
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(fileno=lambda: source))
    os.write(sink, text.encode())
    records = read_positions(load_game(game), "-")
    assert next(records).position is not None
    os.write(sink, text.encode())
    assert [*records][-1].position is not None
    os.close(sink)
    os.close(source)
