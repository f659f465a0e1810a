"""PGN as a stream of tokens, without its layout."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from qmcts.plugin import Lines

BOARD = r"(?<![\w/])[1-8pnbrqkPNBRQK]{1,8}(?:/[1-8pnbrqkPNBRQK]{1,8}){7}(?![\w/])"
SAN = r"(?:[KQRBNP]?[a-h]?[1-8]?[x:×-]?[a-h][1-8]|[O0o]-[O0o](?:-[O0o])?)"
ROSTER = ("event", "site", "date", "round", "white", "black", "result", "fen")

_FIGURINE = re.compile("([♔-♟])\ufe0e? ?")
_PIECES = dict(zip("♔♕♖♗♘♙♚♛♜♝♞♟", 2 * [*"KQRBN", ""], strict=True))
_HALF = "(?:1[/⁄]2|½|0?[.,]5)"
RESULT = rf"(?:1[ ]?[-:][ ]?0|0[ ]?[-:][ ]?1|{_HALF}[ ]?[-:][ ]?{_HALF}|1/2|½|\*)"
_NAME = r"\[\s*+(?P<name>[A-Za-z](?>(?:[+#=:-]*+\w)*)[+#-]*+)\s*+(?:[:=]\s*+)?"
_TAG = re.compile(rf'{_NAME}"(?P<value>(?>(?:\\.|[^"\\]++)*))"\s*+\]')
# Quotes that are not escaped, curly or single ones, and a line that ends before its tag does.
_LOOSE_TAG = re.compile(
    rf"{_NAME}[\"“”„'‘](?P<value>(?:(?!\d\. ?{SAN} [^]]*+$).){{0,999}}?)"
    r"(?:[\"“”'’]\s*+\]|[\"”]?\]?\s*+$)"
)
_BARE_TAG = re.compile(rf"{_NAME}(?<=\s)(?P<value>[^][]*+)\]")
_TOKEN = re.compile(
    rf"""\s*+(?:
        (?P<move>{SAN}(?:(?<=[18])(?:[=/]?[QRBNqrbn]|\([QRBN]\)))?)(?:N|e\.?p\.?)?(?![^\W²³µ½ƒ]|@)
      | (?P<result>{RESULT})(?!\w)
      | (?P<null>--(?![+-])|Z0\b|0000\b|@@@@)
      | (?P<sign>\$\d+ | \d+\.(?!0-[01]|1-0|1/2)\d+(?:/\d+)? | e\.\ ?p\.? | \[(?:%[^][]*+|\#)\]
            | [-+\#!?=/~&<>.…±∓⩲⩱∞‼⁇⁉⁈†‡□◻⊙⨀○◯⟳↑↗→⇆⇄⇔∆Δ∇⌓⊕⊥≤≥²³µ÷©ƒ„‚™¹]++)
      | (?P<number>[0-9]{{1,9}}(?:\ ?[.…]++(?>(?:\ [.…]++)*)|(?![\w-])))
      | (?P<novelty>(?:T?N|D|RR|ep)\b)
      | (?P<open>\() | (?P<close>\)) | (?P<comment>\{{) | (?P<end>;|$) | (?P<tag>\[)
      | (?P<word>[^\s{{();]+)
    )""",
    re.VERBOSE,
)
_START = re.compile(
    rf"""\s*+(?: \[\s*+(?:[A-Za-z]\w*+[\s:=]*+["“”„'‘]|(?i:{"|".join(ROSTER)}|setup|variant)\b|$)
      | \{{(?!\s*["'])
      | (?:\d++\ ?[.…][.…\ ]*+|1\ )\s*+(?:\{{|[♔-♟]|{SAN}N?(?![^\W²³µ]|/))
      | 1\.\s*+$ )""",
    re.VERBOSE,
)
_SKIPPED = re.compile(r"%|\s*+(?:#(?!\S)|##|//|```)")
_FEN_LINE = re.compile(rf'\s*+(?i:(?:position )?(?:fen|epd):? *)?"?{BOARD}')
_ENDS_A_GAME = re.compile(rf"{RESULT}\s*$")


class Token(NamedTuple):
    kind: str
    """A group of _TOKEN, or: a `bare` tag with no quotes; a `broken` one; a `blank` line; a `fen`
    on a line of its own; a `brace` within a comment; a `cut`, a fault that ends the game."""
    text: str
    line: int
    starts_line: bool = False
    value: str = ""
    name: str = ""
    """A tag's, as it is written. Its `text` is in lower case."""


def starts_pgn(line: str) -> bool:
    return bool(_START.match(line))


class Scanner:
    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self._too_long = f"the game is longer than the limit of {lines.max_size:,} characters"
        self.size = 0
        """The characters since the game began. The reader resets it for each game."""

    def __iter__(self) -> Iterator[Token]:
        for number, line in self._lines:
            self.size += len(line) + 1
            if self.size > self._lines.max_size:
                yield Token("cut", self._too_long, number)
                self._skip_game(line)
            elif not line.strip():
                yield Token("blank", "", number)
            elif _FEN_LINE.match(line):
                yield Token("fen", line, number)
            elif not _SKIPPED.match(line):
                yield from self._scan(number, line)

    def _scan(self, number: int, line: str) -> Iterator[Token]:
        given, line, at = line, _in_letters(line), 0
        while (found := _TOKEN.match(line, at)) and (kind := found.lastgroup or "") != "end":
            start, starts_line, at = found.start(kind), at == 0, found.end()
            if kind == "tag":
                line = self._whole_tag(line, start)
                if tag := _TAG.match(line, start) or _LOOSE_TAG.match(line, start):
                    yield _tag_token(kind, tag, given, number, starts_line)
                elif tag := _BARE_TAG.match(line, start):
                    yield _tag_token("bare", tag, given, number, starts_line)
                else:
                    yield Token("broken", line[start:], number, starts_line)
                    moves = re.compile(r"\b1\.").search(line, at)
                    line, at = line[moves.start() :].replace("[", "<") if moves else "", 0
                    continue
                at = tag.end()
            elif kind == "comment":
                parts = list[str]()
                if (end := line.find("}", at)) < 0:
                    parts.append(_as_written(given, line, at, len(line)))
                    closing = self._end_of_comment(line[at:], parts)
                    if isinstance(closing, str):
                        yield Token("cut", closing, number)
                        return
                    (number, given), at = closing, 0
                    line = _in_letters(given)
                    end = line.index("}")
                yield Token(kind, "\n".join([*parts, _as_written(given, line, at, end)]), number)
                if line.find("{", at, end) >= 0:
                    yield Token("brace", "{", number)
                at = end + 1
            elif kind == "word":  # look back a move's length, to quote the whole word
                yield Token(kind, line[max(start - 9, 0) : at].split()[-1], number)
            elif found[kind] not in ("+", "#"):
                yield Token(kind, found[kind], number, starts_line)
        if found and found["end"]:
            yield Token("comment", _as_written(given, line, found.end(), len(line)), number)

    def _whole_tag(self, line: str, start: int) -> str:
        """The line, with the next ones if its last tag goes on there."""
        if line.find("]", start) >= 0:
            return line
        taken: list[tuple[int, str]] = []
        for following in islice(self._lines, 4):  # a bound, so that a lost `]` costs little
            taken.append(following)
            if "]" in following[1] or len(following[1]) > self._lines.max_size:
                break
        joined = " ".join([line, *(text for _, text in taken)])
        tag = _TAG.match(joined, start)
        if tag and "[" not in tag["value"] and len(joined) <= self._lines.max_size:
            return joined
        self._lines.put_back(taken)
        return line

    def _end_of_comment(self, opening: str, parts: list[str]) -> tuple[int, str] | str:
        """The line that closes a comment, or else the fault, with the later games put back.

        A comment may quote a game. But if that game opens a comment, this one was never closed.
        The lines on the way are added to `parts`.
        """
        later: list[tuple[int, str]] = []
        previous = opening
        for number, line in self._lines:
            if later or _starts_a_game(previous, line):
                later.append((number, line))
            self.size += len(line) + 1
            if self.size > self._lines.max_size:
                if later:
                    break
                self._skip_game(line)
                return self._too_long
            inside, closed, _ = line.partition("}")
            if later and "{" in inside:
                break
            if closed:
                return number, line
            parts.append(self._lines.as_written(line))
            previous = line if line.strip() else previous
        self._lines.put_back(later)
        return "the comment that opens with the bracket '{' is never closed"

    def _skip_game(self, previous: str) -> None:
        previous = "*" if len(previous) > self._lines.max_size else previous
        for number, line in self._lines:
            if _starts_a_game(previous, line):
                self._lines.put_back([(number, line)])
                return
            previous = line if line.strip() else previous


def _starts_a_game(previous: str, line: str) -> bool:
    """A first tag, or move 1 after a result. The longest result, `1/2 - 1/2`, has 9 characters."""
    line = line.lstrip()
    if _TAG.match(line):
        return not _TAG.match(previous.lstrip())
    return line.startswith("1.") and bool(_ENDS_A_GAME.search(previous.rstrip()[-9:]))


def _in_letters(line: str) -> str:
    return line if line.isascii() else _FIGURINE.sub(lambda found: _PIECES[found[1]], line)


def _tag_token(kind: str, tag: re.Match[str], given: str, line: int, starts_line: bool) -> Token:
    """Only free text is kept as it was written. The other tags are read."""
    name, value = tag["name"], tag["value"]
    if name.lower() not in ("fen", "setup", "variant", "result"):
        value = _as_written(given, tag.string, *tag.span("value"))
    return Token(kind, name.lower(), line, starts_line, value, name)


def _as_written(given: str, line: str, start: int, end: int) -> str:
    """`line[start:end]` with the file's own characters, where `line` is `given` in letters."""
    written = Lines.as_written(given)
    if written.isascii():
        return line[start:end]
    starts, ends, dropped = _figurines(given)
    if len(line) != len(given) - dropped[-1]:  # It has been cut, or joined to the next.
        return line[start:end]
    return written[
        start + dropped[bisect_left(starts, start)] : end + dropped[bisect_right(ends, end)]
    ]


@lru_cache(maxsize=1)
def _figurines(given: str) -> tuple[list[int], list[int], list[int]]:
    """Where each one's letter starts and ends, and the characters dropped before each."""
    starts, ends, dropped = [], [], [0]
    for found in _FIGURINE.finditer(given):
        starts.append(found.start() - dropped[-1])
        ends.append(starts[-1] + len(_PIECES[found[1]]))
        dropped.append(found.end() - ends[-1])
    return starts, ends, dropped
