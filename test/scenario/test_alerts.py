"""Nothing waits unannounced: invariant 12."""

import cProfile
import pstats
from dataclasses import replace

from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.status.hindrances import Hindrance
from mapd_coordinator.model.battery import BatteryLife
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.task import Stop, Task, TaskState
from mapd_coordinator.sim.live import LiveSimulator
from mapd_coordinator.sim.robots import SimulatedFleet
from support import scenario, warehouse
from support.live import FLOOR, LONG, ONE_ROBOT, record, submit, until, until_state, wait


def test_a_held_up_order_is_an_alert_behind_any_queue(shift):
    sim = shift(ONE_ROBOT)
    sim.server.commands.set_closed([FLOOR.cell(5, 3)], True)
    for number in range(700):
        submit(sim, number, *LONG)
    submit(sim, "last", (5, 3), (14, 3))
    wait(sim, 10)
    assert sim.server.status.alerts() == ["Task last is held up: the pickup (5, 3) is closed"]
    for queued in list(sim.server.planning.queue.records):
        sim.server.cancel(queued.task.id)


def test_many_held_up_orders_are_counted(shift):
    sim = shift(ONE_ROBOT)
    sim.server.commands.pause("robot_0")
    for number in range(8):
        submit(sim, number, *LONG)
    wait(sim, 10)
    assert sim.server.status.alerts()[4:] == [
        "Task 4 is held up: no robot is in service",
        "3 more tasks are held up",
    ]
    sim.server.commands.resume("robot_0")


def test_orders_that_wait_for_a_forgotten_stop_are_an_alert(shift):
    sim = shift(ONE_ROBOT, LONG)
    sim.server.commands.set_stopped(True)
    wait(sim, 30)
    assert sim.server.status.alerts() == ["tasks wait, because the fleet-wide stop is on"]
    sim.server.commands.set_stopped(False)


def test_a_delivered_order_is_looked_up_while_its_robot_has_no_route(shift):
    sim = shift(ONE_ROBOT, LONG)
    until_state(sim, TaskState.DELIVERED)
    wait(sim, 5)
    sim.server.commands.send("robot_0", FLOOR.cell(1, 2))
    assert not sim.server.status.task(record(sim)).held_up


def test_the_answer_to_an_order_does_not_visit_each_waiting_order():
    """Each answer has the order's status, so a loop over the queue would stall a burst."""

    def calls_for_an_answer(waiting):
        floor = replace(warehouse(f"@crr{'@' * 56} {'e' * 60}"), listed_starts=(2, 3))
        robots = SimulatedFleet(Limits(), battery=BatteryLife(40, 36000, 100))
        settings = Settings(battery=("40", "36000", "100"))
        sim = LiveSimulator(scenario(floor), "cotp", robots, settings=settings)
        wait(sim, 2)
        for number in range(waiting):
            submit(sim, number, (40, 1), (59, 1))
        wait(sim, 2)
        assert sim.server.status.task(record(sim)).hindrance == Hindrance.OUT_OF_RANGE
        new = submit(sim, "new", (1, 1), (2, 1))
        with cProfile.Profile() as profile:
            sim.server.status.task(new)
        return pstats.Stats(profile).total_calls

    assert calls_for_an_answer(500) < calls_for_an_answer(20) + 100


def test_a_queue_at_a_station_is_no_alert_when_its_head_leaves(shift):
    floor = warehouse("""
        r@r@r@r@r@r
        .e.e.e.....
        .@@@@@@@@@.
        >>>>>>>>>>^
    """)
    station = floor.cell(8, 3)
    floor = replace(floor, stations={"A": station}, tasks_anywhere=True)
    stops = [(Stop(floor.cell(x, 1)), Stop(station, 60), Stop(floor.cell(x, 1))) for x in (1, 3, 5)]
    sim, alerts = shift(floor, *(Task(str(n), 0, each) for n, each in enumerate(stops))), set()
    until(sim, lambda: alerts.update(sim.server.status.alerts()) or sim.server.finished)
    assert alerts == set()
