"""Fixtures and steps for the page in headless Chromium. No step waits for a set time."""

import re
import shutil
from contextlib import ExitStack
from functools import cache
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright
from serving import PATIENCE, TESTS, serving

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
DEVICES = {
    "desktop": {"permissions": ["clipboard-read", "clipboard-write"]},
    "phone": {"viewport": {"width": 320, "height": 600}, "has_touch": True, "is_mobile": True},
}
PLUG_INS = [
    "hop:Hop",
    *("dice_games:Pig", "dice_games:Race", "dice_games:Solo"),
    *("plug_ins:NimWithBonus", "odd_games:Marked", "odd_games:Lopsided"),
]

expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """It also offers some plug-ins, among them the example of the guide."""
    folder, guide = tmp_path_factory.mktemp("guide"), TESTS.parent / "docs/guides/serve.md"
    (folder / "hop.py").write_text(
        re.search("```python\n(.*?)```", guide.read_text("utf-8"), re.S)[1]
    )
    with serving("--seed=1", *(f"--game={game}" for game in PLUG_INS), folder=folder) as running:
        yield running


# Not for the session: while Playwright runs, no other test can start an event loop.
@pytest.fixture(scope="module")
def window():
    """Gives a device's one window, since opening another takes seconds."""
    if BROWSER is None:
        pytest.skip("the page's tests need chromium or google-chrome on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=BROWSER, args=["--disable-gpu"], timeout=1000 * PATIENCE
        )
        yield cache(lambda device: browser.new_page(reduced_motion="reduce", **DEVICES[device]))
        browser.close()


@pytest.fixture
def visit(window, server):
    """Loads a link afresh, once a test. A script's error or a request elsewhere fails the test."""
    faults = []

    def note_request(sent):
        if not sent.url.startswith(server.url):
            faults.append(sent.url)

    def open_page(device="desktop", **state):
        page = window(device)
        page.set_default_timeout(1000 * PATIENCE)
        for event, listener in ("pageerror", lambda e: faults.append(e)), ("request", note_request):
            page.on(event, listener)
            leaving.callback(page.remove_listener, event, listener)
        leaving.callback(page.unroute_all, behavior="ignoreErrors")
        leaving.callback(page.evaluate, "sessionStorage.clear()")
        leaving.callback(page.goto, f"{server.url}icon.svg")  # This drops its search.
        page.goto(f"{server.url}#{urlencode({'analyse': 'off', 'level': 'easy'} | state)}")
        page.wait_for_selector("body[data-ply]")
        return page

    with ExitStack() as leaving:
        yield open_page
    assert faults == []


def cell(page, name):
    return page.locator(f".cell[data-name='{name}']").first


def reach(page, ply):
    page.wait_for_selector(f"body[data-ply='{ply}']")


def link(page):
    return page.evaluate("location.href")


def linked(page, key):
    return parse_qs(urlsplit(link(page)).fragment).get(key, [""])[0]


def linked_moves(page):
    return linked(page, "moves").replace(",", " ").split()


def enter(page, field, text):
    page.fill(field, text)
    page.keyboard.press("Enter")


def paste(page, text):
    if not page.is_visible("#pasted"):
        page.click("#set-up")
    enter(page, "#pasted", text)


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def overflows(page):
    return page.evaluate("document.documentElement.scrollWidth") > page.viewport_size["width"]
