"""Turns a grid into a roadmap with a node for each drivable cell."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from mapd_coordinator.formats.maps.roadmap_fields import in_pairs
from mapd_coordinator.formats.parsing.findings import Findings, listed
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import BLOCKED
from mapd_coordinator.model.motion import least_cell_size
from mapd_coordinator.model.roadmap.generated import as_roadmap
from mapd_coordinator.model.roadmap.graph import problem_with_size
from mapd_coordinator.model.roadmap.roadmap import Roadmap, lane_width_for
from mapd_coordinator.model.warehouse import Warehouse


def without_storage(grid: Warehouse, path: Path, findings: Findings) -> Warehouse:
    """A roadmap cannot keep pods, so the storage becomes shelves."""
    if not grid.storage.any():
        return grid
    findings.warn(
        f"{path}: pods exist only on grids, so its {grid.storage.sum()} storage cells are left out "
        "of the roadmap"
    )
    starts = tuple(cell for cell in grid.listed_starts if not grid.storage[cell])
    return replace(grid.marking(grid.storage, BLOCKED), pod_names={}, listed_starts=starts)


def roadmap_of_grid(grid: Warehouse, robot_radius: float, path: Path) -> Roadmap:
    """With the site's own ids. Lanes are no wider than the cells, if the robot fits in those."""
    roadmap, cells = as_roadmap(grid), np.flatnonzero(~grid.marked(BLOCKED)).tolist()
    ids = [grid.node_id(cell) or node.id for cell, node in zip(cells, roadmap.nodes, strict=True)]
    if len(set(ids)) < len(ids):
        twice = listed(name for name, count in Counter(ids).items() if count > 1)
        raise InputError(f"{path}: as a roadmap, two nodes would have the id {twice}; rename one")
    nodes = tuple(node._replace(id=name) for node, name in zip(roadmap.nodes, ids, strict=True))
    edges = in_pairs(
        edge._replace(id=grid.way(cells[edge.start], cells[edge.end]).edge_id)
        for edge in roadmap.edges
    )
    if problem := problem_with_size(nodes, edges, grid.cell_size):
        raise InputError(f"{path}: as a roadmap, it {problem}")
    width = max(min(lane_width_for(robot_radius), grid.cell_size), least_cell_size(robot_radius))
    return replace(roadmap, nodes=nodes, edges=edges, lane_width=width)
