"""What clients rely on, through a real pipe."""

import re
import subprocess
import sys

import chess
import chess.engine
import pytest

ROOK_ENDING = "8/8/8/4k3/8/8/8/R3K3 w - - 0 1"
MATE_IN_ONE = "7k/8/6K1/8/8/8/8/R7 w - - 0 1"
MATE_IN_TWO = "7k/8/5K2/8/8/8/8/R7 w - - 0 1"
MIDDLEGAME = "r1bq1rk1/ppp2ppp/2np1n2/2b1p3/2B1P3/2PP1N2/PP3PPP/RNBQ1RK1 w - - 0 7"
EITHER_SEARCH = pytest.mark.parametrize("fen", [MIDDLEGAME, ROOK_ENDING], ids=["full", "ending"])

REFUSING_HEAVY_IMPORTS = """
import os, sys
class Watch:
    def find_spec(self, name, *_):
        if name in ("numpy", "numba", "chess", "cirq"):
            os._exit(0)
sys.meta_path.insert(0, Watch())
from qmcts.uci._main import main
main()
"""


def best_move(lines, fen=chess.STARTING_FEN):
    """The move, once it and every score and line before it have been found sound."""
    scored = [line for line in lines if re.match(r"info depth .* score (cp|mate) -?\d+ ", line)]
    assert scored
    for line in scored:
        assert re.search(r" nodes \d+ nps \d+ time \d+ pv ", line)
        board = chess.Board(fen)
        for move in line.partition(" pv ")[2].split():
            board.push_uci(move)
    move = lines[-1].split()[1]
    assert chess.Move.from_uci(move) in chess.Board(fen).legal_moves
    assert f" pv {move}" in [line for line in scored if " multipv 1 " in line][-1]
    return move


def last_score(lines):
    kind, value = re.findall(r"multipv 1 score (\w+) (-?\d+)", "\n".join(lines))[-1]
    return kind, int(value)


def test_uciok_comes_before_any_heavy_import(start):
    engine = start(["-c", REFUSING_HEAVY_IMPORTS])
    engine.send("uci")
    lines = engine.until("uciok")
    assert [line.split()[:2] for line in lines[:2]] == [["id", "name"], ["id", "author"]]
    assert all(line.startswith("option name ") for line in lines[2:-1])


def test_with_nothing_compiled_it_answers_classically_and_says_so(start, tmp_path):
    engine = start(QMCTS_CACHE=str(tmp_path))
    engine.sync("uci")
    lines = engine.search(f"position fen {MATE_IN_ONE}", "go wtime 1000 btime 1000")
    assert best_move(lines, MATE_IN_ONE) == "a1a8"
    assert any("classical search" in line and "not ready yet" in line for line in lines)
    assert engine.end() == (0, b"")


@pytest.mark.parametrize("fen", [chess.STARTING_FEN, MIDDLEGAME])
def test_a_lone_short_clock_gets_a_score_and_a_move(engine, fen):
    assert best_move(engine.search(f"position fen {fen}", "go wtime 100"), fen)


@pytest.mark.parametrize("limit", ["nodes 500", "depth 2", "wtime 900000 btime 900000 nodes 900"])
def test_no_change_of_material_waits_for_a_circuit(engine, limit):
    board = chess.Board("1n2k3/P7/8/8/8/2q5/1P6/R3K3 w Q - 0 1")
    for move in ["b2c3", "e8f7", "a7b8n", "f7e6", "0000"]:
        lines = engine.search(f"position fen {board.fen()}", f"go {limit}")
        assert best_move(lines, board.fen())
        assert re.search(r"oracle calls [1-9]\d*; .*bestarm.*simulated quantum", "".join(lines))
        board.push_uci(move)


def test_scores_count_material_and_the_pv_is_as_long_as_the_search(engine):
    no_knight = "rnbqkb1r/pppppppp/8/8/8/8/PPPPPPPP/RNBQKBNR w KQkq - 0 1"
    lines = engine.search(f"position fen {no_knight}", "go depth 5")
    assert best_move(lines, no_knight)
    assert 300 < last_score(lines)[1] < 600
    depths = [int(line.split()[2]) for line in lines if line.startswith("info depth")]
    assert depths == sorted(depths)
    assert len(set(depths)) > 2
    assert depths[-1] == 5 <= len(lines[-2].partition(" pv ")[2].split())


def test_a_position_full_of_captures_is_searched_deeply_too(engine):
    sharp = "r3k2r/p1ppqpb1/bn2pnp1/3PN3/1p2P3/2N2Q1p/PPPBBPPP/R3K2R w KQkq - 0 1"
    lines = engine.search(f"position fen {sharp}", "go nodes 100000")
    assert int(lines[-2].split()[2]) >= 5
    assert abs(last_score(lines)[1]) < 200


def test_a_budget_of_calls_gets_the_mate_search(engine):
    engine.sync("setoption name Player value adaptive:calls=3000")
    lines = engine.simulate(f"position fen {ROOK_ENDING}", "go")
    assert best_move(lines, ROOK_ENDING)
    assert last_score(lines)[1] > 0
    # The deep search spends one call on a node, and a Grover shot takes many.
    calls, nodes = re.search(r"oracle calls (\d+);.* nodes (\d+)", " ".join(lines[-3:])).groups()
    assert int(calls) > 2 * int(nodes)


def test_a_forced_move_has_a_score_and_saves_the_clock(engine):
    lines = engine.search(
        "position fen 7k/5K2/8/8/8/8/8/R7 b - - 0 1", "go wtime 600000000 btime 600000000"
    )
    assert (last_score(lines), lines[-1]) == (("mate", -1), "bestmove h8h7")
    forced = "rnbqkbnr/ppppp1pp/8/5p1Q/4P3/8/PPPP1PPP/RNB1KBNR b KQkq - 1 2"
    assert best_move(engine.search(f"position fen {forced}", "go btime 600000000"), forced)


def test_every_line_of_multipv_is_searched_in_full(engine):
    engine.sync("setoption name MultiPV value 6")
    lines = engine.search(f"position fen {MIDDLEGAME}", "go depth 6")
    assert all(len(line.partition(" pv ")[2].split()) >= 6 for line in lines[-7:-1])


def test_syzygypath_says_that_it_is_unused(engine):
    [line] = engine.sync("setoption name SyzygyPath value /my tables")
    assert line.startswith("info string SyzygyPath is unused")
    assert engine.sync("setoption name SyzygyPath value <empty>") == []


def test_a_second_go_searches_the_same_position(engine):
    engine.search("position startpos moves e2e4", "go depth 1")
    after = "rnbqkbnr/pppppppp/8/8/4P3/8/PPPP1PPP/RNBQKBNR b KQkq - 0 1"
    assert best_move(engine.search("go depth 1"), after)


def test_an_underpromotion_is_followed(engine):
    position = "position fen 8/P6k/8/8/8/8/8/K7 w - - 0 1 moves a7a8r h7g6"
    lines = engine.simulate(position, "setoption name MultiPV value 256", "go nodes 50")
    after = "R7/8/6k1/8/8/8/8/K7 w - - 1 2"
    assert best_move(lines, after)
    offered = set(re.findall(r" pv (\w+)", "\n".join(lines)))
    assert offered == {move.uci() for move in chess.Board(after).legal_moves}


@EITHER_SEARCH
@pytest.mark.parametrize(
    "limits",
    [
        "wtime 600000000 btime 600000000 depth 40 movetime 100",
        "wtime 600000000 btime 600000000 depth 1",
        "movetime 600000000 nodes 10",
        "depth 1",
        "nodes 1",
        "nodes 0",
        "wtime 0 btime 0",
        "wtime -50 btime -50 winc -1",
        "btime 100 movestogo 0",
        "depth x movetime 50",
    ],
)
def test_the_first_limit_reached_ends_the_search(engine, fen, limits):
    engine.simulate(f"position fen {fen}", "go nodes 1")
    assert best_move(engine.search(f"go {limits}"), fen)


def test_mates_are_in_moves_and_scores_are_the_movers(engine):
    lines = engine.simulate(f"position fen {MATE_IN_TWO}", "go mate 2")
    assert last_score(lines) == ("mate", 2)
    reply = f"position fen {MATE_IN_TWO} moves {best_move(lines, MATE_IN_TWO)}"
    assert last_score(engine.simulate(reply, "go nodes 5000")) == ("mate", -1)
    for turn, sign in (("w", 1), ("b", -1)):
        for board in ("7k/8/5K2/8/8/8/R7/8", "rnb1kbnr/pppppppp/8/8/8/8/PPPPPPPP/RNBQKBNR"):
            lines = engine.simulate(f"position fen {board} {turn} - - 0 1", "go nodes 30")
            assert sign * last_score(lines)[1] > 0


@pytest.mark.parametrize(
    ("go", "release"), [("infinite", "stop"), ("ponder", "stop"), ("ponder", "ponderhit")]
)
def test_bestmove_is_held_until_it_is_asked_for(engine, go, release):
    engine.simulate(f"position fen {MATE_IN_ONE}", "go nodes 1")
    engine.send(f"go {go}")
    lines = engine.until("info string oracle calls") + engine.sync() + engine.sync()
    assert not any(line.startswith("bestmove") for line in lines)
    assert best_move(lines + engine.search(release), MATE_IN_ONE) == "a1a8"


@EITHER_SEARCH
@pytest.mark.parametrize("clock", ["wtime 3000 btime 3000", ""])
def test_ponderhit_starts_the_clock(engine, fen, clock):
    engine.send(f"position fen {fen}", f"go ponder {clock}")
    lines = engine.until("info depth") + engine.sync()
    assert not any(line.startswith("bestmove") for line in lines)
    assert best_move(lines + engine.search("ponderhit"), fen)


@EITHER_SEARCH
def test_commands_are_read_during_a_search(engine, fen):
    engine.send(f"position fen {fen}", "go infinite")
    others = ("setoption name Hash value 16", "ucinewgame", "position startpos moves e2e4")
    lines = engine.sync() + engine.sync(*others)
    assert all(line.startswith("info ") for line in lines)
    assert best_move(lines + engine.search("stop"), fen)


def test_each_go_gets_one_bestmove(engine):
    engine.send("go infinite", "go infinite", "go depth 1")
    assert all(best_move(engine.until("bestmove")) for _ in range(3))


def test_stop_while_idle_does_nothing(engine):
    assert engine.sync("stop", "ponderhit") == []
    assert engine.simulate("go depth 2")[-2].startswith("info depth 2 ")


@pytest.mark.parametrize(
    ("fen", "score"),
    [("R6k/8/6K1/8/8/8/8/8 b - - 0 1", "mate 0"), ("7k/5Q2/6K1/8/8/8/8/8 b - - 0 1", "cp 0")],
)
def test_a_finished_game_has_no_move(engine, fen, score):
    lines = engine.search(f"position fen {fen}", "go depth 3")
    assert lines == [f"info depth 0 score {score}", "bestmove (none)"]


@pytest.mark.parametrize("fen", ["7k/8/8/8/8/8/8/K7 w - - 0 1", "7k/8/8/8/8/8/8/KR6 w - - 120 90"])
def test_a_draw_that_nobody_claimed_is_played_on(engine, fen):
    assert best_move(engine.simulate(f"position fen {fen}", "go nodes 20"), fen)


@pytest.mark.parametrize(("fen", "moves"), [(MIDDLEGAME, "a2a3 h2h3"), (MATE_IN_ONE, "a1a2 a1b1")])
def test_searchmoves_restricts_the_choice(engine, fen, moves):
    lines = engine.simulate(f"position fen {fen}", f"go searchmoves {moves} h1h9 nodes 50")
    assert best_move(lines, fen) in moves.split()
    assert "'h1h9' is ignored" in lines[0]


@pytest.mark.parametrize(
    "board", ["7k/8/8/8/8/8/8/KR6", "7k/7p/8/8/8/8/8/KR6", "7k/8/8/8/8/8/2PPPP2/KR6"]
)
def test_a_repetition_is_claimed_when_lost_and_avoided_when_won(engine, board):
    shuffle = "b1c1 h8g8 c1b1 g8h8 b1c1 h8g8 c1b1"
    lines = engine.simulate(f"position fen {board} w - - 0 1 moves {shuffle}", "go nodes 300")
    assert (lines[-1], last_score(lines)) == ("bestmove g8h8", ("cp", 0))
    shuffle = "h8g8 b1c1 g8h8 c1b1 h8g8 b1c1 g8h8"
    position = f"position fen {board} b - - 0 1 moves {shuffle}"
    assert last_score(engine.simulate(position, "go nodes 300 searchmoves c1b1")) == ("cp", 0)
    assert engine.simulate("go nodes 3000 searchmoves c1b1 c1g1")[-1] == "bestmove c1g1"


def test_the_fifty_move_count_is_known(engine):
    lines = engine.simulate("position fen 7k/8/8/8/8/8/2PPPP2/KR6 w - - 99 80", "go depth 1")
    assert lines[-1].split()[1][1] == "2"
    lines = engine.simulate("position fen 7k/8/8/8/8/8/8/KR6 b - - 98 80 moves h8g8", "go nodes 99")
    assert last_score(lines) == ("cp", 0)


@pytest.mark.parametrize(
    ("position", "cause"),
    [
        ("fen 8/8/8 w - - 0 1", "not a FEN"),
        ("fen 8/8/8/8/8/8/8/K7 w - - 0 1", "king is missing"),
        ("startpos moves e2e4 e2e4", "move 2, 'e2e4', is illegal"),
        (ROOK_ENDING, "expected 'startpos' or 'fen FEN'"),
        ("fen", "expected"),
        ("startpos moves \x1b[2J", r"\x1b[2J"),
    ],
)
def test_a_bad_position_is_named_and_never_replaced_by_the_last(engine, position, cause):
    [complaint] = engine.sync(f"position {position}")
    assert complaint.startswith("info string ")
    assert cause in complaint
    assert engine.search("go depth 1")[-1] == "bestmove (none)"
    assert best_move(engine.search("position startpos", "go depth 1"))


def test_a_null_move_passes_the_turn(engine):
    lines = engine.search("position startpos moves e2e4 0000", "go depth 1")
    board = chess.Board("rnbqkbnr/pppppppp/8/8/4P3/8/PPPP1PPP/RNBQKBNR w KQkq - 1 2")
    assert board.parse_uci(lines[-1].split()[1])


def test_a_side_in_check_cannot_pass(engine):
    [line] = engine.sync("position startpos moves e2e4 f7f6 d1h5 0000")
    assert "move 4, '0000', is illegal" in line


def test_a_stale_castling_right_is_dropped_with_a_note(engine):
    fen = "rnbqkbnr/pppppppp/8/8/8/8/PPPPPPPP/RNBQKBN1 w KQkq - 0 1"
    lines = engine.search(f"position fen {fen}", "go depth 1")
    assert "dropped the castling right K," in lines[0]
    assert chess.Board(fen).parse_uci(lines[-1].split()[1])


def test_untidy_input_is_tolerated(engine):
    engine.process.stdin.write(b"\xff\xfe\x00\n")
    untidy = (
        "",
        "xyzzy",
        "debug on",
        " setoption\tname  mULTIpv VALUE 2 \r",
        "joho go  depth\t1\r",
    )
    lines = engine.search(*untidy)
    assert best_move(lines)
    assert " multipv 2 " in lines[-2]


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("Hsh value 1", "Did you mean 'Hash'"),
        ("Threads value 0", "between 1 and"),
        ("Delta value nan", "delta must be"),
        ("Player value adaptve", "Did you mean 'adaptive'"),
        ("Player value adaptive:backend=qsim", "qsim"),
        ("Player value adaptive:backend=willow", "willow"),
        ("Ponder value 1", "true or false"),
    ],
)
def test_a_bad_option_is_named_and_changes_nothing(engine, option, cause):
    [complaint] = engine.sync(f"setoption name {option}")
    assert cause in complaint
    assert engine.sync("setoption name Hash value 32") == []


@EITHER_SEARCH
def test_multipv_gives_that_many_different_moves(engine, fen):
    lines = engine.simulate("setoption name MultiPV value 3", f"position fen {fen}", "go depth 2")
    assert best_move(lines, fen)
    found = [re.search(r"multipv (\d) .* pv (\w+)", line).groups() for line in lines[-4:-1]]
    assert [number for number, _ in found] == ["1", "2", "3"]
    assert len({move for _, move in found}) == 3


def test_ponder_names_the_expected_reply(engine):
    commands = ("setoption name Ponder value true", f"position fen {MATE_IN_TWO}", "go mate 2")
    lines = engine.simulate(*commands)
    move, reply = lines[-2].partition(" pv ")[2].split()[:2]
    assert lines[-1] == f"bestmove {move} ponder {reply}"


def test_move_overhead_comes_off_the_time(engine):
    engine.simulate(f"position fen {ROOK_ENDING}", "go nodes 1")
    lines = engine.search("setoption name Move Overhead value 9000", "go movetime 9000")
    assert "too little time" in "".join(lines)


def test_the_player_and_its_seed_are_options(engine):
    def run(seed):
        options = {"Player": "adaptive:calls=20000", "Threads": 2, "Seed": seed}
        engine.sync(*(f"setoption name {name} value {value}" for name, value in options.items()))
        lines = engine.simulate("ucinewgame", f"position fen {ROOK_ENDING}", "go")
        return re.sub(r"nps \d+ time \d+", "", "\n".join(lines[-3:]))

    assert "adaptive, window alpha-beta search" in run(1)
    assert run(1) == run(1) != run(2)


def test_a_player_that_refuses_its_budget_still_moves(engine):
    commands = ("setoption name Player value bestarm:calls=500", f"position fen {ROOK_ENDING}")
    lines = engine.simulate(*commands, "go depth 1")
    assert best_move(lines, ROOK_ENDING)
    assert "needs at least" in "".join(lines)


@pytest.mark.parametrize("farewell", [["quit"], []])
def test_it_ends_in_mid_search(start, farewell):
    engine = start(["-m", "qmcts", "uci"])
    engine.send("go infinite")
    engine.until("info depth")
    engine.send(*farewell)
    if farewell:
        engine.process.wait(300)
    assert engine.end() == (0, b"")


def test_python_chess_can_set_the_options_and_play():
    with chess.engine.SimpleEngine.popen_uci([sys.executable, "-m", "qmcts.uci"], timeout=300) as e:
        assert {"Threads", "Hash", "Move Overhead", "MultiPV", "Ponder"} < set(e.options)
        e.configure({"Hash": 8, "Player": "uct", "Delta": 0.1, "Epsilon": 0.01, "Seed": 3})
        stock = {"Move Overhead": 100, "Threads": 4, "Hash": 512, "SyzygyPath": "./syzygy/"}
        e.configure(stock | {"UCI_ShowWDL": True})  # as lichess-bot does
        board = chess.Board()
        info = e.analyse(chess.Board(MATE_IN_ONE), chess.engine.Limit(time=0.15))
        assert info["wdl"].relative == chess.engine.Wdl(1000, 0, 0)
        for _ in range(4):
            board.push(e.play(board, chess.engine.Limit(time=0.05), ponder=True).move)
        assert board.is_valid()
        e.quit()
        assert e.returncode.result(300) == 0


def test_on_windows_the_native_libraries_load_before_the_reader_starts():
    program = (
        "import sys, types; from qmcts.uci import _main\n"
        "_main.sys = types.SimpleNamespace(platform='win32', setswitchinterval=float)\n"
        "_main._serve = lambda: print({'numpy', 'scipy.linalg'} <= {*sys.modules}, flush=True)\n"
        "_main.main()"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "True\n"
