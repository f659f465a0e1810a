"""The page, in headless Chromium. Every step waits for what it needs, and none for a time.

They are in one module, as a module starts its own browser.
"""

import io
import re

import chess
import chess.pgn
from browsing import cell, enter, link, linked, linked_moves, overflows, paste, reach, texts
from playwright.sync_api import expect
from serving import wait_until

from qmcts import load_game

FLAT = "adaptive:search=flat"
REPEATED = (
    '[White "<i>A \\"B\\"</i>"]\n[Result "0-1"]\n\n'
    "1. Nf3 Nf6 2. Ng1 Ng8 3. Nf3 Nf6 4. Ng1 Ng8 5. e4 e5 0-1"
)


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
        make_move(game.moves(position)[0])
        page.wait_for_selector(f"body:not([data-ply='{len(moves)}'])")


def copied_pgn(page):
    page.evaluate("navigator.clipboard.writeText('')")
    page.click("#set-up")
    page.click("#export")
    text = page.evaluate(
        "async () => { for (let text; ; ) if ((text = await navigator.clipboard.readText())) "
        "return text }"
    )
    page.keyboard.press("Escape")
    return chess.pgn.read_game(io.StringIO(text))


def hold(page, route):
    """Requests to this route wait in the list that is returned."""
    held = []
    page.route(f"**/api/{route}", lambda request: held.append(request))
    return held


# Playing.


def test_a_game_of_tic_tac_toe_by_touch(visit):
    page = visit("phone", game="tictactoe", side="second")
    ending = play_to_the_end(page, "tictactoe", lambda move: cell(page, move).tap())
    assert page.text_content("#status").lower() == ending.lower()
    assert page.locator(".cell .man").count() == len(linked_moves(page)) >= 5


def test_a_game_of_connect_four_by_keys_with_undo_and_a_reload(visit):
    page = visit(game="connect4", moves="1,2,1,3,1,4", player="random")
    cell(page, "7").click()
    reach(page, 8)
    ending = play_to_the_end(page, "connect4", page.keyboard.press)
    assert page.text_content("#status") == ending.replace("X", "Red").replace("O", "Yellow")
    assert page.locator(".cell.marked").count() >= 4
    moves, board = linked_moves(page), page.locator("#board").aria_snapshot()
    page.reload()
    reach(page, len(moves))
    assert page.locator("#board").aria_snapshot() == board
    page.keyboard.press("u")
    reach(page, (len(moves) - 1) // 2 * 2)
    page.go_back()
    reach(page, len(moves))


def test_chess_men_move_by_click_drag_and_keys(visit):
    start = "4k3/1P6/8/8/3p4/8/4P3/4K2R w K - 0 30"
    page = visit(game="chess", side="both", start=start)
    cell(page, "e2").drag_to(cell(page, "e4"))
    reach(page, 1)
    for ply, squares in enumerate(["d4 e3", "e1 h1"], 2):
        for square in squares.split():
            cell(page, square).click()
        reach(page, ply)
    page.keyboard.press("b")
    expect(page.locator(".cell:focus")).to_have_count(1)
    cell(page, "e8").focus()
    for key in ["Enter", "ArrowDown", "Enter"]:
        page.keyboard.press(key)
    reach(page, 4)
    cell(page, "b7").drag_to(cell(page, "b8"))
    page.get_by_label("white knight").click()
    reach(page, 5)
    names = ["e4", "dxe3", "O-O", "Ke7", "b8=N"]
    assert texts(page, "#moves button") == names
    page.wait_for_function("() => [...document.images].every((image) => image.naturalWidth)")
    game = copied_pgn(page)
    assert (game.board().fen(), [node.san() for node in game.mainline()]) == (start, names)
    page.keyboard.press("f")
    expect(page.locator(".cell").first).to_have_attribute("data-name", "h1")


def test_on_a_phone_a_pawn_may_become_any_piece_and_the_controls_are_in_view(visit):
    start = "4k3/8/8/8/8/8/3p4/7K b - - 0 1"
    page = visit("phone", game="chess", side="second", start=start, player="random", analyse="on")
    assert cell(page, "a8").bounding_box()["y"] > cell(page, "a1").bounding_box()["y"]
    cell(page, "d2").tap()
    cell(page, "d1").tap()
    expect(page.locator("#choices button")).to_have_count(4)
    page.locator("#choices").get_by_label("black rook").tap()
    reach(page, 2)
    assert linked_moves(page)[0] == "d2d1r"
    enter(page, "#typed input", "Qa1")
    expect(page.locator("#error")).to_be_in_viewport(ratio=1)
    page.evaluate("scrollTo(0, 0)")
    for part in ("#board", "#back", "#error"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    page.tap("#back")
    reach(page, 1)


def test_ur_by_touch_keeps_its_rolls_and_passes_by_itself(visit):
    start = "0000/0000 light 2"
    page = visit("phone", game="ur:men=4", start=start, side="both", moves="0:3", dice="1")
    assert page.locator(".die").count() == 4
    assert page.locator(".die[data-shows='1']").count() == 3
    page.tap("#undo")
    reach(page, 0)
    page.reload()
    page.locator("[data-name=waiting][data-side='0']").first.tap()
    reach(page, 1)
    assert linked_moves(page) == ["0:3"]
    page.tap("#back")
    reach(page, 0)
    enter(page, "#typed input", "0-2")
    reach(page, 1)
    # The pause before a forced move now lasts until the test ends it.
    page.evaluate("() => { window.setTimeout = (action) => void (window.endPause = action) }")
    enter(page, "#typed input", "0:0")
    expect(page.locator("#roll b")).to_have_text("Light rolled 0 and must pass")
    expect(page.locator("#buttons button")).to_have_text("pass")
    page.evaluate("endPause()")
    reach(page, 3)
    expect(page.locator("#roll")).to_contain_text("Light rolled 0 and had to pass")
    played = linked_moves(page)
    page.tap("#undo")
    reach(page, 1)
    cell(page, "3").tap()
    page.tap("#buttons button")
    reach(page, 3)
    assert linked_moves(page) == played
    page.tap("#new")
    page.wait_for_function("() => !location.hash.includes('0:3')")
    assert re.fullmatch(r"0000/0000 light \d", linked(page, "start"))
    page.go_back()
    expect(page).to_have_url(re.compile(",".join(played)))
    assert not overflows(page)


def test_ur_has_values_a_race_and_a_review_with_luck(visit):
    start, player = "0026/0137 light 2", "adaptive:calls=300"
    page = visit(game="ur:men=4", start=start, analyse="on", player=player, dice="1")
    expect(page.locator("#board .tag")).to_have_text([re.compile(r"\d\d\.\d%")] * 2)
    expect(page.locator(".lane")).to_have_count(2)
    page.click("#analyse")
    page.locator("[data-name='2'][data-side='0']").drag_to(page.locator("[data-name='4']").last)
    expect(page.locator("#roll")).to_contain_text("played 2→4, and goes again")
    page.select_option("#side", "both")
    page.click("#start-review")
    expect(page.locator("#judged")).to_contain_text("after the next roll")
    luck = texts(page, "#summary tr:has-text('Luck') td")
    assert {one[0] for one in luck} == {"+", "−"}


# Games of one's own.


def test_the_guides_game_opens_first_and_plays_on_its_grid(visit, server):
    page = visit("phone", game="hop", player="random")
    assert page.locator(".cell").count() == 12
    cell(page, "2").tap()
    reach(page, 2)
    assert linked_moves(page)[0] == "2"
    page.goto(server.url)
    expect(page).to_have_title("Hop · qmcts")


def test_games_with_no_grid_play_by_buttons(visit):
    page = visit("phone", game="plug_ins:NimWithBonus", start="4/0")
    expect(page.locator("#text")).to_have_text("4/0")
    page.tap("#buttons :text('2')")
    reach(page, 1)
    page.tap("#buttons :text('1')")
    expect(page.locator("#status")).to_have_text("Second wins")
    assert texts(page, "#moves li > div") == ["21", "1"]
    page.tap("#undo")
    reach(page, 1)

    page.evaluate("location.hash = 'game=race&moves=a:3,5,b:1,2&side=both&analyse=off'")
    expect(page.locator("#text")).to_have_text("0/1/5/1/2")
    page.tap("#buttons :text('b')")
    reach(page, 3)
    assert re.fullmatch(r"a:3,5,b:1,2,b:\d,\d", linked(page, "moves"))
    paste(page, "0/15/8/1/2")
    page.tap("#buttons :text('a')")
    expect(page.locator("#status")).to_have_text("A wins, 0.75 to 0.25")

    page.evaluate("location.hash = 'game=solo&side=second&player=random&analyse=off'")
    expect(page.locator("#status")).to_have_text(re.compile(r"A payoff of \d+ out of 20"))
    assert page.locator("#moves li").count() == 4
    page.tap("#back")
    expect(page.locator("#status")).to_have_text("Before move 4")
    assert not overflows(page)


def test_a_games_words_stay_text_and_in_their_place(visit):
    page = visit("phone", game="marked", side="both")
    for ply, move in enumerate(["1,2", "<i>go</i>", "1,2"], 1):
        page.get_by_role("button", name=move, exact=True).first.click()
        reach(page, ply)
    page.reload()
    expect(page.locator("#status")).to_have_text("<i>A</i> wins")
    assert texts(page, "#text") == ["<i>3</i>"]
    assert texts(page, "#moves button") == ["1,2", "<i>go</i>", "1,2"]
    assert page.locator("i").count() == 0

    page.evaluate("location.hash = 'game=marked:grid=1&analyse=off'")
    expect(page.locator(".cell")).to_have_count(6)
    advice = '{"analysis": {"name": "advance-on-the-right-flank", "arms": []}}\n{"done": true}\n'
    page.route("**/api/think", lambda request: request.fulfill(body=advice))
    page.tap("#hint")
    expect(page.locator("#tip")).to_contain_text("flank")
    spills = "(cells) => cells.some((one) => one.scrollWidth > one.clientWidth)"
    assert not page.locator(".cell").evaluate_all(spills)
    assert not overflows(page)


# Pasting.


def test_a_pasted_game_stays_as_it_was(visit):
    page = visit(game="chess", player="random")
    paste(page, "1. e4 e5 1-0\n\n1. d4 d5 0-1")
    expect(page.locator("#paste-error")).to_have_text("That is 2 games: paste one at a time.")
    paste(page, "<img src=x>")
    expect(page.locator("#paste-error")).to_contain_text("<img")
    assert page.input_value("#pasted") == "<img src=x>"
    paste(page, REPEATED.replace("e5", "e5 {why not?}"))
    reach(page, 10)
    assert copied_pgn(page).end().comments == ["why not?"]
    page.reload()
    expect(page.locator("#status")).to_have_text("Black wins")
    whole = link(page)
    page.click("#undo")
    reach(page, 8)
    assert (page.text_content("#status"), page.input_value("#side")) == ("White to move", "first")
    page.click("#set-up")
    page.keyboard.press("Enter")
    game = copied_pgn(page)
    assert (game.headers["White"], game.headers["Result"]) == ('<i>A "B"</i>', "0-1")
    assert game.end().ply() == 10
    for ply, typed in enumerate(["e4", "e7e5"], 9):
        enter(page, "#typed input", typed)
        reach(page, ply)
    assert link(page) == whole
    page.click("#moves button >> nth=1")
    reach(page, 2)
    enter(page, "#typed input", "d4")
    reach(page, 4)
    expect(page.locator("#notice")).to_contain_text("That replaced 8 moves")
    page.click("#restore")
    expect(page.locator("#moves button")).to_have_count(10)


def test_the_engine_still_replies_after_a_paste(visit):
    page = visit(game="chess", player="random", side="second", moves="e4")
    page.click("#set-up")
    page.click("#examples :text('a queen')")
    expect(page.locator("#notice")).to_contain_text("You now play White")
    enter(page, "#typed input", "Qd2")
    reach(page, 2)
    assert page.input_value("#side") == "first"


# Errors and settings.


def test_a_bad_link_keeps_its_reason_and_an_unknown_player_leaves_a_way_on(visit):
    page = visit(game="tictactoe", moves="5,1,<b>x</b>", side="second")
    reach(page, 3)
    expect(page.locator("#error")).to_contain_text("Move 3 of the link: '<b>x</b>' is not a cell")
    enter(page, "#player", "nobody")
    page.locator(".cell.movable").first.click()
    expect(page.locator("#status")).to_have_text("The engine is stuck")
    expect(page.locator("#error")).to_contain_text("Unknown player")
    page.click("#dismiss")
    page.click("#resume")
    reach(page, 5)
    assert page.input_value("#player") == ""

    page.evaluate("location.hash = 'game=connect4&moves=4,9&side=both&analyse=off'")
    expect(page.locator("#error")).to_contain_text("Move 2 of the link")
    assert (page.locator(".cell").count(), linked_moves(page)) == (42, ["4"])


def test_after_the_engine_fails_it_can_be_asked_again_and_typing_is_kept(visit):
    page = visit(game="tictactoe", moves="5,1")
    page.route("**/api/think", lambda request: request.abort(), times=1)
    cell(page, "9").click()
    page.click("#dismiss")
    expect(page.locator(".cell.movable")).to_have_count(6)
    held = hold(page, "think")
    page.click("#resume")
    page.fill("#player", "uc")
    wait_until(lambda: page.title() and held)  # Any call lets Playwright hand over the request.
    held.pop().continue_()
    reach(page, 4)
    assert page.input_value("#player") == "uc"


def test_a_hint_names_its_move_and_stays_in_its_game(visit):
    page = visit("phone", game="tictactoe", player="adaptive:nodes=500", moves="1,4,2,5")
    page.tap("#hint")
    expect(page.locator("#tip")).to_have_text("Hint: 3")
    expect(cell(page, "3").locator(".hinted")).to_have_text("Play 3")
    page.tap("#new")
    reach(page, 0)
    page.tap("#hint")
    expect(page.locator(".hinted")).to_have_count(1)
    page.tap("#games :text('Connect Four')")
    expect(page.locator(".cell")).to_have_count(42)
    assert (texts(page, "#tip"), page.locator(".hinted").count()) == ([""], 0)
    page.tap("#games :text('Tic-tac-toe')")
    expect(page.locator("#player")).to_have_value("adaptive:nodes=500")

    page.evaluate("location.hash = 'game=tictactoe&moves=1,4,2,5&player=random&analyse=off'")
    reach(page, 4)
    page.tap("#hint")
    expect(page.locator("#tip")).to_have_text("Hint: 3")
    expect(cell(page, "3").locator(".hinted")).to_have_text("Play 3")


# The analysis, the race and the review.


def test_the_race_replays_the_servers_records_and_is_cleared_with_its_game(visit, server):
    about = {"game": "tictactoe", "start": "5193", "player": FLAT}
    study = server.think("race", race="search", **about)
    runs, rival = (
        {run["selector"]: run for run in study["race"]["runs"]},
        study["race"]["classical"],
    )
    adaptive, page = runs["adaptive"], visit("phone", analyse="on", **about)
    expect(page.locator(".tally")).to_have_text(
        [f"{r['calls']:,} calls" for r in (adaptive, rival)]
    )
    expect(page.locator("#verdict")).to_have_text(adaptive["verdict"])
    assert page.locator(".quantum .stem").count() == len(adaptive["steps"])
    for arm in study["analysis"]["arms"]:
        assert cell(page, arm["move"]).locator(".mark").count() == 1
    page.locator("#scrub").fill("200")
    assert page.locator(".lane.over").count() == 0
    expect(page.locator("#diagram")).to_contain_text("win test")
    assert not overflows(page)

    page.tap("#selectors button:has-text('bestarm')")
    expect(page.locator("#verdict")).to_contain_text("bestarm")
    assert not re.search(r"\de\+", page.text_content("#verdict"))
    pick = study["race"]["names"][runs["bestarm"]["arm"]]
    assert texts(page, ".quantum .picked text") == [pick]

    hold(page, "think")
    page.focus("#again")
    page.keyboard.press("Enter")
    expect(page.locator("#racing")).to_have_attribute("aria-busy", "true")
    expect(page.locator("#again")).to_be_focused()
    page.tap("#games :text('Connect Four')")
    expect(page.locator(".cell")).to_have_count(42)
    assert not page.is_visible("#racing")
    assert not page.is_visible("#oracle")


def test_a_loss_is_shown_and_a_race_on_every_move_says_so(visit):
    page = visit(game="tictactoe", start="5134", analyse="on")
    for move in "2689":
        expect(cell(page, move).locator(".mark")).to_contain_text("loss")
    paste(page, "13")
    expect(page.locator("#caveat")).to_contain_text("proved its move")
    expect(page.locator("#caveat")).to_contain_text("on every move")


def test_scores_that_hardly_vary_are_raced_against_the_selector_that_uses_that(visit):
    start = "5qk1/5p2/5PpQ/8/8/6P1/5P1P/6K1 w"
    page = visit(game="chess", start=start, analyse="on", arms="flat", player="random")
    expect(page.locator(".lane.classical figcaption")).to_contain_text("betting")
    expect(page.locator("#verdict")).not_to_contain_text("Quantum wins")


def test_the_calls_of_bestarm_are_put_in_perspective(visit):
    page = visit(game="tictactoe", moves="5", player="bestarm:search=flat", analyse="on")
    for account in ("#reply", "#method"):
        expect(page.locator(f"{account} .perspective")).to_contain_text("the paper's constants")


def test_a_review_marks_mistakes_and_its_graph_leads_to_them(visit):
    page = visit("phone", game="tictactoe", moves="5,2,1,7,9", side="both")
    page.tap("#start-review")
    expect(page.locator("#progress")).to_be_hidden()
    assert texts(page, "#moves .blunder") == ["2??"]
    assert texts(page, "#summary tr:has-text('Blunders') td") == ["0", "1"]
    graph = page.locator("#graph")
    graph.tap(position={"x": 0.4 * graph.bounding_box()["width"], "y": 20})
    reach(page, 2)
    expect(page.locator("#judged")).to_contain_text(re.compile(r"a blunder.*Best was [1379]"))
    for part in ("#board", "#judged"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.7)
    assert texts(page, "#board :is(.glyph, .better)") in (["??", "better"], ["better", "??"])
    graph.press("ArrowRight")
    expect(graph).to_have_attribute("aria-valuenow", "3")
    assert not overflows(page)

    page.tap("#end-review")
    page.tap("#last")
    reach(page, 5)
    page.tap("#undo")
    reach(page, 4)
    hold(page, "review")
    with page.expect_request("**/api/review"):
        page.tap("#start-review")
    expect(page.locator("#reviewed")).to_contain_text("0 of")
    with page.expect_event("requestfailed"):
        page.tap("#new")
    expect(page.locator("#review")).to_be_hidden()
