"""The replay and the live page on a roadmap, in Chromium."""

import math

import pytest
from playwright.sync_api import expect

from mapd_coordinator import api
from support.http import Api
from support.pages import place
from support.site import site_file


def scenario(folder):
    (tasks := folder / "tasks.csv").write_text("release,pickup,delivery\n0,Packing,Store\n")
    return api.load_scenario(map=site_file(folder), robots=1, tasks=tasks)


def drawn(page, step):
    """The robot's x and y in metres, and its level."""
    script = "t => (goTo(t), [...view.floor.inMetres(position(robots[0])), levelOf(robots[0])])"
    return page.evaluate(script, step)


def test_the_replay_follows_a_robot_along_a_curve_and_up_a_lift(show, tmp_path):
    trace = api.simulate(scenario(tmp_path)).trace
    page, cells, (task,) = show(trace), trace["robots"][0]["cells"], trace["tasks"]
    expect(page.locator("#verdict")).to_have_text("The trace passes its check.")
    steps = range(10 * cells.index("B"), 10 * cells.index("C"))
    radii = [math.dist(drawn(page, step / 10)[:2], (6, 3)) for step in steps]
    assert 2.97 < min(radii) <= max(radii) < 3.002
    page.select_option("#robot", "0")
    page.fill("#scrub", str(task["delivered"] - 1))
    expect(page.locator("#level")).to_have_value("Upper")
    expect(page.locator("#doing")).to_contain_text("to Store")
    page.select_option("#level", "Ground")
    page.select_option("#heat", "moves")
    expect(page.locator("#scale")).to_contain_text("the deepest red is")
    expect(page.locator("#level")).to_have_value("Ground")
    expect(page.locator("#key")).to_contain_text("Lift")


def test_the_replay_shows_true_motion_on_each_level(show, tmp_path):
    poses = tmp_path / "poses.csv"
    trace = api.simulate(scenario(tmp_path), motion="real", poses=poses).trace
    page, rows = show(trace, "--poses", poses), poses.read_text().splitlines()[1:]
    levels = set()
    for seconds, _, x, y, _, level in (row.split(",") for row in rows[:: len(rows) // 40]):
        *at, shown = drawn(page, float(seconds) / trace["step_s"] + 0.01)
        assert (at, shown) == (pytest.approx([float(x), float(y)], abs=0.06), level)
        levels.add(level)
    assert levels == {"Ground", "Upper"}
    waits = page.evaluate("[...heatCounts('waits')]")
    assert list(trace["places"])[waits.index(max(waits))].startswith("Car")


def test_an_operator_runs_a_roadmap_by_clicking(fleet, tab):
    options = "--map", site_file(fleet.folder), "--task-count", 0, "--speedup", 10
    client = Api(fleet, *options, token="")
    page = tab(client.link)
    expect(page.locator("#active")).to_have_text("2 / 2")

    def click(x, y):
        page.mouse.click(*place(page, "room", x, y))

    page.click("#new-area")
    click(6, 0)
    click(6, -2)
    page.get_by_text("Close it").click()
    assert {"B", "Bay"} < set(client.status(lambda status: status["closed"])["closed"])
    page.click("#new-order")
    click(6, -2)
    page.select_option("#level", "Upper")
    click(5, 2)
    page.click("#order .main")
    expect(page.locator("#tasks")).to_contain_text("Dock 1 → W")
    expect(page.locator("#alerts")).to_contain_text("is held up")
    page.click("#new-area")
    page.fill("[name=corner]", "B")
    page.fill("[name=opposite]", "Dock 1")
    page.get_by_text("Open it").click()
    expect(page.locator("#rate-more")).to_have_text("1 delivered")
    page.click("[data-list=commands]")
    expect(page.locator("#commands li").first).to_contain_text("area open B Dock 1")

    (robot,) = [each["robot"] for each in client.get("fleet")["robots"] if each["level"] == "Upper"]
    page.select_option("#level", "Ground")
    page.click("[data-list=robots]")
    page.get_by_label(f"Choose {robot}").click()
    expect(page.locator("#level")).to_have_value("Upper")
    page.click("[data-form=send]")
    page.focus("#floor")
    for key in ("Shift+ArrowLeft", "Enter"):
        page.keyboard.press(key)
    page.get_by_text("Send it").click()
    expect(page.locator("#toast")).to_contain_text(f"{robot} goes to Store")
    client.status(lambda status: "V" in [each["cell"] for each in status["robots"]])
