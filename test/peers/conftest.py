import re
import shutil
import signal
import time

import pytest
from playwright.sync_api import expect, sync_playwright

from mapd_coordinator.formats.trace import write_trace
from support.ros import MAPD, PATIENCE, Process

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


@pytest.fixture
def edit(tab, tmp_path):
    processes = []

    def opened(*arguments):
        command = [*MAPD, "map", "edit", *arguments, "--no-browser"]
        processes.append(process := Process(command, tmp_path / f"log{len(processes)}"))
        deadline = time.monotonic() + PATIENCE
        while not (link := re.search(r"http\S+(?= and)", process.output)):
            assert not process.ended and time.monotonic() < deadline, process.errors
            time.sleep(0.05)
        page = tab(link[0])
        expect(page.locator("#findings li").first).to_be_visible()
        return page

    yield opened
    for process in processes:
        process.handle.send_signal(signal.SIGINT)
        assert (process.handle.wait(PATIENCE), "Traceback" in process.errors) == (0, False)


@pytest.fixture
def show(browser, mapd, tmp_path):
    page, problems = browser.new_page(viewport={"width": 1200, "height": 700}), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on(
        "request", lambda request: request.url.startswith("file:") or problems.append(request.url)
    )

    def open_page(trace, *more):
        write_trace(trace, tmp_path / "run.json")
        assert mapd("replay", tmp_path / "run.json", "-o", tmp_path / "run.html", *more)[0] == 0
        page.goto((tmp_path / "run.html").as_uri())
        return page

    yield open_page
    page.close()
    assert problems == []
