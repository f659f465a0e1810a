"""A worker's job: search a position, race the selectors on its arms, and describe both."""

from dataclasses import asdict, replace
from typing import Any

from qmcts._errors import InputError
from qmcts.arena._race import CONTENDERS, Race, in_perspective, race_after, verdict
from qmcts.game._game import Game
from qmcts.game._reward import RewardKind
from qmcts.game._view import View
from qmcts.search._decision import Decision
from qmcts.search._engine import Decider
from qmcts.search._player import Player
from qmcts.search._result import (
    REASONS,
    Analysis,
    Arm,
    bar_lengths,
    best_first,
    is_unknown,
    moves_to_the_end,
    name_line,
)
from qmcts.web._catalogue import board_of
from qmcts.web._hardware import Raced
from qmcts.web._request import MOST_SECONDS, Question, page_limits
from qmcts.web._workers import Page

# Someone is waiting, so the flat search that stands in for a race, and each run, are kept short.
_FLAT_SECONDS, _RACE_SECONDS = 1.0, 1.0
_LONGEST_LINE = 8  # as many moves as a row has room for
_EVERY_MOVE = (
    "This race is on every move, followed by random play, so it may pick a worse move than the "
    "search does."
)
_UNITS = {
    RewardKind.TWO_SIDED: "The mover's score in trial games: a win is 100%, a draw 50%",
    RewardKind.ATTACKING: "The chance that random play then mates: more is better",
    RewardKind.DEFENDING: "The chance of being mated in random play: less is better",
}


def think(question: Question, page: Page) -> Raced | None:
    """Each question gets a new engine, so no answer depends on what any page asked before."""
    game, position, player = question.line.game, question.line.position, question.player
    decision = _search(question, player, page)
    page.tell(
        analysis=describe(game, position, decision.analysis) | {"player": str(player.in_game(game))}
    )
    if perspective := in_perspective(decision, seed=question.seed):
        page.tell(perspective=perspective.as_dict())
    if question.race == "none":
        return None
    page.tell(stage="racing")
    race, instead = Race(""), ""
    if question.race == "search":
        race = _race(decision, question, page)
    if not race.moves and (len(game.moves(position)) > 1 or not race.verdict):
        instead = race.verdict
        shared = {key: getattr(player, key) for key in ("delta", "noise", "max_depth")}
        player = Player("adaptive", "flat", time=_FLAT_SECONDS, **shared)
        try:
            decision = _search(question, player, page)
            race = _race(decision, question, page)
        except InputError as error:
            race = Race(f"There is no race: {error}.")
    page.tell(stage=None)
    search = "flat" if player.is_flat_in(game) else "tree"
    is_own = player == question.player
    caveat = "" if is_own else f"{instead} {_EVERY_MOVE}".strip()
    about = {"search": search, "instead": instead, "caveat": caveat}
    page.tell(race=_shown(race, question) | about)
    if not race.runs:
        return None
    runs = sorted(race.runs, key=lambda run: run.selector != question.selector)
    calls = {run.selector: run.calls for run in runs}
    return Raced(replace(question, player=player), calls)


def _search(question: Question, player: Player, page: Page) -> Decision:
    page.tell(stage="preparing")
    engine, position = Decider(question.line.game, player, question.seed), question.line.position
    engine.prepare(position)
    page.tell(stage="thinking")
    limits = page_limits(page.has_left)
    decision = engine.decide(position, limits)
    if limits.stop() and player.time is None:
        note = f"The page stopped this search after {MOST_SECONDS} s."
        analysis = replace(decision.analysis, notes=(*decision.analysis.notes, note))
        return replace(decision, analysis=analysis)
    return decision


def _race(decision: Decision, question: Question, page: Page) -> Race:
    return race_after(
        decision, CONTENDERS, seed=question.seed, seconds=_RACE_SECONDS, stop=page.has_left
    )


def _shown(race: Race, question: Question) -> dict[str, Any]:
    board, position = board_of(question.line.game), question.line.position
    names = [board.name_move(position, move) for move in race.moves]
    runs = [
        asdict(run) | {"verdict": verdict(run, race.classical)}
        for run in race.runs
        if race.classical
    ]
    return replace(race, runs=()).as_dict() | {"names": names, "runs": runs}


def describe(game: Game[Any], position: Any, analysis: Analysis) -> dict[str, Any]:
    """The fields of `analyse --json`, with the chosen move first and then the better ones."""
    lengths, view, kind = bar_lengths(analysis), game.make_view(), analysis.reward_kind
    board = board_of(game)
    is_random = (analysis.method, analysis.decided_by) == ("random", "selector")
    arms = [
        {
            "move": arm.move,
            "line": [
                board.name_move(position, arm.move),
                *name_line(game, position, arm.line[:_LONGEST_LINE])[1:],
            ],
            "p": arm.p,
            "stderr": arm.stderr,
            "points": arm.points,
            "proof": arm.proof,
            "set_aside": arm.set_aside,
            "label": _label(arm, kind, view, moves_to_the_end(game, position, arm), game._has_dice),
            "bar": lengths.get(arm.move),
        }
        for arm in sorted(best_first(analysis), key=lambda arm: arm.move != analysis.move)
    ]
    return analysis.as_dict() | {
        "name": analysis.move and board.name_move(position, analysis.move),
        "reason": "picked at random" if is_random else REASONS[analysis.decided_by],
        "method": analysis.method.removesuffix(" (subspace)"),
        "arms": arms,
        "unit": _unit(game, view, kind),
    }


def _unit(game: Game[Any], view: View[Any], kind: RewardKind) -> str:
    if game._is_solo:
        return "The payoff in trial games, as a share of the highest"
    is_lead = kind is RewardKind.TWO_SIDED and view.unit != View.unit
    return f"The lead in {view.unit} of the side to move" if is_lead else _UNITS[kind]


def _label(arm: Arm, kind: RewardKind, view: View[Any], moves: int | None, has_dice: bool) -> str:
    is_two_sided = kind is RewardKind.TWO_SIDED
    if is_unknown(arm):
        return ""
    if arm.proof == "draw":  # Where all moves draw, random play tells them apart.
        return f"draw {arm.p:.0%}" if is_two_sided and arm.p != kind.draw else "draw"
    if arm.proof:
        return f"{arm.proof} in {moves}" if moves else arm.proof
    if arm.points is not None:
        return view.format_points(arm.points).replace("-", "−")
    if is_two_sided:  # With dice, moves often differ by less than 1%.
        return f"{arm.p:.{int(has_dice)}%}"
    percent = 100 * abs(arm.p - kind.draw)
    return "<0.0001%" if 0 < percent < 1e-4 else f"{float(f'{percent:.2g}'):g}%"
