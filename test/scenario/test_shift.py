"""What an operator meets in a shift: situations 4 to 10, on the live simulator."""

from dataclasses import replace

import pytest

from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Limits, Progress
from mapd_coordinator.model.robot_state import Condition
from mapd_coordinator.model.route import Action
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.sim.robots import SimulatedFleet
from support import task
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


def test_4_the_server_restarts_with_tasks_queued_assigned_and_on_board(shift):
    sim = shift(FLOOR, LONG, ((14, 3), (3, 3)), ((9, 3), (10, 3)), ((8, 1), (4, 1)))
    wanted = {TaskState.QUEUED, TaskState.ASSIGNED, TaskState.PICKED_UP}
    until(sim, lambda: {each.state for each in sim.journal.records()} >= wanted)
    sim.server = None
    wait(sim, 10)
    sim.start_server()
    assert sim.finish(400)
    assert sorted(
        event.task.id for event in sim.events if event.state == TaskState.DELIVERED
    ) == list("0123")


def test_5_a_robot_drops_off_the_network_and_returns(shift):
    sim = shift(FLOOR, ((14, 1), (14, 3)))
    until_state(sim, TaskState.ASSIGNED)
    wait(sim, 1)
    gone = sim.server.planning.robots[record(sim).robot]
    sim.unreachable.add(gone.name)
    until(sim, lambda: gone.condition == Condition.SILENT)
    held = {FLOOR.xy(cell) for cell in gone.held_cells}
    since, other = sim.server.planning.now, 1 - gone.number
    until_state(sim, TaskState.DELIVERED)
    assert record(sim).robot != gone.name
    assert not held & set(cells_driven(sim, other)[since:])
    sim.unreachable.clear()
    until(sim, lambda: gone.condition == Condition.ACTIVE)


def test_5_a_load_on_a_silent_robot_is_reported_and_goes_to_nobody_else(shift):
    sim = shift(FLOOR, LONG)
    until_state(sim, TaskState.PICKED_UP)
    sim.unreachable.add("robot_0")
    wait(sim, 60)
    assert (
        sim.server.status.task(record(sim)).reason
        == "the load is stuck on robot_0, which is silent"
    )
    assert robot(sim, 1).task == ""
    sim.unreachable.clear()


def test_6_commands_are_lost_and_repeated_and_cancel_still_works(shift):
    sim = shift(FLOOR, LONG, ((14, 3), (3, 3)))
    sim.network.loss = sim.network.repeats = 0.3
    until_state(sim, TaskState.PICKED_UP)
    assert sim.server.cancel("0") == sim.server.cancel("0")
    assert sim.finish(1000)
    assert [each.state for each in sim.journal.records()] == [
        TaskState.CANCELLED,
        TaskState.DELIVERED,
    ]


def test_7_a_task_is_cancelled_while_its_robot_drives_to_it(shift):
    sim = shift(ONE_ROBOT, ((14, 3), (3, 3)))
    until(sim, lambda: robot(sim).reached >= 3)
    released = robot(sim).released
    assert sim.server.cancel("0").state == TaskState.CANCELLED
    assert robot(sim).route.last == released
    assert sim.finish(100)
    assert (14, 3) not in cells_driven(sim)
    assert sim.floor.safe[robot(sim).anchor]


def test_7_a_load_on_board_is_taken_back_to_its_pickup(shift):
    sim = shift(ONE_ROBOT, LONG)
    until(sim, lambda: robot(sim).reached >= 4)
    assert sim.server.cancel("0").cancelling
    until_state(sim, TaskState.CANCELLED)
    assert cells_driven(sim)[record(sim).served[-1]] == LONG[0]
    assert LONG[1] not in cells_driven(sim)


def test_a_task_whose_drop_is_released_is_too_late_to_cancel(shift):
    sim = shift(ONE_ROBOT, LONG)
    until(sim, lambda: robot(sim).working and record(sim).served)
    with pytest.raises(Refused) as refusal:
        sim.server.cancel("0")
    assert refusal.value.code == Code.TOO_LATE


def test_8_a_pickup_fails(shift):
    sim = shift(ONE_ROBOT, LONG, robots=SimulatedFleet(Limits(), confirm_work=True))
    until(sim, lambda: sim.robots.robots and sim.robots.robots["robot_0"].follower.work)
    follower = sim.robots.robots["robot_0"].follower
    wait(sim, 5)
    assert (follower.work.action, robot(sim).anchor) == (Action.PICK, FLOOR.cell(*LONG[0]))
    follower.finish_work("no pallet there")
    assert sim.finish(100)
    assert (record(sim).state, record(sim).reason) == (
        TaskState.FAILED,
        "the pickup failed: no pallet there",
    )
    assert max(x for x, _ in cells_driven(sim)) < 10


def test_9_an_urgent_task_goes_next(shift):
    sim = shift(ONE_ROBOT, *[((3 + n % 2, 1), (4 - n % 2, 1)) for n in range(20)])
    until(sim, lambda: sim.server.totals.delivered >= 2)
    submit(sim, "urgent", (14, 3), (13, 3), priority=1)
    before = sim.server.totals.delivered
    until_state(sim, TaskState.DELIVERED, "urgent")
    assert sim.server.totals.delivered <= before + 2


@pytest.mark.parametrize(("ageing", "starves"), [(20, False), (0, True)])
def test_9_an_old_task_does_not_starve_behind_urgent_ones(shift, ageing, starves):
    urgent = [
        task(FLOOR, f"u{n}", (3 + n % 2, 1), (4 - n % 2, 1), release=2 * n, priority=2)
        for n in range(60)
    ]
    sim = shift(ONE_ROBOT, ((14, 3), (13, 3)), *urgent, ageing=ageing)
    until_state(sim, TaskState.DELIVERED)
    assert (sim.server.totals.delivered == 61) == starves


def test_10_an_aisle_is_closed_ahead_of_a_moving_robot(shift):
    sim = shift(ONE_ROBOT, LONG)
    until_state(sim, TaskState.PICKED_UP)
    sim.server.commands.set_closed([FLOOR.cell(11, 0), FLOOR.cell(11, 1)], True)
    until_state(sim, TaskState.DELIVERED)
    assert not {(11, 0), (11, 1)} & set(cells_driven(sim))


def test_10_with_no_way_round_a_task_waits_and_says_why(shift):
    sim = shift(FLOOR, LONG, task(FLOOR, "later", (14, 3), (3, 3), release=15))
    until_state(sim, TaskState.PICKED_UP)
    wall = [FLOOR.cell(11, y) for y in range(5)]
    sim.server.commands.set_closed(wall, True)
    wait(sim, 40)
    assert [sim.server.status.task(record(sim, name)).reason for name in ("0", "later")] == [
        "closed cells leave no way to the delivery (14, 1)",
        "closed cells leave no way to the pickup (14, 3)",
    ]
    assert "finds no way on" in sim.server.status.robot("robot_0").activity
    sim.server.commands.set_closed(wall, False)


def test_10_a_robot_that_stays_on_the_only_way_round_makes_room(shift):
    floor = replace(FLOOR, listed_starts=(FLOOR.cell(1, 1), FLOOR.cell(11, 1)))
    sim = shift(floor, task(FLOOR, "0", *LONG, release=5))
    sim.server.commands.set_closed([FLOOR.cell(11, y) for y in (0, 3, 4)], True)
    until_state(sim, TaskState.DELIVERED)


def test_two_loaded_robots_are_stopped_on_each_others_deliveries(shift):
    floor = replace(FLOOR, listed_starts=(FLOOR.cell(3, 1), FLOOR.cell(9, 1)))
    sim = shift(floor)
    until(sim, lambda: sim.server.started)
    for number, places in enumerate([((3, 1), (9, 1)), ((9, 1), (3, 1))]):
        submit(sim, number, *places)
    # Both loads are on board, and neither robot has a route on.
    for number in range(2):
        carried = sim.server.planning.records[str(number)]
        sim.server._fleet.put_task(
            carried._replace(
                state=TaskState.PICKED_UP,
                robot=f"robot_{number}",
                route_id=robot(sim, number).route_id,
                served=(sim.server.planning.now,),
            )
        )
        robot(sim, number).task = str(number)
        sim.server._fleet.put_robot(robot(sim, number))
    assert sim.finish(200)


def test_a_fleet_wide_stop_brakes_everyone_and_outlasts_a_restart(shift):
    sim = shift(FLOOR, LONG, ((14, 3), (3, 3)))
    until(sim, lambda: robot(sim).reached >= 4)
    sim.server.commands.set_stopped(True)
    wait(sim, 2)
    poses = [each.body.pose for each in sim.robots.robots.values()]
    sim.start_server()
    wait(sim, 30)
    assert [each.body.pose for each in sim.robots.robots.values()] == poses
    sim.server.commands.set_stopped(False)


def test_a_removed_robot_finishes_its_task_parks_and_frees_its_cell_once_it_is_off(shift):
    sim = shift(FLOOR, LONG, task(FLOOR, "later", (13, 1), (3, 1), release=30))
    until_state(sim, TaskState.PICKED_UP)
    leaver = robot(sim)
    sim.server.commands.remove("robot_0")
    until(sim, lambda: "robot_0" not in sim.server.planning.robots)
    assert (record(sim).state, sim.floor.parking[leaver.anchor]) == (TaskState.DELIVERED, True)
    until_state(sim, TaskState.DELIVERED, "later")
    assert record(sim, "later").robot == "robot_1"


def test_a_silent_robot_that_is_removed_fails_its_load(shift):
    sim = shift(FLOOR, LONG)
    until_state(sim, TaskState.PICKED_UP)
    sim.unreachable.add("robot_0")
    until(sim, lambda: robot(sim).condition == Condition.SILENT)
    sim.server.commands.remove("robot_0")
    until_state(sim, TaskState.FAILED)
    assert list(sim.server.planning.robots) == ["robot_1"]


def test_a_robot_joins_a_running_fleet_but_not_on_anothers_cell(shift):
    sim = shift(ONE_ROBOT, LONG, task(FLOOR, "far", (14, 3), (13, 3), release=8))
    until(sim, lambda: robot(sim).reached >= 1)
    sim.home["tug"] = 1
    wait(sim, 1)
    with pytest.raises(Refused, match="belongs to robot_0"):
        sim.server.hear_driver(Progress("tug", 0, 0, 0, Pose(*FLOOR.centre(robot(sim).anchor))))
    sim.server.hear_driver(sim.robots.join("tug", Pose(*FLOOR.centre(FLOOR.cell(16, 3))), 0))
    until_state(sim, TaskState.DELIVERED, "far")
    assert record(sim, "far").robot == "tug"


def test_a_repeat_is_harmless_also_after_the_end_and_a_taken_id_is_refused(shift):
    sim = shift(ONE_ROBOT)
    assert submit(sim, "a", *LONG) == submit(sim, "a", *LONG)
    until_state(sim, TaskState.DELIVERED, "a")
    assert (submit(sim, "a", *LONG).state, sim.server.planning.records) == (TaskState.DELIVERED, {})
    with pytest.raises(Refused) as refusal:
        submit(sim, "a", *LONG[::-1])
    assert refusal.value.code == Code.ID_TAKEN


def test_past_its_limit_the_queue_refuses_and_a_file_waits(shift):
    sim = shift(ONE_ROBOT, *[((3 + n % 2, 1), (4 - n % 2, 1)) for n in range(6)], queue_limit=2)
    until(sim, lambda: len(sim.server.planning.queue) == 2)
    with pytest.raises(Refused) as refusal:
        submit(sim, "a", *LONG)
    assert refusal.value.code == Code.QUEUE_FULL
    assert sim.finish(200)
    assert sim.server.totals.delivered == 6
