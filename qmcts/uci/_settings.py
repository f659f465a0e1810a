"""What the options mean to a search."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from qmcts._errors import InputError
from qmcts.search._player import Player


@dataclass(frozen=True)
class UciSettings:
    player: Player
    seed: int | None
    overhead: float
    """Seconds."""
    lines: int
    ponder: bool
    wdl: bool

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "UciSettings":
        """A key written in the Player option overrides the option of the same meaning."""
        player = Player.parse(
            options["Player"],
            threads=options["Threads"],
            memory=options["Hash"],
            delta=options["Delta"],
            epsilon=options["Epsilon"],
            horizon=options["Horizon"] or None,
        )
        if player.backend == "qsim":
            raise InputError("no chess circuit is small enough for backend=qsim")
        if player.search == "tree" and player.calls is None:
            # The client's clock is not the player's, so the one circuit must be asked for by name.
            player = replace(player, policy=player.policy or "careful")
        return cls(
            player,
            seed=None if options["Seed"] < 0 else options["Seed"],
            overhead=options["Move Overhead"] / 1000,
            lines=options["MultiPV"],
            ponder=options["Ponder"],
            wdl=options["UCI_ShowWDL"],
        )
