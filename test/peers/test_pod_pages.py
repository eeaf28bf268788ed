"""Pods on the live page, in the replay and in the editor, in Chromium."""

from playwright.sync_api import expect

from mapd_coordinator import api
from mapd_coordinator.formats.maps.reader import read_map
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.report.floor_plan import COLOURS
from support.http import Api
from support.named_pod import NAME, pod_floor_file
from support.pages import point


def test_a_pod_is_ordered_by_clicking_and_its_visit_is_ended(fleet, tab):
    floor = pod_floor_file(fleet.folder, "confirm: true")
    http = Api(fleet, "--map", floor, "--robots", 1, "--task-count", 0, "--speedup", 10, token="")
    page = tab(http.link)
    expect(page.locator("#active")).to_have_text("1 / 1")
    page.mouse.click(*point(page, "room", 2, 2))
    expect(page.locator("[name=pod]")).to_have_value(NAME)
    page.mouse.click(*point(page, "room", 6, 4))
    page.fill("[name=task]", "socks")
    page.click("#order .main")
    expect(page.locator("#tasks")).to_contain_text(f"socks: {NAME} → Bench")
    expect(page.locator("#station-list")).to_contain_text(f"{NAME} waits for the picker")
    page.get_by_label("End the visit at Bench").click()
    expect(page.locator("#rate-more")).to_have_text("1 delivered")
    assert (page.title(), page.locator("img").count()) == ("Control room", 0)


def test_the_replay_shows_a_pod_standing_and_then_carried(show, tmp_path):
    run = api.simulate(api.load_scenario(pod_floor_file(tmp_path), robots=1, task_count=1))
    page, (task,) = show(run.trace), run.trace["tasks"]
    home = run.trace["pods"][task["pod"]][0]["put"]

    def colour(cell):
        """Of the strip down the middle of a pod, near its edge, where no robot is drawn."""
        return page.evaluate(
            """async ([x, y]) => {
              await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
              const at = [view.x + (x + 0.5) * view.scale, view.y + (y + 0.14) * view.scale];
              const parts = [...view.pen.getImageData(...at, 1, 1).data].slice(0, 3);
              return "#" + parts.map((part) => part.toString(16).padStart(2, "0")).join("");
            }""",
            cell,
        )

    assert colour(home) == COLOURS["pod"]
    page.fill("#scrub", str(task["delivered"] - 1))
    assert colour(task["delivery"]) == COLOURS["carried_pod"]
    assert colour(home) != COLOURS["pod"]


def test_the_editor_paints_storage_and_keeps_what_it_does_not_show(edit, tmp_path):
    path = pod_floor_file(tmp_path, "dwell: 4, confirm: true")
    before, page = read_map(path, Findings()).warehouse, edit(path, "--robots", 1)
    for tool, cell in (("Pod", (5, 2)), ("Storage", (3, 2))):
        page.locator("#tools").get_by_text(tool, exact=True).click()
        page.mouse.click(*point(page, "editor", *cell))
    page.click("#save")
    expect(page.locator("#saved")).to_have_text("Saved")
    after = read_map(path, Findings()).warehouse
    assert (after.grid[2], list(after.pods)) == ("..soss..", [NAME, "pod_4_2", "pod_5_2"])
    assert (after.pod_size, after.lift_seconds) == (0.8, 1.5)
    assert after.station_work == before.station_work
