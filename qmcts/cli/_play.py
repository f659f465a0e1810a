"""`qmcts play`."""

from typing import Annotated

import typer

from qmcts._errors import InputError, unknown
from qmcts.cli import _options as shared

_USUAL_PLAYER = "bestarm"


def play(
    game: shared.GameName,
    level: Annotated[
        str | None,
        typer.Option("--level", metavar="LEVEL", help="How well it plays: easy, medium or hard."),
    ] = None,
    side: Annotated[
        str | None,
        typer.Option(
            "--side",
            metavar="SIDE",
            help="Yours: first or second to move, a side's name (X, O, white, black), or none "
            "to watch the engine play itself. Default: first.",
        ),
    ] = None,
    player: Annotated[
        str | None,
        typer.Option(
            "--player", metavar="PLAYER", help="The engine, in place of a level. Default: bestarm."
        ),
    ] = None,
    opponent: Annotated[
        str | None,
        typer.Option("--opponent", metavar="PLAYER", help="A second engine, to take your side."),
    ] = None,
    position: shared.PositionText = None,
    moves: Annotated[
        str | None,
        typer.Option(
            "--moves",
            metavar="MOVES",
            help="Moves to play first, from --position or the start. A move may name its dice, "
            "as in roll:4 or a:3,5.",
        ),
    ] = None,
    ending: Annotated[
        str | None,
        typer.Option(
            "--ending",
            metavar="MEN",
            help="Chess: a random won KQK, KRK, KPK, KBBK, KBNK or KQKR. Chess starts from one of "
            "the first three unless you give a position: for a whole game, --position start.",
        ),
    ] = None,
    seed: shared.Seed = None,
    as_json: shared.AsJson = False,
) -> None:
    """Play against the engine, or watch two engines."""
    from qmcts.game._loading import load_game
    from qmcts.search._player import Player

    for options, given in {
        "--position or --ending": (position, ending),
        "--moves or --ending": (moves, ending),
        "--level or --player": (level, player),
    }.items():
        if None not in given:
            raise InputError(f"give {options}, not both")
    rules, spec = load_game(game), _USUAL_PLAYER if player is None else player
    command = ["qmcts", "play", game, *(["--player", spec] if spec != _USUAL_PLAYER else [])]
    if level is not None:
        level = level.lower()
        spec = rules.make_view().player(level)
        command += ["--level", level]
    if opponent is not None:
        command += ["--opponent", opponent]
    chosen = (side or "first").lower()
    watching = chosen == "none" or opponent is not None
    if rules._is_solo and (
        opponent is not None or chosen not in ("first", "none", rules.sides[0].lower())
    ):
        raise InputError(
            f"{rules.name} is a game for one player, with no opponent or other side. "
            "Play it yourself, or watch the engine with --side none"
        )
    # An easy engine's hints would be poor ones.
    adviser = rules.make_view().hard if level and not watching else spec
    players = [Player.parse(spec), Player.parse(opponent or adviser)]

    import numpy as np

    from qmcts.arena._dice import DiceStream
    from qmcts.arena._history import MoveHistory, rolls_its_start
    from qmcts.cli._terminal_game import TerminalGame
    from qmcts.search._engine import Decider

    opening_seed, *engine_seeds, dice_seed = np.random.SeedSequence(seed).spawn(4)
    if position is not None:
        start = shared.given_position(rules, position)
    elif moves is not None:
        # The moves were written for one position, so a roll at the start is not left to chance.
        start = rules.start()
        if rolls_its_start(rules):
            shared.note_first_roll(rules)
    else:
        start = rules.random_opening(np.random.default_rng(opening_seed), ending)
    history = MoveHistory(rules, start, DiceStream(rules, dice_seed))
    history.replay(moves or "")
    first = rules.turn(history.position)
    seats = {name.lower(): number for number, name in enumerate(rules.sides[: 2 - rules._is_solo])}
    seats |= {"first": first, "second": 1 - first, "none": 1 - first}
    if chosen not in seats:
        raise unknown("side", chosen, seats)
    engine, other = (Decider(rules, p, s) for p, s in zip(players, engine_seeds, strict=True))
    table = TerminalGame(
        history, engine, other, seats[chosen], watching=watching, as_json=as_json, seed=seed
    )
    raise typer.Exit(table.run(command, level))
