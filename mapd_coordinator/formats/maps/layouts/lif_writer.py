"""A floor as LIF 1.0, for a vehicle's maker."""

import json
from dataclasses import replace
from datetime import datetime, timezone
from typing import Any

import numpy as np

from mapd_coordinator.formats.maps.layouts.lif import NOTE
from mapd_coordinator.formats.maps.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.formats.parsing.text import MAX_FILE_BYTES
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import ANY_PARKING, BLOCKED, CHARGER, TASK_CELL, Cell
from mapd_coordinator.model.warehouse import Warehouse, ends_id, position_id

_VEHICLE_TYPE = {"vehicleTypeId": "mapd.robot"}
_ACTIONS = {TASK_CELL: ("pick", "drop"), CHARGER: ("startCharging", "stopCharging")}


def write_lif(warehouse: Warehouse, name: str) -> str:
    """Its ids are those of the fleet's VDA 5050 orders. It reads back as an equal warehouse."""
    marks = "".join(warehouse.grid)
    ids = {
        cell: warehouse.node_ids.get(cell) or position_id(*warehouse.centre(cell))
        for cell in np.flatnonzero(~warehouse.marked(BLOCKED)).tolist()
    }
    headings = {warehouse.stations[n]: work.heading for n, work in warehouse.station_work.items()}
    stations = [_station(key, ids[cell], key) for key, cell in warehouse.stations.items()]
    for cell in np.flatnonzero(warehouse.marked(ANY_PARKING)).tolist():
        kind = "charger" if marks[cell] == CHARGER else "parking"
        stations.append(_station(f"{kind} {ids[cell]}", ids[cell], kind))
    bare = replace(warehouse, no_moves=frozenset(), node_ids={}, edge_ids={})
    layout = {
        "layoutId": name,
        "layoutVersion": "1",
        "layoutDescription": NOTE + write_warehouse_yaml(bare),
        "nodes": [_node(warehouse, c, key, marks[c], headings.get(c)) for c, key in ids.items()],
        "edges": [
            {
                "edgeId": warehouse.edge_ids.get((cell, to)) or ends_id(ids[cell], ids[to]),
                "startNodeId": ids[cell],
                "endNodeId": ids[to],
                "vehicleTypeEdgeProperties": [_VEHICLE_TYPE | {"rotationAllowed": False}],
            }
            for cell in ids
            for to in warehouse.exits[cell].tolist()
            if to >= 0
        ],
        "stations": stations,
    }
    meta = {
        "projectIdentification": name,
        "creator": "mapd_coordinator",
        "exportTimestamp": f"{datetime.now(timezone.utc):%Y-%m-%dT%H:%M:%S}.00Z",
        "lifVersion": "1.0.0",
    }
    text = json.dumps({"metaInformation": meta, "layouts": [layout]}, separators=(",", ":"))
    # Quotation marks within a text are escaped, so these are the starts of entries.
    for key in ("nodeId", "edgeId", "stationId"):
        text = text.replace(f'{{"{key}":', f'\n{{"{key}":')
    if len(text) >= MAX_FILE_BYTES:
        raise InputError(
            f"{name}: as LIF, {len(ids):,} nodes are over the limit of "
            f"{MAX_FILE_BYTES >> 20} MB for a file"
        )
    return text + "\n"


def _node(
    warehouse: Warehouse, cell: Cell, name: str, mark: str, heading: float | None
) -> dict[str, Any]:
    own: dict[str, Any] = dict(_VEHICLE_TYPE) | ({} if heading is None else {"theta": heading})
    if kinds := _ACTIONS.get(mark):
        common = {"requirementType": "CONDITIONAL", "blockingType": "HARD"}
        own["actions"] = [{"actionType": kind} | common for kind in kinds]
    x, y = (round(value, 9) for value in warehouse.centre(cell))
    return {
        "nodeId": name,
        "mapId": "map",
        "nodePosition": {"x": x, "y": y},
        "vehicleTypeNodeProperties": [own],
    }


def _station(key: str, node: str, name: str) -> dict[str, Any]:
    return {"stationId": key, "interactionNodeIds": [node], "stationName": name}
