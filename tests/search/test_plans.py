"""Which search a player gets, and how an analysis names it."""

import json

import pytest

from qmcts import Analysis, Engine, Limits, analyse

KRK, KPK = "8/8/8/4k3/8/8/8/R3K3 w - -", "8/8/8/4k3/8/8/4P3/4K3 w - -"


@pytest.mark.parametrize(
    ("game", "position", "player", "search", "words", "kind"),
    [
        ("connect4", "44", "track:search=flat", "flat", "flat", "two-sided"),
        ("connect4", "44", "adaptive:calls=99", "tree", "tree", "two-sided"),
        ("chess", KRK, "adaptive:calls=99", "window", "window alpha-beta", "attacking"),
        (
            "chess",
            KRK.replace("w", "b"),
            "track:calls=99",
            "window",
            "window alpha-beta",
            "defending",
        ),
        ("chess", KRK, "uct:calls=99", "tree", "tree", "attacking"),
        ("chess", KRK, "adaptive:time=9,nodes=99", "deep", "deep alpha-beta", "two-sided"),
        ("chess", KPK, "adaptive:calls=99", "deep", "deep alpha-beta", "two-sided"),
        ("chess", KPK, "adaptive:calls=99,policy=uniform", "tree", "tree", "two-sided"),
    ],
)
def test_an_analysis_names_its_search_and_its_reward(game, position, player, search, words, kind):
    analysis = analyse(game, position, player, seed=1)
    fields = json.loads(json.dumps(analysis.as_dict()))
    assert (analysis.search, analysis.reward_kind) == (search, kind)
    assert (fields["search"], fields["reward_kind"]) == (search, kind)
    assert Analysis(**fields).as_dict()["reward_kind"] == kind
    assert analysis.method.startswith(f"{player.partition(':')[0]}, {words} search, ")
    assert analysis.draw == {"two-sided": 0.5, "attacking": 0, "defending": 1}[kind]


def test_a_random_move_and_a_finished_game_name_none():
    assert analyse("tictactoe", "", "random").search is analyse("tictactoe", "14253").search is None


@pytest.mark.parametrize(("position", "search"), [(KRK, "window"), (KPK, "deep")])
def test_reports_come_on_the_way_and_change_nothing(position, search):
    reports, limits = [], Limits(depth=4)
    heard, silent = (
        Engine("chess", "adaptive", seed=1).decide(position, limits, report)
        for report in (reports.append, None)
    )
    assert (heard.move, heard.calls, heard.arms) == (silent.move, silent.calls, silent.arms)
    assert {report.search for report in reports} == {search}
    nodes = [report.nodes for report in reports]
    assert nodes == sorted(set(nodes))
    assert nodes[-1] <= heard.nodes


@pytest.mark.parametrize(("game", "position"), [("connect4", ""), ("chess", KRK), ("chess", KPK)])
def test_an_exception_from_stop_is_raised_as_it_is(game, position):
    with pytest.raises(StopIteration):
        Engine(game, "adaptive").decide(position, Limits(stop=iter([False]).__next__))
