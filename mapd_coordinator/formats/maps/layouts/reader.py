"""From another fleet manager's layout to a warehouse."""

from dataclasses import replace
from pathlib import Path

from mapd_coordinator.formats.maps.layouts.to_grid import cells_of, empty_grid, on_grid
from mapd_coordinator.formats.maps.warehouse_yaml import read_grid_yaml
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.graph_layout import GraphLayout
from mapd_coordinator.model.layout import BLOCKED, PARKING, START
from mapd_coordinator.model.motion import least_cell_size
from mapd_coordinator.model.warehouse import Warehouse


def warehouse_from(
    layout: GraphLayout,
    path: Path,
    findings: Findings,
    cell_size: float | None,
    robot_radius: float,
    note: str = "",
) -> Warehouse:
    """`note` is the floor that a layout was written from. It counts while the two agree."""
    if written := _as_written(layout, note, path) if note else None:
        if cell_size in (None, written.cell_size):
            return written
    elif note:
        findings.warn(
            f"{path}: has been edited since it was written; its doors, starts and stations' "
            "parameters are left out"
        )
    if not layout.lanes:
        what = "edges" if layout.nodes else "nodes"
        raise InputError(
            f"{path}: is {layout.kind} with no {what}; a floor needs nodes on a square "
            "lattice, and edges between them"
        )
    grid = empty_grid(layout, path, cell_size, least_cell_size(robot_radius))
    warehouse = on_grid(layout, grid, path, findings)
    findings.warn(
        f"{path}: is {layout.kind}; its {len(layout.nodes)} nodes become cells of "
        f"{grid.cell_size:g} m"
    )
    return warehouse


def _as_written(layout: GraphLayout, note: str, path: Path) -> Warehouse | None:
    """With the layout's own ids and edges, which a vehicle's maker may have changed."""
    findings = Findings()
    try:
        floor = read_grid_yaml(Document(note, path, findings))
        grid = Warehouse((BLOCKED * floor.width,) * floor.height, floor.cell_size, floor.origin)
        if cells_of(layout, grid) is None:
            return None
        found = on_grid(layout, grid, path, findings)
    except InputError:
        return None
    marks = tuple(row.replace(START, PARKING) for row in floor.grid)
    if findings.errors or (marks, floor.stations) != (found.grid, found.stations):
        return None
    moves = ((cell, to) for cell, row in enumerate(floor.exits.tolist()) for to in row if to >= 0)
    floor = floor.without(move for move in moves if move[1] not in found.exits[move[0]])
    floor = replace(floor, node_ids=found.node_ids, edge_ids=found.edge_ids)
    return floor if (floor.exits == found.exits).all() else None
