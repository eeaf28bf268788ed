"""The floor is edited while pods are on their way."""

from mapd_coordinator.model.task import TaskState
from support.live import record, until_state
from support.pod_fleet import FLOOR, A, B, edit, marked, order, until_a_visit


def test_an_order_fails_if_its_station_is_removed_while_a_robot_drives_to_its_pod(shift):
    sim = shift(FLOOR, order("0", A, "pod_4_2"), release_ahead=1)
    until_state(sim, TaskState.ASSIGNED)
    edit(sim, marked(FLOOR, "@", (8, 1), stations={"B": B}))
    assert record(sim).state == TaskState.FAILED
    assert record(sim).reason.startswith("the floor was edited, and its delivery (8, 1) is a shelf")


def test_a_visit_that_is_going_on_does_not_move_with_its_station(shift):
    sim = shift(FLOOR, order("0", dwell=10), order("1", dwell=10))
    until_a_visit(sim)
    edit(sim, marked(FLOOR, "e", (8, 3), stations={"A": FLOOR.cell(8, 3), "B": B}))
    until_state(sim, TaskState.DELIVERED, "1")
    assert [record(sim, name).task.delivery for name in "01"] == [A, FLOOR.cell(8, 3)]
