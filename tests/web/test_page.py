"""The page, in headless Chromium. Every step waits for what it needs, and none for a time."""

import io
import re

import chess
import chess.pgn
from browsing import cell, link, linked_moves, reach
from playwright.sync_api import expect

from qmcts import load_game

FLAT = "adaptive:search=flat"


def play_to_the_end(page, name, make_move):
    """Against the engine. Returns how the game's own rules say that it ended."""
    game = load_game(name)
    while True:
        page.locator("#status:text-is('Your move'), .ended").first.wait_for()
        position, moves = game.start(), linked_moves(page)
        for move in moves:
            position = game.play(position, move)
        if not game.moves(position):
            return game.describe_ending(position)
        make_move(position, game.moves(position))
        page.wait_for_selector(f"body:not([data-ply='{len(moves)}'])")


def paste(page, text):
    page.fill("#pasted", text)
    page.keyboard.press("Enter")


def test_a_game_of_tic_tac_toe_by_touch_on_a_phone(visit):
    page = visit("phone", game="tictactoe", side="second")
    ending = play_to_the_end(page, "tictactoe", lambda _, moves: cell(page, moves[0]).tap())
    assert page.text_content("#status").lower() == ending.lower()
    assert page.locator(".cell .man").count() == len(linked_moves(page)) >= 5


def test_a_game_of_connect_four_by_keys_with_undo_and_a_reload(visit):
    page = visit(game="connect4")
    ending = play_to_the_end(page, "connect4", lambda _, moves: page.keyboard.press(moves[0]))
    assert page.text_content("#status") == ending.replace("X", "Red").replace("O", "Yellow")
    assert page.locator(".cell.marked").count() >= 4
    moves, board = linked_moves(page), page.locator("#board").aria_snapshot()
    page.reload()
    reach(page, len(moves))
    assert page.locator("#board").aria_snapshot() == board
    assert page.input_value("#level") == "easy"
    page.keyboard.press("u")
    reach(page, (len(moves) - 1) // 2 * 2)
    page.go_back()
    reach(page, len(moves))


def test_a_game_of_chess_as_black(visit):
    page = visit(game="chess", side="second", level="medium")
    assert cell(page, "a8").bounding_box()["y"] > cell(page, "a1").bounding_box()["y"]

    def walk_the_king_out(board, moves):
        move = max(
            moves,
            key=lambda m: (m[:2] == chess.square_name(board.king(False)), m == "e7e5", -int(m[3])),
        )
        page.fill("#typed input", board.san(chess.Move.from_uci(move)))
        page.keyboard.press("Enter")

    ending = play_to_the_end(page, "chess", walk_the_king_out)
    assert page.text_content("#status").lower() == ending.lower()
    assert page.locator("#moves button").count() == len(linked_moves(page))


def test_chess_men_move_by_click_drag_and_keys(visit):
    start = "4k3/1P6/8/8/3p4/8/4P3/4K2R w K - 0 30"
    page = visit(game="chess", side="both", start=start)
    cell(page, "e2").drag_to(cell(page, "e4"))
    reach(page, 1)
    for ply, squares in enumerate(["d4 e3", "e1 h1"], 2):
        for square in squares.split():
            cell(page, square).click()
        reach(page, ply)
    for key in ["b", *["ArrowUp"] * 6, "Enter", "ArrowDown", "Enter"]:
        page.keyboard.press(key)
    reach(page, 4)
    cell(page, "b7").drag_to(cell(page, "b8"))
    page.get_by_label("white knight").click()
    reach(page, 5)
    names = ["e4", "dxe3", "O-O", "Ke7", "b8=N"]
    assert page.locator("#moves button").all_text_contents() == names
    page.wait_for_function("() => [...document.images].every((image) => image.naturalWidth)")

    page.click("#set-up")
    page.click("#export")
    expect(page.locator("#export")).not_to_have_text("Copy PGN")
    game = chess.pgn.read_game(io.StringIO(page.evaluate("navigator.clipboard.readText()")))
    assert (game.board().fen(), [node.san() for node in game.mainline()]) == (start, names)
    page.click("#position-dialog [data-close]")

    page.keyboard.press("ArrowLeft")
    reach(page, 4)
    page.keyboard.press("f")
    expect(page.locator(".cell").first).to_have_attribute("data-name", "h1")
    page.reload()
    reach(page, 4)
    assert page.locator("#moves button").all_text_contents() == names


def test_the_race_replays_the_servers_records_and_fits_a_phone(visit, server):
    about = {"game": "tictactoe", "start": "51", "player": FLAT}
    study = server.think("oracle", race="search", **about)
    [adaptive, *_], rival = study["race"]["runs"], study["race"]["classical"]
    page = visit("phone", analyse="on", **about)
    tallies = page.locator(".tally")
    expect(tallies).to_have_text([f"{run['calls']:,} calls" for run in (adaptive, rival)])
    expect(page.locator("#verdict")).to_have_text(adaptive["verdict"])
    assert page.locator(".quantum .stem").count() == len(adaptive["steps"])
    for arm in study["analysis"]["arms"]:
        assert cell(page, arm["move"]).locator(".mark").text_content() == f"{arm['p']:.0%}"

    page.locator("#scrub").fill("200")
    assert page.locator(".lane.over").count() == 0
    for run, tally in zip((adaptive, rival), tallies.all_text_contents(), strict=True):
        assert tally in [f"{step['calls']:,} calls" for step in run["steps"][:-1]]
    page.click("#replay")
    expect(page.locator(".lane.over")).to_have_count(2)

    expect(page.locator("#size")).to_contain_text(f"{study['oracle']['qubits']:,} qubits")
    expect(page.locator("#diagram")).to_contain_text("win test")
    expect(page.locator("#machine")).to_contain_text(f"adaptive's {adaptive['calls']:,} calls")
    page.click("#selectors button:has-text('bestarm')")
    expect(page.locator("#verdict")).to_contain_text("bestarm")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_bad_position_is_refused_as_text_and_loses_nothing(visit):
    page = visit(game="connect4", moves="4,4", side="both")
    before = link(page)
    page.keyboard.press("p")
    paste(page, "<img src=x>")
    expect(page.locator("#paste-error")).to_contain_text("<")
    assert page.locator("img[src=x]").count() == 0
    assert (link(page), page.input_value("#pasted")) == (before, "<img src=x>")
    paste(page, "4453")
    reach(page, 4)

    page = visit(game="chess", moves="e4,<b>x</b>")
    expect(page.locator("#error")).to_contain_text("'<b>x</b>' is not a legal move")
    assert page.locator(".cell .man").count() == 32


def test_the_settings_and_a_hint(visit):
    page = visit(game="tictactoe", moves="1,4,2,5", player="adaptive:nodes=500")
    page.keyboard.press("h")
    expect(cell(page, "3").locator(".hinted")).to_have_count(1)
    page.fill("#player", "nobody")
    page.keyboard.press("Enter")
    expect(page.locator("#error")).to_contain_text(re.compile("unknown player", re.IGNORECASE))
    page.select_option("#level", "medium")
    expect(page.locator("#error")).to_be_hidden()
    page.select_option("#side", "second")
    expect(page.locator("#status")).to_have_text("X wins")
    page.select_option("#side", "both")
    expect(page).to_have_url(re.compile("side=both"))
    page.click("#games :text('Chess')")
    expect(page.locator(".cell")).to_have_count(64)
    page.click("#games :text('Tic-tac-toe')")
    expect(page.locator("#status")).to_have_text("X wins")


def test_a_tap_on_the_last_rank_offers_four_pieces(visit):
    page = visit("phone", game="chess", side="both", start="4k3/1P6/8/8/8/8/8/4K2R w - - 0 1")
    cell(page, "b7").tap()
    cell(page, "b8").tap()
    page.locator("#promotion").get_by_label("white rook").tap()
    reach(page, 1)
    assert linked_moves(page) == ["b7b8r"]


def test_typing_a_games_own_next_move_keeps_the_rest(visit):
    page = visit(game="chess", side="both", moves="e4,e5,Nf3,Nc6,Bb5", ply="2")
    for ply, typed in enumerate(["Nf3", "b8c6"], 3):
        page.fill("#typed input", typed)
        page.keyboard.press("Enter")
        reach(page, ply)
        assert len(linked_moves(page)) == 5
    page.fill("#typed input", "Bc4")
    page.keyboard.press("Enter")
    reach(page, 5)
    assert linked_moves(page)[-1] == "f1c4"


def test_the_random_player_replies(visit):
    page = visit(game="connect4", player="random", moves="4")
    reach(page, 2)
    expect(page.locator("#error")).to_be_hidden()
