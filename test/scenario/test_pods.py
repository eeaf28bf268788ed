"""Orders for pods on a live fleet, and what becomes of the pods when something goes wrong."""

from dataclasses import replace

import pytest

from mapd_coordinator.fleet.storage.store import Horizon
from mapd_coordinator.model.battery import BatteryLife
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.route import Action
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.model.work import StationWork
from mapd_coordinator.sim.robots import SimulatedFleet
from support import scenario, sound_run, warehouse
from support.live import record, until, until_state, wait
from support.pod_fleet import (
    FLOOR,
    POD,
    A,
    B,
    carrier,
    marked,
    order,
    pod,
    until_a_visit,
)


def lifts(run):
    return sum("lift" in event for events in run.trace["pods"].values() for event in events)


@pytest.mark.parametrize("policy", ["cotp", "tp", "tpts", "central", "cotp-cbs", "lookahead"])
def test_orders_for_one_pod_share_a_trip(policy):
    run = sound_run(scenario(FLOOR, order("a"), order("b", B), order("c")), policy)
    assert lifts(run) == 1


def test_the_fleet_chooses_the_nearer_of_an_orders_pods(shift):
    sim = shift(FLOOR, order("0", A, "pod_3_2", "pod_4_1"))
    until_state(sim, TaskState.DELIVERED)
    assert record(sim).pod == "pod_4_1"


def test_a_carried_pod_is_still_carried_after_a_restart(shift):
    sim = shift(FLOOR, order("0"))
    until_state(sim, TaskState.PICKED_UP)
    carrier = pod(sim).robot
    sim.start_server()
    assert pod(sim).robot == carrier != ""
    until_state(sim, TaskState.DELIVERED)


def test_the_pod_of_a_cancelled_order_is_put_away(shift):
    sim = shift(FLOOR, order("0"))
    until_state(sim, TaskState.PICKED_UP)
    sim.server.cancel("0")
    until(sim, lambda: pod(sim).stands)
    assert sim.floor.storage.cells[pod(sim).cell]
    assert record(sim).state == TaskState.CANCELLED


def test_a_pod_is_fetched_from_where_an_operator_says_it_is(shift):
    sim = shift(FLOOR)
    sim.server.set_pod(POD, cell := FLOOR.cell(5, 2))
    with pytest.raises(Refused, match=f"has {POD} on it"):
        sim.server.set_pod("pod_4_1", cell)
    sim.server.submit(order("0"))
    until_state(sim, TaskState.PICKED_UP)
    assert pod(sim).cell == cell


def test_an_order_for_an_unknown_pod_is_refused(shift):
    with pytest.raises(Refused, match="there is no pod 'shelf'"):
        shift(FLOOR).server.submit(order("0", A, "shelf"))


def test_a_visit_lasts_until_the_picker_ends_it(shift):
    sim = shift(replace(FLOOR, station_work={"A": StationWork(confirm=True)}), order("0"))
    until_state(sim, TaskState.PICKED_UP)
    wait(sim, 40)
    assert record(sim).state == TaskState.PICKED_UP
    sim.server.end_visit(A, "0")
    until_state(sim, TaskState.DELIVERED)
    sim.server.end_visit(A, "0")


def test_a_picker_can_end_a_long_dwell_early(shift):
    sim = shift(FLOOR, order("0", dwell=500))
    until_state(sim, TaskState.PICKED_UP)
    wait(sim, 20)
    sim.server.end_visit(A, "0")
    until_state(sim, TaskState.DELIVERED)
    assert sim.time < 60


def test_a_pruned_journal_still_shows_where_every_pod_stands(shift):
    sim = shift(FLOOR, order("0"))
    until(sim, lambda: sim.server.finished and sim.server.at_rest)
    wait(sim, 5)
    places = {each.name: list(FLOOR.xy(each.cell)) for each in sim.server.status.pods()}
    while sim.journal.prune_some(Horizon(sim.server.totals.clock, 0)):
        pass
    sim.server.submit(order("1", B, "pod_4_2"))
    until_state(sim, TaskState.DELIVERED, "1")
    pods = sim.conclude().trace["pods"]
    assert {name: list(events[0].get("put", ())) for name, events in pods.items()} == places


def test_a_robot_whose_rear_is_still_in_the_cell_before_waits_for_the_picker(shift):
    sim = shift(replace(FLOOR, station_work={"A": StationWork(confirm=True)}), order("0"))
    until_state(sim, TaskState.PICKED_UP)
    loaded, hear = carrier(sim), sim.hear_driver

    def hear_a_long_robot(progress):
        is_at_a = progress.robot == loaded.name and loaded.anchor == A
        hear(
            progress._replace(rear=min(progress.rear, loaded.released - 1)) if is_at_a else progress
        )

    sim.hear_driver = hear_a_long_robot
    wait(sim, 40)
    assert (record(sim).state, loaded.in_service) == (TaskState.PICKED_UP, True)
    sim.server.end_visit(A, "0")
    assert loaded.rear < loaded.reached == loaded.released
    sim.hear_driver = hear


def test_a_repeated_command_does_not_end_the_next_visit(shift):
    sim = shift(FLOOR, order("0", dwell=500), order("1", dwell=500))
    until_a_visit(sim)
    late, stamp = sim.server.commands.new_stamp(), sim.server.commands.new_stamp()
    sim.server.end_visit(A, stamp=stamp)
    until_a_visit(sim)
    sim.server.end_visit(A, stamp=stamp)
    sim.server.end_visit(A, "0")
    with pytest.raises(Refused, match="another has begun"):
        sim.server.end_visit(A, stamp=late)
    wait(sim, 1)
    assert [record(sim, name).state for name in "01"] == [TaskState.DELIVERED, TaskState.PICKED_UP]
    sim.server.end_visit(A)


def test_a_trip_takes_no_more_orders_than_a_battery_lasts_for(shift):
    robots = SimulatedFleet(Limits(), battery=BatteryLife(200, 200, 20))
    orders = [order(str(number), dwell=80) for number in range(4)]
    sim = shift(marked(FLOOR, "c", (1, 2)), *orders, robots=robots, battery=("200", "200", "20"))
    until_state(sim, TaskState.DELIVERED)


def test_a_stray_pod_that_cannot_be_lifted_is_in_doubt(shift):
    sim = shift(FLOOR, robots=SimulatedFleet(Limits(), confirm_work=True))
    sim.server.set_pod(POD, FLOOR.cell(6, 0))

    def lifting():
        return [each.follower for each in sim.robots.robots.values() if each.follower.work]

    until(sim, lifting)
    lifting()[0].finish_work("no pod there")
    wait(sim, 5)
    assert sim.server.status.alerts() == [
        "pod_3_1 was last at (6, 0), and is not used until `mapd pod set` says where it is"
    ]


def test_each_visit_of_a_shared_trip_has_its_own_orders_parameters(shift):
    orders = [replace(order(name), parameters=f'{{"face":"{name}"}}') for name in "ab"]
    sim, seen = shift(FLOOR, *orders), {}
    take = sim.robots.take

    def note_released_visits(path):
        if (point := path.waypoints[path.released]).action == Action.VISIT:
            seen.setdefault(point.sequence, point.parameters)
        take(path)

    sim.robots.take = note_released_visits
    until_state(sim, TaskState.DELIVERED, "b")
    assert list(seen.values()) == [each.parameters for each in orders]


def test_a_pod_at_the_back_is_not_walled_in_by_the_cell_that_is_kept_for_it(shift):
    floor = warehouse("""
        r@@@@@@@@@@@@@@@
        ...............e
        @@@@@@@@@@@@@o@@
        @@@@@@@@@@@@@s@@
    """)
    sim = shift(floor, order("0", floor.cell(15, 1), "pod_13_3"))
    assert sim.run_until(lambda: sim.server.totals.delivered, 60)
    assert sim.server.totals.trips == 1


def test_a_pod_cannot_be_set_while_its_lift_is_released_even_to_a_paused_robot(shift):
    sim = shift(FLOOR, order("0"))

    def lifting():
        return [each.name for each in sim.server.planning.robots.values() if each.working]

    until(sim, lifting)
    sim.server.commands.pause(name := lifting()[0])
    with pytest.raises(Refused, match=f"{name} has been cleared to lift {POD}"):
        sim.server.set_pod(POD, pod(sim).cell)
    sim.server.commands.resume(name)
