"""Timed paths as VDA 5050 orders.

An order runs to the next work, and its base is the released part. Work where a robot already
stands starts an order of its own. So the node on which an update is stitched never has an action.
An order also ends in a lift's car, since no edge joins two levels.
"""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from mapd_coordinator.drivers.vda5050.dialects import STANDARD, Dialect
from mapd_coordinator.drivers.vda5050.factsheet import ActionKind, Factsheet
from mapd_coordinator.drivers.vda5050.site import Site
from mapd_coordinator.drivers.vda5050.versions import Message
from mapd_coordinator.model.layout import Point, Pose
from mapd_coordinator.model.motion import TimedPath, Waypoint, wrap
from mapd_coordinator.model.polylines import distance_to, length_of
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


def temporary_node(sequence: int, pose: Pose, level: str) -> Waypoint:
    """A node under a vehicle. The standard lets an order start so for a vehicle off its nodes."""
    return Waypoint(sequence, *pose, time=math.nan, level=level)


def rest_of_move(start: Waypoint, end: Waypoint, pose: Pose) -> Waypoint:
    """`end`, with only those points of its curve that are ahead of a vehicle on the move."""
    lines = pairwise(((start.x, start.y), *end.through, (end.x, end.y)))
    gaps = [distance_to(line, pose.x, pose.y) for line in lines]
    return end._replace(through=end.through[gaps.index(min(gaps)) :])


def action_id(path: TimedPath, point: Waypoint) -> str:
    return f"mapd-{path.route_id}-{point.sequence}"


def _trajectory(line: Sequence[Point]) -> Message:
    """A NURBS of degree 1, which is the straight lines between its control points."""
    along = list(accumulate(map(math.dist, line, line[1:])))
    return {
        "degree": 1,
        "knotVector": [0.0, 0.0, *(metres / along[-1] for metres in along), 1.0],
        "controlPoints": [{"x": x, "y": y, "weight": 1.0} for x, y in line],
    }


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
    site: Site
    max_speed: float
    action_parameters: Mapping[str, Any]
    horizon: int = HORIZON
    action_types: Mapping[Action, str] = field(default_factory=ACTION_TYPES.copy)
    factsheet: Factsheet = field(default_factory=Factsheet)
    dialect: Dialect = STANDARD

    @property
    def sends_trajectories(self) -> bool:
        return self.factsheet.takes("trajectory") and not self.dialect.plans_own_way

    def action_type(self, point: Waypoint) -> str:
        """The type of the action at a waypoint; empty where the vehicle only stops."""
        name = self.action_types.get(point.action, "")
        return name if self.factsheet.has_action(name) else ""

    def is_instant(self, point: Waypoint) -> bool:
        """Whether the vehicle takes a waypoint's action only as an instant action."""
        name, sheet = self.action_type(point), self.factsheet
        return bool(name) and sheet.allows(name, "INSTANT") and not sheet.allows(name, "NODE")

    def stretch(self, path: TimedPath, first: int, last_node: str, held: int = 1) -> list[Waypoint]:
        """The waypoints that an order can hold from the index `first`, the last of `held` nodes.

        It does not come back to `last_node`, which some vehicles would take as passed.
        """
        horizon = self.horizon if self.dialect.takes_updates else 0
        points, end = [path.waypoints[first]], path.released + 1 + horizon
        if self.factsheet.most_nodes:
            end = min(end, first + 1 + self.factsheet.most_nodes - held)
        for point in path.waypoints[first + 1 : end]:
            if point.lift or node_id(point) in (node_id(points[-1]), last_node):
                break
            if self.dialect.plans_own_way and points[1:] and not point.is_in_line_with(points[1]):
                break
            points.append(point)
            if point.action != Action.NONE:
                break
        return points

    def message(self, path: TimedPath, order: Order) -> Message:
        """An order without its header. Raises `ValueError` if an action cannot be written."""
        released = path.waypoints[path.released].sequence
        nodes: list[Message] = []
        edges: list[Message] = []
        for index, point in enumerate(order.points):
            sequence_id = 2 * (point.sequence - order.name.start)
            common = {"released": point.sequence <= released, "actions": []}
            node = {"nodeId": node_id(point), "sequenceId": sequence_id} | common
            works = bool(nodes) or order.works_first
            tolerance = order.tolerance if nodes else order.first_tolerance
            heading = point.work_yaw if works else None
            is_known = self.site.keeps_to_nodes(path) and heading is None
            if self.factsheet.takes("nodePosition") or not is_known:
                node["nodePosition"] = self._position(point, tolerance, heading)
            # Some vehicles go on waiting for the action of a horizon that has been replaced.
            is_due = works and common["released"] and not self.is_instant(point)
            if self.action_type(point) and is_due:
                node["actions"] = [self.action(path, point)]
            if nodes:
                edge = self._edge(path, order.points[index - 1], point)
                edges.append(edge | common | {"sequenceId": sequence_id - 1})
            nodes.append(node)
        head = {"orderId": str(order.name), "orderUpdateId": order.update_id}
        return head | {"nodes": nodes, "edges": edges}

    def _position(self, point: Waypoint, tolerance: float, heading: float | None) -> Message:
        sheet = self.factsheet
        position: Message = {"x": point.x, "y": point.y, "mapId": self.site.map_of(point.level)}
        deviations = {"allowedDeviationXY": tolerance}
        if heading is not None:
            position["theta"] = wrap(heading)
            deviations["allowedDeviationTheta"] = _HEADING_TOLERANCE
        elif self.dialect.uses_ros_messages or sheet.requires("theta"):
            position["theta"] = wrap(point.yaw)
        if "theta" in position or sheet.requires("allowedDeviationTheta"):
            deviations.setdefault("allowedDeviationTheta", math.pi)
        return position | {name: value for name, value in deviations.items() if sheet.takes(name)}

    def _edge(self, path: TimedPath, start: Waypoint, end: Waypoint) -> Message:
        sheet, ends = self.factsheet, (node_id(start), node_id(end))
        top_speed = sheet.limits.max_speed if sheet.limits else 0.0
        speed = min(filter(None, (self.max_speed, top_speed, end.max_speed)))
        is_part = path.on_roadmap and not (start.node_id and end.node_id)
        edge: Message = {
            "edgeId": ends_id(*ends) if is_part or not end.edge_id else end.edge_id,
            "startNodeId": ends[0],
            "endNodeId": ends[1],
        }
        must_slow = speed < top_speed if top_speed else bool(end.max_speed)
        if must_slow or sheet.takes("maxSpeed"):
            edge["maxSpeed"] = speed
        line = [(start.x, start.y), *end.through, (end.x, end.y)]
        is_wanted = end.through or sheet.requires("trajectory")
        if is_wanted and self.sends_trajectories and length_of(line):
            edge["trajectory"] = _trajectory(line)
        if sheet.requires("length"):
            edge["length"] = length_of(line)
        return edge

    def action(self, path: TimedPath, point: Waypoint) -> Message:
        """Raises `ValueError` if the factsheet rules it out."""
        name, sheet = self.action_type(point), self.factsheet
        if not (sheet.allows(name, "NODE") or sheet.allows(name, "INSTANT")):
            raise ValueError(
                f"its factsheet allows {name} neither on a node nor as an instant action"
            )
        kind = sheet.actions.get(name, ActionKind({}))
        values = {"loadId": point.pod or point.task}
        values |= {"stationName": point.station} if point.station else {}
        values |= {**self.action_parameters, **unpacked(point.parameters)}
        if kind.parameters or point.action == Action.CHARGE:
            values = {key: values[key] for key in values if key in kind.parameters}
        for key, parameter in kind.parameters.items():
            if parameter.is_required and key not in values:
                raise ValueError(
                    f"its factsheet says that {name} needs {key}; add that to vda_action_parameters"
                )
        for key, value in values.items():
            is_text = key in kind.parameters and kind.parameters[key].is_text
            if (is_text or self.dialect.uses_ros_messages) and not isinstance(value, str):
                values[key] = json.dumps(value)
        action: Message = {
            "actionId": action_id(path, point),
            "actionType": name,
            "blockingType": kind.blocking_type,
        }
        if kind.parameters or sheet.takes("actionParameters"):
            action["actionParameters"] = [{"key": k, "value": v} for k, v in values.items()]
        return action
