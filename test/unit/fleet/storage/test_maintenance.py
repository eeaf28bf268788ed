"""Backups, checks and pruning, beside a server that goes on writing."""

import json
import shutil
import sqlite3
from concurrent import futures
from contextlib import closing

import pytest

from mapd_coordinator import api
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage import maintenance, pruning
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.fleet.storage.retention import DAY
from mapd_coordinator.model.errors import Code, Refused, RunError
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.sim.live import LiveSimulator
from support import ROOT, SMALL, scenario, task, warehouse
from support.live import submit, until, wait

FLOOR, WAY = warehouse(SMALL), ((3, 1), (6, 3))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state.sqlite"


@pytest.fixture
def start(path):
    journals = []

    def started(file=path, **settings):
        journals.append(Journal.for_server(file, FLOOR, 1))
        journals[-1]._db.execute("PRAGMA synchronous = OFF")
        problem = scenario(FLOOR, *(task(FLOOR, n, *WAY, release=8 * n) for n in range(12)))
        sim = LiveSimulator(problem, "cotp", journal=journals[-1], settings=Settings(**settings))
        until(sim, lambda: sim.server.totals.delivered >= 4)
        return sim

    yield started
    for journal in journals:
        journal.close()


def prune(sim, mapd, path, *options):
    """Runs the command while the server goes on, and gives its exit code."""
    with futures.ThreadPoolExecutor(1) as pool:
        command = pool.submit(mapd, "journal", "prune", "--state", path, *options)
        while not command.done():
            sim.pump()
    return command.result()[0]


def contents(path):
    with closing(sqlite3.connect(path)) as db:
        return list(db.iterdump())


def ends_sound(sim):
    assert sim.finish(400)
    return sim.server.totals.delivered, sim.conclude().problems


def test_a_backup_of_a_running_fleet_is_one_file_that_a_shift_goes_on_from(start, path, mapd):
    sim, copy = start(), path.with_name("copy")
    copy.with_name("copy-wal").write_bytes(path.with_name(path.name + "-wal").read_bytes())
    assert mapd("journal", "backup", "--state", path, "-o", copy)[0] == 0
    assert sorted(each.name for each in path.parent.glob("*copy*")) == ["copy"]
    assert "4 finished" in mapd("journal", "check", "--state", copy)[1]
    assert ends_sound(sim) == ends_sound(start(copy)) == (12, [])


def test_a_backup_replaces_neither_its_journal_nor_one_that_is_in_use(start, path, mapd):
    start(), start(other := path.with_name("other"))
    assert "is the journal itself" in mapd("journal", "backup", "--state", path, "-o", path)[2]
    assert "another token server" in mapd("journal", "backup", "--state", path, "-o", other)[2]


def test_pruning_keeps_open_tasks_and_a_repeat_of_a_pruned_id_acts_once(start, path, mapd):
    sim = start()
    assert prune(sim, mapd, path, "--keep", 0) == 0
    assert "0 finished, 4 pruned" in mapd("journal", "check", "--state", path)[1]
    assert submit(sim, "0", *WAY).state == TaskState.DELIVERED
    with pytest.raises(Refused) as refusal:
        submit(sim, "0", *WAY[::-1])
    assert refusal.value.code == Code.ID_TAKEN
    sim.start_server()
    assert ends_sound(sim) == (12, [])
    assert len(mapd("history", "--state", path)[1].splitlines()) == 1 + 8


def test_an_id_is_forgotten_after_its_time_but_the_file_in_use_is_not(start, path, mapd):
    sim = start()
    wait(sim, 1)
    sim.server.save()
    prune(sim, mapd, path, "--keep", "0", "--keep-ids", "0s")
    sim.start_server()
    assert submit(sim, "0", *WAY).state == TaskState.QUEUED
    assert ends_sound(sim) == (13, [])


def test_while_a_server_has_the_journal_the_command_only_asks_it_to_prune(start, path):
    sim, before = start(), contents(path)
    (link := path.with_name("link")).symlink_to(path)
    next(command := maintenance.prune(link, 0, 90, "ann"))
    assert contents(path) == before
    for _ in command:
        sim.pump()
    assert maintenance.check(path).pruned_tasks == 4
    assert [each[:2] for each in sim.journal.commands()] == [
        ("ann", "journal prune --keep 0 --keep-ids 90")
    ]
    assert not list(path.parent.glob("*-prune"))


def test_a_server_that_hangs_ends_the_command_and_does_not_prune_later(start, path):
    sim = start()
    with pytest.raises(RunError, match="has pruned nothing for 30 s"):
        list(maintenance.prune(path, 0, 0))
    wait(sim, 0.2)
    assert maintenance.check(path).pruned_tasks == 0 == len(list(sim.journal.commands()))


def test_the_request_of_a_command_that_was_killed_is_ignored_and_replaced(start, path, mapd):
    sim = start()
    path.with_name(path.name + "-prune").write_text(json.dumps(["old", 0, 0, "ann"]))
    wait(sim, 0.2)
    assert prune(sim, mapd, path, "--keep", "999999999") == 0
    assert (len(list(sim.journal.commands())), maintenance.check(path).finished_tasks) == (1, 4)


@pytest.mark.parametrize("restarts", [True, False])
def test_a_server_ends_in_the_middle_of_pruning(start, path, restarts):
    sim = start()
    next(command := maintenance.prune(path, 0, 90))
    sim.pump()
    sim.journal.close()
    sim = start() if restarts else None
    for _ in command:
        sim.pump()
    with closing(Journal.for_reading(path)) as journal:
        assert (len(list(journal.commands())), maintenance.check(path).pruned_tasks) == (1, 4)


def test_a_server_that_starts_while_the_command_prunes_alone_waits_for_it(start, path, monkeypatch):
    def start_a_server():
        with closing(Journal.for_server(path, FLOOR, 1)) as journal:
            return sum(record.finished for record in journal.records())

    def prune_as_it_starts(db, horizon):
        servers.append(pool.submit(start_a_server))
        assert not futures.wait(servers, timeout=0.1).done
        return prune_some(db, horizon)

    start().journal.close()
    servers, prune_some = [], pruning.prune_some
    monkeypatch.setattr(pruning, "prune_some", prune_as_it_starts)
    with futures.ThreadPoolExecutor(1) as pool:
        assert list(maintenance.prune(path, 0, 90)) == []
    assert servers[0].result() == 0


def test_two_commands_prune_one_after_the_other(start, path, mapd):
    sim = start()
    with futures.ThreadPoolExecutor(1) as pool:
        next(first := maintenance.prune(path, 1, 90))
        second = pool.submit(mapd, "journal", "prune", "--state", path, "--keep", 0)
        for _ in first:
            sim.pump()
        while not second.done():
            sim.pump()
    assert (second.result()[0], maintenance.check(path).pruned_tasks) == (0, 4)


def test_a_journal_of_format_3_is_pruned_and_stays_in_that_format(path, mapd):
    shutil.copy(ROOT / "test/fixtures/journal_format_3/journal.sqlite", path)
    assert mapd("journal", "prune", "--state", path, "--keep", 0)[0] == 0
    found = maintenance.check(path)
    assert (found.format, found.finished_tasks, found.problems) == (3, 0, [])
    assert [each.name for each in path.parent.iterdir()] == [path.name]


def test_retention_bounds_the_journal_of_a_running_fleet(start, path):
    sim, rows = start(retention_days=100 / DAY, repeat_days=700 / DAY), []
    for window in range(4):
        for number in range(4):
            submit(sim, f"{window} {number}", *WAY)
            assert sim.finish(100)
        sim.server.advance(sim.time, 700 / sim.step_seconds)
        wait(sim, 2)
        tables = "tasks", "moves", "pruned"
        rows.append(
            sum(sim.journal._db.execute(f"SELECT count(*) FROM {t}").fetchone()[0] for t in tables)
        )
    assert max(rows) <= 16
    assert ends_sound(sim) == (28, [])


@pytest.mark.parametrize(
    ("statement", "code", "words"),
    [
        (
            "DELETE FROM tasks WHERE state = 3 AND number = 0",
            1,
            "3 finished tasks, and should have 4",
        ),
        ("DELETE FROM tasks WHERE state < 3", 1, "0 open tasks"),
        ("UPDATE robots SET record = json_set(record, '$.task', 'x')", 1, "disagree on who has it"),
        ("UPDATE tasks SET record = '[' WHERE number = 0", 2, "is damaged"),
        ("UPDATE moves SET floor = 7", 2, "is damaged"),
    ],
)
def test_the_check_names_what_is_wrong(start, path, mapd, statement, code, words):
    start()
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(statement)
    found, _, errors = mapd("journal", "check", "--state", path)
    assert (found, words in errors) == (code, True), errors


@pytest.mark.parametrize("action", ["check", "prune", "backup -o copy"])
def test_a_file_that_is_no_journal_is_refused(path, mapd, monkeypatch, action):
    monkeypatch.chdir(path.parent)
    assert "no such journal" in mapd("journal", *action.split(), "--state", path)[2]
    path.write_text("notes\n" * 99)
    assert "is no journal" in mapd("journal", *action.split(), "--state", path)[2]
    assert [each.name for each in path.parent.iterdir()] == [path.name]


def test_one_of_format_1_is_checked_and_backed_up_as_it_is_and_keeps_its_history(tmp_path, mapd):
    folder = shutil.copytree(ROOT / "test/fixtures/journal_format_1", tmp_path / "shift")
    old = folder / "journal.sqlite"
    content = old.read_bytes()
    assert mapd("journal", "backup", "--state", old, "-o", tmp_path / "copy")[0] == 0
    assert "OK: format 1" in mapd("journal", "check", "--state", tmp_path / "copy")[1]
    assert "start its fleet once" in mapd("journal", "prune", "--state", old)[2]
    assert old.read_bytes() == content

    problem = api.load_scenario(folder / "floor.yaml", tasks=folder / "orders.csv")
    with closing(Journal.for_server(old, problem.warehouse, 1)) as journal:
        settings = Settings(retention_days=5 / DAY)
        wait(LiveSimulator(problem, "cotp", journal=journal, settings=settings), 1)
        assert len(list(journal.records())) >= 15
