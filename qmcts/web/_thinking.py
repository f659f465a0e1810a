"""A worker's job: search a position, and race the selectors on its arms."""

from dataclasses import asdict, replace
from typing import Any

from qmcts._errors import InputError
from qmcts.arena._race import CONTENDERS, Race, race_after, verdict
from qmcts.search._decision import Decision
from qmcts.search._engine import Decider
from qmcts.search._player import Player
from qmcts.web._hardware import Raced
from qmcts.web._question import MOST_SECONDS, Question, page_limits
from qmcts.web._values import describe
from qmcts.web._workers import Page

# Someone is waiting, so the flat search that stands in for a race, and each run, are kept short.
_FLAT_SECONDS, _RACE_SECONDS = 1.0, 1.0


def think(question: Question, page: Page) -> Raced | None:
    """Each question gets a new engine, so no answer depends on what any page asked before."""
    game, position, player = question.game, question.position, question.player
    decision = _search(question, player, page)
    page.tell(analysis=describe(game, position, decision.analysis) | {"player": str(player)})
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
    page.tell(race=_shown(race, question) | {"search": player.search, "instead": instead})
    if not race.runs:
        return None
    runs = sorted(race.runs, key=lambda run: run.selector != question.selector)
    calls = {run.selector: run.calls for run in runs}
    return Raced(replace(question, player=player), calls)


def _search(question: Question, player: Player, page: Page) -> Decision:
    page.tell(stage="preparing")
    engine = Decider(question.game, player, question.seed)
    engine.prepare(question.position)
    page.tell(stage="thinking")
    limits = page_limits(page.has_left)
    decision = engine.decide(question.position, limits)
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
    names = [question.game.name_move(question.position, move) for move in race.moves]
    runs = [
        asdict(run) | {"verdict": verdict(run, race.classical, race.steady)}
        for run in race.runs
        if race.classical
    ]
    return replace(race, runs=()).as_dict() | {"names": names, "runs": runs}
