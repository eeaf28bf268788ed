"""Floors from a spreadsheet, a web page and a small laboratory."""

import re

import openpyxl
import pytest
from PIL import Image

from mapd_coordinator import api
from support import map_file, warehouse

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CELLS = [
    ["", "", "", "", ""],
    ["R", "", "Dock 1", "e", ""],
    ["p", "", "'@", "X", ""],
    ["", "", "→", ">", "."],
]
FLOOR = warehouse("..... r.ee. p.@@. .....", stations={"Dock 1": 7}, one_way={17: ">", 18: ">"})
RULED = [["", *"01234"], *([str(y), *row] for y, row in enumerate(CELLS))]


@pytest.mark.parametrize("cells", [CELLS, RULED])
@pytest.mark.parametrize("separator", [",", ";", "\t", None])
def test_a_floor_drawn_in_a_spreadsheet(tmp_path, cells, separator):
    path = tmp_path / "floor"
    if separator:
        path.write_text("".join(separator.join(row) + "\r\n" for row in cells), "utf-8-sig")
    else:
        book = openpyxl.Workbook()
        for row in cells:
            book.active.append([int(cell) if cell.isdigit() else cell or None for cell in row])
        book.save(path)
    assert api.load_warehouse(path) == FLOOR


@pytest.mark.parametrize("title", ["Hall 2\n", "sep=,\n", "Hall 2,,,,\nDrawn,May,,,\n,,,,\n\n"])
@pytest.mark.parametrize("cells", [CELLS[1:], RULED])
def test_a_title_is_no_row_of_the_floor(tmp_path, title, cells):
    (path := tmp_path / "floor.csv").write_text(text := "\n".join(map(",".join, cells)))
    expected = api.load_warehouse(path)
    path.write_text(title + text)
    with pytest.warns(UserWarning, match="floor.csv:1: .* is read as a caption"):
        assert api.load_warehouse(path) == expected


def test_a_note_below_is_no_row_of_the_floor(tmp_path):
    (path := tmp_path / "floor.csv").write_text("\n".join(map(",".join, CELLS)) + "\n\nKey,e: task")
    with pytest.warns(UserWarning, match="floor.csv:6: 'Key' is read as a caption"):
        assert api.load_warehouse(path) == FLOOR


@pytest.mark.parametrize("end", ["\n\n\n", "\n  \n", "\n\n \n\n"])
def test_blank_lines_at_the_end_are_no_rows_of_the_floor(tmp_path, end):
    (path := tmp_path / "floor.csv").write_text("\n".join(map(",".join, CELLS)) + end)
    assert api.load_warehouse(path) == FLOOR


def test_a_station_in_the_first_cell_is_no_title(tmp_path):
    (path := tmp_path / "floor.csv").write_text("Dock,.,\nr,@,e\n")
    assert api.load_warehouse(path).stations == {"Dock": 0}


def test_rows_of_marks_in_one_column(tmp_path):
    (path := tmp_path / "floor.csv").write_text("r.ee.\n..@@.\n")
    assert api.load_warehouse(path).grid == ("r.ee.", "..@@.")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("r,.,e\n.,?,e\n", "floor.csv:2: '?' at (1, 1) is no mark"),
        ("release,pickup,delivery\n1,a,b\n", "not a map in a known format"),
    ],
)
def test_a_table_that_is_no_floor(mapd, tmp_path, text, words):
    (path := tmp_path / "floor.csv").write_text(text)
    assert words in mapd("check", "--map", path)[2]


@pytest.mark.parametrize("space", ["\u00a0", "\u202f", "\u3000", " \u00a0"])
def test_other_spaces_in_yaml(tmp_path, space):
    extra = 'cell_size: 0.8\nstations:\n  Dock\u00a01: [3, 1]\n  "a,\u00a0b": [4, 1] # x\n'
    expected = api.load_warehouse(path := map_file(tmp_path, extra=extra))
    assert list(expected.stations) == ["Dock\u00a01", "a,\u00a0b"]
    path.write_text(path.read_text().replace(" ", space))
    with pytest.warns(UserWarning, match="SPACE is read as a space"):
        assert api.load_warehouse(path) == expected


def test_a_character_that_only_looks_like_a_colon_is_named(mapd, tmp_path):
    path = map_file(tmp_path, extra="format: 1\ncell_size\uff1a0.8\n")
    assert "U+FF1A FULLWIDTH COLON" in mapd("check", "--map", path)[2]


@pytest.mark.parametrize(("pixels", "robots"), [(30, 3), (12, 1), (60, 20)])
def test_a_nav2_map_that_is_too_small_says_what_would_fit(mapd, tmp_path, pixels, robots):
    room = Image.new("L", (pixels, pixels), 0)
    room.paste(254, (1, 1, pixels - 1, pixels - 1))
    room.save(tmp_path / "lab.pgm")
    (path := tmp_path / "lab.yaml").write_text(
        "image: lab.pgm\nresolution: 0.08\norigin: [0, 0, 0]"
    )
    options = "--map", path, "--robots", robots
    code, _, errors = mapd("check", *options)
    assert (code, "mark more" in errors) == (2, False)
    advice = re.search(r"--cell-size \S+ --robot-radius [\d.]+", errors)[0].split()
    assert mapd("simulate", *options, *advice, "--motion", "real", "--task-count", 3)[0] == 0
