"""The live page of a real fleet, in Chromium."""

import os
import signal
from itertools import pairwise
from urllib.parse import quote

from playwright.sync_api import expect

from support import map_file
from support.http import Api, small
from support.pages import point

MARKUP = '<img src=x onerror="document.title=1">/?#'


def room(tab, api, token=None, **options):
    page = tab(f"{api.url}/#token={quote(token or api.token)}", **options)
    expect(page.locator("#contact")).to_have_text("Live")
    return page


def click(page, x, y):
    page.mouse.click(*point(page, "room", x, y))


def test_an_operator_runs_the_fleet_by_clicking(fleet, tab):
    floor = map_file(fleet.folder, extra=f"stations: {{'{MARKUP}': [7, 3]}}\n")
    api = Api(fleet, "--map", floor, "--robots", 2, "--task-count", 0, "--speedup", 10, token="")
    page = tab(api.link)
    expect(page.locator("#active")).to_have_text("2 / 2")
    assert "token" not in page.url

    page.click("#new-area")
    click(page, 7, 3)
    click(page, 8, 4)
    page.get_by_text("Close it").click()
    assert api.status(lambda s: s["closed"])["closed"] == [[7, 3], [8, 3], [7, 4], [8, 4]]
    for name in (MARKUP, "second"):
        page.click("#new-order")
        click(page, 3, 2)
        click(page, 7, 3)
        page.fill("[name=task]", name)
        page.click("#order .main")
        expect(page.locator("#order .bad")).to_contain_text("Refused: pickup (3, 2) is a shelf")
        click(page, 3, 1)
        page.click("#order .main")
        expect(page.locator("#alerts")).to_contain_text(
            f"Task {name} is held up: the delivery (7, 3) is closed"
        )
    expect(page.locator("#tasks")).to_contain_text(f"second: (3, 1) → {MARKUP}")
    page.get_by_label(f"Cancel {MARKUP}").click()
    api.status(lambda s: s["cancelled"])

    click(page, 9, 1)
    page.click("[data-command=pause]")
    expect(page.locator("#alerts")).to_contain_text("robot_1 is paused")
    page.click("[data-command=resume]")
    page.click("[data-form=send]")
    click(page, 6, 1)
    page.get_by_text("Send it").click()
    api.status(lambda s: s["robots"][1]["cell"] == [6, 1])

    page.dblclick("#stop")
    expect(page.locator("#banner")).to_have_text("The fleet is stopped.")
    page.click("#new-area")
    page.fill("[name=corner]", "7,3")
    page.get_by_text("Open it").click()
    page.click("[data-list=commands]")
    expect(page.locator("#commands li").first).to_contain_text("area open 7,3 7,3")
    assert api.get("fleet")["stopped"]
    fleet.until(lambda: not api.get("fleet")["stopped"] or page.click("#stop.resume"))
    expect(page.locator("#rate-more")).to_have_text("1 delivered")
    expect(page.locator("#service")).not_to_have_text("\N{EN DASH}")
    assert (page.title(), page.locator("img").count()) == ("Control room", 0)


def test_by_keyboard_by_touch_and_as_a_viewer(fleet, tab):
    api = small(fleet)
    api("POST", "robots/robot_1/pause")
    page = room(tab, api)
    page.focus("#new-order")
    for part in ("\n", "3,3", "\t", "4,3", "\t", "typed\n"):
        page.keyboard.press("Tab") if part == "\t" else page.keyboard.type(part)
    expect(page.locator("#toast")).to_have_text("Order typed is queued.")
    page.focus("#floor")
    for key in ("Shift+ArrowRight", "ArrowLeft", "ArrowDown", "Enter", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#toast")).to_have_text("robot_1 is back in service.")
    page.close()

    tablet = room(tab, api, viewport={"width": 800, "height": 1100}, has_touch=True, is_mobile=True)
    tablet.tap("#new-order")
    for cell in ((5, 1), (6, 1)):
        tablet.touchscreen.tap(*point(tablet, "room", *cell))
    tablet.tap("#order .main")
    fleet.until(lambda: [5, 1] in [task["pickup"] for task in api.get("tasks")["tasks"]])
    assert tablet.evaluate("document.documentElement.scrollWidth") == 800
    tablet.close()

    wall = tab(api.url)
    wall.fill("[name=token]", api.make_token("wall", "viewer"))
    wall.keyboard.press("Enter")
    expect(wall.locator("#holder")).to_have_text("wall · viewer")
    expect(wall.locator("#stop")).to_be_hidden()
    fleet.mapd("token", "revoke", "wall")
    expect(wall.locator("#sign-in-problem")).to_contain_text("revoked")


def test_it_says_when_it_has_lost_contact_and_finds_it_again(fleet, tab):
    api = small(fleet)
    page = room(tab, api)
    for victim, words in (
        ("token_server", "server is not heard"),
        ("http_gateway", "cannot reach"),
    ):
        os.kill(pid := api.up.child(victim), signal.SIGSTOP)
        try:
            expect(page.locator("#banner")).to_contain_text(words)
            expect(page.locator("#banner")).to_contain_text("Contact lost")
        finally:
            os.kill(pid, signal.SIGCONT)
        expect(page.locator("#contact")).to_have_text("Live")
        expect(page.locator("#banner")).to_be_empty()


def test_a_robot_is_drawn_between_its_reports_and_round_a_corner(fleet, tab):
    page = room(tab, small(fleet))
    poses = page.evaluate(
        """async () => {
          const motion = new (await import("./motion.js")).Motion(), now = performance.now();
          [[0.5, 0.5, 0], [1.5, 0.5, 0], [2.5, 1.5, 1.57]].forEach((at, n) =>
            motion.add({
              heard: n - 2, speedup: 1, robots: [{ robot: "a", at, age: 0, way: [1] }],
            }));
          return Array.from({ length: 160 }, (_, n) => {
            motion.advance(now - 1500 + 20 * n);
            return motion.pose("a");
          });
        }"""
    )
    assert (poses[0][:2], poses[-1][:2]) == ([0.5, 0.5], [2.5, 1.5])
    assert all(y == 0.5 or x == 2.5 for x, y, _ in poses)
    assert all(0 <= b[0] + b[1] - a[0] - a[1] < 0.06 for a, b in pairwise(poses))
