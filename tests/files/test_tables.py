import random

import chess
import pytest

from qmcts import InputError, load_game

KRK = "8/8/8/4k3/8/8/8/R3K3 w - - 0 1"
MATE = "7k/8/6K1/8/8/8/8/R7 w - -"


@pytest.mark.parametrize(
    "text",
    [
        "moves,best,score\n4453,4,2\n445,36,1",
        "id,Best Moves,POSITION\n11,4,4453\n12,3 6,445",
        "Score;Moves played;right_moves\n1,5;4453;4\n-2;445;3,6",
        "id\tnote\tmove_sequence\tsolution\n1\t\t4453\t4\n2\ta, b\t445\t3|6",
        ',moves,best\n0,4453.0,4.0\n1,445.0,"[3, 6]"',
        ';moves;best\n;"[4, 4, 5, 3]";4\n1;="445";36',
        '"moves" "best"\n"1" 4453 4\n"2" 445 36',
        "   moves  best\n0   4453     4\n1    445    36",
        "id moves best move\n11 4453 4\n12 445 3 6",
        "# id,moves,best\n11,4453,4\n12,445,36",
        "#,moves,best\n#1,4453,4\n# 2,44,1\n#3,445,36",
        "| id | moves | best |\n|---|--:|---|\n| 1 | 4453 | 4 |\n| 2 | 445 | 3 6 |",
        'sep=;\nMine;;\nDate;2026-01-31;\n\n"id"; "moves" ; "best";\n1; "4453"; 4;\n2;445;36\n;;',
        'note,moves,best\n"two\n\n44,1 ""lines""",4453,4\nPuzzle # 5,445,36',
        "name,moves,best\nann,ddec,d\nname,moves,best\nbob,DDE,c f",
        "id,moves,best,\n1,4.453E+03,4,\n2,445,36,",
        "sample_id,testPosition,expected\n12,4453,4\n13,445,36",
        "uid,next_position,position,best\n12,1,4453,4\n13,1,445,36",
        "moves,best_position\n4453,4\n445,36",
        "zugfolge;best;score\n4453;4;2\n445;36;1",
        "score best moves\n2 4 4453\n1 36 445",
        "game,best\n4453,4\n445,36",
        "no,opening,move\n1,4453,4\n2,445,36",
        "position,moves\n4453,4\n445,3,6",
        "moves,best1,best2\n4453,4,\n445,3,6",
        "Best moves\n4453 4\n445 36",
        "Test positions\nddec d\ndde cf",
        '"4 4 5 3",4\n4 4 5;3 6',
    ],
)
def test_the_position_and_its_right_moves_are_found(records, text):
    read = [(record.text, record.best) for record in records("connect4", text)]
    assert read == [("4453", ("4",)), ("445", ("3", "6"))]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("4 1\n44 1", ["4", "44"]),
        ("44 1\n4 1\n4 12\n4 0", ["44", "4", "4", "4"]),
        ("4 1\n3 -1", ["4", "3"]),
        ("4 1\n4 4 5\n44", ["41", "445", "44"]),
        ("44 1\n4 4 5 3\n1 4453", ["44", 2, 3]),
        ("4 1\n" + "44\n" * 300 + "44 1", ["41", *["44"] * 300, 302]),
        ("4453,4\n,4", ["4453", 2]),
        ("445 566;37\n44 53,4\n17,4453\ndde ccf\n4455 3,6\n44 11", [1, 2, 3, 4, "4455", "44"]),
        ("445 566\n44 55;1\n4453 -120", ["445", "44", "4453"]),
        ('["4453", "44"]\n[4, 45]\n[4, 4], 12\n[44]', [1, 2, "44", "44"]),
        ("moves\nwords\n44", [2, "44"]),
        ("moves\n4 1\nstart", ["41", ""]),
        ("id,moves\n1,4453,2\n2,\n3,NaN\n4,4.45E+15\n5,44", [2, 3, 4, 5, "44"]),
        ("moves,score\n#DIV/0!,1\n#N/A,2\n# 45,3\n44,#REF!", [2, 3, "44"]),
        ("#NAME?\n44\n#VALUE!\n#TODO: more", [1, "44", 3]),
        ('id,moves\n"a,44\nb,45\n"c",46', [2, "45", "46"]),
        ("moves,score\nunit,unit\n44,1\nTotal,1", [2, "44", 4]),
    ],
)
def test_a_file_has_one_layout(found, text, expected):
    assert found("connect4", text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("11,4453\n12,44", "start with their number"),
        ("Nummer;Züge\n25;4453\n11;445", "start with their number"),
        (",0\n0,4453\n1,44", "start with their number"),
        ("11,44\n12,45\n13,36", "start with their number"),
        ("1;4;3\n2;44;3", "start with their number"),
        ("uid,x,y\n12,45,4", "Name that one `position`"),
        ("moves,best\n4453,4\nbest,moves\n4,445", "line 3: .* other columns"),
        ("id,zugfolge\n11,44\n25,45", "Name that one `position`"),
        ("solved moves\n4453 3", "a title or a header"),
        ("id,moves\n", "holds no position"),
    ],
)
def test_a_layout_that_is_in_doubt_is_not_guessed(records, text, cause):
    with pytest.raises(InputError, match=cause):
        records("connect4", text)


@pytest.mark.parametrize(
    ("game", "line"),
    [
        *(("connect4", line) for line in ["ddeh", "ddxc", "Game 1: 4453", "first: 4", "pos 4 4"]),
        *(("connect4", line) for line in ["d1 d2 e1", "None", "ann,ddec", "b,b,x,o,win"]),
        *(("tictactoe", line) for line in ["x,o,x,positive", "board xxo.o....", "top 159"]),
        *(("chess", line) for line in ["rnbqkbnr/pppppppp w", "e4 e5 Nf3", "FEN: none", "nan"]),
        *(("chess", line) for line in ["Sicilian: 1. e4 c5", "KRK 8/8/4k3/8/R3K3 w - -"]),
    ],
)
def test_a_line_that_may_be_data_is_no_title(found, game, line):
    good = KRK if game == "chess" else "12"
    assert found(game, f"{line}\n{good}") == [1, good]


@pytest.mark.parametrize(
    "title",
    ["Connect 4 positions", "A list of games", "Edge cases", "Bad openings, 2026", "Dead ends"],
)
def test_a_title_is_skipped_with_a_note(records, title):
    [record] = records("connect4", f"{title}\n4453 -2")
    assert (record.text, record.notes) == ("4453", (f"line 1: skipped '{title}' as a title",))


def columns_of(moves):
    columns = [[] for _ in range(7)]
    for ply, move in enumerate(moves):
        columns[int(move) - 1].append("xo"[ply % 2])
    return [column + ["b"] * (6 - len(column)) for column in columns]


@pytest.mark.parametrize("seed", range(20))
def test_a_board_of_cells_gives_moves_that_reach_it(records, seed):
    rng, game = random.Random(seed), load_game("connect4")
    position = game.start()
    for _ in range(2 + 2 * seed):
        children = [game.play(position, move) for move in game.moves(position)]
        position = rng.choice([child for child in children if game.moves(child)] or [position])
    columns = columns_of(position.played)
    cells = [cell for column in columns for cell in column]
    rows = ["".join(column[y] for column in columns) for y in reversed(range(6))]
    named = list(zip([f"{x}{y}" for x in "abcdefg" for y in range(1, 7)], cells, strict=True))
    rng.shuffle(named)
    numbers = "".join(rows).translate(str.maketrans("bxo", "012"))
    for text in (
        ",".join([*cells, "win"]),
        "17;" + ";".join(cells).upper(),
        "".join(cells),
        "/".join(rows).replace("b", "."),
        ",".join(numbers).replace("2", "-1") + ",1",
        f'id,board\n7,"{[*map(int, numbers)]}"',
        "\n".join(",".join(line) for line in zip(("class", "win"), *named, strict=True)),
    ):
        [record] = records("connect4", text)
        assert columns_of(record.text) == columns, record


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("bx" + "b" * 40, "floats"),
        ("xx" + "b" * 40, "X moves first"),
        ("ox" + "b" * 40, "no order"),
        ("xxxxbb" + "ooobbb" + "obbbbb" + "b" * 24, "no order"),
        ("xo" + "b" * 39, "41 cells"),
    ],
)
def test_an_impossible_board_is_refused(records, cells, cause):
    assert cause in records("connect4", ",".join(cells) + ",win")[0].error


@pytest.mark.parametrize("name", ["pos_{:02}", "V{}", "{}", "col {}"])
@pytest.mark.parametrize("first", [0, 1])
def test_a_board_may_have_numbered_columns(records, name, first):
    header = ",".join(["id", *(name.format(first + cell) for cell in range(42)), "winner"])
    cells = ["0"] * 31 + ["-1"] + ["0"] * 6 + ["1"] + ["0"] * 3
    [record] = records("connect4", f"{header}\n7,{','.join(cells)},1")
    assert (record.text, record.best, record.scores, record.score) == ("44", (), {}, "1")


def test_numbered_columns_may_hold_moves(found):
    header = ",".join(f"move_{ply}" for ply in range(1, 43))
    assert found("connect4", f"{header}\n4,4,5{',' * 39}\n4,,5") == ["445", 3]


def test_a_score_is_no_right_move_under_an_unknown_name_for_the_position(records):
    read = records("connect4", "Stellung,Zug,Score\n4453,4,2\n44,3,1")
    assert [(r.text, r.best, r.score) for r in read] == [("4453", (), "2"), ("44", (), "1")]


def test_tictactoe_cells(found):
    assert found("tictactoe", "x,b,o,b,x,b,b,b,b,positive") == ["X.O/.X./..."]


@pytest.mark.parametrize(
    "text",
    [
        "444444 -2 0 1 -1000 3 0 -1",
        "moves,score_1,score_2,score_3,score_4,score_5,score_6,score_7\n444444,-2,0,1,,3,0,-1",
        'scores,moves\n"[-2, 0, 1, None, 3, 0, -1]",444444',
    ],
)
def test_a_score_for_each_move(records, text):
    [record] = records("connect4", text)
    assert record.scores == {"1": -2, "2": 0, "3": 1, "5": 3, "6": 0, "7": -1}


@pytest.mark.parametrize(
    "text",
    [
        *(f"{label}{KRK}" for label in ["FEN: ", "fen=", "position fen ", "1. ", "7,", "KRK\t"]),
        *(f'"{KRK}",1', f"[{KRK}]", f'{{"id": 3, "fen": "{KRK}"}}', f"{KRK} # 8/8 w"),
        *(f"{KRK[:-4]}\t150\t3", f'{KRK[:-4]} c0 "was hmvc 100"; c1 "{MATE}";'),
        *(f"Rating;Start FEN\n900;{KRK}", f"id fen cp\n1 {KRK} 30", f"id,stellung\n1,{KRK}"),
        f"position fen {KRK}  moves",
    ],
)
def test_a_fen_is_found_among_other_text(found, text):
    assert found("chess", text) == [KRK]


@pytest.mark.parametrize(
    "layout",
    ["{}", "FEN: {}", "7,{},0.3", '"{}",1', "fen;best\n{};Kc2", "{} bm Kc2;", '[FEN "{}"]\n\n*'],
)
def test_a_fen_of_two_fields_is_found_too(found, layout):
    study = "5k2/8/8/8/8/2P5/8/3K4 w"
    assert found("chess", layout.format(study)) == [f"{study} - - 0 1"]


@pytest.mark.parametrize(
    "text",
    [
        "position startpos moves e2e4 e7e5",
        f"{chess.STARTING_FEN} moves e2e4 e7e5",
        "eco\tname\tpgn\nC20\tKing's Pawn\t1. e4 e5",
        "pgn,eco\n1. e4 e5,C20",
        "id,moves,winner\n1,e4 e5,white",
        'id,pgn\n1,"[Event ""t""]\n\n1. e4 e5 *\n"',
        "moves\n1. e4 e5",
        'Games, moves\n[Event "a, b"]\n1. e4 e5',
    ],
)
def test_chess_moves_in_a_line_or_cell_are_played(records, text):
    [record] = records("chess", text)
    assert [move.uci() for move in record.position.move_stack] == ["e2e4", "e7e5"]


def test_two_fens_on_a_line_are_refused(found):
    assert found("chess", f"{KRK} {KRK}\n{KRK}") == [1, KRK]


@pytest.mark.parametrize(
    "text",
    [
        "PuzzleId,FEN,Moves,Rating\nab12C,{fen},h7h8 a1a8,900",
        "moves;themes;fen;puzzle_id\nh7h8 a1a8;mate short;{fen};ab12C",
        "ab12C,{fen},h7h8 a1a8,900,75,94,6230,mate short,https://example.org/x#78",
    ],
)
def test_a_lichess_puzzle_starts_after_its_first_move(records, text):
    [record] = records("chess", text.format(fen="8/5K1k/8/8/8/8/8/RR6 b - - 0 40"))
    assert (record.id, record.text) == ("ab12C", "7k/5K2/8/8/8/8/8/RR6 w - - 1 41")
    assert set(record.best) == {"a1a8", "b1h1"}


@pytest.mark.parametrize(
    "text",
    [
        f'{MATE} am Ra7; c0 "mate # 1"; bm Ra8#;',
        f'{MATE} c0 "a // b; bm Kf7"; bm Ra8#; # bm Ra7;',
        f'{MATE} c0 "say \\"x # y\\""; c1 "C:\\"; bm Ra8;',
        f"{MATE} id “a # b; bm Kf7”; bm Ra8;",
        f"{MATE} id Test # 5; c0 I am sure; bm Ra8;",
        f'"{MATE} id ""a # b""; bm Ra8;"',
        *(f"{MATE} bm {move}" for move in ["Ra8 +;", "Ra8 #;", "Ra8\0", "Ra8# dm 1", "1. Ra8!"]),
        *(f'{MATE} bm Ra8 c1 "Ra7"', f'{MATE} id "x" bm Ra8', f"{MATE} 0 1; BM a1a8 ;"),
        *(f"best,fen\nRa8#,{MATE}", f"fen\tsolution\n{MATE}\t['Ra8']", f"epd,n\n{MATE} bm Ra8;,1"),
        *(f"FEN bm\n{MATE} bm Ra8;", f"fen,solution\n{MATE},1. Ra8#"),
    ],
)
def test_epd_strings_stay_text_and_spellings_are_read(records, text):
    [record] = records("chess", text)
    assert (record.text, record.best) == (f"{MATE} 0 1", ("a1a8",))


def test_a_solution_may_be_a_line_of_play(records):
    [record] = records("chess", f"fen,solution\n{MATE},Kf7 Kh7 Rh1#")
    assert record.best == ("g6f7",)


def test_epd_counters_and_id_are_read(records):
    [record] = records("chess", f'{MATE} id "Test # 5"; hmvc 7; fmvn 30;')
    assert (record.id, record.text) == ("Test # 5", f"{MATE} 7 30")


@pytest.mark.parametrize("form", ["{}", '[Variant "Standard"]\n[FEN "{}"]\n*', "id,fen\n1,{}"])
@pytest.mark.parametrize(("rank", "kept"), [("R3K3", "Q"), ("1R2K3", "-"), ("R4K1R", "-")])
def test_a_stale_castling_right_is_dropped_with_a_note(records, form, rank, kept):
    [record] = records("chess", form.format(f"8/8/8/4k3/8/8/8/{rank} w KQkq - 0 1"))
    assert record.text == f"8/8/8/4k3/8/8/8/{rank} w {kept} - 0 1"
    assert "castling right" in record.notes[-1]


def test_chess960_rights_are_refused(records):
    assert "Chess960" in records("chess", "1r3kr1/8/8/8/8/8/8/1R3KR1 w GBgb -")[0].error


@pytest.mark.parametrize("label", ["Total", "sum", '"Grand Total"'])
def test_a_row_of_totals_is_no_position_though_its_sum_is_legal(found, label):
    assert found("connect4", f"id,moves\na,44\nb,11\n{label},55") == ["44", "11", 4]
