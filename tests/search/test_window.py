import math

import chess
import numpy as np
import pytest
from qmcts_games.chess._endings import random_position

from qmcts import Engine, InputError, Limits, analyse, load_game
from qmcts.oracle._ledger import Ledger
from qmcts.playout._sampled import LeafOracle
from qmcts.playout._simulator import Simulator
from qmcts.search.window._leaves import LeafPosterior, Shots

GAME = load_game("chess")
KRK = "8/8/8/4k3/8/8/8/R3K3 w - -"
WORTH = (0, 1, 3, 3, 5, 9, 0)


def mate_chance(board, plies):
    if board.is_checkmate() or plies == 0 or board.is_game_over():
        return float(board.is_checkmate())
    return np.mean([mate_chance(GAME.play(board, m.uci()), plies - 1) for m in board.legal_moves])


@pytest.mark.parametrize(
    "fen", ["7k/8/5K2/8/8/8/8/R7 w", "8/8/8/8/8/2k5/7q/K7 w", "8/8/8/8/8/k7/2R5/1K6 b"]
)
def test_the_recursion_gives_the_chance_of_a_random_mate(fen):
    board = chess.Board(fen)
    playouts = GAME.make_playouts(board, "uniform", 3 + (fen != "7k/8/5K2/8/8/8/8/R7 w"))
    [p] = playouts.exact_chances(playouts.pack([playouts.encode(board)]))
    attacks = playouts.reward.attacker == GAME.turn(board)
    assert (p if attacks else 1 - p) == pytest.approx(mate_chance(board, playouts.horizon))


def test_the_recursion_agrees_with_the_circuit():
    boards = [chess.Board(f"7k/8/5K2/8/8/8/8/R7 {side}") for side in "wb"]
    playouts = GAME.make_playouts(boards[0], "uniform", None)
    states, games = playouts.pack([playouts.encode(board) for board in boards]), 400_000
    sampled = Simulator(playouts, np.random.default_rng(1)).play_out(states, np.full(2, games))
    assert sampled[:, 0] / games == pytest.approx(playouts.exact_chances(states), abs=0.0015)


class Coin:
    """A simulator whose playouts win with a known chance."""

    class playouts:
        exact_chances = staticmethod(lambda states: None)

    def __init__(self, p):
        self.p, self.rng, self.games = p, np.random.default_rng(1), 0

    def play_out(self, states, runs):
        self.games += int(runs[0])
        return np.array([[self.rng.binomial(runs[0], self.p)]])


def test_a_leafs_shot_comes_from_its_true_distribution(monkeypatch):
    monkeypatch.setattr("qmcts.playout._sampled.exact_scores", lambda *_: None)
    coin, ledger = Coin(0.25), Ledger()
    ones = sum(LeafOracle(coin, None).shoot(coin, ledger, 3, 1, 0.0) for _ in range(1000))
    assert (ones >= 996, ledger.calls, ledger.deepest) == (True, 3000, 3)
    coin = Coin(0.01)
    LeafOracle(coin, None).shoot(coin, ledger, 101, 1, 0.0)
    assert coin.games >= 10 * 101**2
    faded = LeafOracle(coin := Coin(0.25), None).shoot(coin, ledger, 3, 4000, 0.2) / 4000
    assert faded == pytest.approx(0.5 + 0.8**3 / 2, abs=0.03)


@pytest.mark.parametrize(("noise", "most_calls"), [(0.0, 400), (0.01, 2000), (0.3, 12_000)])
def test_shots_find_a_rare_chance_to_the_precision_that_they_claim(noise, most_calls):
    rng, shots, errors, calls = np.random.default_rng(1), Shots(None, noise), [], 0
    for truth in rng.normal(math.log(0.04), 0.5, 150):
        posterior = LeafPosterior(math.log(0.04), 0.5)
        while posterior.sd > 0.15:
            depth, count = shots.best(posterior)
            contrast = (1 - noise) ** depth if depth > 1 else 1
            ones = rng.binomial(count, 0.5 - contrast * math.cos(2 * depth * math.exp(truth)) / 2)
            posterior.observe(shots.chances[depth // 2], count, ones)
            calls += depth * count
        errors.append(posterior.mean - truth)
    assert np.median(np.abs(errors)) < 0.11
    # Plain playouts need 1 / (2 * 0.04 * 0.15)², which is 7,000, and more for the rarer ones.
    assert calls / 150 < most_calls


@pytest.mark.parametrize(
    ("spec", "least", "most"),
    [
        ("adaptive:calls=3000", 20, 3000),
        ("adaptive:calls=3000,max_depth=1", 1, 1),
        ("adaptive:calls=3000,max_depth=6", 5, 5),
        ("adaptive:nodes=300,max_depth=9", 9, 9),
        ("track:calls=3000", 1, 1),
        ("uct:calls=300", 1, 1),
    ],
)
def test_no_shot_is_deeper_than_allowed(spec, least, most):
    assert least <= analyse("chess", KRK, spec, seed=1).deepest <= most


def test_only_a_selector_that_takes_noise_is_given_it():
    assert analyse("chess", KRK, "adaptive:calls=3000,noise=0.01", seed=1).move
    with pytest.raises(InputError, match="noise"):
        analyse("chess", KRK, "bestarm:noise=0.01")


@pytest.mark.parametrize("calls", [0, 1, 7, 30, 100, 1000])
@pytest.mark.parametrize("fen", [KRK, KRK.replace("w", "b"), "8/8/8/4k3/8/8/8/RR2K3 w - -"])
def test_a_budget_is_never_overrun_and_every_node_is_paid_for(fen, calls):
    for name in ("adaptive", "halving"):
        analysis = analyse("chess", fen, f"{name}:calls={calls}", seed=1)
        assert chess.Move.from_uci(analysis.move) in chess.Board(fen).legal_moves
        assert analysis.nodes <= analysis.calls <= calls


def free_material(board, move):
    """The most that a reply wins by taking a man that cannot be taken back."""
    after, worst = GAME.play(board, move), 0
    for reply in after.generate_legal_captures():
        if not GAME.play(after, reply.uci()).is_attacked_by(board.turn, reply.to_square):
            worst = max(worst, WORTH[after.piece_type_at(reply.to_square) or 1])
    return max(0, worst - WORTH[board.piece_type_at(chess.parse_square(move[2:4])) or 0])


@pytest.mark.parametrize("ending", ["KRK", "KQK", "KRKN"])
def test_a_small_search_hangs_nothing_and_misses_no_mate_in_one(ending):
    rng, mates = np.random.default_rng(1), 0
    boards = [random_position(ending, rng) for _ in range(60)]
    boards.append(
        chess.Board("7k/8/6K1/8/8/8/7n/R7 w" if "N" in ending else "7k/8/6K1/8/8/8/8/R7 w")
    )
    for seed, board in enumerate(boards):
        moves = GAME.moves(board)
        analysis = analyse(GAME, board, "adaptive:calls=100", seed=seed)
        if any(GAME.play(board, move).is_checkmate() for move in moves):
            mates += 1
            assert GAME.play(board, analysis.move).is_checkmate()
        elif any(free_material(board, move) == 0 for move in moves):
            assert free_material(board, analysis.move) == 0
    assert mates


@pytest.mark.parametrize(
    "spec",
    [
        *(f"{name}:calls=100" for name in ("adaptive", "track", "uct")),
        "adaptive:calls=100,policy=careful",
        "adaptive:calls=25000",  # large enough to be trusted with a sacrifice
    ],
)
def test_a_rook_that_is_attacked_is_saved(spec):
    board = chess.Board("8/8/8/5R2/4k3/1K6/8/8 w - - 62 32")
    for seed in range(2 if "25000" in spec else 10):
        assert free_material(board, analyse(GAME, board, spec, seed=seed).move) == 0


def test_moves_that_a_mate_left_unsearched_say_so():
    analysis = analyse("chess", "7k/8/6K1/8/8/8/8/R7 w - -", "adaptive:calls=1000", seed=1)
    others = [arm for arm in analysis.arms if arm.proof is None]
    assert analysis.move == "a1a8"
    assert {(arm.searched, arm.p) for arm in others} == {(False, 0.5)}


@pytest.mark.parametrize("mean", [-5.0, -3.3, -3.1, -0.5])
def test_a_leaf_that_no_shot_has_measured_keeps_its_prior_exactly(mean):
    posterior = LeafPosterior(mean, 0.6)
    Shots(None, 0.0).best(posterior)
    assert (posterior.mean, posterior.sd) == (mean, 0.6)


@pytest.mark.parametrize("name", ["adaptive", "track"])
def test_with_few_calls_a_move_that_confines_the_king_is_preferred(name):
    chosen, usual = [], []
    for seed in range(20):
        board = GAME.random_opening(np.random.default_rng(seed), "KQK")
        replies = {move: len(GAME.moves(GAME.play(board, move))) for move in GAME.moves(board)}
        chosen.append(replies[analyse(GAME, board, f"{name}:calls=60", seed=seed).move])
        usual.append(np.mean(list(replies.values())))
    assert np.mean(chosen) < np.mean(usual) - 1


@pytest.mark.parametrize(
    ("spec", "plies"),
    [
        ("adaptive:calls=50", 16),
        ("adaptive:calls=50,max_depth=1", 26),
        ("track:calls=50", 26),
        ("track:calls=50,horizon=10", 10),
        ("track:nodes=50", 16),
        ("uct:calls=50", 20),
    ],
)
def test_each_kind_of_player_has_its_own_horizon(spec, plies):
    assert f"within {plies} plies" in analyse("chess", KRK, spec, seed=1).reward


def plies_to_mate(board, most):
    """By plain minimax, for White, or None."""
    if board.is_checkmate() or most == 0 or board.is_game_over():
        return 0 if board.is_checkmate() else None
    lengths = []
    for move in board.legal_moves:
        lengths.append(plies_to_mate(GAME.play(board, move.uci()), most - 1))
        if not board.turn and lengths[-1] is None:
            return None
    known = [length + 1 for length in lengths if length is not None]
    return (min if board.turn else max)(known, default=None)


@pytest.mark.parametrize("fen", ["7k/8/5K2/8/8/8/8/R7 w", "6k1/8/6K1/8/8/8/8/R7 b"])
def test_its_proofs_are_true(fen):
    board, proofs = chess.Board(fen), 0
    for arm in analyse("chess", board, "adaptive", seed=1).arms:
        if arm.plies and arm.plies <= 4:
            assert plies_to_mate(GAME.play(board, arm.move), arm.plies - 1) == arm.plies - 1
            proofs += 1
    assert proofs


def test_grover_shots_find_better_moves_than_the_same_search_on_plain_playouts():
    boards = [GAME.random_opening(np.random.default_rng(seed), "KRK") for seed in range(40)]

    def mean_log_chance(spec):
        """Of a random mate after the move and the best reply to it."""
        chances = []
        for board in boards:
            after = GAME.play(board, analyse(GAME, board, spec, seed=1).move)
            playouts = GAME.make_playouts(board, "uniform", 24)
            ends = [playouts.encode(GAME.play(after, reply)) for reply in GAME.moves(after)]
            chances.append(playouts.exact_chances(playouts.pack(ends)).min())
        return np.log(chances).mean()

    assert mean_log_chance("adaptive:calls=2000") > 0.15 + mean_log_chance("track:calls=2000")


def shuffled(plies):
    board = chess.Board("8/8/8/4k3/8/1K6/8/R7 w - -")
    for move in ["a1a2", "e5e6", "a2a1", "e6e5", "a1a2"][:plies]:
        board.push_uci(move)
    return board


def test_the_defender_repeats_at_once_and_the_attacker_never_does():
    defence = analyse(GAME, shuffled(5), "adaptive:calls=100000", seed=1)
    assert (defence.move, defence.nodes <= 8) == ("e5e6", True)
    for seed in range(10):
        assert analyse(GAME, shuffled(4), "adaptive:calls=30", seed=seed).move != "a1a2"


def test_a_move_with_one_losing_reply_is_not_shown_as_a_mate():
    analysis = analyse("chess", "6k1/8/5K2/8/4Q3/8/8/8 w - -", "adaptive:nodes=900", seed=1)
    assert {arm.proof for arm in analysis.arms if arm.p == 1} == {"win"}


@pytest.mark.parametrize("clock", [98, 99])
def test_nothing_is_hung_even_where_all_moves_draw(clock):
    board = chess.Board(f"8/8/8/5R2/4k3/1K6/8/8 w - - {clock} 90")
    analysis = analyse(GAME, board, "adaptive:calls=1000", seed=1)
    assert {arm.proof for arm in analysis.arms} == {"draw"}
    assert free_material(board, analysis.move) == 0


def test_a_selector_with_all_the_calls_is_offered_all_the_moves():
    assert analyse("connect4", "", "adaptive:calls=5000,share=1", seed=1).move == "4"


def test_limits_may_name_only_legal_moves():
    with pytest.raises(InputError, match="a1h8"):
        Engine("chess", "adaptive").decide(KRK, Limits(moves=("a1h8",)))
