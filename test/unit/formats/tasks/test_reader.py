"""Task lists as people save them."""

import datetime
import unicodedata
from dataclasses import replace

import openpyxl
import pytest

from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.tasks.reader import read_tasks
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from support import SMALL, map_file, task, warehouse

PLAIN = warehouse(SMALL)
NAMES = {"Büro": (3, 1), "Склад": (4, 1), "倉庫": (5, 3), "101": (7, 3), "Dock, east": (7, 1)}
FLOOR = replace(PLAIN, stations={name: PLAIN.cell(*place) for name, place in NAMES.items()})
HEADER = "release,pickup_x,pickup_y,delivery_x,delivery_y"
CLEAN = f"{HEADER}\n90,3,1,5,3\n0,4,1,7,3\n"
EXPECTED = [task(FLOOR, 0, (3, 1), (5, 3), release=90), task(FLOOR, 1, (4, 1), (7, 3))]


@pytest.fixture
def read(tmp_path):
    def load(content, findings=None):
        path, findings = tmp_path / "t", findings or Findings()
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        tasks = read_tasks(path, Floor(FLOOR), findings, rate=1, step_seconds=1)
        tasks = list(tasks.tasks)
        findings.raise_errors()
        return tasks

    return load


def timed(first, second):
    return CLEAN.replace("\n90,", f"\n{first},").replace("\n0,", f"\n{second},")


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace("3", "3,0"),
    "Excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "3.0": CLEAN.replace("3", "3.0"),
    "three decimals throughout": timed("90.000", "0.000"),
    "case and spacing": CLEAN.replace(HEADER, " Release , Pickup X,PICKUP_Y,deliveryX ,Delivery-Y"),
    "extra columns": f'note,{HEADER},delivery_date\n"a, ""b""\nc",90,3,1,5,3,x\n,0,4,1,7,3,\n',
    "empty rows and cells": "\n\n" + CLEAN.replace("\n", ",,\n,,,,\n\n"),
    "a title": "Pickup and delivery, week 12\n\n" + CLEAN,
    "the header again": CLEAN.replace("\n0,", f"\n{HEADER}\n0,"),
    "clock times": timed("08:01:30", "8:00"),
    "am and pm": timed("12:00:30 PM", "11:59 am"),
    "ISO dates": timed("2026-01-01T00:00:30", "2025-12-31 23:59:00"),
    "time zones": timed("2026-01-01T09:01:30+01:00", "2026-01-01T08:00:00Z"),
    "a day that cannot be a month": timed("01/02/2026 00:00:30", "31/01/2026 23:59"),
    "stations": "release,pickup,delivery\n90,Büro,倉庫\n0,Склад,101\n",
    "stations as typed": unicodedata.normalize(
        "NFD", "release,pickup,delivery\n90, BÜRO ,倉庫\n0,склад,101.0\n"
    ),
    "Kiva": "2\r\n90\t0\t7\t0\t0\r\n0 1 9 0 0\r\n",
    "Kiva with a lone number": "2\n1\n90 0 7 0 0\n0 1 9 0 0\n",
}


@pytest.mark.parametrize("form", SAME)
def test_gives_the_same_tasks_as_the_clean_file(read, form):
    assert read(SAME[form]) == EXPECTED


@pytest.mark.parametrize(
    ("name", "page"),
    [("Büro", "cp1252"), ("Büro", "mac_roman"), ("Склад", "cp1251"), ("倉庫", "cp932")],
)
def test_station_names_tell_the_code_page(read, name, page):
    (only,) = read(f'release,pickup,delivery\n0,{name},"Dock, east"\n'.encode(page))
    assert (only.pickup, only.delivery) == (FLOOR.stations[name], FLOOR.stations["Dock, east"])


@pytest.mark.parametrize(
    "releases",
    [
        (90, 0.0),
        (datetime.time(8, 1, 30), datetime.time(8)),
        (datetime.datetime(2026, 1, 1, 0, 1, 30), datetime.date(2026, 1, 1)),
    ],
)
def test_a_workbook(read, tmp_path, releases):
    book = openpyxl.Workbook()
    book.active.append(["Notes come first"])
    sheet = book.create_sheet()
    for row in (
        ["Week 12"],
        [],
        ["Release", "Pickup", "Delivery"],
        [releases[0], "Büro", "倉庫"],
        [],
        [releases[1], "Склад", 101],
    ):
        sheet.append(row)
    book.save(tmp_path / "t")
    assert read(None) == EXPECTED


def test_the_optional_columns(read):
    (only,) = read(f"id,priority,pickup_dwell,delivery_dwell,{HEADER}\n007,-2,3,3,1 000,3,1,5,3\n")
    assert only == task(FLOOR, "007", (3, 1), (5, 3), release=1000, priority=-2, dwell=3)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CLEAN.replace(HEADER, HEADER + ",weight"), "columns not used: 'weight'"),
        (timed("0.5", "0"), "fractions are rounded up"),
        ("3\n90 0 7 0 0\n", "t:1: the header says 3 tasks but there are 1"),
        (f"id,{HEADER}\nØ,0,3,1,5,3\n".encode("cp1252"), "t:2: is not UTF-8"),
    ],
)
def test_what_is_assumed_is_said(read, content, warning):
    findings = Findings()
    read(content, findings)
    assert warning in "\n".join(findings.warnings)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            CLEAN.replace("3,1,", "4,2,"),
            "t:2: pickup (4, 2) is a shelf; the nearest task cell is (4, 1)",
        ),
        (CLEAN.replace("3,1,", "0,0,"), "t:2: pickup (0, 0) is not a task cell"),
        (CLEAN.replace("7,3", "70,3"), "t:3: delivery (70, 3) is off the 11 x 5 map"),
        (CLEAN.replace("7,3", "7,3.5"), "t:3: delivery_y '3.5' is not a whole number"),
        (CLEAN.replace("7,3", "7,"), "t:3: delivery_y is empty"),
        (CLEAN.replace("7,3", "7,0,3,0"), "t:3: has 7 values under 5 headings"),
        (timed("-1", "0"), "t:2: release -1 is not between"),
        (timed("1.234", "0"), "t:2: release '1.234' may be 1234 or 1.234"),
        (timed("08:00", "5"), "t:3: release '5' is not a time"),
        (timed("46085.33", "46085.5"), "t:2: the releases look like a spreadsheet's numbers"),
        (timed("23:50", "00:10"), "after midnight"),
        (timed("01/02/2026", "02/02/2026"), "its day or its month first"),
        (timed("2026-02-30", "2026-02-01"), "t:2: release '2026-02-30' is not a real date"),
        (
            CLEAN.replace("release", "relase"),
            "t:1: unknown column 'relase'; did you mean 'release'?",
        ),
        (CLEAN.replace(HEADER, HEADER + ",priorty"), "did you mean 'priority'?"),
        (CLEAN.replace("release", "when"), "t:1: no release column"),
        (CLEAN.replace("pickup_y", "pickup_x"), "two pickup_x columns"),
        (CLEAN.partition("\n")[2], "has no header"),
        (f'{HEADER},note\n0,3,1,5,3,"open\n1,3,1,5,3,x\n', "t:2: a quotation mark is never closed"),
        (
            "release,pickup,delivery\n0,Buro,101\n",
            "t:2: pickup 'Buro' is not a station; did you mean 'Büro'?",
        ),
        (f"id,{HEADER}\na,0,3,1,5,3\na,0,3,1,5,3\n", "t:3: the id 'a' is also that of"),
        ("1\n0 0 10 0 0\n", "t:2: there is no endpoint 10"),
        ("", "is empty"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx or CSV"),
    ],
)
def test_is_refused_with_the_place_and_the_cause(read, content, words):
    with pytest.raises(InputError) as error:
        read(content)
    assert words in str(error.value)


def test_a_file_over_the_limit_is_refused(read, tmp_path):
    with (tmp_path / "t").open("wb") as file:
        file.truncate(65 << 20)
    with pytest.raises(InputError, match="limit of 64 MB"):
        read(None)


KINDS = f"id,{HEADER},via,robot,after,deadline\n"


def test_the_columns_of_an_orders_conditions(read):
    first, second = read(
        KINDS + 'a,5,3,1,5,3,"büro| 4,3 |6 3|Dock, east",robot_2,b | b,80\nb,0,4,1,7,3'
    )
    via = [FLOOR.xy(stop.cell) for stop in first.stops[1:-1]]
    assert (via, first.robot, first.after, first.deadline) == (
        [(3, 1), (4, 3), (6, 3), (7, 1)],
        "robot_2",
        ("b",),
        80,
    )
    assert second == task(FLOOR, "b", (4, 1), (7, 3))


def test_a_deadline_is_a_time_where_the_releases_are(read):
    rows = "a,08:01,3,1,5,3,,,,23:00\nb,08:00,4,1,7,3,,,,"
    assert [(t.release, t.deadline) for t in read(KINDS + rows)] == [(60, 15 * 3600), (0, None)]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            "a,0,3,1,5,3,,,c\nb,0,3,1,5,3,,,a\nc,0,3,1,5,3,,,b",
            r"t:\d: `after` goes round in a cycle: '",
        ),
        ("a,0,3,1,5,3\nb,0,3,1,5,3,,,a|z", "t:3: it comes after 'z', which is no task's id"),
        ("a,0,3,1,5,3,,,a", "t:2: it cannot come after itself"),
        ("a,0,3,1,5,3,,R 2", "t:2: robot 'R 2'"),
        ("a,0,3,1,5,3,Dok", "t:2: via 'Dok' is not a station"),
        ("a,0,3,1,5,3,5 2", r"t:2: stop 2 \(5, 2\) is a shelf"),
        ("a,9,3,1,5,3,,,,8", "t:2: the deadline, step 8, is before its release"),
        ("a,9,3,1,5,3,,,,08:30", "t:2: deadline '08:30' is a time, so the releases must be"),
        ("a,08:00,3,1,5,3,,,,500", "t:2: deadline '500' is not a time"),
        ("a,08:00,3,1,5,3,,,,2026-01-01 09:00", "t:2: deadline .* must both have a date"),
    ],
)
def test_a_condition_that_cannot_be_is_refused_with_its_line(read, rows, words):
    with pytest.raises(InputError, match=words):
        read(KINDS + rows)


def test_a_robot_that_the_fleet_does_not_have_is_refused_with_its_line(mapd, tmp_path):
    (tmp_path / "t").write_text(KINDS + "a,0,3,1,5,3,,robot_4")
    code, _, errors = mapd("check", "--map", map_file(tmp_path), "--tasks", tmp_path / "t")
    assert (
        code,
        "t:2: there is no robot 'robot_4'; the fleet has robot_0 to robot_3" in errors,
    ) == (2, True)


def test_a_column_of_ones_own_that_is_like_a_condition_is_only_a_warning(read):
    findings = Findings()
    assert read(f"{HEADER},Robots\n0,4,1,7,3,2", findings)
    assert "did you mean 'robot'" in findings.warnings[0]
