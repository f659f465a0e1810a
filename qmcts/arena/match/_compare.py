"""`qmcts.compare`: two players in a match, or on solved positions."""

from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

from qmcts._errors import InputError, require_range
from qmcts.arena._folder import sole_use
from qmcts.arena._inputs import Numbers, PathName, as_path, choose_seed, count_between, positions_of
from qmcts.arena._pool import worker_count
from qmcts.arena._results import HaltedError, Listener
from qmcts.arena.match._contestants import PlayerChoice, pair_up, read_budgets
from qmcts.arena.match._contests import AccuracyTest, Match, margin_in_elo
from qmcts.arena.match._journal import Journal
from qmcts.arena.match._openings import Openings, draw_openings, random_openings, read_openings
from qmcts.arena.match._result import Comparisons
from qmcts.arena.match._runner import Runner
from qmcts.arena.match._statistics import DEFAULT_MARGIN, DEFAULT_SOLO_MARGIN, usual_cap
from qmcts.game._game import Game
from qmcts.game._loading import as_game, as_position
from qmcts.game._reading import notes_on
from qmcts.game._view import View
from qmcts.oracle._bandits import finite_number

_MOST_GAMES = 100_000  # days of play, so more is a slip


def compare(
    game: str | Game[Any],
    first: PlayerChoice = "adaptive",
    second: PlayerChoice = "uct",
    *,
    calls: Numbers | None = None,
    time: Numbers | None = None,
    games: int | None = None,
    until_decided: bool = False,
    margin: float | None = None,
    position: object = None,
    ending: str | None = None,
    openings: PathName | Iterable[object] | None = None,
    file: PathName | None = None,
    syzygy: PathName | None = None,
    out: PathName | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    seed: int | None = None,
    _listener: Listener | None = None,
) -> Comparisons:
    """Compare two players as `qmcts compare` does, and return a list: one result for each budget.

    A player is text, a selector function, or such a function with its keys, as in
    `(select, "search=flat")`. `calls` or `time` is one budget a move, or several. `openings` is a
    file or a list of positions. `until_decided` stops once one player is shown to be stronger, or
    both are within `margin`, which is in Elo, or in mean result for a solo game; `games` is then
    the cap. Raises InputError.

    The list's `errors` holds a file's refused lines, which also raise warnings, and its `notes`
    what the command tells on standard error. Its `plot()` returns a matplotlib figure.

    Games and functions from a script or notebook reach the workers by cloudpickle, and the script
    needs no `__main__` guard. One that cannot be pickled needs `workers=1`.
    """
    rules, results = as_game(game), Comparisons(listener=_listener)
    sources = {"file": file, "openings": openings, "position": position, "ending": ending}
    if len(given := [name for name, value in sources.items() if value is not None]) > 1:
        raise InputError(f"give --{given[0]} or --{given[1]}, not both")
    if syzygy is not None and file is None:
        raise InputError("--syzygy judges the positions of a file: give --file too")
    if until_decided and file is not None:
        raise InputError("--until-decided ends a match, and --file plays none: see --openings")
    games = None if games is None else count_between("games", games, 1, _MOST_GAMES)
    margin, workers = _checked_margin(rules, margin, until_decided), worker_count(workers)
    budgets = read_budgets(calls, time, results._note)
    pairings = pair_up(rules, (first, second), budgets)
    folder = None if out is None else as_path("out", out)
    test = None if file is None else _accuracy_test(rules, file, syzygy, games, results)

    with ExitStack() as stack:
        journal = None
        if folder is not None:
            stack.enter_context(sole_use(folder))
            journal = Journal(folder, rules)
            seed = journal.settings.get("seed") if seed is None else seed
            # A release gave every game the usual budget. A match stored by it goes on with that.
            earlier = pair_up(rules, (first, second), budgets, View.match_calls)
            if journal.has_players([pairing.names for pairing in earlier]):
                pairings = earlier
        seed = choose_seed(seed)
        contest = test or _match(rules, games, margin, seed, position, ending, openings, results)
        runner = Runner(game, pairings, contest, seed, journal)
        for note in journal.notes if journal else ():
            results._note(note)
        if runner.done:
            results._note(f"Resuming: {runner.done} of {runner.total} results are already stored.")
        try:
            results += runner.run(workers, scheduler, results._listener)
        except (HaltedError, ChildProcessError) as error:
            if journal is None:
                raise
            raise type(error)(
                f"{error}. The results so far are kept: the same command resumes"
            ) from error
        except InputError as error:
            error.args = (pairings[0].readable(str(error)),)
            raise
    if folder is not None and len(results) > 1:
        results.plot(folder / "score.png")
    return results


def _checked_margin(game: Game[Any], margin: float | None, until_decided: bool) -> float | None:
    if margin is None:
        usual = DEFAULT_SOLO_MARGIN if game._is_solo else DEFAULT_MARGIN
        return usual if until_decided else None
    if not until_decided:
        raise InputError("--margin says when a match is decided: give --until-decided too")
    margin = finite_number("--margin", margin)
    if game._is_solo:
        require_range("for one player, --margin is in mean result, and", margin, 0.001, 0.99)
    else:
        require_range("--margin", margin, 1, 1000)
    return float(margin)


def _match(
    game: Game[Any],
    games: int | None,
    margin: float | None,
    seed: int,
    position: object,
    ending: str | None,
    openings: PathName | Iterable[object] | None,
    results: Comparisons,
) -> Match:
    if not isinstance(ending, str | None):
        raise InputError(f"an ending is a name, such as 'KRK', not {type(ending).__name__}")
    if isinstance(position, str):
        for note in notes_on(game, position):
            results._note(f"--position: {note}")
    elif position is not None:
        position = game.format_position(as_position(game, position))
    if margin is not None:
        games = games or min(usual_cap(margin_in_elo(game, margin)), _MOST_GAMES)
    texts: Iterable[str]
    if openings is not None:
        records, pairs = positions_of(game, openings), ((games or _MOST_GAMES) + 1) // 2
        texts = read_openings(game, records, pairs, results._note, results._refuse)
        games = games or 2 * len(texts)
    elif games and margin is not None:
        texts = random_openings(game, seed, position, ending)
    else:
        games = games or game.make_view().match_games
        texts = draw_openings(game, (games + 1) // 2, seed, position, ending)
    if margin is not None or game._is_solo:
        games += games % 2  # These count whole pairs only.
    source = {"position": position, "ending": ending and ending.upper()}
    source["openings"] = None if openings is None else "listed"
    return Match(game, Openings(texts), games, margin, source)


def _accuracy_test(
    game: Game[Any], file: PathName, syzygy: PathName | None, most: int | None, results: Comparisons
) -> AccuracyTest:
    from qmcts.arena.match._solved import read_solved

    with ExitStack() as stack:
        judge = None
        if syzygy is not None:
            if (open_tablebase := game.make_view().open_tablebase) is None:
                raise InputError(f"--syzygy judges chess, not {game.name}")
            judge = stack.enter_context(open_tablebase(as_path("syzygy", syzygy)))
        solved = read_solved(game, as_path("file", file), judge)
    for error in solved.errors:
        results._refuse(error)
    for note in solved.notes:
        results._note(note)
    return AccuracyTest(solved.positions, len(solved.positions[:most]))
