"""The floor editor, in Chromium."""

from PIL import Image
from playwright.sync_api import expect

from mapd_coordinator.formats.maps.reader import read_map
from mapd_coordinator.formats.parsing.findings import Findings
from support import map_file
from support.pages import point

MARKUP = '<img src=x onerror="document.title=1">: #'


def use(page, tool, start, end=None, name=None):
    page.locator("#tools").get_by_text(tool, exact=True).click()
    page.mouse.move(*point(page, "editor", *start))
    page.mouse.down()
    page.mouse.move(*point(page, "editor", *(end or start)))
    page.mouse.up()
    if name:
        page.fill("#name", name)
        page.keyboard.press("Enter")
        expect(page.locator("#saved")).to_have_text("Not saved")


def saved(page, path):
    page.click("#save")
    expect(page.locator("#saved")).to_have_text("Saved")
    return read_map(path, Findings()).warehouse


def test_a_new_floor_is_drawn_checked_and_run(edit, mapd, tmp_path):
    page = edit(path := tmp_path / "new.yaml", "--robots", 2)
    for name, value in (("columns", "9"), ("rows", "5")):
        page.fill(f"[name={name}]", value)
        page.keyboard.press("Tab")
    use(page, "Shelf", (2, 2), (6, 2))
    use(page, "Task cell", (2, 1), (6, 1))
    use(page, "Parking", (0, 3), (0, 4))
    use(page, "Charger", (8, 4))
    use(page, "Lane", (6, 3), (3, 3))
    use(page, "Station", (8, 0), name=MARKUP)
    use(page, "Door", (4, 4), name="gate")
    use(page, "Shelf", (7, 0))
    use(page, "Shelf", (8, 1))
    expect(page.locator("#findings .error")).to_contain_text(
        f"station '{MARKUP}' at (8, 0) is unreachable"
    )
    for key in ("Control+z", "Control+z", "Control+Shift+z"):
        page.keyboard.press(key)
    expect(page.locator("#findings")).to_contain_text("OK: 9 x 5 cells")
    page.focus("#floor")
    for key in ("2", "ArrowRight", "Enter", "ArrowRight", "Shift+Enter"):
        page.keyboard.press(key)
    floor = saved(page, path)
    assert floor.grid == (".ee....@e", "..eeeee..", "..@@@@@..", "p........", "p.......c")
    assert (floor.stations, floor.doors) == ({MARKUP: 8}, {"gate": (40,)})
    assert floor.one_way == dict.fromkeys(range(30, 34), "<")
    assert page.locator("img").count() == 0
    assert mapd("simulate", "--map", path, "--robots", 2, "--task-count", 10)[0] == 0


def test_what_the_page_does_not_show_is_kept(edit, tmp_path):
    extra = "# Hall 2\norigin: [3, 4, 0]\nstations: {a: {at: [3, 1], heading: north}}\n"
    before = (path := map_file(tmp_path, extra=extra)).read_text()
    old, page = read_map(path, Findings()).warehouse, edit(path)
    use(page, "Station", (3, 1), name="b")
    page.fill("[name=rows]", "7")
    page.keyboard.press("Tab")
    new = saved(page, path)
    assert new.station_work == {"b": old.station_work["a"]}
    assert new.centre(new.stations["b"]) == old.centre(old.stations["a"])
    assert path.read_text().startswith("# Hall 2\n")
    assert (tmp_path / "floor.yaml.~1~").read_text() == before
    path.write_text(before)
    use(page, "Shelf", (0, 0))
    page.click("#save")
    expect(page.locator("#toast")).to_contain_text("something else has changed it")
    assert path.read_text() == before


def test_over_a_nav2_map(edit, mapd, tmp_path):
    image = Image.new("L", (100, 80), 254)
    image.paste(0, (40, 30, 45, 40))
    image.save(tmp_path / "lab.pgm")
    (source := tmp_path / "lab.yaml").write_text(
        text := "image: lab.pgm\nresolution: 0.1\norigin: [-2, 1, 0]"
    )
    saved(edit(source), path := tmp_path / "lab.floor.yaml")
    assert source.read_text() == text
    page = edit(path)
    use(page, "Erase", (4, 3))
    left, right = (
        page.evaluate(
            """([x, y]) => {
              const box = floor.getBoundingClientRect();
              return floor.getContext("2d").getImageData(x - box.x, y - box.y, 1, 1).data[0];
            }""",
            point(page, "editor", x, 3),
        )
        for x in (3.75, 4.25)
    )
    assert left < 100 < 200 < right
    code, _, errors = mapd("map", "edit", source)
    assert (code, "lab.floor.yaml: is there already" in errors) == (2, True)
