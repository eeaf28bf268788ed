"""Timed paths as VDA 5050 orders.

An order runs to the next work, and its base is the released part. Work where a robot already
stands starts an order of its own. So the node on which an update is stitched never has an action.
"""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mapd_coordinator.drivers.vda5050.factsheet import ActionKind, Factsheet
from mapd_coordinator.drivers.vda5050.versions import Message
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import TimedPath, Waypoint, wrap
from mapd_coordinator.model.route import Action
from mapd_coordinator.model.warehouse import ends_id, position_id
from mapd_coordinator.model.work import unpacked

HORIZON = 30
ACTION_TYPES = {Action.PICK: "pick", Action.DROP: "drop", Action.CHARGE: "startCharging"}
_HEADING_TOLERANCE = 0.1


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
    """The site's own id for a cell, or else an id made from the cell's centre."""
    suffix = "_now" if math.isnan(point.time) else ""  # Only a temporary node has no time.
    return point.node_id or position_id(point.x, point.y) + suffix


def temporary_node(sequence: int, pose: Pose) -> Waypoint:
    """A node under a vehicle. The standard lets an order start so for a vehicle off its nodes."""
    return Waypoint(sequence, *pose, time=math.nan)


def action_id(path: TimedPath, point: Waypoint) -> str:
    return f"mapd-{path.route_id}-{point.sequence}"


class Order(NamedTuple):
    name: OrderName
    update_id: int
    points: list[Waypoint]
    tolerance: float
    """Metres that a vehicle may deviate from a node."""
    first_tolerance: float
    works_first: bool = False


@dataclass(frozen=True)
class OrderWriter:
    map_id: str
    max_speed: float
    action_parameters: Mapping[str, Any]
    horizon: int = HORIZON
    action_types: Mapping[Action, str] = field(default_factory=ACTION_TYPES.copy)
    factsheet: Factsheet = field(default_factory=Factsheet)

    def action_type(self, point: Waypoint) -> str:
        """The type of the action at a waypoint; empty where the vehicle only stops."""
        name = self.action_types.get(point.action, "")
        return name if self.factsheet.has_action(name) else ""

    def stretch(self, path: TimedPath, first: int, last_node: str, held: int = 1) -> list[Waypoint]:
        """The waypoints that an order can hold from the index `first`, the last of `held` nodes.

        It does not come back to `last_node`, which some vehicles would take as passed.
        """
        points, end = [path.waypoints[first]], path.released + 1 + self.horizon
        if self.factsheet.most_nodes:
            end = min(end, first + 1 + self.factsheet.most_nodes - held)
        for point in path.waypoints[first + 1 : end]:
            if node_id(point) in (node_id(points[-1]), last_node):
                break
            points.append(point)
            if point.action != Action.NONE:
                break
        return points

    def message(self, path: TimedPath, order: Order) -> Message:
        """An order without its header. Raises `ValueError` if an action lacks a parameter."""
        released, own = path.waypoints[path.released].sequence, self.factsheet.limits
        speed = min(self.max_speed, (own and own.max_speed) or self.max_speed)
        nodes: list[Message] = []
        edges: list[Message] = []
        for point in order.points:
            sequence_id = 2 * (point.sequence - order.name.start)
            common = {"released": point.sequence <= released, "actions": []}
            position = {"x": point.x, "y": point.y, "mapId": self.map_id}
            position["allowedDeviationXY"] = order.tolerance if nodes else order.first_tolerance
            node = {"nodeId": node_id(point), "sequenceId": sequence_id} | common
            if nodes and point.work_yaw is not None:
                position["theta"] = wrap(point.work_yaw)
                position["allowedDeviationTheta"] = _HEADING_TOLERANCE
            # Some vehicles go on waiting for the action of a horizon that has been replaced.
            if self.action_type(point) and common["released"] and (nodes or order.works_first):
                node["actions"] = [self._action(path, point)]
            if nodes:
                ends = {"startNodeId": nodes[-1]["nodeId"], "endNodeId": node["nodeId"]}
                edge = {
                    "edgeId": point.edge_id or ends_id(*ends.values()),
                    "sequenceId": sequence_id - 1,
                }
                edges.append(edge | common | ends | {"maxSpeed": speed})
            nodes.append(node | {"nodePosition": position})
        head = {"orderId": str(order.name), "orderUpdateId": order.update_id}
        return head | {"nodes": nodes, "edges": edges}

    def _action(self, path: TimedPath, point: Waypoint) -> Message:
        name = self.action_type(point)
        kind = self.factsheet.actions.get(name, ActionKind({}))
        values = {"loadId": point.task} | ({"stationName": point.station} if point.station else {})
        values |= {**self.action_parameters, **unpacked(point.parameters)}
        if point.action == Action.CHARGE:
            values = {key: values[key] for key in values if key in kind.parameters}
        for key, parameter in kind.parameters.items():
            if parameter.is_required and key not in values:
                raise ValueError(
                    f"its factsheet says that {name} needs {key}; add that to vda_action_parameters"
                )
            if parameter.is_text and not isinstance(values.get(key, ""), str):
                values[key] = json.dumps(values[key])
        return {
            "actionId": action_id(path, point),
            "actionType": name,
            "blockingType": kind.blocking_type,
            "actionParameters": [
                {"key": key, "value": value}
                for key, value in values.items()
                if key in kind.parameters or not kind.parameters
            ],
        }
