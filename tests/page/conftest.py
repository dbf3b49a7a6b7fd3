"""Real Chromium, on the tests' shared server."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.planner import PATIENCE, Planner

PROGRAMS = ("chromium", "chromium-browser", "google-chrome")
# The browser must make no request of its own.
FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


# Playwright keeps an event loop running in this thread, so it must stop before other folders' tests run.
@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, PROGRAMS)), None)
    if not program:
        give_up = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        give_up("The page's tests need Chromium, and there is none on PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser, server):
    """Opens the page in a fresh profile. The test fails on any console error or outside request."""
    planners = []

    def open_page(view="", url=server.url, wait=True, **options):
        context = browser.new_context(
            **{"viewport": {"width": 1280, "height": 800}, "locale": "en-GB"} | options
        )
        planners.append(planner := Planner(context, url))
        planner.page.goto(f"{url}/#{view}" if view else f"{url}/")
        return planner.settled() if wait else planner

    yield open_page
    for planner in planners:
        planner.page.context.close()
    assert [planner.complaints() for planner in planners] == [[]] * len(planners)
