"""A shift goes on with an edited map."""

from dataclasses import replace

import pytest

from mapd_coordinator.deployment.configuration import Configuration
from mapd_coordinator.deployment.server_input import server_scenario
from mapd_coordinator.fleet.storage.database import MapRefused
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.relocation import aligned
from mapd_coordinator.model.robot_state import Condition
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.sim.live import LiveSimulator
from support import SMALL, map_file, task
from support.live import (
    FLOOR,
    LONG,
    ONE_ROBOT,
    cells_driven,
    record,
    robot,
    submit,
    until,
    until_state,
    wait,
)

pytestmark = pytest.mark.filterwarnings("ignore")


def with_shelves(floor, *places):
    rows = [list(row) for row in floor.grid]
    for x, y in places:
        rows[y][x] = "@"
    return replace(floor, grid=tuple(map("".join, rows)))


def edit(sim, floor):
    sim.edit_floor(replace(sim.scenario, warehouse=floor, tasks=()))
    sim.pump()


def test_open_tasks_are_kept_and_those_that_became_impossible_end_with_the_reason(shift):
    sim = shift(ONE_ROBOT, LONG, ((4, 3), (12, 3)), ((5, 3), (6, 3)))
    sim.server.submit(task(FLOOR, "then", *LONG))
    until(sim, lambda: len(sim.server.planning.records) == 4)
    sim.server.submit(replace(task(FLOOR, "later", *LONG), after=("1",)))
    edit(sim, with_shelves(ONE_ROBOT, (12, 3), (9, 0)))
    assert sim.finish(400)
    reason = "the floor was edited, and its delivery (12, 3) is a shelf"
    assert (record(sim, "1").reason.startswith(reason), reason in record(sim, "later").reason) == (
        True,
        True,
    )
    assert (sim.server.totals.delivered, sim.server.totals.failed) == (3, 2)


def test_a_floor_that_grows_on_every_side_keeps_each_thing_in_its_place(shift):
    sim = shift(FLOOR, LONG, ((4, 3), (12, 3)), ((5, 3), (6, 3)))
    sim.server.commands.set_closed([FLOOR.cell(17, 4)], True)
    until(sim, lambda: sim.server.totals.delivered == 1 and not sim.robots.is_still)
    done = next(each for each in sim.events if each.finished).task
    rows = ["." * 21, *(f"..{row}." for row in FLOOR.grid), "." * 21]
    grown = replace(FLOOR, grid=tuple(rows), origin=Pose(-2, -1))
    edit(sim, grown)
    assert sim.server.planning.closed == {grown.cell(19, 5)}
    assert sim.finish(400)
    assert grown.xy(record(sim).task.delivery) == (16, 2)
    assert {r.condition for r in sim.server.status.robots()} == {Condition.ACTIVE}
    places = [(x + 2, y + 1) for x, y in (FLOOR.xy(stop.cell) for stop in done.stops)]
    assert sim.server.submit(task(grown, done.id, *places)).state == TaskState.DELIVERED


def test_a_floor_that_shrinks_ends_the_tasks_beyond_it_and_keeps_the_history(shift):
    sim = shift(ONE_ROBOT, ((14, 1), (3, 1)))
    until_state(sim, TaskState.DELIVERED)
    sim.server.commands.set_stopped(True)
    submit(sim, "far", (4, 1), (14, 3))
    edit(sim, replace(FLOOR, grid=tuple(row[:10] for row in FLOOR.grid)))
    assert (
        record(sim, "far").reason == "the floor was edited, and its delivery (14, 3) is off the map"
    )
    assert sim.conclude().trace["tasks"][0]["pickup"] == [14, 1]
    sim.server.commands.set_stopped(False)


def test_a_load_whose_delivery_is_gone_is_taken_back(shift):
    sim = shift(ONE_ROBOT, LONG)
    until_state(sim, TaskState.PICKED_UP)
    edit(sim, with_shelves(ONE_ROBOT, LONG[1]))
    sim.start_server()
    until_state(sim, TaskState.FAILED)
    assert record(sim).reason.endswith("the load was taken back to its pickup")


def test_a_load_that_can_go_nowhere_pauses_its_robot(shift):
    sim = shift(ONE_ROBOT, LONG)
    until(sim, lambda: robot(sim).rear > 4)
    edit(sim, with_shelves(ONE_ROBOT, LONG[0]))
    with pytest.raises(Refused) as refusal:
        sim.server.cancel("0")
    assert (refusal.value.code, record(sim).state) == (Code.TOO_LATE, TaskState.PICKED_UP)
    edit(sim, with_shelves(ONE_ROBOT, *LONG))
    assert (record(sim).state, robot(sim).condition) == (TaskState.FAILED, Condition.PAUSED)
    assert "the load is still on robot_0" in record(sim).reason


def test_a_failed_tasks_released_stop_is_not_the_next_tasks_pickup(shift):
    sim = shift(ONE_ROBOT, ((3, 1), (10, 1), (14, 3)))
    until(sim, lambda: record(sim) and record(sim).served and robot(sim).working)
    edit(sim, with_shelves(ONE_ROBOT, (3, 1), (14, 3)))
    submit(sim, "next", (5, 3), (13, 1))
    wait(sim, 1)
    sim.server.commands.resume("robot_0")
    until_state(sim, TaskState.DELIVERED, "next")
    assert (5, 3) in cells_driven(sim)


def test_a_task_goes_with_its_station(shift):
    floor = replace(ONE_ROBOT, stations={"pack": FLOOR.cell(*LONG[1])})
    sim = shift(floor, LONG)
    until_state(sim, TaskState.PICKED_UP)
    edit(sim, replace(floor, stations={"pack": FLOOR.cell(8, 3)}))
    until_state(sim, TaskState.DELIVERED)
    assert FLOOR.xy(record(sim).task.delivery) == (8, 3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda sim: with_shelves(FLOOR, FLOOR.xy(robot(sim).anchor)),
            "robot_0 holds .* is a shelf",
        ),
        (lambda sim: with_shelves(FLOOR, FLOOR.xy(robot(sim).released_cells[1])), "robot_0 holds"),
        (lambda _: replace(FLOOR, origin=Pose(30, 0)), "is off the map"),
        (lambda _: replace(FLOOR, origin=Pose(0.5, 0)), "moved by part of a cell"),
        (lambda _: replace(FLOOR, cell_size=0.8), "its cells are 1 m"),
    ],
)
def test_a_map_without_a_robots_cells_is_refused_and_changes_nothing(shift, change, words):
    sim = shift(ONE_ROBOT, LONG)
    until(sim, lambda: robot(sim).reached > 3)
    wait(sim, 0.1)
    sim.pump()
    sim.server.save()
    before = list(sim.journal._db.iterdump())
    with pytest.raises(MapRefused, match=words):
        edit(sim, change(sim))
    assert list(sim.journal._db.iterdump()) == before


@pytest.mark.parametrize("tasks", ["orders.csv", ""])
def test_a_restart_with_the_same_tasks_on_an_edited_map_doubles_none(tmp_path, tasks):
    rows = ["0,Dock,,,7,1", "0,,4,1,6,3", "0,Dock,,,5,3", "200,Dock,,,7,3", "200,,4,1,6,3"]
    header = "release,pickup,pickup_x,pickup_y,delivery_x,delivery_y"
    (tmp_path / "orders.csv").write_text("\n".join([header, *rows]))
    given = {
        "state": str(tmp_path / "journal"),
        "tasks": tasks and str(tmp_path / tasks),
        "task_count": 5,
    }

    def start(picture, dock):
        floor = map_file(tmp_path, picture, f"stations: {{Dock: {dock}}}\n")
        values = Configuration(given | {"map": str(floor), "task_rate": 0.02}).values(
            "token_server"
        )
        scenario = server_scenario(values, "/", Findings())
        journal = Journal.for_server(tmp_path / "journal", scenario.warehouse, 1)
        return LiveSimulator(scenario, "cotp", journal=journal)

    sim = start(SMALL, [3, 1])
    until(sim, lambda: sim.server.totals.delivered == 3)
    for number in range(4):
        sim.server.commands.send(f"robot_{number}", sim.scenario.starts[number])
    until(sim, lambda: not any(each.errand for each in sim.server.planning.robots.values()))
    sim.journal.close()
    wider = " ".join(row + "." for row in SMALL.split()).replace(
        ".r.eeeee.r.. ......", ".r.eee@e.r.. ......"
    )
    sim = start(wider, [3, 3])
    assert sim.finish(400)
    totals = sim.server.totals
    assert (totals.accepted, totals.failed, sim.conclude().problems) == (5, bool(tasks), [])
    assert sim.journal.floor_revision == 1


@pytest.mark.parametrize(
    ("grid", "origin"),
    [
        ((*FLOOR.grid, "." * 18), Pose(0, -1)),
        (("." * 18, *FLOOR.grid), Pose(0, 0)),
        (tuple(".." + row for row in FLOOR.grid[:-1]), Pose(-2, 1)),
    ],
    ids=["a row below", "a row above", "columns on the left and a row less"],
)
def test_a_map_with_no_origin_is_put_where_it_fits_the_old_one(grid, origin):
    drawn = replace(FLOOR, grid=grid)
    assert aligned(FLOOR, drawn).origin == aligned(aligned(FLOOR, drawn), drawn).origin == origin
    assert aligned(FLOOR, replace(drawn, origin=Pose(3, 3))).origin == Pose(3, 3)
