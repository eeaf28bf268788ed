"""How far a vehicle has come on its path, by the nodes and the position that it reports."""

import math

from mapd_coordinator.drivers.corridor import Corridor, place_in_words
from mapd_coordinator.drivers.pods import way_to_clear
from mapd_coordinator.drivers.vda5050.orders import OrderName, action_id, node_id
from mapd_coordinator.drivers.vda5050.state import VehicleState
from mapd_coordinator.model.motion import TimedPath, Waypoint, room_in_cell

_SLACK = 0.1
"""Of a grid's cell. A vehicle under way may be so much further off its line than at its start."""


def released_point(path: TimedPath, sequence: int) -> Waypoint | None:
    index = sequence - path.waypoints[0].sequence
    return path.waypoints[index] if 0 <= index <= path.released else None


class Whereabouts:
    """`at`, `reached` and `rear` are as in `Tracker`."""

    def __init__(self, radius: float) -> None:
        self._radius, self._arrived = radius, -math.inf
        self.at = -1
        self.reached = self.rear = 0
        self.action_error = ""

    def room(self, path: TimedPath) -> float:
        return room_in_cell(path.cell_size, self._radius)

    def follow(self, path: TimedPath, state: VehicleState, now: float) -> str:
        """Note the vehicle's progress. Returns a fault if the vehicle is off its path."""
        name = OrderName.parse(state.order_id)
        ours = name if name and name.route_id == path.route_id else None
        slack = 0.0 if path.on_roadmap else _SLACK * path.cell_size
        wide = Corridor(self.room(path) + slack, path.on_roadmap)
        if state.pose and not wide.holds(path, state.pose, state.level):
            return self._remedy(path)
        if ours and (state.nodes or self.at >= 0):
            self._follow_nodes(path, state, ours, now)
        if not state.nodes and (self.at < 0 or state.pose or not ours):
            return self._find(path, state, now)
        return ""

    def arrive(self, path: TimedPath, point: Waypoint, now: float) -> None:
        if self.at < 0:
            self.reached = path.waypoints[path.reached].sequence
            self.rear = path.waypoints[path.rear].sequence
        self.at, self._arrived = point.sequence, now
        self.reached = max(self.reached, self.at - 1)

    def note_cells_left(self, path: TimedPath, state: VehicleState) -> None:
        """A vehicle may report a node early, so a cell is left only if its position says so too."""
        here = released_point(path, self.at)
        while self.rear < self.at and (behind := released_point(path, self.rear)):
            is_there = here and node_id(here) == node_id(behind)
            if not (is_there or self._has_left(path, behind, state)):
                break
            self.rear += 1

    def _has_left(self, path: TimedPath, point: Waypoint, state: VehicleState) -> bool:
        if state.pose is None:
            return True
        if path.on_roadmap:
            rest = path._replace(reached=point.sequence + 1 - path.waypoints[0].sequence)
            return bool(Corridor(self.room(path), True).locate(rest, state.pose, state.level))
        away = math.hypot(state.pose.x - point.x, state.pose.y - point.y)
        return away >= max(path.cell_size / 2 + self._radius, way_to_clear(path, point))

    def note_work(self, path: TimedPath, state: VehicleState, acts: bool, now: float) -> None:
        """Note the end of work at the present waypoint: of an action if `acts`, else a dwell."""
        point = released_point(path, self.at)
        if point is None or self.reached == self.at:
            return
        if path.waypoints[path.reached].sequence == self.at:
            # A picker has ended the visit before its dwell was over.
            self.reached, self.action_error = self.at, ""
            return
        status, result = "FINISHED", ""
        if acts:
            status, result = state.actions.get(action_id(path, point), ("", ""))
        if status == "FAILED":
            self.reached, self.action_error = self.at, result or "the vehicle gives no reason"
        elif status == "FINISHED" and now - self._arrived >= point.dwell:
            self.reached, self.action_error = self.at, ""

    def unfinished(self, path: TimedPath) -> Waypoint | None:
        """The present waypoint, if its work is not done yet."""
        return released_point(path, self.at) if self.reached < self.at else None

    def was_sent_here(self, path: TimedPath, state: VehicleState) -> bool:
        """Whether the vehicle's last order has brought it to the present waypoint."""
        name, last = OrderName.parse(state.order_id), state.last_node
        is_ours = name is not None and name.route_id == path.route_id
        return bool(name and is_ours and name.start + last.sequence_id // 2 == self.at)

    def _follow_nodes(
        self, path: TimedPath, state: VehicleState, order: OrderName, now: float
    ) -> None:
        """Just after a new order, the last node may still be numbered as in the one before."""
        last = state.last_node
        if order.start == self.at and self.reached < self.at and not state.nodes:
            return  # The order is the one node of the work here.
        point = released_point(path, order.start + last.sequence_id // 2)
        passed = not state.nodes or last.sequence_id < state.nodes[0].sequence_id
        if point and passed and node_id(point) == last.node_id and point.sequence > self.at:
            self.arrive(path, point, now)

    def _find(self, path: TimedPath, state: VehicleState, now: float) -> str:
        """Place a vehicle that has no order by its position, since it may have been pushed."""
        points = path.waypoints
        first = max(path.reached, self.at - points[0].sequence)
        # One that is still where it was has not come back there by a later part of its path.
        for last in (min(first + 1, path.released), path.released)[self.at < 0 :]:
            part = path._replace(reached=first, released=last)
            if state.pose:
                corridor = Corridor(self.room(path), path.on_roadmap)
                found = corridor.locate(part, state.pose, state.level)
                index = found[0] if found else None
            else:
                named = range(last, first - 1, -1)
                index = next(
                    (i for i in named if node_id(points[i]) == state.last_node.node_id), None
                )
            if index is not None:
                is_repeat = self.at >= 0 and node_id(points[index]) == node_id(points[first])
                if points[index].sequence > self.at and not is_repeat:
                    self.arrive(path, points[index], now)
                return ""
        return self._remedy(path)

    def _remedy(self, path: TimedPath) -> str:
        here = released_point(path, self.at) or path.waypoints[path.reached]
        return f"it must stand at {place_in_words(here.x, here.y, here.level)} to start"
