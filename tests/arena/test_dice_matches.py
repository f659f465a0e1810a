"""Matches of games with dice, with one player, or with results between 0 and 1."""

import json
from statistics import fmean

import cloudpickle
import pytest
from games.dice_games import Pig, Race, Solo
from games.released_nim import Nim

import qmcts
from games import dice_games
from qmcts.arena._results import Listener
from qmcts.game import _checks


def match(game, **options):
    [result] = qmcts.compare(game, "random", "random", **{"seed": 1, "workers": 1} | options)
    return result


def lines_of(folder):
    return [*map(json.loads, (folder / "results.jsonl").read_text().splitlines())]


def games_of(folder):
    return sorted(lines_of(folder)[1:], key=lambda record: record["number"])


def rolls_by_side(game, record):
    position, rolls = game.parse_position(record["position"]), ([], [])
    for move, roll in zip(record["moves"], record["rolls"], strict=True):
        rolls[game.turn(position)].append(roll)
        position = game._play_rolled(position, move, tuple(roll))
    assert game.result(position) is not None
    return rolls


def agree(one, other):
    return all(a == b for a, b in zip(one, other, strict=False))


@pytest.mark.parametrize("game", [Pig(), Race(), Solo()], ids=lambda game: game.name)
def test_a_pair_shares_its_dice_and_no_other_pair_does(game, tmp_path):
    result = match(game, games=8, out=tmp_path)
    games = games_of(tmp_path)
    rolls = [rolls_by_side(game, record) for record in games]
    for number in range(0, 8, 2):
        assert games[number]["position"] == games[number + 1]["position"]
        assert all(map(agree, rolls[number], rolls[number + 1]))
        assert not agree(rolls[number][0], rolls[number - 2][0])
    assert not any(second and agree(first, second) for first, second in rolls)
    assert any(games[n]["moves"] != games[n + 1]["moves"] for n in range(0, 8, 2))
    assert (lines_of(tmp_path)[0]["version"], result.dice) == (3, True)


def test_workers_and_a_resume_change_no_dice(tmp_path, request):
    cloudpickle.register_pickle_by_value(dice_games)  # A worker cannot import the tests.
    request.addfinalizer(lambda: cloudpickle.unregister_pickle_by_value(dice_games))
    whole = match(Race(), games=10, out=tmp_path / "whole")
    match(Race(), games=3, out=tmp_path / "parts")
    assert match(Race(), games=10, out=tmp_path / "parts", workers=2) == whole
    assert games_of(tmp_path / "parts") == games_of(tmp_path / "whole")


def test_pairs_start_as_the_game_deals_them_and_repeats_are_evidence(tmp_path):
    result = match(Pig(), games=60, until_decided=True, margin=500)
    assert (result.openings, result.lost_openings, result.notes) == (1, 0, [])
    assert result.verdict == "within-margin"
    assert "these openings" not in str(result)
    assert 1 < match(Race(), games=200).openings <= 36


@pytest.mark.parametrize("option", ["position", "openings"])
def test_a_given_opening_is_played_as_it_is(option, tmp_path):
    game = Pig()
    text = game.format_position(game._play_rolled(game.start(), "roll", (5,)))
    given = {option: text if option == "position" else [text]}
    assert match(game, games=6, out=tmp_path, **given).notes == []
    assert {record["position"] for record in games_of(tmp_path)} == {text}


def test_dice_at_the_start_alone_are_used_up_by_a_given_position():
    class Dealt(Nim):
        _has_dice = True

        def random_opening(self, rng, ending):
            return int(rng.integers(3)), 0

    dealt = match(Dealt(), games=40)
    assert (dealt.openings, dealt.notes) == (3, [])
    assert "Openings repeat" in match(Dealt(), games=6, position="7/0").notes[0]


def test_fractional_results_are_counted_in_full(tmp_path):
    result = match(Race(), games=21, out=tmp_path)
    games = games_of(tmp_path)
    won = [len(record["moves"]) for record in games if record["score"] > 0.5]
    assert result.score == pytest.approx(fmean(record["score"] for record in games))
    assert result.score_interval[0] < result.score < result.score_interval[1]
    assert (result.wins, result.plies_per_win[0]) == (len(won), fmean(won))
    assert result.wins + result.draws + result.losses == 21
    assert "above 1/2 counts as a win" in result.notes[0]


def test_a_file_becomes_version_3_with_its_first_fractional_result(tmp_path):
    class Graded(Nim):
        def result(self, position):
            return None if super().result(position) is None else (0.0, 0.25)[self.turn(position)]

    versions = []
    for games in range(1, 7):
        result = match(Graded(), games=games, out=tmp_path / "parts")
        versions.append(lines_of(tmp_path / "parts")[0]["version"])
    assert (versions[0], versions[-1]) == (2, 3)
    assert match(Graded(), games=6, out=tmp_path / "whole") == result
    assert lines_of(tmp_path / "whole") == lines_of(tmp_path / "parts")
    assert not any("rolls" in record for record in games_of(tmp_path / "whole"))


def test_only_an_outright_loss_makes_an_opening_lost():
    class Close(Nim):
        def result(self, position):
            return None if super().result(position) is None else 0.4

    counts = [match(game, openings=["4/0", "3/0"]).lost_openings for game in (Nim(), Close())]
    assert counts == [2, 0]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda rolls: [[7, 1], *rolls[1:]], r" \(move 1: "),
        (lambda rolls: [[1], *rolls[1:]], r" \(move 1: "),
        (lambda rolls: [], r" \(move 1: "),
        (lambda rolls: [[1, 1]] * len(rolls), r" \(its moves and rolls do not lead to its score"),
        (lambda rolls: rolls[1:], ""),
        (lambda rolls: [["1", 1], *rolls[1:]], ""),
        (lambda rolls: None, ""),
    ],
)
def test_damaged_rolls_are_refused_by_their_line(damage, cause, tmp_path):
    match(Race(), games=2, out=tmp_path)
    lines = lines_of(tmp_path)
    lines[2]["rolls"] = damage(lines[2]["rolls"])
    (tmp_path / "results.jsonl").write_text("\n".join(map(json.dumps, lines)))
    with pytest.raises(qmcts.InputError, match=f"line 3 of .* is damaged{cause}"):
        match(Race(), games=4, out=tmp_path)
    assert lines_of(tmp_path) == lines


def test_a_long_game_with_dice_is_played_to_its_end():
    class LongPig(Pig):
        goal = 1500

    result = match(LongPig(), games=2)
    assert (result.draws, result.notes) == (0, [])
    assert sum(result.moves) > 2 * 2000


@pytest.mark.parametrize(("game", "scored"), [(Pig(), "draws"), (Solo(), "0")])
def test_a_game_stopped_at_the_cap_is_noted_and_resumes(game, scored, monkeypatch, tmp_path):
    monkeypatch.setattr(_checks, "_PLY_CAP_WITH_DICE", 2)
    for _ in range(2):
        notes = match(game, games=2, out=tmp_path).notes
        assert notes == [f"Games stopped at 2 plies, and scored as {scored}: 2."]


def test_a_solo_match_gives_each_mean_and_their_difference(cli, tmp_path):
    words = ["compare", "games.dice_games:Solo", "random", "random", "--games=9", "--workers=1"]
    [fields] = cli(*words, "--seed=1", "--out", tmp_path, "--json").records
    games = games_of(tmp_path)
    means = [fmean(record["score"] for record in games[player::2]) for player in (0, 1)]
    assert (fields["games"], fields["mean_results"]) == (10, pytest.approx(means))
    assert fields["difference"] == pytest.approx(means[0] - means[1])
    assert fields["difference_interval"][0] < 0 < fields["difference_interval"][1]
    text = cli(*words, "--out", tmp_path).out
    assert f"{means[1]:.3f}" in text
    for word in ("wins", "draws", "elo", "side"):
        assert word not in (text + json.dumps(fields)).lower()


def test_a_solo_match_is_decided_by_a_margin_in_mean_result():
    class Watcher(Listener):
        def progress(self, done, total, standing=str):
            seen.append(standing())

    seen = []
    result = match(Solo(), until_decided=True, margin=0.2, _listener=Watcher())
    low, high = result.difference_interval
    assert -0.2 < low < result.difference < high < 0.2
    assert "are within 0.2 of each other" in str(result)
    assert seen[-1] == f"random {result.difference:+.3f} ({low:+.2f} to {high:+.2f})"
    assert result.plot().axes[0].get_ylabel().startswith("mean result")
    assert "mean" in result._repr_html_()
    with pytest.raises(qmcts.InputError, match="--margin is in mean result"):
        match(Solo(), until_decided=True, margin=50)


def test_the_better_solo_player_is_found(monkeypatch):
    def choose(seat, position):
        ply = usual(seat, position)
        return ply._replace(move="gamble" if seat._player.delta == 0.01 else "safe")

    from qmcts.arena.match._jobs import Seat

    usual = Seat.choose
    monkeypatch.setattr(Seat, "choose", choose)
    options = {"until_decided": True, "margin": 0.01, "seed": 1, "workers": 1}
    [result] = qmcts.compare(Solo(), "random", "random:delta=0.01", **options)
    assert (result.verdict, result.mean_results[0]) == ("second", pytest.approx(0.4))
    assert result.difference_interval[0] < -0.1 < result.difference_interval[1] < 0
