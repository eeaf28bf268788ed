"""What a VDA 5050 vehicle says of itself."""

import json
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from mapd_coordinator.model.warehouse import Pose

_MAX_BYTES = 4 << 20
_REJECTIONS = ("validationError", "orderError", "orderUpdateError", "noRouteError", "mapError")


class NodeState(NamedTuple):
    node_id: str
    sequence_id: int
    released: bool


@dataclass(frozen=True)
class VehicleState:
    order_id: str
    update_id: int
    last_node: NodeState
    nodes: tuple[NodeState, ...]
    """Those that it has yet to pass, in order."""
    actions: dict[str, tuple[str, str]]
    """Status and result by action id."""
    pose: Pose | None
    paused: bool
    fault: str
    """Why it cannot take orders, or nothing."""
    rejections: tuple[tuple[str, str], ...]
    """The order id that each names, if any, and its cause."""


def read_state(payload: bytes, map_id: str) -> VehicleState:
    """Raises `ValueError` for anything that is not a state message."""
    if len(payload) > _MAX_BYTES:
        raise ValueError("it is too large")
    try:
        return _read(json.loads(payload), map_id)
    except (KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise ValueError(f"{type(error).__name__}: {error}") from error


def _read(state: Any, map_id: str) -> VehicleState:
    position, pose, faults = state.get("agvPosition"), None, []
    if position and not position["positionInitialized"]:
        faults.append("it does not know its position")
    elif position and position["mapId"] != map_id:
        faults.append(f"it is on the map {position['mapId']!r}, and vda_map_id is {map_id!r}")
    elif position:
        pose = Pose(float(position["x"]), float(position["y"]), float(position["theta"]))
        if not all(map(math.isfinite, pose)):
            raise ValueError("its position is not a number")
    if state["operatingMode"] not in ("AUTOMATIC", "SEMIAUTOMATIC"):
        faults.append(f"it is in the mode {state['operatingMode']}")
    if state["safetyState"]["eStop"] != "NONE":
        faults.append("its emergency stop is on")
    rejections = []
    for error in state["errors"]:
        cause = f"{error['errorType']}: {error.get('errorDescription') or 'no description'}"
        references = {
            r["referenceKey"]: r["referenceValue"] for r in error.get("errorReferences") or ()
        }
        if error["errorLevel"] == "FATAL":
            faults.append(f"it reports {cause}")
        elif error["errorType"] in _REJECTIONS:
            rejections.append((str(references.get("orderId", "")), cause))
    nodes = [
        NodeState(str(n["nodeId"]), int(n["sequenceId"]), n["released"] is True)
        for n in state["nodeStates"]
    ]
    return VehicleState(
        str(state["orderId"]),
        int(state["orderUpdateId"]),
        NodeState(str(state["lastNodeId"]), int(state["lastNodeSequenceId"]), True),
        tuple(sorted(nodes, key=lambda node: node.sequence_id)),
        {
            str(action["actionId"]): (
                str(action["actionStatus"]),
                str(action.get("resultDescription") or ""),
            )
            for action in state["actionStates"]
        },
        pose,
        state.get("paused") is True,
        "; ".join(faults),
        tuple(rejections),
    )
