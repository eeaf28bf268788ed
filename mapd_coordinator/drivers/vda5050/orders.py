"""Timed paths as VDA 5050 2.1 orders.

An order runs to the next work, and its base is the released part. Work where a robot already
stands starts an order of its own. So the node on which an update is stitched never has an action.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from mapd_coordinator.model.motion import TimedPath, Waypoint
from mapd_coordinator.model.route import Action

Message = dict[str, Any]
ACTION_TYPES = {Action.PICK: "pick", Action.DROP: "drop"}
_HORIZON = 30


class OrderName(NamedTuple):
    """An order's id says where it starts, so that a restarted driver can carry it on."""

    route_id: int
    start: int
    """The sequence of the waypoint that is its node 0."""
    attempt: int

    def __str__(self) -> str:
        return f"mapd-{self.route_id}-{self.start}-{self.attempt}"

    @classmethod
    def parse(cls, order_id: str) -> "OrderName | None":
        match = re.fullmatch(r"mapd-(\d{1,20})-(\d{1,20})-(\d{1,9})", order_id)
        return cls(*map(int, match.groups())) if match else None


def node_id(point: Waypoint) -> str:
    """The same for every visit to a cell: its centre in millimetres."""
    return f"{round(point.x * 1000)}_{round(point.y * 1000)}"


def action_id(path: TimedPath, point: Waypoint) -> str:
    return f"mapd-{path.route_id}-{point.sequence}"


def stretch(path: TimedPath, first: int, last_node: str, *, works_first: bool) -> list[Waypoint]:
    """The waypoints that one order can hold, from the index `first` on.

    It does not come back to the vehicle's `last_node`, which some vehicles would take as passed.
    """
    points = [path.waypoints[first]]
    if works_first:
        return points
    for point in path.waypoints[first + 1 : path.released + 1 + _HORIZON]:
        if node_id(point) in (node_id(points[-1]), last_node):
            break
        points.append(point)
        if point.action != Action.NONE:
            break
    return points


@dataclass(frozen=True)
class OrderWriter:
    map_id: str
    max_speed: float
    action_parameters: Mapping[str, str]

    def order(
        self,
        name: OrderName,
        update_id: int,
        path: TimedPath,
        points: list[Waypoint],
        *,
        tolerance: float,
        first_tolerance: float,
        works_first: bool,
    ) -> Message:
        """A message without its header. Tolerances are the nodes' allowed deviations in metres."""
        released = path.waypoints[path.released].sequence
        nodes: list[Message] = []
        edges: list[Message] = []
        for point in points:
            sequence_id = 2 * (point.sequence - name.start)
            common = {"released": point.sequence <= released, "actions": []}
            if nodes:
                ends = {"startNodeId": nodes[-1]["nodeId"], "endNodeId": node_id(point)}
                edge = {"edgeId": "-to-".join(ends.values()), "sequenceId": sequence_id - 1}
                edges.append(edge | common | ends | {"maxSpeed": self.max_speed})
            deviation = tolerance if nodes else first_tolerance
            position = {
                "x": point.x,
                "y": point.y,
                "allowedDeviationXY": deviation,
                "mapId": self.map_id,
            }
            node = {
                "nodeId": node_id(point),
                "sequenceId": sequence_id,
                "nodePosition": position,
            } | common
            # Some vehicles go on waiting for the action of a horizon that has been replaced.
            if point.action in ACTION_TYPES and common["released"] and (nodes or works_first):
                node["actions"] = [self._action(path, point)]
            nodes.append(node)
        return {"orderId": str(name), "orderUpdateId": update_id, "nodes": nodes, "edges": edges}

    def _action(self, path: TimedPath, point: Waypoint) -> Message:
        parameters = {"loadId": point.task, **self.action_parameters}
        return {
            "actionId": action_id(path, point),
            "actionType": ACTION_TYPES[point.action],
            "blockingType": "HARD",
            "actionParameters": [{"key": key, "value": value} for key, value in parameters.items()],
        }
