"""Damaged input gives an `InputError`, or is read; it never gives any other exception."""

import io
import random
import re
from contextlib import suppress

import openpyxl
import pytest
from PIL import Image

from mapd_coordinator.deployment.params_file import read_params_file
from mapd_coordinator.formats.maps.layouts.lif_writer import write_lif
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.poses import read_poses
from mapd_coordinator.formats.scenario import Source, load_scenario
from mapd_coordinator.formats.trace import read_trace
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.report.replay import replay_page
from mapd_coordinator.web.tokens import TokenFile
from support import free_layouts, layouts, warehouse


def saved(save):
    data = io.BytesIO()
    save(data)
    return data.getvalue()


BOOK = openpyxl.Workbook()
for row in (["release", "pickup", "delivery"], [3, "a", "b"]):
    BOOK.active.append(row)
DRAWN = openpyxl.Workbook()
for row in (["r", None, "e", None, "Dock"], [None, "X", ".", None, "."]):
    DRAWN.active.append(row)
GREY = Image.new("L", (30, 20), 254)
NAV2 = "resolution: 0.2\norigin: [0, 0, 0]\nnegate: 0\nfree_thresh: 0.25\nmode: trinary\n"
FILES = {
    "yaml": "format: 1\ncell_size: 1.0\norigin: [0, 0, 0]\n"
    "stations: {a: [2, 0], b: [4, 0]}\nstarts: [[0, 0]]\n"
    "one_way:\n- {from: [1, 2], to: [3, 2], direction: east}\ngrid: |\n  r.e.e\n  .....\n  ...>.\n",
    "kiva": "2,5\n2\n1\n5000\nr.e.e\n.....\n",
    "pibt": "height 2\nwidth 5\nmap\n.....\n.....\n",
    "pibt.pd": "e.s.s\n.....\n",
    "octile": "type octile\nheight 3\nwidth 5\nmap\n..S..\n..@.E\n.....\n",
    "lorr": '{"mapFile": "octile", "agentFile": "agents", "taskFile": "stops", "teamSize": 1}',
    "agents": "1\n0\n",
    "stops": "# 2024\n2\n2,9\n9,2,9\n",
    "nav2": f"image: pgm\n{NAV2}",
    "nav2png": f"image: png\n{NAV2}",
    "pgm": saved(lambda data: GREY.save(data, "PPM")),
    "png": saved(lambda data: GREY.save(data, "PNG")),
    "csv": "id,release,pickup_x,pickup_y,delivery,priority,pickup_dwell\n"
    "x,0,2,0,b,1,2\ny,3.0,4,0,a,,\n",
    "times": "release;pickup;delivery\n2026-01-31T08:00:00+01:00;a;b\n31/01/2026 08:10 am Z;b;a\n",
    "xlsx": saved(BOOK.save),
    "task": "2\n0 0 1 0 0\n1\t1\t0\t0\t0\n",
    "trace": '{"format": 1, "grid": ["..."], "headway": 0, '
    '"robots": [{"id": "a", "joined": 0, "cells": [[0, 0], [1, 0]]}], '
    '"tasks": [{"id": "0", "release": 0, "pickup": [0, 0], "delivery": [1, 0], '
    '"robot": "a", "picked_up": 0, "delivered": 1}]}',
    **{name: make() for name, make in layouts.FORMATS.items()},
    **free_layouts.FORMATS,
    "our_lif": write_lif(warehouse("r.e.e ....c", stations={"a": 2}, one_way={6: ">"}), "hall"),
    "graph": "no_moves: [[1, 0, east]]\nnode_ids: {a: [1, 0]}\nedge_ids: {b: [1, 0, west]}\n"
    "doors: {d: [3, 1]}\ngrid: |\n  r.e.e\n  .....\n",
    "sheet": "r;;e;;Dock\n;X;>;;.\n",
    "sheet_xlsx": saved(DRAWN.save),
    "usual": "Order,Date,Time,From,To,via,after,due,parameters\n"
    "x,2026-01-31,08.15,a,b,4 0,,2026-01-31 09.00,h=1\ny,2026-01-31,08.16,b,a,,x,,\n",
    "poses": "time,robot,x,y,yaw\n0,a,0.5,0.5,0\n0.05,a,0.6,0.5,0\n",
    "tokens": '{"format": 1, "tokens": [{"name": "a", "role": "viewer", '
    '"created": "", "sha256": "0"}]}',
    "params": "/**:\n  ros__parameters:\n    robots: 3\n    speedup: 2.0\n"
    '    robot_names: ["a"]\n    stamped: true\n',
}
PART_OF = {"pibt.pd": "pibt", "agents": "lorr", "stops": "lorr", "pgm": "nav2", "png": "nav2png"}
PIECES = [
    *(
        b"\n",
        b"\0",
        b"\xff",
        b",",
        b";",
        b'"',
        b"-",
        b" ",
        b":",
        b"[",
        b"]",
        b"{",
        b"}",
        b"&a ",
        b"*a",
        b"@",
        b"#",
        b"0",
        b".",
    ),
    *(
        b"9" * 30,
        b"9" * 5000,
        b"1e999",
        b"nan",
        b"null",
        b"true",
        b"[]",
        b"{}",
        b"\\ud800",
        "²".encode(),
        "٣".encode(),
    ),
]

VALUES = b"0 -1 1e-9 0.5 7 1e7 1e300 NaN null true [] {} [[]] [null]".split()
VALUES += b'"" "0" "1e7" "NaN" "\\n" "\\ud800"'.split()


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        at, length = chance.randrange(len(data) + 1), chance.choice((0, 1, 1, 3, 12, 999))
        data[at : at + length] = chance.choice(
            (
                b"",
                chance.choice(PIECES),
                chance.choice(PIECES),
                chance.randbytes(1),
                data[at : at + 20] * 2,
            )
        )
    return bytes(data)


def with_another_value(data, chance):
    """Still well-formed, which damaged bytes seldom are."""
    values = list(re.finditer(rb'"[^"]*"|[-\d.]+|\[[^][]*\]|\{[^{}]*\}|true|false', data))
    if not values or chance.random() < 0.5:
        return mutated(data, chance)
    start, end = chance.choice(values).span()
    return data[:start] + chance.choice((*VALUES, chance.choice(values)[0])) + data[end:]


def read(folder, name):
    if name == "trace":
        return replay_page(read_trace(folder / name), "")
    if name == "params":
        return read_params_file(folder / name)
    if name == "poses":
        return read_poses(folder / name)
    if name == "tokens":
        return TokenFile(folder / name).read()
    if name in ("usual", "csv", "times", "xlsx", "task"):
        return load_scenario(Source(map=folder / "yaml", tasks=folder / name), Findings())
    return load_scenario(
        Source(map=folder / PART_OF.get(name, name), robots=1, task_count=2), Findings()
    )


@pytest.mark.parametrize("name", FILES)
def test_fuzzing_gives_only_clean_errors(tmp_path, name, rounds=150):
    files = {key: text.encode() if isinstance(text, str) else text for key, text in FILES.items()}
    for key, data in files.items():
        (tmp_path / key).write_bytes(data)
    assert read(tmp_path, name)
    chance = random.Random(name)
    for _ in range(rounds):
        (tmp_path / name).write_bytes(with_another_value(files[name], chance))
        with suppress(InputError):
            read(tmp_path, name)
