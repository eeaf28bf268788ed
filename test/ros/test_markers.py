"""Where rviz draws the markers, and how large they are at its opening zoom."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import Marker

from mapd_coordinator import msg
from mapd_coordinator.deployment.rviz import opening_view, rviz_config
from mapd_coordinator.model.layout import BLOCKED, Pose
from mapd_coordinator.nodes.viz.markers import Painter, ground_of
from support import SMALL, warehouse

TURNED = warehouse(SMALL).changed(origin=Pose(3.0, -2.0, 0.7), cell_size=0.8)
VIEW_PIXELS = 1100


def painter(floor):
    return Painter(ground_of(floor, "map", ""), 0.3, 0.0)


def named(array, group):
    return [marker for marker in array.markers if marker.ns == group]


def rotation(marker):
    turn = marker.pose.orientation
    return Rotation.from_quat([turn.x, turn.y, turn.z, turn.w])


def in_map(marker):
    at = marker.pose.position
    turned = rotation(marker).apply([(p.x, p.y, p.z) for p in marker.points])
    return turned + np.array([at.x, at.y, at.z])


def test_boxes_show_their_bright_face_and_stand_on_their_cells_of_a_turned_grid():
    (shelves,) = named(painter(TURNED).floor(), "shelves")
    cells = np.flatnonzero(TURNED.marked(BLOCKED))
    assert rotation(shelves).apply([0, 0, -1]) == pytest.approx([0, 0, 1])
    wanted = [(*TURNED.centre(cell), shelves.scale.z / 2) for cell in cells]
    assert in_map(shelves) == pytest.approx(np.array(wanted))


@pytest.mark.parametrize("floor", [TURNED, warehouse("\n".join(["r" + "." * 99] * 60))])
def test_a_name_is_legible_at_the_opening_zoom_on_a_plate_beside_its_robot(floor):
    x, y = floor.centre(floor.starts[0])
    state = msg.FleetState(robots=[msg.RobotState(name="robot_12", number=12, x=x, y=y)])
    array = painter(floor).robots(state)
    (name,), (plate,) = named(array, "names"), named(array, "plates")
    at, (under,) = name.pose.position, in_map(plate)
    assert (name.type, name.text) == (Marker.TEXT_VIEW_FACING, "12")
    assert name.scale.z / opening_view(floor, "").width * VIEW_PIXELS > 14
    assert 0 < name.scale.x < name.scale.z
    assert math.dist((at.x, at.y), (x, y)) > 0.3 + name.scale.z / 2
    assert math.dist(under[:2], (at.x, at.y)) < name.scale.z / 4
    assert under[2] < at.z


@pytest.mark.parametrize("takes_orders", [False, True])
def test_rviz_opens_square_to_a_turned_grid_with_publish_point_only_for_orders(takes_orders):
    manager = rviz_config(TURNED, "map", "", takes_orders)["Visualization Manager"]
    assert manager["Views"]["Current"]["Yaw"] == pytest.approx(1.5 * math.pi + 0.7, abs=0.01)
    assert any("PublishPoint" in tool["Class"] for tool in manager["Tools"]) == takes_orders
