"""A file that can be read in two ways is refused, or gets a note. Nothing is guessed in silence."""

import pytest

QUICK = ("--selector", "halving", "--calls", 50)
KRK = "4k3/8/8/8/8/8/8/R3K3 w - -"
TWO_MATES = "7k/8/6K1/8/8/8/8/RR6 w - - 0 1"
# As Kaggle writes a board. The first player has three in the fourth column, and wins there.
THREE_HIGH = [int(cell) for cell in "0" * 21 + "0001000" + "0001000" + "2201002"]


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "given").write_text(text)
        return tmp_path / "given"

    return write


def listed_means(run):
    return [float(line.split()[1]) for line in run.out.split("\n\n")[0].splitlines()[1:]]


@pytest.mark.parametrize(
    ("header", "taken"),
    [
        ("variant,conversion rate,p-value", "conversion rate"),
        ("variant,conversion_rate,p_value", "conversion_rate"),
        ("arm,mean_reward,mean regret", "mean_reward"),
        ("arm,mean score,std", "mean score"),
        ("arm,Mean value,std", "Mean value"),
        ("arm,CTR,rate of errors", "CTR"),
        ("arm,Mean,Prob > F", "Mean"),
    ],
)
def test_means_come_from_the_column_whose_whole_name_is_known(cli, file, header, taken):
    run = cli("bandit", "--file", file(f"{header}\nA,0.3,0.9\nB,0.5,0.02\n"), *QUICK)
    assert listed_means(run) == [0.3, 0.5]
    assert f"read the means under '{taken}'" in run.err


@pytest.mark.parametrize(
    "header", ["variant,uplift,p-value", "arm,gain,mean regret", "arm,mean,rate", "arm,lift,p"]
)
def test_any_other_column_must_be_named(cli, file, header):
    path = file(f"{header}\nA,0.3,0.9\nB,0.5,0.02\n")
    refusal = cli("bandit", "--file", path, *QUICK)
    assert (refusal.code, refusal.out, "--column NAME" in refusal.err) == (2, "", True)
    run = cli("bandit", "--file", path, "--column", header.split(",")[1], *QUICK)
    assert listed_means(run) == [0.3, 0.5]


def test_the_header_of_a_pandas_series_gets_a_note_and_can_be_named(cli, file):
    path = file("0\n0.3\n0.6\n")
    assert "--column 0" in cli("bandit", "--file", path, *QUICK).err
    assert listed_means(cli("bandit", "--file", path, "--column", 0, *QUICK)) == [0.3, 0.6]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Ad 1,Ad 2\n1,0\n0,1\n", "which column"),
        ("1,0\n0,1\n0,1\n", "a log of 0s and 1s"),
        ("clicked\n1\n0\n1\n", "a log of 0s and 1s"),
        ("p-value\n0.9\n0.02\n", "which column"),
        ("arm,mean\na,0.3\nb,\n", "the cell under 'mean' is empty"),
    ],
)
def test_what_may_be_no_means_is_refused(cli, file, text, cause):
    run = cli("bandit", "--file", file(text), *QUICK)
    assert (run.code, run.out) == (2, "")
    assert cause in run.err


@pytest.fixture
def accuracy(cli, file):
    def run(game, text):
        player = "uct:calls=200" if game == "connect4" else "random"
        return cli("compare", game, player, "random", "--file", file(text), "--workers=1", "--json")

    return run


@pytest.mark.parametrize(
    ("game", "text", "cause"),
    [
        ("connect4", f'board,mark,action\n"{THREE_HIGH}",1,3', "may count from 0"),
        ("connect4", f'board,column\n"{THREE_HIGH}",3', "may count from 0"),
        ("connect4", "moves,action\n414247,3", "may count from 0"),
        ("connect4", "moves,best\n414247,3\n141214,0", "count from 0"),
        ("connect4", f'board,mark\n"{THREE_HIGH}",1', "no right moves"),
        ("connect4", "moves,keepers\n414247,4", "Name their column `best`"),
        ("chess", f"fen,best\n{TWO_MATES},Ra8#\n{TWO_MATES},Rb8#", "all in one row"),
        ("chess", f'{{"fen": "{TWO_MATES}", "best_move": "Ra8#"}}', "of JSON, only the FEN"),
    ],
    ids=range(8),
)
def test_right_moves_in_doubt_are_refused(accuracy, game, text, cause):
    run = accuracy(game, text)
    assert (run.code, run.out) == (2, "")
    assert cause in run.err


def scores_from(first):
    names = ",".join(f"score_{first + n}" for n in range(7))
    return f"position,{names}\n414247,-9,-9,-9,18,-9,-9,-9"


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (f'board,mark,best\n"{THREE_HIGH}",1,4', "right moves from 'best'."),
        ("moves,best\n414247,4", "from 'moves', right moves from 'best'."),
        (scores_from(0), "score from 'score_0' to 'score_6'"),
        (scores_from(1), "score from 'score_1' to 'score_7'"),
    ],
    ids=["board", "moves", "scores from 0", "scores from 1"],
)
def test_the_winning_move_is_marked_right_and_the_columns_are_named(accuracy, text, columns):
    run = accuracy("connect4", text)
    assert run.records[0]["correct"][0] == 1
    assert columns in run.err


@pytest.mark.parametrize(
    ("game", "text", "cause"),
    [
        ("tictactoe", "1 0 0 0 -1 0 0 0 0", "a board in numbers"),
        ("tictactoe", "1,0,0,0,2,0,0,0,0", "a board in numbers"),
        ("tictactoe", "State,Reward\nB...X....,0", "B may be a player"),
        ("connect4", "b" + "." * 37 + "x...", "another player's"),
        ("chess", f"{KRK} 1+3 4 20", "three-check"),
        ("chess", f"{KRK} 4 20 +2+0", "three-check"),
        ("chess", f"fen,variant\n{KRK},Atomic", "variant"),
        ("chess", f"{KRK} 520", "clock or a score"),
        ("chess", f"{KRK} 520 12", "clock or a score"),
        ("chess", f"{KRK} 0 {'9' * 4300}", "over 9 digits"),
    ],
    ids=range(10),
)
def test_a_position_in_doubt_is_refused(records, game, text, cause):
    [record] = records(game, text)
    assert cause in record.error


def test_a_lone_number_that_can_be_the_clock_gets_a_note(records):
    [record] = records("chess", f"{KRK} 35")
    assert (record.text, "halfmove clock" in record.notes[0]) == (f"{KRK} 35 1", True)


@pytest.mark.parametrize(
    ("text", "plies"),
    [
        ('[Event "a"]\n\n1. e4\n1. c5\n2. Nf3 *', [3]),
        ("1. e4 1. c5 2. Nf3 2. d6", [4]),
        ("1. e4\n1. d4\n1. c4 e5", [1, 1, 2]),
    ],
)
def test_a_move_numbered_1_starts_a_game_only_if_it_is_no_reply(records, text, plies):
    assert [len(record.position.move_stack) for record in records("chess", text)] == plies
