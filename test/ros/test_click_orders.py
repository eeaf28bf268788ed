"""Orders from clicks, as rviz's Publish Point tool sends them."""

import pytest
from geometry_msgs.msg import Point, PointStamped
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from support import map_file
from support.site import site_file

pytestmark = pytest.mark.slow


class Mouse:
    def __init__(self, fleet, floor):
        fleet.up("--map", floor, "--task-count", 0, rviz_orders=True)
        self._fleet = fleet
        self._clicks = fleet.node.create_publisher(PointStamped, "clicked_point", 10)
        self._drawn = fleet.listen(MarkerArray, "markers/tasks")
        fleet.until(lambda: self._drawn and self._clicks.get_subscription_count())

    def click(self, x, y, answer, frame="map"):
        """Waits for the note on the floor to start with `answer`; None for no note."""
        point = Point(x=float(x), y=float(y))
        self._clicks.publish(PointStamped(header=Header(frame_id=frame), point=point))
        self._fleet.until(lambda: self.note.startswith(answer) if answer else not self.note)

    @property
    def note(self):
        return " ".join(
            m.text.replace("\n", " ") for m in self._drawn[-1].markers if m.ns == "notes"
        )


def test_two_clicks_on_a_grid_add_an_order_and_other_clicks_do_not(fleet):
    mouse = Mouse(fleet, map_file(fleet.folder))
    for x, y in ((3.5, 3.5), (-4, 1), (float("nan"), 1)):
        mouse.click(3.4, 3.6, "Pickup")
        mouse.click(x, y, None)
    mouse.click(3.4, 3.6, "Pickup")
    mouse.click(4.5, 2.5, "Refused")
    assert "shelf" in mouse.note
    mouse.click(3.4, 3.6, "Pickup")
    mouse.click(1, 1, "Pickup", frame="odom")
    mouse.click(7.9, 1.1, "Added rviz-")
    (task,) = fleet.state(lambda state: state.tasks).tasks
    assert [(stop.x, stop.y) for stop in task.stops] == [(3, 1), (7, 3)]


def test_a_click_means_the_node_that_is_drawn_there_on_any_level(fleet):
    floors = fleet.listen(MarkerArray, "markers/floor")
    mouse = Mouse(fleet, site_file(fleet.folder))
    (nodes,) = [m for m in fleet.until(lambda: floors)[-1].markers if m.ns == "nodes"]
    store = nodes.points[13]
    mouse.click(9.2, 2.9, "Pickup")
    mouse.click(store.x, store.y + 0.2, "Added")
    (task,) = fleet.state(lambda state: state.tasks).tasks
    assert [stop.node for stop in task.stops] == ["C", "V"]


def test_clicks_are_not_heard_unless_the_parameter_allows_it(fleet):
    fleet.up("--robots", 1, "--task-count", 0)
    floors = fleet.listen(MarkerArray, "markers/floor")
    fleet.until(lambda: floors)
    assert not fleet.node.count_subscribers(fleet.node.resolve_topic_name("clicked_point"))
