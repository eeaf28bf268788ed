"""The floor is edited while pods are on their way."""

from mapd_coordinator.model.task import TaskState
from support.live import record, until_state
from support.pod_fleet import FLOOR, A, B, edit, marked, order


def test_an_order_fails_if_its_station_is_removed_while_a_robot_drives_to_its_pod(shift):
    sim = shift(FLOOR, order("0", A, "pod_4_2"), release_ahead=1)
    until_state(sim, TaskState.ASSIGNED)
    edit(sim, marked(FLOOR, "@", (8, 1), stations={"B": B}))
    assert record(sim).state == TaskState.FAILED
    assert record(sim).reason.startswith("the floor was edited, and its delivery (8, 1) is a shelf")
