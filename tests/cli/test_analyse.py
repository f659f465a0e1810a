import re

import pytest

RANDOM = ("--player", "random", "--seed", 1, "--json")
CLEAN = "4453\n12\n7\n"
KRK = "8/8/8/4k3/8/8/8/R3K3 w - - 0 1"


def positions(cli, tmp_path, game, data):
    path = tmp_path / "positions"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    run = cli("analyse", game, "--file", path, *RANDOM)
    return run, [record["position"] for record in run.records]


def test_the_json_has_the_promised_fields(cli):
    run = cli(
        "analyse", "connect4", "--position", "4453", "--player", "adaptive:nodes=500", "--json"
    )
    [record] = run.records
    assert {"position", "move", "decided_by", "calls", "nodes", "seconds"} <= record.keys()
    assert [arm["move"] for arm in record["arms"]] == list("1234567")
    assert all(0 <= arm["p"] <= 1 and arm["stderr"] >= 0 for arm in record["arms"])


def test_a_finished_game_reports_its_result(cli):
    [record] = cli("analyse", "connect4", "--position", "1212121", "--json").records
    assert (record["move"], record["result"]) == (None, "X wins")
    assert "stalemate" in cli("analyse", "chess", "--position", "7k/5K2/6Q1/8/8/8/8/8 b - -").out


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        "\n\n4453\n  \n12\n7",
        "# caf\xe9\n4453 # sharp\n12\n// more\n7 #last\n".encode("cp1252"),
        "My positions, 2026\n" + CLEAN,
        'moves,score\n"4453",-2\n12,0\n,\n7\n',
        "4 4 5 3\n1,2\n7\n",
        "4, 4,\xa05\t3\n12 -3 anything\n７\n",
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(cli, tmp_path, data):
    run, found = positions(cli, tmp_path, "connect4", data)
    assert (run.code, found) == (0, ["4453", "12", "7"])


@pytest.mark.parametrize("bad", ["4444444", "44a3", "48 draw", "4 4 x", "4 12", "1,4453"])
def test_a_bad_line_is_named_and_the_rest_are_answered(cli, tmp_path, bad):
    run, found = positions(cli, tmp_path, "connect4", f"{bad}\n12\nwords\n7\n")
    assert (run.code, found) == (2, ["12", "7"])
    assert [line.split(":")[1] for line in run.err.splitlines()] == [" line 1", " line 3"]
    assert "title" not in run.err


def test_boards_and_moves_mix_in_a_tictactoe_file(cli, tmp_path):
    _, found = positions(cli, tmp_path, "tictactoe", "X.O/.X./... draw\n5 1 9\n")
    assert found == ["X.O/.X./...", "519"]


def test_fen_epd_and_perft_lines_are_read(cli, tmp_path):
    epd = KRK.removesuffix(" 0 1")
    lines = ["Rook endings", KRK, f"{epd} bm #14;", f"{KRK} ;D1 15", "id one", f"epd {epd}"]
    run, found = positions(cli, tmp_path, "chess", "\n".join([*lines, "perft 1 15", f'"{KRK}",1']))
    assert (run.code, found) == (0, [KRK] * 5)


def test_each_pgn_game_gives_its_last_position(cli, tmp_path):
    games = [
        '\ufeff[Event "A"]\n\n[Site "?"]\n\n1. e4 {best} (1. d4) e7e5 *',
        '[Event "B"]\n\n1. e4 Ke7 *',
        f'[FEN "{KRK}"]\n[SetUp "1"]\n\n1. Ra4 *',
    ]
    run, found = positions(cli, tmp_path, "chess", "\n\n".join(games))
    assert [fen.split()[0] for fen in found] == [
        "rnbqkbnr/pppp1ppp/8/4p3/4P3/8/PPPP1PPP/RNBQKBNR",
        "8/8/8/4k3/R7/8/8/4K3",
    ]
    assert run.code == 2
    assert "line 9: illegal san: 'Ke7'" in run.err


@pytest.mark.parametrize("move", ["Sf3", "Nf9", "2.Cf3", "resigns"])
def test_a_pgn_word_that_is_no_move_is_not_skipped(cli, tmp_path, move):
    run, found = positions(cli, tmp_path, "chess", f"1. e4 {{a\nb}} e5\n{move} *\n\n1. d4 *")
    assert (run.code, len(found)) == (2, 1)
    assert f"line 3: '{move}' is not a move" in run.err


def test_fens_and_pgn_games_in_one_file_are_all_answered(cli, tmp_path):
    game = '[Event "A"]\n1.♘f3!? $1 1... d5 ; fine\n2 e4 dxe4 3. Bb5+ 1/2-1/2\n'
    run, found = positions(cli, tmp_path, "chess", f"Title\n{KRK}\n{game}{game}")
    last = "rnbqkbnr/ppp1pppp/8/1B6/4p3/5N2/PPPP1PPP/RNBQK2R b KQkq - 1 3"
    assert (run.code, found) == (0, [KRK, last, last])


def test_an_answer_carries_the_files_id(cli, tmp_path):
    run, found = positions(cli, tmp_path, "connect4", "id,moves\n11,4453\n,44\n")
    assert (found, [record.get("id") for record in run.records]) == (["4453", "44"], ["11", None])


def test_a_stale_castling_right_is_dropped_with_a_note(cli):
    run = cli("analyse", "chess", "--position", KRK.replace("w -", "w KQkq"), *RANDOM)
    assert (run.code, run.records[0]["position"]) == (0, KRK.replace("w -", "w Q"))
    assert "dropped the castling right Kkq" in run.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["chekers"], "unknown game"),
        (["connect4", "--file", "no such file"], "cannot read"),
        (["connect4", "--file", "a", "--position", "4"], "not both"),
        (["connect4", "--position", "4\x1b[2J"], "\\x1b"),
        (["connect4", "--player", "bestarm:horizon=3"], "no horizon"),
    ],
)
def test_bad_input_exits_2_with_one_plain_message(cli, arguments, cause):
    run = cli("analyse", *arguments)
    assert (run.code, run.out) == (2, "")
    assert cause in run.err
    assert run.err.removesuffix("\n").isprintable()


@pytest.mark.parametrize(
    "command",
    [
        "analyse chess --player random",
        "play chess --player random --side none",
        "compare chess random random --games 2 --workers 1",
        "oracle chess --horizon 1",
        "oracle chess --horizon 1 --export o.qasm",
        "cost chess --player track",
    ],
)
def test_every_command_notes_a_stale_castling_right(cli, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = cli(*command.split(), "--position", "8/8/8/4k3/8/8/8/1R2K3 w KQkq - 0 1")
    assert run.err.count("dropped the castling right KQkq") == 1


def test_the_race_is_shown_on_request(cli):
    options = ("tictactoe", "--player", "adaptive:search=flat", "--seed", 1)
    assert "race" not in cli("analyse", *options, "--json").records[0]
    race = cli("analyse", *options, "--race", "--json").records[0]["race"]
    assert [run["selector"] for run in race["runs"]] == ["adaptive", "bestarm", "sieve", "naive"]
    text = " ".join(cli("analyse", *options, "--race").out.split())
    assert race["verdict"] in text
    assert f"adaptive quantum {race['runs'][0]['calls']:,} 5" in text


@pytest.mark.parametrize(
    "command", ["analyse connect4 --player bestarm:nodes=300", "bandit 0.6 0.5"]
)
def test_the_calls_of_bestarm_come_with_those_of_the_others(cli, command):
    line = r"^Those are the paper's constants: adaptive takes .+, best classical .+\.$"
    assert len(re.findall(line, cli(*command.split(), "--seed", 1).out, re.MULTILINE)) == 1
    other = command.replace("bestarm", "adaptive").replace("0.5", "0.5 --selector adaptive")
    assert "constants" not in cli(*other.split()).out


def test_a_move_that_loses_at_once_shows_as_a_loss_though_another_is_proven_first(cli):
    [found] = cli("analyse", "tictactoe", "--position", "5134", "--json").records
    outcomes = {arm["move"]: (arm["proof"], arm["p"]) for arm in found["arms"]}
    assert outcomes == dict.fromkeys("2689", ("loss", 0)) | {"7": ("win", 1)}
