"""A floor as LIF 1.0, for a vehicle's maker. Each level is one layout."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timezone
from itertools import permutations
from typing import Any

import numpy as np

from mapd_coordinator.formats.maps.layouts.curves import MAX_CONTROL_POINTS
from mapd_coordinator.formats.maps.layouts.lif import NOTE
from mapd_coordinator.formats.maps.layouts.lif_trajectory import trajectory_of
from mapd_coordinator.formats.maps.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.formats.parsing.json_values import MAX_JSON_BYTES
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import ANY_PARKING, BLOCKED, CHARGER, TASK_CELL, Cell, Layout
from mapd_coordinator.model.roadmap.graph import Edge
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.route import Action
from mapd_coordinator.model.warehouse import Warehouse, ends_id, position_id
from mapd_coordinator.model.work import StationWork, json_object, unpacked

_VEHICLE_TYPE = {"vehicleTypeId": "mapd.robot"}
_ACTIONS = {TASK_CELL: ("pick", "drop"), CHARGER: ("startCharging", "stopCharging")}


def write_lif(floor: Layout, name: str) -> str:
    """Its ids are those of the fleet's VDA 5050 orders. It reads back as an equal floor."""
    layouts, bare = lif_layouts(floor, name), floor
    if isinstance(floor, Warehouse):
        bare = replace(floor, no_moves=frozenset(), node_ids={}, edge_ids={})
    layouts[0] = {"layoutDescription": NOTE + write_warehouse_yaml(bare)} | layouts[0]
    meta = {
        "projectIdentification": name,
        "creator": "mapd_coordinator",
        "exportTimestamp": f"{datetime.now(timezone.utc):%Y-%m-%dT%H:%M:%S}.00Z",
        "lifVersion": "1.0.0",
    }
    text = json.dumps({"metaInformation": meta, "layouts": layouts}, separators=(",", ":"))
    # Quotation marks within a text are escaped, so these are the starts of entries.
    for key in ("nodeId", "edgeId", "stationId"):
        text = text.replace(f'{{"{key}":', f'\n{{"{key}":')
    if len(text) >= MAX_JSON_BYTES:
        raise InputError(
            f"{name}: as LIF, this floor is over the limit of {MAX_JSON_BYTES >> 20} MB for a file"
        )
    return text + "\n"


def lif_layouts(floor: Layout, name: str) -> list[dict[str, Any]]:
    if isinstance(floor, Roadmap):
        cells = list(range(len(floor.nodes)))
    else:
        cells = np.flatnonzero(~floor.marked(BLOCKED)).tolist()
    ids = {cell: floor.node_id(cell) or position_id(*floor.centre(cell)) for cell in cells}
    layouts: dict[str, dict[str, Any]] = {
        level: {"layoutId": f"{name} {level}".strip(), "layoutVersion": "1"}
        | ({"layoutLevelId": level} if level else {})
        | {"nodes": [], "edges": [], "stations": []}
        for level in floor.levels
    }
    names = work_names(floor)
    for cell, key in ids.items():
        work = floor.station_work.get(names.get(cell, ""), StationWork())
        layouts[floor.level_of(cell)]["nodes"].append(_node(floor, cell, key, work))
    uses: defaultdict[str, int] = defaultdict(int)
    for edge in _edges(floor, cells):
        key = edge.id if edge.id and not uses[edge.id] else ends_id(ids[edge.start], ids[edge.end])
        uses[key] += 1
        entry = _edge(floor, edge, ids, key if uses[key] == 1 else f"{key}-{uses[key]}")
        layouts[floor.level_of(edge.start)]["edges"].append(entry)
    stations = [(key, cell, key) for key, cell in floor.stations.items()]
    for cell in np.flatnonzero(floor.marked(ANY_PARKING)).tolist():
        kind = "charger" if floor.marks[cell] == CHARGER else "parking"
        stations.append((f"{kind} {ids[cell]}", cell, kind))
    for key, cell, label in stations:
        entry = {"stationId": key, "interactionNodeIds": [ids[cell]], "stationName": label}
        layouts[floor.level_of(cell)]["stations"].append(entry)
    return list(layouts.values())


def work_names(floor: Layout) -> dict[Cell, str]:
    """For a cell, the station whose heading and parameters its node gets."""
    return {floor.stations[name]: name for name in floor.station_work}


def parameters_as_text(work: StationWork) -> list[str]:
    """The parameters of a pick and of a drop, with each value as text, as LIF has them."""
    both = (unpacked(work.parameters_for(action)) for action in (Action.PICK, Action.DROP))
    return [
        json_object({k: v if isinstance(v, str) else json.dumps(v) for k, v in values.items()})
        for values in both
    ]


def _edges(floor: Layout, cells: list[Cell]) -> Iterator[Edge]:
    """A ride in a lift is an edge between two levels."""
    if isinstance(floor, Roadmap):
        yield from floor.edges
        for lift in floor.lifts.values():
            yield from (Edge(start, end) for start, end in permutations(lift.cells, 2))
    else:
        moves = ((cell, to) for cell in cells for to in floor.exits[cell].tolist() if to >= 0)
        yield from (Edge(cell, to, id=floor.way(cell, to).edge_id) for cell, to in moves)


def _edge(floor: Layout, edge: Edge, ids: dict[Cell, str], name: str) -> dict[str, Any]:
    own: dict[str, Any] = _VEHICLE_TYPE | {"rotationAllowed": False}
    if edge.max_speed:
        own["maxSpeed"] = edge.max_speed
    if edge.empty_only:
        own["loadRestriction"] = {"unloaded": True, "loaded": False}
    if len(edge.through) + 2 > MAX_CONTROL_POINTS:
        raise InputError(f"edge {name!r}: as LIF, a curve has up to {MAX_CONTROL_POINTS:,} points")
    if edge.through:
        line = [floor.centre(edge.start), *edge.through, floor.centre(edge.end)]
        own["trajectory"] = trajectory_of(line)
    return {
        "edgeId": name,
        "startNodeId": ids[edge.start],
        "endNodeId": ids[edge.end],
        "vehicleTypeEdgeProperties": [own],
    }


def _node(floor: Layout, cell: Cell, name: str, work: StationWork) -> dict[str, Any]:
    own: dict[str, Any] = dict(_VEHICLE_TYPE)
    if work.heading is not None:
        own["theta"] = work.heading
    if kinds := _ACTIONS.get(floor.marks[cell]):
        common = {"requirementType": "CONDITIONAL", "blockingType": "HARD"}
        own["actions"] = [{"actionType": kind} | common for kind in kinds]
    if floor.marks[cell] == TASK_CELL:
        for action, text in zip(own["actions"], parameters_as_text(work), strict=True):
            if values := unpacked(text):
                action["actionParameters"] = [{"key": k, "value": v} for k, v in values.items()]
    x, y = (round(value, 9) for value in floor.centre(cell))
    return {
        "nodeId": name,
        "mapId": floor.level_of(cell) or "map",
        "nodePosition": {"x": x, "y": y},
        "vehicleTypeNodeProperties": [own],
    }
