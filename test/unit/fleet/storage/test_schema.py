"""Journals of earlier formats, each written in mid-shift by a version that had that format."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest

from mapd_coordinator import api
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage import codec, schema
from mapd_coordinator.fleet.storage.database import JournalError
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.formats.maps.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import Source, load_scenario
from mapd_coordinator.model.battery import BatteryLife
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.robot_state import Condition, RobotState
from mapd_coordinator.model.task import Cause, TaskState
from mapd_coordinator.sim.live import LiveSimulator
from mapd_coordinator.sim.robots import SimulatedFleet
from support import ROOT


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(ROOT / "test/fixtures/journal_format_1", tmp_path / "shift")


def opened(folder):
    warehouse = api.load_warehouse(folder / "floor.yaml")
    return closing(Journal.for_server(folder / "journal.sqlite", warehouse, 1))


def dump(folder):
    with closing(sqlite3.connect(folder / "journal.sqlite")) as db:
        return [*db.iterdump(), *db.execute("PRAGMA user_version")]


@pytest.mark.parametrize("more", ["", "0,3,1,5,5\n"])
def test_the_shift_goes_on_to_its_end(folder, more):
    with (folder / "orders.csv").open("a") as file:
        file.write(more)
    scenario = api.load_scenario(folder / "floor.yaml", tasks=folder / "orders.csv")
    with opened(folder) as journal:
        sim = LiveSimulator(scenario, "cotp", journal=journal)
        planning = sim.server.planning
        states = {name: robot.state for name, robot in planning.robots.items()}
        assert states == {f"robot_{n}": RobotState.IN_SERVICE for n in range(6)} | {
            "robot_0": RobotState.LEAVING,
            "robot_3": RobotState.PAUSED,
        }
        assert (planning.closed, planning.now, len(planning.records)) == ({0, 1}, 55, 10)
        sim.server.commands.remove("robot_6")
        assert sim.finish(1000)
        assert sim.conclude().problems == []
        ends = [record.state for record in journal.records()]
    assert (ends.count(TaskState.DELIVERED), len(ends)) == (24 + bool(more), 25 + bool(more))


def test_its_history_is_read_without_changing_it(folder, mapd):
    before = dump(folder)
    code, out, _ = mapd("history", "--state", folder / "journal.sqlite")
    assert (code, len(out.splitlines()), dump(folder)) == (0, 16, before)


def test_a_migration_that_fails_halfway_leaves_it_as_it_was(folder, monkeypatch):
    def fail(_):
        raise sqlite3.OperationalError("disk I/O error")

    before = dump(folder)
    monkeypatch.setattr(codec, "dump_outsider", fail)
    with pytest.raises(JournalError, match="disk I/O error"):
        opened(folder)
    assert dump(folder) == before


@pytest.mark.parametrize(
    ("condition", "paused", "leaving", "state"),
    [
        (1, True, False, "PAUSED_SILENT"),
        (1, False, True, "LEAVING_SILENT"),
        (2, False, False, "STALLED"),
        (3, False, False, "FAULTY"),
        (3, True, False, "PAUSED_FAULTY"),
        (4, True, True, "LEAVING_PAUSED"),
        (5, False, True, "RETIRED"),
        (5, True, True, "RETIRED_PAUSED"),
    ],
)
def test_each_condition_with_its_flags_becomes_one_state(folder, condition, paused, leaving, state):
    with closing(sqlite3.connect(folder / "journal.sqlite")) as db, db:
        db.execute(
            "UPDATE robots SET record = json_set(record, '$.condition', ?, '$.paused', ?, "
            "'$.leaving', ?, '$.stray', 17)",
            (condition, paused, leaving),
        )
    with opened(folder) as journal:
        assert {(r.state.name, r.stray_cells) for r in journal.load().robots} == {(state, (17,))}
    assert dump(folder)[-1] == (schema.FORMAT,)


def test_a_robot_that_was_faulty_and_astray_is_so_still(folder):
    with closing(sqlite3.connect(folder / "journal.sqlite")) as db, db:
        change = "json_set(record, '$.condition', ?, '$.stray', 0)"
        db.execute(
            f"UPDATE robots SET record = {change} WHERE name = 'robot_1'", [Condition.FAULTY]
        )
    with opened(folder) as journal:
        faults = {r.name: (r.state, r.stray_cells) for r in journal.load().robots if r.fault}
    assert faults == {"robot_1": (RobotState.FAULTY, (0,))}


def test_a_migration_that_is_killed_leaves_it_as_it_was(folder):
    before, program = (
        dump(folder),
        """
import os, pathlib, sys
from mapd_coordinator import api
from mapd_coordinator.fleet.storage import journal
journal.is_edited = lambda *_: os.kill(os.getpid(), 9)
folder = pathlib.Path(sys.argv[1])
journal.Journal.for_server(folder / "journal.sqlite", api.load_warehouse(folder / "floor.yaml"), 1)
""",
    )
    assert subprocess.run([sys.executable, "-c", program, folder], cwd=ROOT).returncode == -9
    assert dump(folder) == before


def test_a_shift_of_format_2_goes_on_and_doubles_nothing(tmp_path):
    folder = shutil.copytree(ROOT / "test/fixtures/journal_format_2", tmp_path / "shift")
    first = ROOT / "test/fixtures/journal_format_1"
    scenario = api.load_scenario(first / "floor.yaml", tasks=first / "orders.csv")
    with closing(Journal.for_server(folder / "journal.sqlite", scenario.warehouse, 1)) as journal:
        for _ in range(2):
            sim = LiveSimulator(scenario, "cotp", journal=journal)
            assert sim.finish(1000)
        assert (sim.server.totals.delivered, sim.conclude().problems) == (len(scenario.tasks), [])


def test_a_file_of_format_2_has_a_new_name_and_a_row_more(folder):
    shutil.copy(ROOT / "test/fixtures/journal_format_2/journal.sqlite", folder)
    with (folder / "orders.csv").open("a") as file:
        file.write("0,3,1,5,5\n")
    scenario = api.load_scenario(folder / "floor.yaml", tasks=folder / "orders.csv")
    with opened(folder) as journal:
        totals = LiveSimulator(scenario, "cotp", journal=journal).server.totals
    assert totals.accepted + totals.pending == len(scenario.tasks)


def test_a_map_that_is_widened_as_format_2_is_left_doubles_nothing(folder):
    shutil.copy(ROOT / "test/fixtures/journal_format_2/journal.sqlite", folder)
    with closing(sqlite3.connect(folder / "journal.sqlite")) as db, db:
        name = str((folder / "orders.csv").resolve())
        db.execute("UPDATE task_lists SET record = json_set(record, '$[2]', ?)", [name])
    floor = api.load_warehouse(folder / "floor.yaml")

    def start(warehouse):
        (folder / "floor.yaml").write_text(write_warehouse_yaml(warehouse))
        scenario = api.load_scenario(folder / "floor.yaml", tasks=folder / "orders.csv")
        with opened(folder) as journal:
            totals = LiveSimulator(scenario, "cotp", journal=journal).server.totals
        return totals.accepted + totals.pending - len(scenario.tasks)

    with pytest.raises(InputError, match="start once with the map as it was"):
        start(wider := replace(floor, grid=tuple(row + "." for row in floor.grid)))
    assert start(floor) == start(wider) == 0


@pytest.fixture
def third(tmp_path):
    return shutil.copytree(ROOT / "test/fixtures/journal_format_3", tmp_path / "shift")


def test_a_shift_of_format_3_opens_whole_and_goes_on_to_its_end(third):
    scenario = api.load_scenario(third / "floor.yaml", tasks=third / "orders.csv")
    floor = scenario.warehouse
    with opened(third) as journal:
        totals, controls, robots, _, records, *_ = journal.load()
        tasks = {record.task.id: record.task for record in records}
        assert (int(totals.clock), totals.pending, totals.upgraded_at) == (58, 2, 0)
        assert sorted(map(floor.xy, controls.closed)) == [(0, 5), (0, 6)]
        assert [r.name for r in robots if r.state == RobotState.PAUSED] == ["robot_5"]
        assert {r.name: (floor.xy(r.errand.cell), r.errand.docked) for r in robots if r.errand} == {
            "robot_1": ((16, 1), True),
            "robot_3": ((16, 5), False),
        }
        assert all(0.6 < robot.battery.level < 0.8 for robot in robots)
        assert {r.task.id for r in records if r.state == TaskState.PICKED_UP} == {"4", "via"}
        assert [floor.xy(stop.cell) for stop in tasks["via"].stops] == [(3, 1), (8, 5), (14, 3)]
        assert (tasks["last"].after, tasks["last"].deadline) == (("next",), 600)

        batteries = SimulatedFleet(Limits(), battery=BatteryLife(1500, 15000, 300))
        settings = Settings(battery=("1500", "15000", "300"))
        sim = LiveSimulator(scenario, "cotp", batteries, settings=settings, journal=journal)
        sim.server.commands.resume("robot_5")
        assert sim.finish(1000)
        assert (sim.conclude().problems, sim.invalid_commits) == ([], [])
        totals = sim.server.totals
        assert (totals.accepted, totals.delivered, totals.failed) == (16, 13, 3)
    assert dump(third)[-1] == (schema.FORMAT,)


def test_the_failures_of_format_3_keep_their_words_and_gain_a_cause(third):
    with closing(Journal.for_reading(third / "journal.sqlite")) as journal:
        before = [dated.record for dated in journal.dated_records()]
    with opened(third) as journal:
        after = [dated.record for dated in journal.dated_records()]
    assert [r._replace(cause=Cause.OTHER, first_reason="") for r in after] == before
    lost, *successors = (record for record in after if record.reason)
    assert lost.cause == Cause.FLOOR_EDITED
    assert [(r.cause, r.first_reason) for r in successors] == [
        (Cause.PREDECESSOR_FAILED, lost.reason)
    ] * 2


def test_a_column_is_added_on_the_left_as_format_3_is_left(third):
    old = api.load_warehouse(third / "floor.yaml")
    text = (third / "floor.yaml").read_text().replace("\n  .", "\n  ..").replace("[10,", "[9,")
    (third / "floor.yaml").write_text(text.replace("[3,", "[4,").replace("[14,", "[15,"))
    source = Source(
        map=third / "floor.yaml",
        tasks=third / "orders.csv",
        files_under_way=frozenset({str((third / "orders.csv").resolve())}),
    )
    scenario = load_scenario(source, Findings())
    with opened(third) as journal:
        server = LiveSimulator(scenario, "cotp", journal=journal).server
        server.advance(0, 200)
        assert (server.totals.accepted, server.totals.pending) == (16, 0)
        assert scenario.warehouse.centre(server.look_up("8").task.pickup) == old.centre(
            old.cell(10, 5)
        )
