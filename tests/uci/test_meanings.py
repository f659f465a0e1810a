"""What the protocol's numbers mean to a search, and a search's numbers to a client."""

import chess
import pytest

from qmcts import Analysis, Arm, InputError, load_game
from qmcts.game._reward import RewardKind
from qmcts.search._player import Player
from qmcts.uci._go import Go, PositionReader
from qmcts.uci._info import info_lines, score, wdl
from qmcts.uci._options import default_values
from qmcts.uci._thinker import UciSettings

TWO_SIDED, ATTACKING, DEFENDING = RewardKind
PAWN_ENDING = "8/8/3k4/8/8/3K4/3P4/8 w - - {} 60"
SHUFFLE = ("d3e3", "d6e6", "e3d3", "e6d6")


@pytest.mark.parametrize(
    ("words", "seconds"),
    [
        ("movetime 500", 0.49),
        ("wtime 1 btime 30000", 0.99),
        ("btime 30000 binc 1000 winc 9000", 1.74),
        ("btime 30000 movestogo 10", 2.99),
        ("btime 1000 movestogo 1", 0.49),
        ("btime 100 binc 5000", 0.04),
        ("btime 600000 movetime 200", 0.19),
        ("btime -5", 0),
        ("btime 300", 0.003),
        ("btime 15", 0),
    ],
)
def test_blacks_time_for_a_move(words, seconds):
    board = chess.Board()
    board.push_uci("e2e4")
    assert Go(words.split(), board, 0.01, 0).seconds == pytest.approx(seconds)


@pytest.mark.parametrize("overrun", [0, 30, 90, 200])
def test_a_clock_with_an_increment_survives_a_machine_that_overruns_every_search(overrun):
    clock = 5000
    for _ in range(300):
        planned = 1000 * Go(["wtime", str(clock), "winc", "50"], chess.Board(), 0.02, 0).seconds
        # With under 15 ms the classical search moves, which has little to wind up.
        clock -= planned + (overrun if planned >= 15 else overrun / 8)
        assert clock > 100
        clock += 50


def test_a_game_is_read_alike_however_it_was_sent_before():
    reader = PositionReader(load_game("chess"))
    games = ["e2e4", "e2e4 0000 d2d4", "e2e4 0000 d2d4", "e2e4", "", "d2d4 d7d5", "d2d4 g8f6 c2c4"]
    boards = [reader.read(["startpos", "moves", *moves.split()]) for moves in games]
    with pytest.raises(InputError, match="move 5, 'c2c4', is illegal"):
        reader.read(["startpos", "moves", *games[-1].split(), "e7e6", "c2c4"])
    boards.append(reader.read(["startpos", "moves", *games[-1].split(), "g7g6"]))
    read = [" ".join(move.uci() for move in board.move_stack) for board in boards]
    assert read == [*games, f"{games[-1]} g7g6"]


@pytest.mark.parametrize(
    ("p", "kind", "text"),
    [
        (0.5, TWO_SIDED, "cp 0"),
        (0, ATTACKING, "cp 0"),
        (1, DEFENDING, "cp 0"),
        (0.01, ATTACKING, "cp 600"),
        (0.99, DEFENDING, "cp -600"),
    ],
)
def test_centipawns(p, kind, text):
    assert score(Arm("a1a2", p, 0), kind) == text


def test_the_searchs_own_centipawns_are_passed_on():
    assert score(Arm("a1a2", 0.9, 0, points=2350), TWO_SIDED) == "cp 2350"
    assert score(Arm("a1a2", 0.5, 0, "draw", points=12), TWO_SIDED) == "cp 0"


@pytest.mark.parametrize(
    ("arm", "board", "text"),
    [
        (Arm("e2e4", 0.5, 0, points=0), chess.Board(), "wdl 54 892 54"),
        (Arm("e2e4", 0.6, 0, points=200), chess.Board(), "wdl 500 497 3"),
        (Arm("e2e4", 0.4, 0, points=-200), chess.Board(), "wdl 3 497 500"),
        (Arm("e2e4", 0.0, 0, points=-99_999), chess.Board(), "wdl 0 0 1000"),
        (Arm("e2e4", 1.0, 0, "win", 3), chess.Board(), "wdl 1000 0 0"),
        (Arm("e2e4", 0.5, 0, "draw"), chess.Board(), "wdl 0 1000 0"),
        (Arm("e2e4", 0.0, 0, "loss", 2), chess.Board(), "wdl 0 0 1000"),
        (Arm("a1a2", 0.5, 0, points=0), chess.Board("7k/7p/8/8/8/8/8/K7 w"), "wdl 0 946 54"),
    ],
)
def test_wins_draws_and_losses(arm, board, text):
    assert wdl(arm, TWO_SIDED, board) == text


@pytest.mark.parametrize(
    ("player", "policy"),
    [
        ("bestarm", "careful"),
        ("uct:nodes=500", "careful"),
        ("adaptive:calls=5000", None),
        ("adaptive:search=flat", None),
        ("bestarm:policy=random", "random"),
    ],
)
def test_a_tree_search_with_no_budget_gets_the_one_circuit(player, policy):
    assert UciSettings.of(default_values() | {"Player": player}).player.policy == policy


def test_the_options_reach_the_player():
    changed = {"Threads": 3, "Hash": 9, "Delta": 0.2, "Epsilon": 0.1, "Horizon": 6}
    player = UciSettings.of(default_values() | changed).player
    assert player == Player(
        threads=3, memory=9, delta=0.2, epsilon=0.1, horizon=6, policy="careful"
    )


@pytest.mark.parametrize(
    ("clock", "played", "line", "plies"),
    [
        (0, (), SHUFFLE * 3, 8),
        (0, SHUFFLE, SHUFFLE * 3, 4),
        (97, (), SHUFFLE, 3),
        (97, (), ("d3e3", "d6e6", "d2d4", "e6d6"), 4),
    ],
)
def test_a_pv_ends_at_a_draw(clock, played, line, plies):
    board = chess.Board(PAWN_ENDING.format(clock))
    for move in played:
        board.push_uci(move)
    arm = Arm(line[0], 0.5, 0, line=line)
    analysis = Analysis(position=board.fen(), move=line[0], decided_by="limit", arms=(arm,))
    [info] = info_lines(analysis, board, 1, 1.0)
    assert info.split(" pv ")[1].split() == list(line[:plies])
