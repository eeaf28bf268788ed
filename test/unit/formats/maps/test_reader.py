"""Each map format, `mapd map` and `mapd check`."""

import json
import math
import random
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from mapd_coordinator import api
from mapd_coordinator.formats.maps.reader import read_map
from mapd_coordinator.formats.maps.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import Source, load_scenario
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.layouts import random_maze
from mapd_coordinator.model.work import StationWork
from support import SMALL, map_file, sound_run, warehouse

OPEN = "type octile\nheight 5\nwidth 7\nmap\n.......\n.......\n..TTT..\n.......\n.......\n"


@pytest.fixture
def read(tmp_path):
    def load(content, findings=None, **more):
        findings = findings or Findings()
        (tmp_path / "m").write_bytes(content.encode() if isinstance(content, str) else content)
        found = read_map(tmp_path / "m", findings, **more).warehouse
        findings.raise_errors()
        return found

    return load


def test_every_key_of_the_projects_yaml(read):
    text = (
        "Cell Size: 0,8\norigin: {x: 1, y: -2.5}\nstations:\n  NO: [2.0, 0]\n  倉庫: {x: 1, y: 0}\n"
        "one_way:\n  - {from: [2, 0], to: [1, 0]}\ngrid: |\n  r.e.\n  p>>^\n"
    )
    expected = warehouse(
        "ree. p...", cell_size=0.8, origin=Pose(1, -2.5), stations={"NO": 2, "倉庫": 1}
    )
    expected = replace(expected, one_way={1: "<", 2: "<", 5: ">", 6: ">", 7: "^"})
    assert read(text) == read(text.replace("\n", "\r\n").encode("utf-16")) == expected


@pytest.mark.parametrize("seed", range(10))
def test_a_written_warehouse_reads_back_the_same(read, seed):
    maze = random_maze(random.Random(seed))
    cell = maze.stations["packing"]
    maze = replace(
        maze,
        origin=Pose(1e-7, 2, 0.3),
        stations={"a: b #'": cell, "1": cell},
        listed_starts=(0, 5),
        tasks_anywhere=True,
    )
    assert read(write_warehouse_yaml(maze)) == maze


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "cellsize_m: 1\ngrid: |\n  r.e\n",
            "m:1: unknown key 'cellsize_m'; did you mean 'cell_size'?",
        ),
        ("grid: |\n  r.e\n  ..\n  ...\n", "m:3: row 1 has 2 cells"),
        ("grid: |\n  r.e\n  .x.\n", "m:3: 'x' at (1, 1) is not a cell"),
        ("grid: r.e\ngrid: r.e\n", "m:2: grid is given twice"),
        ("grid: r@e\nstations: {a: [1, 0]}\n", "m:2: station 'a' at (1, 0) is a shelf"),
        ("grid: r.e\nstations: {a: [3, 0]}\n", "is off the 3 x 1 map"),
        ("grid: r.e\ncell_size: 0\n", "m:2: cell_size is in metres"),
        ("grid: r.e\ncell_size: .nan\n", "is not a number"),
        ("format: 3\ngrid: r.e\n", "m:1: this version reads formats 1 and 2"),
        ("grid:\n\t- r.e\n", "m:2: is not valid YAML"),
        ("grid: !!python/object/apply:os.getcwd []\n", "no rows"),
        ("grid: " + "[" * 5000, "nested too deeply"),
        ("a: &a [1, 1]\nb: &b [*a, *a]\ngrid: [*b, *b]\n", "must be a single plain value"),
        ("hello\n", "is not a map in a known format"),
        (b"P5\n1 1\n255\n\0", "give the Nav2 YAML file"),
    ],
)
def test_a_bad_map_is_refused_with_the_place_and_the_cause(read, text, words):
    with pytest.raises(InputError) as error:
        read(text)
    assert words in str(error.value)


def test_a_kiva_header_that_disagrees_gives_a_warning_and_the_grid_wins(read):
    findings = Findings()
    assert read("2,5\r\n9\r\n1\r\n5000\r\nr.e.e\r\n.....\r\n", findings) == warehouse("r.e.e .....")
    assert [w.rpartition("/")[2] for w in findings.warnings] == [
        "m:2: the header says 9 endpoints but there are 2; using 2"
    ]


def test_a_movingai_map_gets_endpoints_and_parking_and_says_so(read):
    findings = Findings()
    floor = Floor(read(OPEN, findings, robots=4))
    assert {floor.warehouse.xy(c) for c in np.flatnonzero(floor.task_cells)} == {
        (1, 2),
        (5, 2),
        *((x, y) for x in (2, 3, 4) for y in (1, 3)),
    }
    assert (floor.parking == floor.marked_parking).all()
    assert floor.parking.sum() >= 4
    assert ["no parking" in findings.warnings[0], "no task cells" in findings.warnings[1]] == [
        True,
        True,
    ]


def test_pibt2s_overlay_in_which_e_is_parking(read, tmp_path):
    (tmp_path / "m.pd").write_text("e.pds\n..T..\n")
    assert read("height 2\nwidth 5\nmap\n.....\n..T..\n") == warehouse("p.eee ..@..")


@pytest.mark.parametrize(
    ("tasks", "stops"),
    [
        ("4\n9\n25\n10\n0\n", [[9, 25], [10, 0]]),
        ("# version for LoRR 2024\n2\n9,25,10\n0\n", [[9, 25, 10], [0, 0]]),
    ],
)
def test_a_league_of_robot_runners_problem(tmp_path, tasks, stops):
    for name, text in {
        "a.map": OPEN.replace(".......\n..T", "..SS..E\n..T"),
        "a.agents": "3\n8\n20\n21\n",
        "a.tasks": tasks,
    }.items():
        (tmp_path / name).write_text(text)
    files = {"mapFile": "a.map", "agentFile": "a.agents", "taskFile": "a.tasks"}
    (tmp_path / "p").write_text(json.dumps({**files, "teamSize": 2}))
    problem = load_scenario(Source(map=tmp_path / "p"), Findings())
    assert (problem.starts, [[s.cell for s in t.stops] for t in problem.tasks]) == ((8, 20), stops)
    sound_run(problem)


@pytest.mark.parametrize(
    ("kind", "negate", "radius"), [("pgm", 0, 0.3), ("png", 1, 0.3), ("png", 0, 0.55)]
)
def test_12_a_fine_slam_map_with_coarse_cells(read, tmp_path, kind, negate, radius):
    pixels = np.full((131, 170), 254, np.uint8)
    pixels[[0, -1]] = pixels[:, [0, -1]] = pixels[40:70, 83] = 0
    pixels[100:110, 30:34] = 205
    Image.fromarray(255 - pixels if negate else pixels).save(tmp_path / f"slam.{kind}")
    text = f"image: slam.{kind}\nresolution: 0.05\norigin: [-3.0, 7.0, 0.5]\nnegate: {negate}\n"
    text += f"occupied_thresh: 0.65\nfree_thresh: {0.196 if negate else 0.25}\n"
    coarse = read(text, cell_size=0.8, robot_radius=radius)
    assert (coarse.width, coarse.height) == (10, 8)

    # Each wall or unknown pixel, and each cell's centre, in the image's own frame.
    rows, columns = np.nonzero(pixels != 254)
    across, up = (columns + 0.5) * 0.05, (131 - rows - 0.5) * 0.05
    for cell, blocked in enumerate(coarse.marked("@")):
        dx, dy = np.subtract(coarse.centre(cell), (-3, 7))
        x, y = dx * math.cos(0.5) + dy * math.sin(0.5), dy * math.cos(0.5) - dx * math.sin(0.5)
        gap = np.maximum(abs(across - x), abs(up - y)).min() - 0.025
        assert blocked == (gap < max(0.4, radius) - 1e-6)


def test_generate_convert_and_show(mapd, tmp_path):
    made, again, picture = (tmp_path / name for name in ("made.yaml", "again.yaml", "floor.png"))
    assert (
        mapd("map", "generate", "--width", 60, "--height", 30, "--robots", 250, "-o", made)[0] == 0
    )
    assert "250 robots" in mapd("check", "--map", made)[1]
    assert "is well-formed" in mapd("check", "--map", made)[1]
    assert (mapd("map", "convert", made, "-o", again)[0], again.read_text()) == (
        0,
        made.read_text(),
    )
    assert (mapd("map", "show", made, "-o", picture)[0], Image.open(picture).width > 500) == (
        0,
        True,
    )
    assert "2 .p.@@@@@.p." in mapd("map", "show", map_file(tmp_path, SMALL))[1]
    assert mapd("map", "convert", made, "-o", made)[0] == 2


def test_check_reports_every_problem_at_once(mapd, tmp_path):
    picture = "r.e.e.@e ......@@ @@p@@@@@ @@e@@@@@"
    floor = map_file(
        tmp_path, picture, "stations: {far: [7, 0]}\nstarts: [[0, 0], [0, 0]]\ncolour: red\n"
    )
    (tmp_path / "t.csv").write_text(
        "release,pickup_x,pickup_y,delivery_x,delivery_y\n0,6,0,2,0\nsoon,2,0,4,0\n"
    )
    code, _, err = mapd("check", "--map", floor, "--tasks", tmp_path / "t.csv", "--robots", 3)
    assert code == 2
    for words in (
        "floor.yaml:3: unknown key 'colour'",
        "station 'far' at (7, 0) is unreachable; open a way",
        "parking at (2, 2) blocks the only route to task cells (2, 3); move it",
        "both start on (0, 0); move one",
        "3 robots need 3 parking cells",
        "t.csv:2: pickup (6, 0) is a shelf",
        "t.csv:3: release 'soon' is not a number",
    ):
        assert words in err


def test_a_station_has_a_heading_and_typed_parameters_and_reads_back_the_same(tmp_path):
    extra = """origin: [0, 0, 0.5]
stations:
  Dock: {at: [3, 1], heading: north, parameters: {height: 0.5, lhd: "1", code: "1e3", on: TRUE}}
  Bay: {at: [4, 1], heading: -3}
  Plain: [5, 1]
"""
    floor = api.load_warehouse(map_file(tmp_path, SMALL, extra))
    dock, bay = floor.station_work.values()
    assert (dock.heading, bay) == (pytest.approx(0.5 + math.pi / 2), StationWork(-3))
    assert json.loads(dock.parameters) == {"height": 0.5, "lhd": "1", "code": "1e3", "on": True}
    (tmp_path / "again.yaml").write_text(write_warehouse_yaml(floor))
    assert api.load_warehouse(tmp_path / "again.yaml") == floor


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("{at: [3, 1], heading: 90}", "floor.yaml:2: heading '90' is neither radians nor"),
        ("{heading: east}", "floor.yaml:2: station 'Dock' needs its cell"),
        ("{at: [3, 1], parameters: EPAL}", "floor.yaml:2: parameters must be of the form"),
        ("{at: [3, 1], parameters: &a {x: *a}}", "more than 200 values"),
        ("{at: [3, 1], parameters: {height: 0,8}}", "floor.yaml:2: parameters have '8' with no"),
        ("{at: [3, 1], parameters: {height:0.8}}", "have 'height:0.8' with no value"),
        ("{at: [3, 1], parameters: {height: 1, height: 2}}", "have 'height' twice"),
        ("\n    at: [3, 1]\n    parameters:\n      height: 0,8", "have '0,8'; write a number"),
    ],
)
def test_a_bad_station(tmp_path, entry, words):
    with pytest.raises(api.InputError, match=re.escape(words)):
        api.load_warehouse(map_file(tmp_path, SMALL, f"stations:\n  Dock: {entry}\n"))


@pytest.mark.parametrize("text", ["0,8", "True", ".8", "a;b=1", ""])
def test_a_parameter_in_quotation_marks_is_text_and_reads_back_the_same(tmp_path, text):
    extra = f"stations:\n  Dock: {{at: [3, 1], parameters: {{a: '{text}', b: [1]}}}}\n"
    floor = api.load_warehouse(map_file(tmp_path, SMALL, extra))
    assert json.loads(floor.station_work["Dock"].parameters)["a"] == text
    (tmp_path / "again.yaml").write_text(write_warehouse_yaml(floor))
    assert api.load_warehouse(tmp_path / "again.yaml") == floor


def test_a_nav2_map_may_have_keys_of_its_own(tmp_path):
    Image.new("L", (160, 160), 254).save(tmp_path / "site.pgm")
    text = "image: site.pgm\nresolution: 0.05\norigin: [0, 0, 0]\nfloor: {name: hall}\n"
    (tmp_path / "site.yaml").write_text(text)
    with pytest.warns(UserWarning) as said:
        assert api.load_warehouse(tmp_path / "site.yaml").width == 8
    assert any("site.yaml:4: unknown key 'floor' is left out" in str(w.message) for w in said)


WITH_DOORS = "doors:\n  In: [2, 0]\n  Wide: [[2, 1], {x: 3, y: 1}]\ngrid: |\n  r...e\n  C...e\n"


def test_chargers_and_doors_read_back_the_same(read):
    found = read(WITH_DOORS)
    assert (Floor(found).chargers, found.doors) == ([5], {"In": (2,), "Wide": (7, 8)})
    assert read(write_warehouse_yaml(found)) == found


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("In: [4, 0]", r"m:2: door 'In' at \(4, 0\) is not on a free cell"),
        ("In: [2, 1]", r"m:3: door 'Wide' shares \(2, 1\) with 'In'"),
        ("In: [9, 0]", "m:2: door 'In' at .* is off the"),
        ("In: []", r"m:2: door 'In' must be \[x, y\]"),
        ("Wide: [2, 0]", "m:3: door 'Wide' is given twice"),
    ],
)
def test_a_door_that_cannot_be_is_refused(read, entry, words):
    with pytest.raises(InputError, match=words):
        read(WITH_DOORS.replace("In: [2, 0]", entry))
