import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def tab(browser):
    """Opens a page that may neither raise an error nor ask another address for anything."""
    pages, problems = [], []

    def opened(link, **options):
        page = browser.new_page(**{"viewport": {"width": 1300, "height": 800}} | options)
        home = "/".join(link.split("/")[:3])
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda sent: sent.url.startswith(home) or problems.append(sent.url))
        page.set_default_timeout(60_000)
        page.goto(link)
        pages.append(page)
        return page

    yield opened
    for page in pages:
        page.close()
    assert problems == []
