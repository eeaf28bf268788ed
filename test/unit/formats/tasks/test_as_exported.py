"""Task files with other systems' headings and times."""

import openpyxl
import pytest

from mapd_coordinator import api
from support import map_file

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def read(tmp_path):
    floor = map_file(tmp_path, extra="stations: {A: [3, 1], B: [7, 3]}\n")

    def reading(text, **options):
        if isinstance(text, str):
            (tmp_path / "orders").write_text(text)
        else:
            book = openpyxl.Workbook()
            for row in text:
                book.active.append(row)
            book.save(tmp_path / "orders")
        tasks = api.load_scenario(floor, tasks=tmp_path / "orders", **options).tasks
        return [(task.id, task.release, task.pickup, task.delivery) for task in tasks]

    return reading


def releases(read, times):
    return [
        task[1]
        for task in read(
            "release;pickup;delivery\n" + "".join(f"{t};A;B\n" for t in times.split("|"))
        )
    ]


@pytest.mark.parametrize(
    "times",
    [
        "08.15|08.45|09.30",
        "09,15|09,45|10,30",
        "8h15|8h45|9h30",
        "8.15 Uhr|8.45 Uhr|9.30 Uhr",
        "11.15 am|11.45 am|12.30 pm",
        "10.15.00|10.45.00|11.30.00",
        "10:15|10.45|11.30",
        "31.12.2026 10.15|31.12.2026 10.45|31.12.2026 11.30",
    ],
)
def test_times_with_other_marks(read, times):
    assert releases(read, times) == [0, 1800, 4500]


@pytest.mark.parametrize(
    "times", ["10.15|10.45|11.30", "8.15|9|9.3", "8,15|8,45", "0815|0845|1030"]
)
def test_what_may_be_times_or_steps_is_refused(read, times):
    with pytest.raises(api.InputError, match=r"orders:2: release .* may be a time of day"):
        releases(read, times)


def test_a_workbook_that_took_times_for_numbers_is_refused(read):
    with pytest.raises(api.InputError, match="may be a time of day"):
        read([["release", "pickup", "delivery"], [8.15, "A", "B"], [9.3, "A", "B"]])


@pytest.mark.parametrize(
    ("times", "steps"),
    [
        ("0.25|0.50|1.25", [1, 1, 2]),
        ("3.00|7.00", [3, 7]),
        ("1.5|2.5", [2, 3]),
        ("8.15|8.75", [9, 9]),
        ("0005|0120", [5, 120]),
    ],
)
def test_steps_stay_steps(read, times, steps):
    assert releases(read, times) == steps


@pytest.mark.parametrize(
    "header",
    [
        "Order,Time,From,To",
        "task id,timestamp,source,destination",
        "id,release,From Location,drop-off",
    ],
)
def test_the_usual_headings(read, header):
    assert read(f"{header}\na,08:15,A,B\nb,08:16,B,A\n") == [("a", 0, 14, 40), ("b", 60, 40, 14)]


def test_a_date_beside_the_time(read):
    text = "Date,Time,src_x,src_y,To\n2026-01-01,23:59,3,1,B\n2026-01-02,00:01,3,1,B\n"
    assert read(text) == [("0", 0, 14, 40), ("1", 120, 14, 40)]


def test_a_file_with_our_headings_keeps_its_other_columns_to_itself(read):
    assert read("order,release,pickup,delivery,from\nx,1,A,B,B\nx,2,A,B,B\n") == [
        ("0", 1, 14, 40),
        ("1", 2, 14, 40),
    ]


@pytest.mark.parametrize("as_workbook", [False, True])
def test_other_headings_are_quoted_and_can_be_mapped(read, as_workbook):
    rows = [["Auftrag", "Zeit", "Von", "Nach, Ort"], ["a", "3", "A", "B"]]
    table = rows if as_workbook else "".join(";".join(row) + "\n" for row in rows)
    with pytest.raises(api.InputError, match=r"orders:1: .*'Auftrag', 'Zeit', 'Von'.*--columns"):
        read(table)
    assert read(table, columns="id=Auftrag,release=zeit, pickup=Von,delivery=Nach, Ort") == [
        ("a", 3, 14, 40)
    ]


@pytest.mark.parametrize(
    ("header", "columns", "words"),
    [
        ("time,from,source,to", "", "'from' and 'source' could both be the pickup"),
        (
            "time,from,Nach",
            "",
            "no delivery column; its header is 'time', 'from', 'Nach'.*--columns",
        ),
        ("time,from,to", "pickup=Von", "has no column 'Von'"),
        ("time,from,to", "Von=pickup", "must be COLUMN=HEADING"),
        ("time,from,to", "pickup=from,delivery=from", "repeats"),
    ],
)
def test_headings_that_leave_a_doubt(read, header, columns, words):
    with pytest.raises(api.InputError, match=words):
        read(f"{header}\n1,A,B\n", columns=columns)
