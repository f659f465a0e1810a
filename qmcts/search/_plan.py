"""A game, a position and a player give a plan: the playouts, the search and the rule at the root.

This is worked out here alone. The engine, the warm-up, `oracle`, `cost` and the race read it.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, Literal

from qmcts._errors import InputError, printable
from qmcts.game._aids import MOST_MOVES
from qmcts.game._game import Game, P, Playouts
from qmcts.game._loading import playouts_for
from qmcts.game._reward import RewardKind, kind_of
from qmcts.search._player import Player
from qmcts.search._root_rules import BySelector, MostVisited, RootRule
from qmcts.search._search import Search
from qmcts.search.flat._aids import WithAids
from qmcts.search.flat._first_guesses import cut_for
from qmcts.search.flat._on_device import OnDevice
from qmcts.search.flat._search import AmongAllMoves, FlatSearch

# The selector's share of a budget of calls. Alpha-beta has already told its best two moves apart.
_SHARE_AFTER_A_TREE, _SHARE_AFTER_ALPHA_BETA = 0.1, 0.04
# Deep alpha-beta's two arms are nearly certain, so the selector needs few seconds for them.
_RESERVES_AFTER_DEEP = 0.02, 0.07


@dataclass(frozen=True)
class Plan(Generic[P]):
    """Positions with equal plans share their circuits, and one search can go on through them."""

    game: Game[P]
    player: Player
    playouts: Playouts[P]
    has_aids: bool = False

    @cached_property  # Not a field: `make_steps` takes time, and comparing plans needs none of it.
    def search(self) -> Literal["flat", "tree", "window", "deep", "expectimax"]:
        """The name of its folder. Grover shots pay at the leaves only where wins are rare."""
        if self.player.is_flat_in(self.game) or self.playouts._roll_chances is None:
            return "flat"
        if self.player.is_expectimax:
            return "expectimax"
        if self.player.is_uct:
            return "tree"
        if kind_of(self.playouts.reward, side=0) is not RewardKind.TWO_SIDED:
            return "window"
        return "tree" if self.playouts.make_steps() is None else "deep"

    @cached_property
    def rule(self) -> RootRule:
        if self.player.is_on_device:
            return OnDevice()
        if self.search == "flat":
            return WithAids() if self.has_aids else AmongAllMoves()
        if self.player.is_expectimax:
            return RootRule()
        if self.player.is_uct:
            return MostVisited()
        usual = _SHARE_AFTER_A_TREE if self.search == "tree" else _SHARE_AFTER_ALPHA_BETA
        share = usual if self.player.share is None else self.player.share
        if self.search == "deep":
            return BySelector(share, *_RESERVES_AFTER_DEEP)
        return BySelector(share)

    @property
    def method(self) -> str:
        """Who chooses, by which search, and on what."""
        player, computer = self.player, "classical"
        if player.is_quantum:
            computer = f"simulated quantum computer ({player.backend})"
        if player.is_on_device and player.backend != "willow":
            computer = f"the device of {printable(player.backend)}"
        search = f"{self.search} alpha-beta" if self.search in ("window", "deep") else self.search
        search = "best-first" if player.is_expectimax else search
        return f"{player.name}, {search} search{' with aids' * self.has_aids}, {computer}"

    @property
    def cuts_on_purpose(self) -> bool:
        """Whether the player or the game chose a horizon at which games are still going on."""
        tuning = self.playouts.tuning
        is_tuned = tuning.cut if self.has_aids else tuning.uct_horizon
        return bool(self.player.horizon or (self.playouts.horizon and is_tuned))

    def unclocked(self) -> "Plan[P]":
        """On the playouts that the player's clock chose, but with no clock, so a seed repeats."""
        if self.player.time is None or self.search == "flat":
            return self
        policy, horizon = self.playouts.policy, self.playouts.horizon
        return replace(self, player=replace(self.player, time=None, policy=policy, horizon=horizon))

    def new_search(self) -> Search:
        """Each is imported only here, as it has its own code to compile."""
        player, tuning = self.player, self.playouts.tuning
        if self.search == "flat":
            return FlatSearch()
        if self.search == "expectimax":
            from qmcts.search.expectimax._search import ExpectimaxSearch

            return ExpectimaxSearch(player.memory)
        if self.search == "window":
            from qmcts.search.window._search import WindowSearch

            return WindowSearch(player.deepest_shot, player.noise, player.memory)
        if self.search == "deep":
            from qmcts.search.deep._search import DeepSearch

            most_nodes = player.search_calls or player.nodes
            return DeepSearch(player.memory, most_nodes, is_timed=player.time is not None)
        from qmcts.search.tree._descent import TreePolicy
        from qmcts.search.tree._search import TreeSearch

        if player.is_uct:
            usual, prior_visits, runs = tuning.uct_exploration, 0.0, 1
        else:
            usual, prior_visits = tuning.exploration, tuning.prior_visits
            runs = tuning.leaf_playouts if player.search_calls is None else 1
        exploration = float(usual if player.exploration is None else player.exploration)
        # The virtual loss keeps in step with the exploration, as both follow the scores' scale.
        policy = TreePolicy(exploration, virtual_loss=exploration / 2, prior_visits=prior_visits)
        return TreeSearch(policy, runs, player.memory)


def plan_for(game: Game[P], position: P, player: Player) -> Plan[P]:
    """For any player but `random`, which needs no playouts."""
    if player.is_flat_in(game):
        return _flat_plan(game, position, player)
    policy, usual = game.search_playouts(position, player.policy, player.search_calls, player.time)
    playouts = playouts_for(game, position, policy, player.horizon or usual)
    if not player.has_selector and playouts._roll_chances is None:
        raise InputError(
            f"a move of {game.name} has over {MOST_MOVES} rolls, which is too many for a tree. "
            "Use a selector, such as paired, which then plays flat"
        )
    # Without Grover shots a budget cannot measure rare wins, so such players have other horizons.
    if not player.horizon and player.search_calls is not None and player.deepest_shot in (1, 2):
        tuning = playouts.tuning
        if horizon := tuning.uct_horizon if player.is_uct else tuning.classical_horizon:
            playouts = playouts_for(game, position, policy, horizon)
    return Plan(game, player, playouts)


def _flat_plan(game: Game[P], position: P, player: Player) -> Plan[P]:
    playouts = playouts_for(game, position, player.policy, player.horizon)
    # Clipping can hide a rare disaster, so a game must vouch for its score, by tuning a cut.
    is_usual = player.is_paired or (playouts.tuning.cut and player.backend == "subspace")
    if player.aids == "off" or not (is_usual or player.aids == "on"):
        return Plan(game, player, playouts)
    playouts = playouts.without_luck() or playouts
    if not player.horizon and (cut := cut_for(playouts, player)):
        playouts = playouts_for(game, position, player.policy, min(cut, game._longest_horizon))
        playouts = playouts.without_luck() or playouts
    return Plan(game, player, playouts, has_aids=True)
