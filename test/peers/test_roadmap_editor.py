"""The floor editor on roadmaps, in Chromium."""

import math

import pytest
import yaml
from PIL import Image
from playwright.sync_api import expect

from mapd_coordinator.formats.maps.warehouse_yaml import read_warehouse_yaml
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from support import map_file
from support.pages import place
from support.site import site_file

MARKUP = '<img src=x onerror="document.title=1">: #'


def use(page, tool, *places, name=None):
    """Clicks each of the places in turn."""
    page.locator("#tools").get_by_text(tool, exact=True).click()
    for at in places:
        page.mouse.click(*place(page, "editor", *at))
    if name:
        answer(page, name)


def answer(page, name):
    page.fill("#name", name)
    page.evaluate("void (named = new Promise((done) => naming.addEventListener('close', done)))")
    page.keyboard.press("Enter")
    page.evaluate("named")


def drag(page, tool, start, end):
    use(page, tool)
    page.mouse.move(*place(page, "editor", *start))
    page.mouse.down()
    page.mouse.move(*place(page, "editor", *end))
    page.mouse.up()


def type_in(page, field, text):
    page.fill(f"[name={field}]", text)
    page.keyboard.press("Tab")


def read(path):
    return read_warehouse_yaml(Document(path.read_text(), path, Findings()))


def saved(page, path):
    page.click("#save")
    expect(page.locator("#saved")).to_have_text("Saved")
    return read(path)


def edges(roadmap):
    return {(roadmap.name(edge.start), roadmap.name(edge.end)): edge for edge in roadmap.edges}


def test_a_roadmap_of_two_levels_is_drawn_from_nothing_and_run(edit, mapd, tmp_path):
    page = edit(path := tmp_path / "new.yaml", "--roadmap", "--robots", 2)
    expect(page.locator("#findings")).to_contain_text("add the first node")
    use(page, "One way", (4, 4), (12, 4), (12, 10), (4, 10), (4, 4))
    for corner, end in (((4, 4), (1, 4)), ((4, 10), (1, 10)), ((12, 10), (16, 10))):
        drag(page, "Edge", corner, end)
    use(page, "Start", (1, 4))
    use(page, "Charger", (1, 10))
    use(page, "Station", (12, 4), name=MARKUP)
    use(page, "Node", (20, 2))
    expect(page.locator("#findings")).to_contain_text(
        "no way leads from the main part of the map to 'N8'"
    )
    page.keyboard.press("Delete")
    page.click("#new-level")
    answer(page, "Upper")
    use(page, "Edge", (16, 10), (10, 10), (10, 5))
    use(page, "Station", (10, 5), name="Store")
    use(page, "Lift", (16, 10), name="Lift")
    expect(page.locator("#findings .error")).to_contain_text("needs one node on each of 2")
    page.click("#save")
    expect(page.locator("#toast")).to_contain_text("Not saved")
    page.select_option("#level", "Ground")
    use(page, "Lift", (16, 10), name="Lift")
    expect(page.locator("#findings")).to_contain_text("OK: a roadmap of 10 nodes and 9 edges")

    roadmap = saved(page, path)
    assert roadmap.centre(roadmap.stations[MARKUP]) == pytest.approx((12, 4), abs=0.05)
    assert (roadmap.levels, roadmap.node_marks) == (("Ground", "Upper"), ".e..rc...e")
    assert (("N1", "N2") in edges(roadmap), ("N2", "N1") in edges(roadmap)) == (True, False)
    assert "lane_width" not in path.read_text()
    assert page.locator("img").count() == 0
    assert mapd("simulate", "--map", path, "--robots", 2, "--task-count", 5)[0] == 0


def test_saving_keeps_all_that_the_page_does_not_show(edit, tmp_path):
    before, page = read(path := site_file(tmp_path)), edit(path)
    use(page, "Erase", (11.5, 7), (9, 7))
    page.keyboard.press("Control+z")
    page.keyboard.press("Control+z")
    use(page, "Parking", (0, 0), (0, 0))
    assert saved(page, path) == before
    assert path.read_text().startswith("# Hall 2\n")


def test_what_refers_to_a_node_goes_with_it(edit, tmp_path):
    before, page = read(path := site_file(tmp_path)), edit(path)
    use(page, "Node", (9, 3))
    type_in(page, "node", "A")
    expect(page.locator("#toast")).to_contain_text("Another node has the id A")
    type_in(page, "node", MARKUP)
    drag(page, "Node", (9, 3), (10, 4))
    type_in(page, "x", "10")
    type_in(page, "y", "4")
    use(page, "Station", (6, -2), name="Dock 2")
    drag(page, "One way", (6, 0), (0, 0))
    drag(page, "Edge", (10, 4), (6, 0))
    use(page, "Erase", (0, 3.5), (11.5, 7))
    expect(page.locator("#toast")).to_contain_text("That took away 1 lift")

    after = saved(page, path)
    assert after.centre(after.stations["Packing"]) == (10, 4)
    assert after.station_work == {"Dock 2": before.station_work["Dock 1"]}
    assert [after.name(cell) for cell in after.blocks["Bend"][0]] == ["B", MARKUP]
    curve = edges(after)[MARKUP, "B"].through
    assert [math.dist(point, (6, 4)) for point in curve] == pytest.approx([4] * 5, abs=0.01)
    assert (edges(after)["B", "A"].id, edges(after)["B", "A"].max_speed) == ("e2", 0.8)
    assert edges(after).keys().isdisjoint({("A", "B"), ("A", "E"), ("D", "Car0")})
    assert after.lifts == {}


def test_over_a_nav2_map(edit, mapd, tmp_path):
    image = Image.new("L", (100, 80), 254)
    image.paste(0, (40, 30, 50, 40))
    image.save(tmp_path / "lab.pgm")
    (source := tmp_path / "lab.yaml").write_text(
        "image: lab.pgm\nresolution: 0.1\norigin: [-2, 1, 0]"
    )
    use(page := edit(source, "--roadmap"), "Edge", (0, 2), (6, 2))
    roadmap = saved(page, path := tmp_path / "lab.floor.yaml")
    assert roadmap.centre(1) == pytest.approx((6, 2), abs=0.03)
    assert yaml.safe_load(path.read_text())["background"] == "lab.yaml"
    page = edit(path)
    wall, floor = (
        page.evaluate(
            """([x, y]) => {
              const box = floor.getBoundingClientRect();
              return floor.getContext("2d").getImageData(x - box.x, y - box.y, 1, 1).data[0];
            }""",
            place(page, "editor", x, 5.5),
        )
        for x in (2.9, 3.1)
    )
    assert wall < 150 < 200 < floor
    code, _, errors = mapd("map", "edit", map_file(tmp_path), "--roadmap")
    assert (code, "is a grid; leave out --roadmap" in errors) == (2, True)
