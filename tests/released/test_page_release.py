"""The routes that a release served, and the links that its page wrote, still work."""

import json
from urllib.parse import parse_qsl, urlsplit

import pytest
from browsing import cell, link, linked_moves, reach
from released import surface

RELEASES = [json.loads(path.read_text()) for path in sorted(surface.DATA.glob("*/surface.json"))]
ROUTES = [route for release in RELEASES for route in release.get("routes", [])]


@pytest.mark.parametrize(("route", "body", "fields"), ROUTES)
def test_a_route_keeps_the_fields_of_its_reply(route, body, fields, server):
    assert set(fields) <= set(surface.reply_fields(server, route, body))


@pytest.mark.parametrize(("route", "kind"), [("/", "text/html"), ("/pieces/wK.svg", "image/svg")])
def test_a_route_still_serves_its_file(route, kind, server):
    with server.request(route) as response:
        assert (response.status, response.getheader("Content-Type")[: len(kind)]) == (200, kind)


def test_a_link_with_every_key_restores_its_game_and_settings(visit):
    state = {
        "game": "chess",
        "start": "4k3/8/8/8/8/8/8/R3K3 w - - 0 1",
        "moves": "a1a7,e8d8,e1e2",
        "ply": "2",
        "side": "both",
        "level": "hard",
        "player": "uct:calls=50",
        "analyse": "off",
        "flipped": "yes",
        "selector": "sieve",
        "arms": "flat",
    }
    page = visit(**state)
    reach(page, 2)
    assert dict(parse_qsl(urlsplit(link(page)).fragment)) == state
    assert linked_moves(page) == ["a1a7", "e8d8", "e1e2"]
    assert [cell(page, name).locator(".man").count() for name in ("a7", "e1", "e2")] == [1, 1, 0]
    assert cell(page, "a8").bounding_box()["y"] > cell(page, "a1").bounding_box()["y"]
    assert page.input_value("#player") == "uct:calls=50"
    assert [page.input_value(key) for key in ("#side", "#arms")] == ["both", "flat"]
