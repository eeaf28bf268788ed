"""What a VDA 5050 vehicle says of itself."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from mapd_coordinator.drivers.vda5050.dialects import Dialect
from mapd_coordinator.drivers.vda5050.payloads import read_payload
from mapd_coordinator.drivers.vda5050.site import Site
from mapd_coordinator.drivers.vda5050.versions import Version
from mapd_coordinator.model.layout import Pose

UNDER_WAY = ("INITIALIZING", "RUNNING", "PAUSED", "RETRIABLE")
_REJECTIONS = (
    *("validationError", "orderError", "orderUpdateError", "noRouteError", "mapError"),
    *("VALIDATION_FAILURE", "INVALID_ORDER_ACTION", "OUTDATED_ORDER_UPDATE", "UNKNOWN_MAP_ID"),
    *("ORDER_UPDATE_FOLLOWING_CANCEL", "INSUFFICIENT_MEMORY", "NO_ROUTE_TO_TARGET"),
    *("OTHER_ORDER_ACTIVE", "START_NODE_OUT_OF_RANGE", "MOBILE_ROBOT_NOT_AVAILABLE"),
)
_MOST_ERRORS, _LONGEST_TEXT = 5, 200
_LEAST_SPEED = 0.05
"""Metres or radians a second. A vehicle whose odometry shows less is taken to stand."""


class _Names(NamedTuple):
    position: str
    localized: str
    stop: str
    result: str
    power: str
    level: str


_NAMES = {
    2: _Names(
        "agvPosition",
        "positionInitialized",
        "eStop",
        "resultDescription",
        "batteryState",
        "batteryCharge",
    ),
    3: _Names(
        "mobileRobotPosition",
        "localized",
        "activeEmergencyStop",
        "actionResult",
        "powerSupply",
        "stateOfCharge",
    ),
}


class NodeState(NamedTuple):
    node_id: str
    sequence_id: int
    released: bool


class VehicleError(NamedTuple):
    level: str
    kind: str
    text: str

    def __str__(self) -> str:
        return f"{self.level} {self.kind}: {self.text}"


@dataclass(frozen=True)
class VehicleState:
    order_id: str
    update_id: int
    last_node: NodeState
    nodes: tuple[NodeState, ...]
    """The nodes that the vehicle has yet to pass, in order."""
    actions: dict[str, tuple[str, str]]
    """Status and result by action id."""
    pose: Pose | None
    paused: bool
    fault: str
    """Why it cannot take orders, or nothing."""
    rejections: tuple[tuple[str, str], ...]
    """For each error that rejects an order: the order's id, if it is named, and the cause."""
    is_automatic: bool = True
    """Whether it takes commands. In any other operating mode it must not be sent anything."""
    critical: str = ""
    """Why it cannot go on with its order, although it could take another."""
    instant_actions: int = 0
    """The number of instant actions in its state. In 3.0 they stay until they are cleared."""
    map_id: str = ""
    battery: float | None = None
    charging: bool = False
    driving: bool = False
    errors: tuple[VehicleError, ...] = ()
    """The last few kinds in its list of errors, of any level."""
    level: str = ""
    """The level of the building that its map is of."""
    field_violation: bool = False
    retriable: str = ""
    """The id of an action of the fleet's that has failed and waits to be retried or skipped."""

    @property
    def is_working(self) -> bool:
        """Whether one of the fleet's picks, drops or charges is under way."""
        ours = (status for key, (status, _) in self.actions.items() if key.startswith("mapd-"))
        return any(status in UNDER_WAY for status in ours)


def read_state(
    payload: bytes, version: Version, site: Site | None, dialect: Dialect
) -> VehicleState:
    """Raises `ValueError` for anything but a state message. With no `site`, any map will do."""

    def read(message: Any) -> VehicleState:
        names = _NAMES[version.major]
        if dialect.uses_ros_messages:
            _replace_defaults(names, site, message)
        state = _read(names, site, message)
        return state if dialect.clears_ended_orders else _without_ended_order(state, message)

    return read_payload(payload, read)


def _replace_defaults(names: _Names, site: Site | None, message: Any) -> None:
    """An empty mapId means the only map, and a battery with no charge and no voltage is unknown."""
    position, power = message.get(names.position), message.get(names.power)
    if position and not position.get("mapId") and site:
        position["mapId"] = site.only_map
    if power and not (power.get(names.level) or power.get("batteryVoltage")):
        power[names.level] = None


def _without_ended_order(state: VehicleState, message: Any) -> VehicleState:
    """Isaac's client keeps a cancelled or failed order's nodes. Release 3 also keeps `driving`."""
    is_cancelled = any(
        (action.get("actionType"), action["actionStatus"]) == ("cancelOrder", "FINISHED")
        for action in message["actionStates"]
    )
    has_failed = any(error["errorLevel"] == "FATAL" for error in message["errors"])
    if state.nodes and not (is_cancelled or has_failed):
        return state
    speeds = (message.get("velocity") or {}).values()
    moves = any(abs(speed or 0) > _LEAST_SPEED for speed in speeds)
    return replace(state, nodes=(), driving=state.driving and moves)


def _read(names: _Names, site: Site | None, state: Any) -> VehicleState:
    position, pose, faults = state.get(names.position), None, []
    if position and not position[names.localized]:
        faults.append("it does not know its position")
    elif position and site and site.level_of(position["mapId"]) is None:
        faults.append(f"it is on the map {position['mapId']!r}, and {site.expected_maps}")
    elif position:
        pose = Pose(float(position["x"]), float(position["y"]), float(position["theta"]))
        if not all(map(math.isfinite, pose)):
            raise ValueError("its position is not a number")
    if not (is_automatic := state["operatingMode"] in ("AUTOMATIC", "SEMIAUTOMATIC")):
        faults.append(f"it is in the mode {state['operatingMode']}")
    if state["safetyState"][names.stop] != "NONE":
        faults.append("its emergency stop is on")
    rejections, critical, errors = [], "", {}
    for error in state["errors"]:
        own = _error(error)
        errors[own.level, own.kind] = own
        cause = f"{own.kind}: {own.text}"
        references = {
            r["referenceKey"]: r["referenceValue"] for r in error.get("errorReferences") or ()
        }
        if error["errorLevel"] == "FATAL":
            faults.append(f"it reports {cause}")
        elif error["errorType"] in _REJECTIONS or error["errorLevel"] == "CRITICAL":
            rejections.append((str(references.get("orderId", "")), cause))
            critical = cause if error["errorLevel"] == "CRITICAL" else critical
    nodes = [
        NodeState(str(n["nodeId"]), int(n["sequenceId"]), n["released"] is True)
        for n in state["nodeStates"]
    ]
    instant_actions = state.get("instantActionStates") or ()
    actions = {
        str(action["actionId"]): (str(action["actionStatus"]), str(action.get(names.result) or ""))
        for action in (*state["actionStates"], *instant_actions)
    }
    retriable = (key for key, (status, _) in actions.items() if status == "RETRIABLE")
    power = state.get(names.power) or {}
    percent = power.get(names.level)
    return VehicleState(
        str(state["orderId"]),
        int(state["orderUpdateId"]),
        NodeState(str(state["lastNodeId"]), int(state["lastNodeSequenceId"]), True),
        tuple(sorted(nodes, key=lambda node: node.sequence_id)),
        actions,
        pose,
        state.get("paused") is True,
        "; ".join(faults),
        tuple(rejections),
        is_automatic,
        critical,
        len(instant_actions),
        str(position["mapId"]) if pose else "",
        percent / 100 if isinstance(percent, int | float) and 0 <= percent <= 100 else None,
        power.get("charging") is True,
        state.get("driving") is True,
        tuple(errors.values())[-_MOST_ERRORS:],
        (site and pose and site.level_of(position["mapId"])) or "",
        state["safetyState"].get("fieldViolation") is True,
        next((key for key in retriable if key.startswith("mapd-")), ""),
    )


def _error(error: Any) -> VehicleError:
    text = str(error.get("errorDescription") or "no description")
    if hint := error.get("errorHint"):
        text += f" ({hint})"
    parts = (str(part)[:_LONGEST_TEXT] for part in (error["errorLevel"], error["errorType"], text))
    return VehicleError(*("".join(c if c.isprintable() else " " for c in part) for part in parts))
