"""Stops on the way, named robots, start times, predecessors, deadlines, and sending a robot."""

from dataclasses import replace

import pytest

from mapd_coordinator import api
from mapd_coordinator.fleet.status.hindrances import Hindrance
from mapd_coordinator.model.errors import Code, InputError, Refused
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.planning.policies.registry import BUILT_IN
from support import scenario, task
from support.live import (
    FLOOR,
    LONG,
    ONE_ROBOT,
    cells_driven,
    record,
    robot,
    until,
    until_state,
    wait,
)


class NewestFirst(api.Policy):
    def choose(self, turn):
        return sorted(turn.tasks, key=lambda task: -int(task.id))


EVERY_POLICY = pytest.mark.parametrize("policy", [*BUILT_IN, NewestFirst()])
EITHER_MOTION = pytest.mark.parametrize("motion", ["steps", "real"])
SHORT = [((3 + n % 4, 1), (5 + n % 4, 1)) for n in range(30)]


def order(name, *places, **conditions):
    return replace(task(FLOOR, name, *(places or LONG)), **conditions)


def run(floor, tasks, policy, motion):
    result = api.simulate(scenario(floor, *tasks), policy, motion=motion)
    assert result.problems == []
    return result, {each["id"]: each for each in result.trace["tasks"]}


@EVERY_POLICY
@EITHER_MOTION
def test_every_condition_is_kept(policy, motion):
    tasks = [
        order(0, (3, 1), (14, 1), (14, 3), (4, 3), robot="robot_1"),
        order(1, (4, 1), (5, 1), after=("0", "2")),
        order(2, (6, 3), (7, 3), release=70),
        order(3, (3, 3), (5, 3), robot="robot_0", after=("1",)),
    ]
    result, done = run(FLOOR, tasks, policy, motion)
    assert (result.measures["delivered"], done["0"]["robot"], done["3"]["robot"]) == (
        4,
        "robot_1",
        "robot_0",
    )
    assert done["2"]["picked_up"] >= 70
    assert done["2"]["delivered"] <= done["1"]["picked_up"] < done["3"]["picked_up"]


@EVERY_POLICY
@EITHER_MOTION
def test_a_deadline_behind_a_long_queue_is_met_and_goes_first_no_sooner_than_it_must(
    policy, motion
):
    due = 80 if motion == "steps" else 150
    tasks = [
        order(0, (14, 3), (3, 3), deadline=due),
        *(order(n + 1, *p) for n, p in enumerate(SHORT[:24])),
    ]
    result, done = run(ONE_ROBOT, tasks, policy, motion)
    assert (result.measures["late"], done["0"]["delivered"] <= due) == (0, True)
    before = sum(each["delivered"] < done["0"]["delivered"] for each in done.values())
    assert 3 < before < 24


@EVERY_POLICY
def test_another_robot_that_stays_on_the_pickup_does_not_lock_a_named_task_out(policy):
    tasks = [
        order(0, (3, 1), (5, 1), robot="robot_0"),
        order(1, (5, 1), (8, 3), robot="robot_1", release=20),
    ]
    assert run(FLOOR, tasks, policy, "steps")[0].measures["delivered"] == 2


def test_a_successor_is_pressing_as_soon_as_its_predecessor_is_delivered():
    tasks = [order(0, (3, 1), (5, 1)), order(1, (12, 1), (14, 1), after=("0",), deadline=16)]
    tasks += [order(n + 2, (6, 1), (3, 3)) for n in range(3)]
    assert run(ONE_ROBOT, tasks, "cotp", "steps")[0].measures["late"] == 0


@pytest.mark.parametrize("policy", ["cotp", "lookahead"])
def test_many_deadlines_and_a_chain_are_met_together(policy):
    tasks = [order(n, (14, 3), (10, 3), deadline=130) for n in range(8)]
    tasks += [order(8, (12, 1), (13, 3)), order(9, (13, 1), (9, 3), after=("8",), deadline=150)]
    tasks += [order(n + 10, *places) for n, places in enumerate(SHORT * 4)]
    assert run(FLOOR, tasks, policy, "steps")[0].measures["late"] == 0


def test_a_missed_deadline_is_reported_once_and_displaces_none_that_can_be_met(shift):
    sim = shift(ONE_ROBOT, order(0, deadline=5), order(1, (4, 3), (9, 3), deadline=32))
    until(sim, lambda: sim.server.status.alerts())
    assert sim.server.status.alerts() == ["task 0 has missed its deadline"]
    sim.start_server()
    until_state(sim, TaskState.DELIVERED)
    assert [n for n in sim.notices if "deadline" in n] == ["task 0 has missed its deadline, step 5"]
    assert sim.server.status.task(record(sim)).reason == "it missed its deadline"
    assert sim.server.totals.late == 1


def test_an_order_whose_predecessor_fails_ends_with_that_reason_along_the_chain(shift):
    chain = [order(n, after=(str(n - 1),)) for n in range(1, 1200)]
    sim = shift(FLOOR, order(0, release=0), *chain)
    until_state(sim, TaskState.QUEUED, "1199")
    assert sim.server.status.task(record(sim, "2")).reason == "it comes after task 1"
    sim.start_server()
    sim.server.cancel("0")
    sim.pump()
    assert record(sim, "1").reason == "it comes after task 0, which was cancelled"
    assert (record(sim, "1199").state, record(sim, "1199").reason) == (
        TaskState.FAILED,
        "it comes after task 1198, which failed: it comes after task 0, which was cancelled",
    )
    for each in (order("late", after=("0",)), order("not due", release=9000, after=("0",))):
        late = sim.server.submit(each)
        assert (late.state, late.reason) == (TaskState.FAILED, record(sim, "1").reason)


def test_a_start_time_outlasts_a_restart_and_a_repeat_does_not_move_it(shift):
    sim = shift(FLOOR)
    sim.server.submit(order(0, release=40))
    wait(sim, 5)
    sim.start_server()
    assert sim.server.submit(order(0, release=90)).task.release == 40
    assert sim.server.status.task(record(sim)).reason.startswith("it starts in ")
    until_state(sim, TaskState.ASSIGNED)
    assert sim.server.planning.now == 40


def test_a_task_waits_with_its_reason_for_its_own_robot(shift):
    sim = shift(FLOOR)
    sim.server.commands.pause("robot_1")
    sim.server.submit(order(0, robot="robot_1"))
    wait(sim, 20)
    assert sim.server.status.task(record(sim))[1:] == (
        "it is for robot_1, which is paused",
        Hindrance.OWN_ROBOT_OUT_OF_SERVICE,
    )
    sim.server.commands.resume("robot_1")


@pytest.mark.parametrize(
    ("conditions", "code"),
    [
        ({"robot": "tug"}, Code.UNKNOWN_ROBOT),
        ({"after": ("none",)}, Code.UNKNOWN_TASK),
        ({"after": ("0",)}, Code.INVALID),
        ({"release": 9, "deadline": 8}, Code.INVALID),
    ],
)
def test_a_condition_that_cannot_be_is_refused(shift, conditions, code):
    with pytest.raises(Refused) as refusal:
        shift(FLOOR).server.submit(order(0, **conditions))
    assert refusal.value.code == code
    with pytest.raises(InputError, match="task '0'"):
        api.simulate(scenario(FLOOR, order(0, **conditions)))


def test_a_robot_that_is_sent_finishes_its_task_goes_there_and_stays(shift):
    sim, goal = shift(FLOOR, LONG), FLOOR.cell(16, 3)
    until_state(sim, TaskState.PICKED_UP)
    name = record(sim).robot
    stamp = sim.server.commands.new_stamp()
    sim.server.commands.send(name, goal, stamp)
    sim.pump()
    sim.start_server()
    until(sim, lambda: sim.server.status.robot(name).activity == "goes to (16, 3)")
    assert record(sim).state == TaskState.DELIVERED
    until(sim, lambda: sim.server.status.robot(name).activity == "idle")
    sim.server.commands.send(name, goal, stamp)
    sent = sim.server.planning.robots[name]
    assert (sent.anchor, sent.errand) == (goal, None)


def test_one_that_is_sent_into_an_aisle_stops_there_and_goes_on_to_a_stay(shift):
    sim = shift(ONE_ROBOT)
    sim.server.commands.send("robot_0", FLOOR.cell(9, 4))
    until(sim, lambda: robot(sim).errand is None and sim.server.at_rest)
    assert (9, 4) in cells_driven(sim)[:-1]


def test_one_that_stands_on_the_place_gives_way(shift):
    sim = shift(FLOOR)
    sim.server.commands.send("robot_0", FLOOR.starts[1])
    until(sim, lambda: robot(sim).errand is None)
    assert robot(sim).anchor == FLOOR.starts[1]


def test_a_place_that_is_a_shelf_is_refused_and_one_that_is_closed_meanwhile_is_given_up(shift):
    sim, goal = shift(ONE_ROBOT), FLOOR.cell(16, 3)
    with pytest.raises(Refused, match=r"\(5, 2\) is a shelf"):
        sim.server.commands.send("robot_0", FLOOR.cell(5, 2))
    sim.server.commands.send("robot_0", goal)
    wait(sim, 2)
    sim.server.commands.set_closed([goal], True)
    until(sim, lambda: robot(sim).errand is None)
    wait(sim, 1)
    assert sim.notices == ["robot_0 no longer goes to (16, 3), which is closed"]


def test_sending_a_paused_robot_lifts_no_pause_and_overtakes_none(shift):
    sim = shift(ONE_ROBOT)
    commands = sim.server.commands
    earlier = commands.new_stamp()
    commands.send("robot_0", FLOOR.cell(16, 3))
    commands.pause("robot_0", earlier)
    wait(sim, 10)
    assert robot(sim).released == 0
    commands.resume("robot_0")
    until(sim, lambda: robot(sim).anchor == FLOOR.cell(16, 3))
