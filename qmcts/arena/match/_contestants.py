"""Who plays in a comparison, and on what budget."""

import dataclasses
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from qmcts._errors import InputError, quoted, require_range
from qmcts._extensions import installed, split_reference
from qmcts._limits import MAX_CALLS
from qmcts.arena._inputs import Numbers, comma_error, listed, numbers
from qmcts.arena._portable import Portable, SelectorChoice, portable_selector
from qmcts.arena.match._outside import Outsider, find_program
from qmcts.game._game import Game
from qmcts.search._player import NAMES, Player

Contestant: TypeAlias = Player | Outsider
PlayerChoice: TypeAlias = SelectorChoice | tuple[SelectorChoice, str]
"""A player's text; or a selector, alone or with its keys as in (function, "search=flat")."""

_NAMES = (*NAMES, "uci")
# Commas separate budgets, but 2,500 and 0,5 are surely each meant as one number.
_ONE_NUMBER = re.compile(r"(?<![\w.+-])\d,\d{3}(?![\w.])")
_DECIMAL_COMMA = re.compile(r"(?<![\w.+-])0,\d")
_MAYBE_ONE_NUMBER = re.compile(r"(\d{2,3}),([1-9]\d\d)")


@dataclass(frozen=True)
class MoveBudget:
    """For one move."""

    calls: int | None = None
    time: float | None = None


@dataclass(frozen=True)
class Pairing:
    budget: MoveBudget
    players: tuple[Contestant, ...]
    functions: tuple[Portable, ...] = ()
    """The selectors that the players name, where only this process could find them."""

    @property
    def names(self) -> list[str]:
        return [self.readable(str(player)) for player in self.players]

    def readable(self, text: str) -> str:
        for function in self.functions:
            text = text.replace(function.reference, function.name)
        return text


def read_budgets(
    calls: Numbers | None, time: Numbers | None, note: Callable[[str], None]
) -> list[MoveBudget]:
    if calls is not None and time is not None:
        raise InputError("give --calls or --time, not both")
    given = time if calls is None else calls
    if given is None:
        return []
    for text in (item for item in listed(given) if isinstance(item, str)):
        if _ONE_NUMBER.search(text) or (calls is None and _DECIMAL_COMMA.search(text)):
            raise comma_error("budgets")
        if found := _MAYBE_ONE_NUMBER.fullmatch(text.strip()):
            if not _are_steps(int(found[1]), int(found[2])):
                raise InputError(
                    f"{comma_error('budgets')}. For two, write '{found[1]} {found[2]}'"
                )
            note(f"{quoted(text)} is taken as two budgets.")
    name, low, high = ("--time", 0.001, 1e7) if calls is None else ("--calls", 0, MAX_CALLS)
    amounts = numbers(name, given, whole=calls is not None, kind="budgets")
    for amount in amounts:
        require_range(name, amount, low, high)
    return [MoveBudget(time=amount) if calls is None else MoveBudget(amount) for amount in amounts]


def _are_steps(first: int, second: int) -> bool:
    """Whether they look like budgets of one series, as 50,500 does and 12,500 does not."""
    are_round = first % 5 == second % 5 == 0 or first.bit_count() == second.bit_count() == 1
    return are_round or second in (2 * first, 10 * first)


def pair_up(
    game: Game[Any],
    players: Sequence[PlayerChoice],
    budgets: Sequence[MoveBudget],
    usual_calls: int | None = None,
) -> list[Pairing]:
    """One pairing for each budget. A player's own limit stands in place of the budget."""
    specs, own = zip(*map(_spec, players), strict=True)
    functions = tuple(filter(None, own))
    names = [_name(game, spec) for spec in specs]

    def seat(spec: str, budget: MoveBudget) -> Contestant:
        player = _contestant(spec, budget)
        return player.in_game(game) if isinstance(player, Player) else player

    if budgets:
        pairings = [
            Pairing(budget, tuple(seat(spec, budget) for spec in specs), functions)
            for budget in budgets
        ]
        if len({pairing.players for pairing in pairings}) < len(pairings):
            raise InputError("the budgets change nothing: neither player takes its limit from them")
        return pairings
    budget = _implied_budget(specs) or MoveBudget(usual_calls or game.make_view().match_calls)
    # The paper's algorithm refuses any budget that a classical player could spend.
    budgets = [MoveBudget(time=budget.time) if name == "bestarm" else budget for name in names]
    return [Pairing(budget, tuple(map(seat, specs, budgets)), functions)]


def same_players(stored: object, wanted: Sequence[Sequence[str]], version: int) -> bool:
    """Whether a result file of this format `version` names the wanted players."""

    def meaning(pairs: Sequence[Sequence[str]]) -> list[list[set[str]]]:
        # Version 1 did not write the search that was then the default.
        unwritten = {"search=tree"} if version == 1 else set()
        return [[{*re.split("[:,]", name)} - unwritten for name in pair] for pair in pairs]

    try:
        return isinstance(stored, list) and meaning(stored) == meaning(wanted)
    except TypeError:
        return False


def _spec(player: PlayerChoice) -> tuple[str, Portable | None]:
    selector, keys = player if isinstance(player, tuple) and len(player) == 2 else (player, "")
    if isinstance(selector, str) and selector.startswith("__main__:") and not keys:
        _, function, keys = f"{selector}:".split(":", 2)
        selector, keys = f"__main__:{function}", keys.rstrip(":")
    found = portable_selector(selector)
    text, own = (found, None) if isinstance(found, str) else (found.reference, found)
    return f"{text}:{keys}" if keys else text, own


def _name(game: Game[Any], spec: str) -> str:
    """Whoever names a chess program as a player is told how to write it."""
    speaks_uci = game.make_view().speaks_uci
    try:
        name = split_reference(spec, _NAMES)[0]
        if name not in _NAMES and ":" not in name and name not in installed("selector"):
            Player.parse(name)
    except InputError as error:
        program = spec.removeprefix("uci:")
        if not speaks_uci or spec.partition(":")[0].lower() in NAMES:
            raise
        if find_program(program):
            raise InputError(
                f"write an outside engine as {quoted(f'uci:path={program}')}"
            ) from None
        raise InputError(
            f"{str(error).rstrip('.')}. An outside engine is written uci:path=PROGRAM, "
            "as in uci:path=/usr/games/stockfish"
        ) from None
    if name == "uci" and not speaks_uci:
        raise InputError(f"a uci engine plays chess, not {game.name}")
    return name


def _implied_budget(specs: Sequence[str]) -> MoveBudget | None:
    """One player's own limit is the other's too, so that the match stays even."""
    for spec in specs:
        if split_reference(spec, _NAMES)[1].keys() & {"calls", "time"}:
            player = _contestant(spec, MoveBudget())
            return MoveBudget(player.calls if isinstance(player, Player) else None, player.time)
    return None


def _contestant(spec: str, budget: MoveBudget) -> Contestant:
    name, keys = split_reference(spec, _NAMES)
    if name == "random" or keys.keys() & {"calls", "time", "nodes", "depth"}:
        budget = MoveBudget()
    if "counts" in keys:
        raise InputError("a match takes no counts: its games would replay one another's shots")
    if name != "uci":
        return Player.parse(spec, calls=budget.calls, time=budget.time)
    outsider = Outsider.parse(spec)
    if budget == MoveBudget():
        return outsider
    nodes = None if budget.calls is None else max(budget.calls, 1)
    return dataclasses.replace(outsider, nodes=nodes, time=budget.time)
