"""A game at the terminal."""

import math
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from itertools import zip_longest
from typing import Generic

from rich.console import Console, Group
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from qmcts._errors import InputError, printable
from qmcts._process import INTERRUPTED
from qmcts.arena._history import MoveHistory, PlayedMove
from qmcts.arena._race import CONTENDERS, in_perspective, race_after, search_calls_beside
from qmcts.cli._help import COMMANDS, WORDS
from qmcts.cli._output import console, print_json, wrapped
from qmcts.cli._report import Report
from qmcts.cli._resume import resuming_options, shell_lines, whole_game_options
from qmcts.game._checks import ply_cap
from qmcts.game._game import P
from qmcts.search._decision import Decision
from qmcts.search._engine import Decider
from qmcts.search._player import Player

_ALIASES = {"h": "hint", "u": "undo", "m": "moves", "q": "quit", "exit": "quit", "?": "help"}
# A game of few moves shows them all beside its board.
_FEW_MOVES, _BEST_MOVES, _EXPLAINED_MOVES = 9, 6, 3
_GUTTER = 4  # the columns between a board and its table
_SIMULATED = "Its quantum computer is simulated"
_ASKING_OTHERS = "Giving the other selectors the same choice."
_RACE_SECONDS = 1.0  # for each selector, while the person waits


class TerminalGame(Generic[P]):
    """`other` gives hints to the person in `seat`, or plays from that seat if they only watch.

    To watch `engine` play a solo game, take seat 1, which never has a turn.
    """

    def __init__(
        self,
        history: MoveHistory[P],
        engine: Decider[P],
        other: Decider[P],
        seat: int,
        *,
        watching: bool,
        as_json: bool,
        seed: int | None,
    ) -> None:
        self._game, self._history = engine.game, history
        self._engine, self._other = engine, other
        self._seat, self._watching = seat, watching
        self._as_json, self._seed = as_json, seed
        self._screen = console(stderr=as_json)
        self._to_explain: tuple[Decision, Report, Player] | None = None
        self._has_thought = self._has_asked = self._is_mid_turn = False
        self._unread: list[list[Text]] = []
        self._lines_since_board = 0

    def run(self, command: list[str], level: str | None) -> int:
        """Play to the end, or say how `command` can resume. Returns the exit status."""
        try:
            self._greet(level)
            turns, most_turns = 0, ply_cap(self._game, self._history.position)
            while self._game.moves(self._history.position):
                if self._watching and (turns := turns + 1) > most_turns:
                    raise InputError(f"the game has not ended in {most_turns:,} plies")
                if not self._take_turn():
                    self._leave(command)
                    return 0
        except KeyboardInterrupt:
            self._say("")
            self._leave(command)
            return INTERRUPTED
        except InputError:
            self._leave(command)
            raise
        self._finish(command)
        return 0

    def _greet(self, level: str | None) -> None:
        self._say(self._introduction(f"{level} engine" if level else "engine"))
        players = [self._engine.player, *[self._other.player] * self._watching]
        if any(player.is_quantum for player in players):
            is_own = any(one.is_on_device and one.backend != "willow" for one in players)
            where = "Only the last moves fit on a device" if is_own else _SIMULATED
            self._say(
                "A quantum selector picks a move by measuring trial games, each of which is one "
                f"call. {where}: fewer calls is not less time."
            )
        if any(move.roll for move in self._history.moves):
            self._say(f"Played so far: {' '.join(map(str, self._history.moves))}")
        # With dice, the start may hold a roll that the engine's first move uses up.
        if self._watching or self._game._has_dice or not self._is_engines_turn:
            self._show_board()

    def _introduction(self, engine: str) -> str:
        sides, seat, other = self._game.sides, self._seat, self._other.player
        if self._game._is_solo and self._watching:
            return f"The {engine}, {self._engine.player}, plays alone."
        if self._game._is_solo:
            return f"You play alone. Hints come from {other}."
        first = f"{sides[seat]} is {other}" if self._watching else f"You are {sides[seat]}"
        return f"{first}. {sides[1 - seat]} is the {engine}, {self._engine.player}."

    @property
    def _is_engines_turn(self) -> bool:
        position = self._history.position
        return self._game.turn(position) != self._seat and bool(self._game.moves(position))

    def _take_turn(self) -> bool:
        """Returns False if the person leaves."""
        if self._is_engines_turn:
            self._think(self._engine, plays=True)
        elif self._watching:
            self._think(self._other, plays=True)
        else:
            return self._ask()
        return True

    def _think(self, engine: Decider[P], *, plays: bool) -> None:
        position = self._history.position
        first = "" if self._has_thought else " After installing, a first move can take a minute."
        with self._waiting(f"Thinking.{first}", self._board() if plays else []):
            decision = engine.decide(position)
        analysis = decision.analysis
        assert analysis.move is not None
        report = Report(analysis, self._screen, self._game, position)
        self._to_explain, self._has_thought = (decision, report, engine.player), True
        played = self._history.play(analysis.move) if plays else None
        if self._as_json:
            roll = {"roll": played.roll} if played and self._game._has_dice else {}
            print_json({"event": "move" if plays else "hint", **analysis.as_dict(), **roll})
        who = ("The engine" if plays else "You") if self._game._is_solo else report.side
        heading = f"{who} plays {_told(played)}" if played else f"{who} could play {report.move}"
        self._print([Text()] * (not self._is_mid_turn) + [Text(heading, "bold")])
        # A turn of several moves takes a line for each, and the board comes after the last.
        self._is_mid_turn = played is not None and self._turn_goes_on(played)
        if not self._is_mid_turn:
            most = _FEW_MOVES if len(analysis.arms) <= _FEW_MOVES else _BEST_MOVES
            self._show_board(report.table(most, detailed=False))
            self._print(report.summary(engine.player, search_calls_beside(decision)))
            # The move is on the screen by now. A first time, the other selectors may compile.
            with self._waiting(_ASKING_OTHERS, []) if first else nullcontext():
                others = in_perspective(decision, seed=self._seed)
            self._print(report.perspective(others))

    def _turn_goes_on(self, played: PlayedMove[P]) -> bool:
        game, position = self._game, self._history.position
        keeps_turn = game.turn(position) == game.turn(played.before)
        return keeps_turn and not game._is_solo and bool(game.moves(position))

    def _ask(self) -> bool:
        position = self._history.position
        moves = self._game.moves(position)
        if not self._has_asked:
            self._say(self._reminder(moves))
            self._has_asked = True
        side = "" if self._game._is_solo else f" ({self._game.sides[self._seat]})"
        text = read_line(self._screen, f"Your move{side}: ")
        self._lines_since_board += 1
        unread, self._unread = self._unread, []
        word = "quit" if text is None else _ALIASES.get(text.lower(), text.lower())
        if text and (text in moves or word not in COMMANDS):
            self._try_move(text, moves)
        elif word == "quit":
            return False
        elif word == "undo":
            self._undo()
        elif word == "hint":
            self._think(self._other, plays=False)
        elif word == "why":
            self._explain()
        elif word == "moves":
            self._answer(" ".join(self._game.name_move(position, move) for move in moves))
        elif word == "help":
            self._help()
        elif unread and not word:
            self._page(unread)
        else:
            self._show_board()
            self._say(self._reminder(moves))
        return True

    def _reminder(self, moves: list[str]) -> str:
        example = self._game.name_move(self._history.position, moves[len(moves) // 2])
        return f"Type a move, such as {example}, or: {', '.join(COMMANDS)}."

    def _try_move(self, text: str, moves: list[str]) -> None:
        try:
            move = self._game.parse_move(self._history.position, text)
            played = self._history.play(move)
        except InputError as error:
            self._answer(f"{error}.", self._reminder(moves))
            return
        if played.roll is not None:
            self._say(f"You play {_told(played)}.")
            if self._as_json:
                position = self._game.format_position(played.before)
                print_json(
                    {"event": "roll", "position": position, "move": move, "roll": played.roll}
                )
        if not self._is_engines_turn:
            self._show_board()

    def _undo(self) -> None:
        undone = self._history.undo(self._seat)
        if not undone:
            self._answer("There is no move of yours to undo.")
            return
        own, *replies = map(str, undone)
        reply = f" and the reply {' '.join(replies)}" * bool(replies)
        self._say(f"Took back your {own}{reply}.")
        self._to_explain = None
        self._show_board()

    def _explain(self) -> None:
        if self._to_explain is None:
            self._answer("There is no choice to explain yet. Play a move, or ask for a hint.")
            return
        decision, report, player = self._to_explain
        with self._waiting(_ASKING_OTHERS, []):
            race = race_after(decision, CONTENDERS, seed=self._seed, seconds=_RACE_SECONDS)
        side = "" if self._game._is_solo else f" for {report.side}"
        heading = Text(f"Why {report.move}{side}", "bold")
        self._page(
            [
                [heading, *report.details(_EXPLAINED_MOVES), Text()],
                *report.race(race, player),
            ]
        )

    def _help(self) -> None:
        entries = [*COMMANDS.items(), ("", ""), *WORDS.items()]
        width = self._screen.width - 12
        self._page(
            [Text(f"  {'' if i else word:10}{line}") for i, line in enumerate(wrapped(text, width))]
            for word, text in entries
        )

    def _finish(self, command: list[str]) -> None:
        position = self._history.position
        result, text = self._game.describe_ending(position), self._game.format_position(position)
        self._say(f"Game over: {result}.")
        self._say(f"Position: {text}")
        if self._history.moves:
            self._offer(
                "review", ["qmcts", "review", command[2], *whole_game_options(self._history)]
            )
        if self._as_json:
            print_json({"event": "end", "position": text, "result": result})

    def _leave(self, command: list[str]) -> None:
        options = [*self._side_option(command), *resuming_options(self._history)]
        self._offer("resume", [*command, *options])
        if self._as_json:
            text = self._game.format_position(self._history.position)
            print_json({"event": "end", "position": text, "result": None})

    def _offer(self, purpose: str, command: list[str]) -> None:
        width = self._screen.width if self._screen.is_terminal else None
        lines = "\n".join(map(printable, shell_lines(command, width)))
        self._screen.print(f"To {purpose}:", lines, sep="\n" if width else " ", soft_wrap=True)

    def _side_option(self, command: list[str]) -> list[str]:
        if self._watching and "--opponent" not in command:
            return ["--side", "none"]
        if self._game._is_solo:
            return []
        side = self._game.sides[self._seat].lower()
        if side in ("first", "second"):  # To --side, these count from the side that is to move.
            side = "first" if self._game.turn(self._history.position) == self._seat else "second"
        return ["--side", side]

    def _board(self) -> list[Text]:
        side = 0 if self._watching else self._seat
        markup = self._game.draw_board_for(self._history.position, side)
        return list(Text.from_markup(markup, emoji=False).split("\n"))

    def _show_board(self, table: Iterable[Text] = ()) -> None:
        """With the table beside it, or above it where the screen is too narrow."""
        board, table = self._board(), list(table)
        left = max(line.cell_len for line in board) + _GUTTER
        if table and left + max(line.cell_len for line in table) > self._screen.width:
            self._print(table)
        elif table:
            board = [
                Text.assemble(line, " " * (left - line.cell_len), row) if row else line
                for line, row in zip_longest(board, table, fillvalue=Text())
            ]
        self._lines_since_board = -1
        self._print([Text(), *board, Text()])

    @contextmanager
    def _waiting(self, text: str, board: list[Text]) -> Iterator[None]:
        """Shown for the time being, and only on a terminal."""
        if not self._screen.is_interactive:
            yield
            return
        spinner = Spinner("line" if self._screen.options.ascii_only else "dots", text)
        shown = Group(*([Text(), Text(), Text(), *board, Text()] if board else []), spinner)
        with Live(shown, console=self._screen, transient=True, redirect_stdout=False):
            yield

    @property
    def _is_at_a_terminal(self) -> bool:
        return self._screen.is_terminal and sys.stdin.isatty()

    def _answer(self, *paragraphs: str) -> None:
        """A short reply, which keeps the board in view."""
        lines = [Text(line) for text in paragraphs for line in wrapped(text, self._screen.width)]
        if self._is_at_a_terminal and self._lines_since_board + len(lines) >= self._screen.height:
            self._show_board()
        self._print(lines)

    def _page(self, paragraphs: Iterable[list[Text]]) -> None:
        """A long reply. The paragraphs that the screen cannot hold wait for Enter."""
        lines, *rest = paragraphs
        room = self._screen.height - 2 if self._is_at_a_terminal else math.inf
        while rest and len(lines) + len(rest[0]) <= room:
            lines = lines + rest.pop(0)
        self._unread = rest
        self._print(lines)
        if self._is_at_a_terminal:
            self._print([Text(f"Press Enter for {'more' if rest else 'the board'}.", "dim")])

    def _say(self, text: str) -> None:
        self._print(map(Text, wrapped(text, self._screen.width)))

    def _print(self, lines: Iterable[Text]) -> None:
        for line in lines:
            self._screen.print(line, soft_wrap=True)
            self._lines_since_board += 1


def _told(played: PlayedMove[P]) -> str:
    """A move, and its roll if that mattered."""
    if played.roll is None:
        return printable(played.name)
    dice = "the die shows" if len(played.roll) == 1 else "the dice show"
    return f"{printable(played.name)}, and {dice} {', '.join(map(str, played.roll))}"


def read_line(screen: Console, prompt: str) -> str | None:
    """None at the end of the input."""
    if sys.stdin is None:
        return None
    if sys.stdin.isatty() and sys.stdout.isatty():
        line = _edited_line(prompt)
    else:
        screen.print(prompt, end="")
        line = sys.stdin.buffer.readline().decode(errors="replace")
    if not line or not sys.stdin.isatty():
        screen.print(printable(line.strip()), soft_wrap=True)
    return unicodedata.normalize("NFKC", line).strip("\ufeff \t\r\n") if line else None


def _edited_line(prompt: str) -> str:
    # Importing readline gives `input` its arrow keys. Windows has none, and needs none.
    with suppress(ImportError):
        import readline  # noqa: F401
    try:
        return input(prompt) + "\n"
    except UnicodeDecodeError as error:
        return error.object.decode(errors="replace")
    except EOFError:
        return ""
