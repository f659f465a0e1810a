"""Fixtures and steps for the page in headless Chromium. No step waits for a set time."""

import shutil
from functools import cache
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright
from serving import PATIENCE, serving

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
DEVICES = {
    "desktop": {"permissions": ["clipboard-read", "clipboard-write"]},
    "phone": {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True},
}

expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="session")
def server():
    with serving("--seed", "1") as running:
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
    """Loads a link afresh. A script's error or a request elsewhere fails the test."""
    pages, faults = [], []

    def open_page(device="desktop", **state):
        pages.append(page := window(device))
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda sent: sent.url.startswith(server.url) or faults.append(sent.url))
        page.goto(f"{server.url}icon.svg")
        page.evaluate("sessionStorage.clear()")
        page.goto(f"{server.url}#{urlencode({'analyse': 'off', 'level': 'easy'} | state)}")
        page.wait_for_selector("body[data-ply]")
        return page

    yield open_page
    for page in pages:
        page.goto(f"{server.url}icon.svg")  # This drops its search.
    assert faults == []


def cell(page, name):
    return page.locator(f".cell[data-name='{name}']").first


def reach(page, ply):
    page.wait_for_selector(f"body[data-ply='{ply}']")


def link(page):
    return page.evaluate("location.href")


def linked_moves(page):
    return parse_qs(urlsplit(link(page)).fragment).get("moves", [""])[0].replace(",", " ").split()
