"""The server of `qmcts serve`, over HTTP."""

import asyncio
import json
import os
import re
import shlex
import signal
import socket
import sys
import tomllib
from collections import Counter
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import chess
import pytest
from serving import serving, wait_until

import qmcts
from qmcts.web import _hardware, _request, _thinking
from qmcts.web._catalogue import Catalogue
from qmcts.web._frame import describe_frame
from qmcts.web._request import Reader
from qmcts.web._workers import Workers

STATIC = Path(_thinking.__file__).parent / "static"
FLAT = "adaptive:search=flat"


class Listener(dict):
    """Stands in for a page that stays."""

    tell = dict.update

    def has_left(self):
        return False


def read_question(fields):
    return Reader(Catalogue(), 1).question(fields)


def test_the_page_and_all_that_it_loads_come_from_the_wheel(server):
    settings = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())
    patterns = settings["tool"]["setuptools"]["package-data"]["qmcts.web"]
    files = sorted(path for path in STATIC.rglob("*") if path.is_file())
    assert files == sorted(path for pattern in patterns for path in STATIC.parent.glob(pattern))
    for path in files:
        with server.request(f"/{path.relative_to(STATIC).as_posix()}") as response:
            text = response.read().decode()
            assert text == path.read_text("utf-8")
            assert "default-src 'self'" in response.headers["Content-Security-Policy"]
        assert not re.search(r"https?://(?!www\.w3\.org/2000/svg)|innerHTML", text)


@pytest.mark.parametrize("path", ["/../_app.py", "/%2e%2e/_app.py", "/js", "/pieces/wX.svg"])
def test_nothing_else_is_served(server, path):
    with server.request(path) as response:
        assert response.status == 404


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:PORT", "Origin": "http://localhost:PORT"}, 200),
        ({"Host": "foreign.example:PORT"}, 403),
        ({"Host": "127.0.0.1.foreign.example:PORT"}, 403),
        ({"Origin": "http://foreign.example"}, 403),
        ({"Origin": "http://127.0.0.1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Content-Type": "text/plain"}, 415),
    ],
    ids=str,
)
def test_only_its_own_page_is_answered(server, headers, status):
    headers = {name: text.replace("PORT", str(server.port)) for name, text in headers.items()}
    assert server.ask("/api/position", {"game": "tictactoe"}, **headers)[0] == status


def test_a_long_request_is_refused(server):
    status, answer = server.ask("/api/position", {"game": "chess", "start": "x" * 66_000})
    assert (status, answer["error"]) == (413, "that is too long: the limit is 64 kB")


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b"{", "JSON object"),
        (b"[]", "JSON object"),
        (b"\xff", "JSON object"),
        ({"game": "go"}, "unknown game"),
        ({"game": "this:s"}, "unknown game"),
        ({"game": "dice_games:Rules"}, "unknown game"),
        ({"game": "released_nim:Nim"}, "unknown game"),
        ({"game": "ur:,_:men=4"}, "unknown ur option"),
        ({"game": "connect4:width=99"}, "width"),
        ({"game": "ur", "dice": "x"}, "dice must be"),
        ({"game": "ur", "moves": ["0:9"]}, "cannot show"),
        ({"game": "race", "moves": ["a:1"]}, "2 whole numbers"),
        ({"game": "nim", "start": "x"}, "'x' is not a position. The start is '14/0'"),
        ({"start": "12121212"}, "Red wins"),
        ({"start": "X" * 2 + "." * 40}, "floats"),
        ({"start": "." * 40 + "XX"}, "Red moves first"),
        ({"game": "chess", "start": "1. e4 e5 2. Ke3"}, "White's move 2: 'Ke3' is not a legal"),
        ({"game": "chess", "start": "startpos moves e2e4 e7e4"}, "Black's move 1: 'e7e4'"),
        ({"game": "chess", "start": "1. d4 d5 2. Nf3 a6 3. Nd2"}, "3: 'Nd2' fits more than"),
        ({"start": "4444444"}, "full"),
        ({"start": 4}, "start must be"),
        ({"moves": "44"}, "moves must be"),
        ({"moves": [None]}, "None"),
        ({"moves": list("12121212")}, "after the end"),
        ({"moves": ["1"] * 1001}, "at most 1,000"),
        ({"game": "chess", "start": "8/8/8/8/8/8/8/8 w - - 0 1"}, "king"),
        ({"game": "chess", "start": f"4k3/8/8/8/8/8/8/R3K3 b - - 0 {'9' * 4300}"}, "digits"),
        ({"level": "expert"}, "unknown level"),
        ({"race": "all"}, "unknown race"),
        ({"player": "this:s"}, "unknown player"),
        ({"player": "uct:time=11"}, "time"),
        ({"player": "uct:memory=9999"}, "memory"),
        ({"player": "uct:horizon=99"}, "horizon"),
        ({"player": "adaptive:backend=qsim"}, "too slow"),
        ({"player": "adaptive:backend=samplers:FakeDevice,counts=kept"}, "too slow"),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_bad_input_gets_its_reason(server, body, words):
    body = {"game": "connect4"} | body if isinstance(body, dict) else body
    status, answer = server.ask("/api/think", body)
    assert status == 400
    assert words in answer["error"]


def test_a_pasted_game_becomes_moves_that_can_be_stepped_through(server):
    pgn = '[White "<b>x</b>"]\r\n\r\n1. e4 {best} e5 (1... c5) 2. Qh5 Nc6 3. Bc4 Nf6 4. Qxf7# 1-0'
    end = server.position(game="chess", start=pgn)
    assert (end["start"], end["names"][-1]) == ("", "Qxf7#")
    assert (end["ending"], end["legal"], end["marked"]) == ("White wins by checkmate", [], [4])
    early, board = server.position(game="chess", moves=end["moves"], ply=1), chess.Board()
    board.push_san("e4")
    assert {move["name"] for move in early["legal"]} == set(map(board.san, board.legal_moves))
    assert "".join(cell[-1:] or "." for cell in early["cells"]) == re.sub(
        r"\s", "", str(board).upper()
    )


@pytest.mark.parametrize(
    ("game", "start", "move", "ending", "marked"),
    [
        ("tictactoe", "XX./OO./...", "3", "X wins", [0, 1, 2]),
        ("tictactoe", "\ufeff 1 4 2 5 9\n", "6", "O wins", [3, 4, 5]),
        ("connect4", "121212", "a", "Red wins", [14, 21, 28, 35]),
        ("connect4:width=4,height=4", "..../X.../XO../XOO.", "1", "Red wins", [0, 4, 8, 12]),
    ],
)
def test_a_winning_line_is_marked(server, game, start, move, ending, marked):
    frame = server.position(game=game, start=start, moves=[move])
    assert (frame["ending"], frame["marked"]) == (ending, marked)


def test_the_page_gets_the_records_that_analyse_gives(server, cli):
    options = ("--position", "51", "--player", FLAT, "--seed", 1, "--race", "--json")
    [record] = cli("analyse", "tictactoe", *options).records
    shown = server.think("oracle", game="tictactoe", start="51", player=FLAT, race="search")
    for run in shown["race"]["runs"]:
        assert run.pop("verdict")
    assert {key: shown["race"][key] for key in record["race"]} == record["race"]
    assert shown["analysis"]["move"] == record["move"]
    oracle = qmcts.build_oracle("tictactoe", "51", FLAT)
    assert sum(shown["oracle"]["wires"].values()) == shown["oracle"]["qubits"] == oracle.qubits
    assert shown["oracle"]["parts"].items() <= {
        (name, part["toffolis"]) for name, part in oracle.parts.items()
    }
    assert sum(shown["oracle"]["parts"].values()) == oracle.toffolis


def test_the_scripts_know_no_game_or_style():
    names = "chess|connect4|tictactoe|ur|marks|stones|pieces|inlay"
    for path in STATIC.glob("js/*.js"):
        assert not re.search(f'"({names})"', path.read_text("utf-8"))


def test_a_named_game_goes_by_its_reference_or_its_name(server):
    listed = {one["title"]: one["game"] for one in server.ask("/api/games")[1]["games"]}
    assert listed.items() >= {("Ur", "ur"), ("Pig", "dice_games:Pig")}
    for game in ("dice_games:Pig", "Pig"):
        assert server.position(game=game)["entry"] == "dice_games:Pig"
    assert server.position(game="ur:men=4")["entry"] == "ur"


@pytest.mark.parametrize(
    ("game", "words"),
    [("nowhere:Game", "does not load"), ("json:dumps", "not a subclass"), ("ur:men=9", "2 to 7")],
)
def test_a_game_that_cannot_load_stops_the_command(cli, game, words):
    run = cli("serve", "--no-browser", "--port", 0, "--game", game)
    assert (run.code, run.out) == (2, "")
    assert words in run.err


def test_a_move_may_look_like_the_start_of_a_roll(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    reader, fields = Reader(Catalogue(["odd_games:Scoring"]), 1), {"game": "scoring"}
    line = reader.game(fields | {"moves": ["score:1", "roll:0", "1", "score:1"]}).line
    assert line.moves == ("score:1", "roll:0,1", "score:1")


def test_a_faulty_board_is_named(server):
    status, answer = server.ask("/api/position", {"game": "lopsided"})
    assert status == 400
    assert "has 3 cells, which do not fill rows of its width, 2" in answer["error"]


@pytest.mark.parametrize("men", [2, 7])
def test_urs_board_shows_every_man_and_roll_through_a_whole_game(men):
    reader, fields = Reader(Catalogue(), 1), {"game": f"ur:men={men}"}
    frame = describe_frame(reader.game(fields))
    while not frame["ending"]:
        squares, move = frame["squares"], frame["legal"][-1]
        grounds = Counter(square["ground"] for square in squares if square)
        assert (grounds["plain"], grounds["rosette"]) == (15, 5)
        assert Counter(filter(None, frame["cells"])) == {"light": men, "dark": men}
        assert sum(frame["shown_dice"]) == int(frame["position"][-1])
        assert frame["is_forced"] == (move["move"] == "pass")
        fields |= {key: frame[key] for key in ("start", "dice")}
        after = describe_frame(reader.game(fields | {"moves": [*frame["moves"], move["move"]]}))
        if not frame["is_forced"]:
            assert squares[move["from"]]["side"] == frame["turn"] != squares[move["to"]]["side"]
            assert after["squares"][move["to"]]["side"] == frame["turn"]
        frame = after


def test_a_review_comes_move_by_move_with_the_commands_verdicts(server):
    *events, done = server.events("/api/review", game="tictactoe", moves=list("52173"))
    expected = qmcts.review("tictactoe", list("52173"), seed=1, workers=1)
    assert done == {"done": True}
    assert [(e["reviewed"]["ply"], e["reviewed"]["judgement"]) for e in events] == [
        (one.ply, one.judgement) for one in expected
    ]
    assert events[-1]["sides"] == [side.as_dict() for side in expected.sides]
    *events, _ = server.events("/api/review", game="tictactoe", start="XOX/XOO/OX.", moves=["9"])
    assert [e["reviewed"]["is_only"] for e in events] == [True]


def test_without_qdk_the_machine_is_given_in_logical_figures(monkeypatch):
    monkeypatch.setitem(sys.modules, "qmcts.cost._qre", None)
    fields, page = (
        {"game": "tictactoe", "start": "51", "player": FLAT, "race": "search"},
        Listener(),
    )
    raced = _thinking.think(read_question(fields | {"selector": "sieve"}), page)
    _hardware.count(raced, page)
    name, machine = next(iter(page["machines"].items()))
    assert name == "sieve"
    assert "'cost' extra" in machine["missing"]
    assert machine["qubits"] >= page["oracle"]["qubits"]
    a_call = qmcts.build_oracle("tictactoe", "51").hardware_toffolis
    assert machine["toffolis"] / raced.calls[name] == pytest.approx(a_call, 0.1)


@pytest.mark.parametrize(
    ("game", "start", "player"),
    [
        ("chess", "8/8/8/4k3/8/8/8/R3K3 w - - 0 1", "bestarm:time=1"),
        ("connect4:width=5,height=4", "", "adaptive:calls=200"),
        ("tictactoe", "1425", "adaptive:nodes=500"),
    ],
)
def test_the_command_that_the_page_names_gives_its_figures(cli, game, start, player):
    fields, page = {"game": game, "start": start, "player": player, "race": "search"}, Listener()
    raced = _thinking.think(read_question(fields), page)
    _hardware.count(replace(raced, calls={}), page)
    [record] = cli(*shlex.split(page["oracle"]["command"])[1:], "--json").records
    assert all(record[key] == page["oracle"][key] > 10 for key in ("qubits", "toffolis"))


def test_every_player_that_the_page_suggests_moves(server):
    suggestions = re.search("<datalist.*</datalist>", (STATIC / "index.html").read_text(), re.S)[0]
    players = re.findall('value="(.*?)"', suggestions)
    assert "random" in players
    for player in players:
        shown = server.think("race", game="tictactoe", start="1425", player=player, race="search")
        assert shown["analysis"]["move"] in "36789"
        assert (shown["analysis"]["reason"] == "picked at random") == (player == "random")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_worker_is_replaced_if_it_is_killed_or_outstays_its_page():
    async def check(workers):
        first = await workers.run("serving:name_process", None, None)
        os.kill(first, signal.SIGKILL)
        wait_until(lambda: Path(f"/proc/{first}/stat").read_text().split()[2] == "Z")
        told = asyncio.Queue()
        job = asyncio.create_task(workers.run("serving:never_end", None, told.put))
        second = (await told.get())["pid"]
        job.cancel()
        assert first != second != await workers.run("serving:name_process", None, None)

    with closing(Workers(1, grace=0)) as workers:
        asyncio.run(check(workers))


def test_a_search_without_a_clock_is_stopped(monkeypatch):
    for module in (_thinking, _request):
        monkeypatch.setattr(module, "MOST_SECONDS", 0.05)
    page = Listener()
    _thinking.think(read_question({"game": "connect4", "player": "uct:calls=1e12"}), page)
    assert page["analysis"]["move"] in "1234567"
    assert "The page stopped this search after 0.05 s." in page["analysis"]["notes"]


def test_each_tab_has_its_own_search_which_ends_when_it_leaves(tmp_path, monkeypatch):
    monkeypatch.setenv("DROPPED", str(tmp_path))
    stand_in = "from qmcts.web import _app; _app.THINK = 'serving:linger'"
    with (
        serving("--json", set_up=stand_in) as server,
        server.request("/api/think", {"game": "tictactoe"}) as first,
    ):
        assert json.loads(server.first_line) == {"url": server.url}
        one = json.loads(first.readline())["pid"]
        other = server.think("pid", game="connect4")["pid"]
        assert one != other
        wait_until((tmp_path / "connect4").exists)
        assert not (tmp_path / "tictactoe").exists()
        assert server.think("pid", game="connect4")["pid"] == other


def test_a_port_that_is_taken_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = cli("serve", "--no-browser", "--port", taken.getsockname()[1])
    assert (run.code, run.out) == (2, "")
    assert "it is in use" in run.err
