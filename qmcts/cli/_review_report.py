"""A review for a person to read, game by game as they are done."""

from collections.abc import Sequence
from typing import Any

from rich.text import Text

from qmcts._errors import printable
from qmcts.arena.review._annotating import describe_side, move_numbers, written_move
from qmcts.arena.review._games import PlayedGame
from qmcts.arena.review._judging import ReviewedMove, summarise
from qmcts.arena.review._review import ReviewListener
from qmcts.cli._output import Terminal, console, print_error, print_json, print_text
from qmcts.game._game import Game

_STYLES = {"inaccuracy": "cyan", "mistake": "yellow", "blunder": "bold red"}
_BAR_WIDTH = 12


class ReviewReport(Terminal, ReviewListener):
    def __init__(self, game: Game[Any], *, as_json: bool) -> None:
        super().__init__("moves")
        self._game, self._as_json, self._is_first = game, as_json, True

    def note(self, text: str) -> None:
        with self.paused():
            print_error(text)

    error = note

    def game(self, played: PlayedGame[Any], moves: Sequence[ReviewedMove], games: int) -> None:
        with self.paused():
            if self._as_json:
                for move in moves:
                    print_json(move.as_dict())
                for side in summarise(self._game, moves):
                    print_json(side.as_dict())
            else:
                self._show(played, moves, games)

    def _show(self, played: PlayedGame[Any], moves: Sequence[ReviewedMove], games: int) -> None:
        game, screen = self._game, console()
        if self._is_first:
            whose = "the" if game._is_solo else f"{game.sides[0]}'s"
            luck = " The luck is what the next roll added to that score." * game._has_dice
            print_text(
                f"The score is {whose} expected result after each move, from 0 to 1.{luck} The "
                "loss is what the mover gave up against the best move. The search is classical."
            )
        self._is_first = False
        print()
        if heading := ": ".join(
            filter(None, [f"Game {moves[0].game}" * (games > 1), played.title])
        ):
            screen.print(Text(printable(heading), "bold"), soft_wrap=True)
        for row in _table(game, played.start, moves):
            screen.print(row, soft_wrap=True)
        print()
        for side in summarise(game, moves):
            print_text(describe_side(side))
        print(end="", flush=True)


def _table(game: Game[Any], start: Any, moves: Sequence[ReviewedMove]) -> list[Text]:
    """The scores, the bars and the luck are the first side's, so that each column tells a story."""
    scores = [1 - move.value if move.side else move.value for move in moves]
    numbers = zip(move_numbers(game, start, moves), moves, strict=True)
    columns: dict[str, list[str]] = {
        "": [f"{number:>3}{'...' if move.side else '.'}" for number, move in numbers],
        "side": [printable(game.sides[move.side]) * (not game._is_solo) for move in moves],
        "move": [*map(written_move, moves)],
        "score": [f"{s:.2f} {'#' * round(_BAR_WIDTH * s):.<{_BAR_WIDTH}}" for s in scores],
        "luck": [_luck(move) for move in moves],
        "loss": [*map(_loss, moves)],
        "best": [printable(move.best_name) * bool(_loss(move)) for move in moves],
        "judgement": [move.judgement or "" for move in moves],
    }
    shown = [[heading, *cells] for heading, cells in columns.items() if any(cells)]
    padded = [[cell.ljust(max(map(len, cells))) for cell in cells] for cells in shown]
    styles = ["dim", *(_STYLES.get(move.judgement or "", "") for move in moves)]
    rows = zip(zip(*padded, strict=True), styles, strict=True)
    return [Text("  ".join(cells).rstrip(), style) for cells, style in rows]


def _loss(move: ReviewedMove) -> str:
    """Rounded down, so that it never shows a threshold which it has not reached."""
    hundredths = int(round(100 * move.loss, 2))
    return f"{hundredths / 100:.2f}" * (hundredths > 0)


def _luck(move: ReviewedMove) -> str:
    if move.luck is None or abs(move.luck) < 0.005:
        return ""
    return f"{-move.luck if move.side else move.luck:+.2f}"
