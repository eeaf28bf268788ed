"""Pods in timed paths and in rviz's markers."""

import math

import pytest
from rclpy.serialization import deserialize_message, serialize_message

from mapd_coordinator import msg
from mapd_coordinator.model.layouts import pod_floor
from mapd_coordinator.model.route import Action
from mapd_coordinator.nodes.conversions.motion import fill_path, path_of, pose_of
from mapd_coordinator.nodes.viz.markers import Painter, ground_of
from support.paths import path

LINE = [(0.0, 0.0), (1.0, 0.0), (2.0, 0.0)]
TRIP = {1: {"action": Action.PICK, "pod": "shelf"}, 2: {"pod": "shelf"}}


def test_pods_pass_through_a_message_and_do_not_stay_in_it():
    message = msg.TimedPath()
    for sent in (path(LINE, work=TRIP, pod_size=0.9), path(LINE)):
        fill_path(message, sent, 0.0, 1.0)
        assert path_of(deserialize_message(serialize_message(message), msg.TimedPath), "a") == sent


@pytest.mark.parametrize("size", [-0.1, 1.0, math.nan])
def test_a_path_with_a_pod_that_fits_no_cell_is_refused(size):
    fill_path(message := msg.TimedPath(), path(LINE, work=TRIP, pod_size=size), 0.0, 1.0)
    with pytest.raises(ValueError, match="does not fit a cell"):
        path_of(message, "a")


def test_rviz_shows_storage_pods_and_stations_and_a_carried_pod_does_not_turn():
    floor = pod_floor(2, 2)
    painter = Painter(ground_of(floor, "map", ""), 0.3, 0.0)
    state = msg.FleetState(
        robots=[msg.RobotState(name="a", x=2.0, y=3.0, yaw=0.7, loaded=True, pod="shelf")],
        stations=[msg.StationState(name="Station 1", queue=["a", "b"], in_use=0.74)],
        pod_cells=list(floor.pods.values())[1:],
    )
    drawn = {m.ns: m for m in (*painter.floor().markers, *painter.robots(state).markers)}
    assert len(drawn["storage"].points) == floor.storage.sum()
    assert len(drawn["pods"].points) == len(floor.pods) - 1
    assert pose_of(drawn["carried"].pose) == (2.0, 3.0, 0.0)
    assert drawn["station_use"].text == "74% in use\n2 queued"
    assert "loads" not in drawn
