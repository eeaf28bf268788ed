import csv
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from mapd_coordinator.fleet.storage.database import JournalError
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.planning.policies.registry import make_planner
from mapd_coordinator.sim.steps import StepSimulator
from support import SMALL, scenario, task, warehouse
from support.by_hand import ByHand

FLOOR = warehouse(SMALL)
PROBLEM = scenario(
    FLOOR, ((3, 1), (5, 1)), ((7, 3), (4, 3)), task(FLOOR, "=late", (4, 1), (6, 3), release=9)
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state.sqlite"


def opened(path, floor=FLOOR, headway=0):
    return closing(Journal.for_server(path, floor, headway))


def finish(path, problem=PROBLEM):
    with opened(path) as journal:
        assert not StepSimulator(problem, make_planner("cotp"), store=journal).run().stuck
        return [record.task.id for record in journal.records()]


def test_all_that_was_said_is_resumed_and_a_lease_from_before_is_refused(path):
    with opened(path) as journal:
        before = ByHand(PROBLEM, store=journal)
        before.server.commit(before.answer(before.server.pump().wake))
        before.server.commands.set_closed([FLOOR.cell(0, 0)], True)
        late = before.answer(before.server.pump().wake)
    with opened(path) as journal:
        after = ByHand(PROBLEM, store=journal)
        assert (after.planning.records, after.planning.closed) == (
            before.planning.records,
            before.planning.closed,
        )
        for old, new in zip(
            before.planning.robots.values(), after.planning.robots.values(), strict=True
        ):
            assert (new.route, new.released, new.task) == (old.route, old.released, old.task)
        assert after.server.pump().wake.lease > late.lease
        with pytest.raises(Refused) as refusal:
            after.server.commit(late)
        assert refusal.value.code == Code.NO_LEASE


def test_the_same_tasks_again_repeat_nothing(path):
    assert finish(path) == finish(path) == ["0", "1", "=late"]


def test_every_commit_waits_for_the_disk(path):
    full = 2
    with opened(path) as journal:
        assert journal._db.execute("PRAGMA synchronous").fetchone() == (full,)


def test_the_history_exports_as_csv(path, mapd):
    finish(path)
    code, out, _ = mapd("history", "--state", path)
    rows = list(csv.DictReader(out.splitlines()))
    assert (code, [row["id"] for row in rows]) == (0, ["0", "1", "'=late"])
    assert (rows[0]["state"], rows[0]["pickup_x"], rows[0]["delivered"]) == ("delivered", "3", "4")


def test_a_second_server_is_refused(path):
    with opened(path), pytest.raises(JournalError, match="another token server"):
        opened(path)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"floor": warehouse(SMALL.replace("r", "@"))}, "another map"),
        ({"floor": replace(FLOOR, cell_size=2)}, "another map"),
        ({"headway": 1}, "headway 0"),
    ],
)
def test_a_journal_for_another_fleet_is_refused(path, more, words):
    finish(path)
    with pytest.raises(JournalError, match=words):
        opened(path, **more)


def run_sql(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda p: p.write_bytes(p.read_bytes()[:10_000]), "is damaged"),
        (
            lambda p: p.write_bytes(p.read_bytes()[:8192].ljust(p.stat().st_size, b"x")),
            "is damaged",
        ),
        (lambda p: p.write_text("my notes\n" * 50), "is no journal"),
        (lambda p: run_sql(p, "UPDATE robots SET record = '{'"), "is damaged"),
        (lambda p: run_sql(p, "UPDATE robots SET released = 999"), "is damaged"),
        (lambda p: run_sql(p, "PRAGMA user_version = 99"), "journal format 99"),
        (lambda p: run_sql(p, "PRAGMA application_id = 0"), "not a fleet's journal"),
    ],
)
def test_a_damaged_file_is_refused_and_left_as_it_is(path, damage, words):
    finish(path)
    damage(path)
    content = path.read_bytes()
    with pytest.raises(JournalError, match=words), opened(path) as journal:
        journal.load()
    assert path.read_bytes() == content


def test_on_a_full_disk_nothing_is_said(path):
    with opened(path) as journal:
        fleet = ByHand(scenario(FLOOR), store=journal)
        fleet.release()
        journal._db.execute("PRAGMA max_page_count = 1")
        for number in range(200):
            fleet.server.submit(task(FLOOR, number, (3, 1), (5, 1)))
        for _ in range(2):
            with pytest.raises(JournalError, match="disk is full"):
                fleet.server.pump()
    with opened(path) as journal:
        assert list(journal.records()) == []


def test_a_reader_that_comes_before_the_journal_is_made_does_not_lock_the_server_out(path):
    path.touch()
    with pytest.raises(JournalError) as refusal:
        Journal.for_reading(path)
    Journal.for_server(path, FLOOR, 0).close()
    assert "not a fleet's journal" in str(refusal.value)
