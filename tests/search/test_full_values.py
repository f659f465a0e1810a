"""A move's value is a searched one, where it is forced and where every move is asked for."""

import pytest

from qmcts import Engine, Limits, analyse

BEFORE_SMOTHERED_MATE = "5rQk/6pp/7N/8/8/8/8/6K1 b - - 1 1"
OPERA_GAME = "4kb1r/p2r1ppp/4qn2/1B2p1B1/4P3/1Q6/PPP2PPP/2KR4 w k - 2 15"
KRK = "8/8/8/4k3/8/8/8/R3K3 w - - 0 1"


@pytest.mark.parametrize(
    "player", ["bestarm", "adaptive:calls=2000", "track:time=60", "uct:calls=500"]
)
@pytest.mark.parametrize(
    "position", [BEFORE_SMOTHERED_MATE, "7k/5K2/8/8/8/8/8/R7 b - - 0 1"], ids=["score", "mates"]
)
def test_a_forced_move_before_mate_is_a_loss(position, player):
    found = analyse("chess", position, player, seed=1)
    [arm] = found.arms
    assert (found.decided_by, arm.proof, arm.plies) == ("only-move", "loss", 2)


def test_a_budget_is_spent_on_the_one_move_that_does_not_lose():
    found = analyse("connect4", "41424", "uct:calls=500", seed=1)
    assert (found.move, found.calls) == ("4", 500)


def test_every_move_is_valued_in_full_and_the_sacrifice_is_found():
    found = Engine("chess", "adaptive", seed=1).decide(OPERA_GAME, Limits(every_move=True))
    assert not any(arm.set_aside or not arm.searched for arm in found.arms)
    assert found.move == max(found.arms, key=lambda arm: arm.p).move == "b5d7"


@pytest.mark.parametrize("nodes", [3000, 9000, 27_000])
def test_a_round_that_is_cut_short_hides_no_value(nodes):
    limits = Limits(nodes=nodes, every_move=True)
    found = Engine("chess", "adaptive", seed=1).decide(OPERA_GAME, limits)
    best = max(arm.points for arm in found.arms if not arm.proof)
    assert sum(arm.points == best for arm in found.arms) <= 2
    assert not any(arm.set_aside for arm in found.arms)


@pytest.mark.parametrize("position", [KRK, "7k/8/6K1/8/8/8/8/R7 w - - 0 1"])
def test_the_search_on_shots_values_every_move_too(position):
    found = Engine("chess", "adaptive", seed=1).decide(position, Limits(every_move=True))
    assert all(arm.searched and not arm.set_aside for arm in found.arms)
