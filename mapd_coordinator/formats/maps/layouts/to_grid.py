"""Lays a graph on a grid that has the graph's moves, and no others."""

import math
from collections.abc import Container
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from mapd_coordinator.formats.maps.coordinates import CELL_SIZES, problem_with_name
from mapd_coordinator.formats.maps.grid import MAX_CELLS
from mapd_coordinator.formats.maps.layouts.lattice import TOLERANCE, find_lattice, points_of
from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.model.graph_layout import GraphLayout, Lane, Misfit, Node
from mapd_coordinator.model.layout import BLOCKED, FREE, Cell, Pose
from mapd_coordinator.model.warehouse import ARROWS, Edge, Warehouse, ends_id, position_id
from mapd_coordinator.model.work import StationWork


def empty_grid(layout: GraphLayout, cell_size: float | None, least_size: float) -> Warehouse:
    """Just large enough, with every node at a cell's centre. Raises `Misfit` if there is none."""
    lattice = find_lattice(layout, cell_size, least_size)
    indexes, size = lattice.indexes(points_of(layout)), round(abs(lattice.step), 9)
    width, height = (int(np.ptp(axis)) + 1 for axis in (indexes.real, indexes.imag))
    if not CELL_SIZES[0] <= size <= CELL_SIZES[1] or width * height > MAX_CELLS:
        raise Misfit
    corner = lattice.corner(float(indexes.real.min()), float(indexes.imag.min()))
    return Warehouse((BLOCKED * width,) * height, size, corner)


def cells_of(layout: GraphLayout, grid: Warehouse) -> dict[Node, Cell] | None:
    """None if a node is not at a centre."""
    cells = {}
    for node in layout.nodes:
        if (cell := grid.cell_under(Pose(node.x, node.y))) is None:
            return None
        if math.dist(grid.centre(cell), (node.x, node.y)) > 1.01 * TOLERANCE * grid.cell_size:
            return None
        cells[node] = cell
    return cells


def on_grid(layout: GraphLayout, grid: Warehouse, path: Path, findings: Findings) -> Warehouse:
    """Raises `Misfit` unless each node has a cell of its own, and each edge a row or a column."""
    cells = cells_of(layout, grid) or {}
    nodes = {cell: node for node, cell in cells.items()}
    if len(nodes) < len(layout.nodes):
        raise Misfit
    ways = _ways(layout, grid, cells, nodes)
    marks = list("".join(grid.grid))
    for way in ways.values():
        for cell in way:
            marks[cell] = FREE
    if (
        between := len(marks)
        - marks.count(BLOCKED)
        - len({c for w in ways.values() for c in w} & nodes.keys())
    ):
        findings.warn(
            f"{path}: {between} cells lie on edges between nodes; robots may stop and turn back "
            "there, and VDA 5050 orders name them by their position"
        )
    for cell, node in nodes.items():
        marks[cell] = node.mark
    rows = tuple("".join(marks[at : at + grid.width]) for at in range(0, grid.size, grid.width))
    named = _with_names(replace(grid, grid=rows), cells, ways, findings)
    return _with_moves(named, {move for way in ways.values() for move in pairwise(way)})


def _ways(
    layout: GraphLayout, grid: Warehouse, cells: dict[Node, Cell], nodes: dict[Cell, Node]
) -> dict[Lane, range]:
    """Each edge's cells. One that only doubles shorter edges is left out."""
    if any(_is_slanted(grid, lane, cells) or _is_curved(grid, lane) for lane in layout.lanes):
        raise Misfit
    ways, owners, moves = dict[Lane, range](), dict[Cell, Lane](), set[Edge]()
    spans: dict[Edge, Lane] = {}
    for lane in layout.lanes:
        spans.setdefault((cells[lane.start], cells[lane.end]), lane)
    for (start, end), lane in sorted(spans.items(), key=lambda span: _length(grid, *span[0])):
        if start == end:
            continue
        way = range(start, end + (stride := (end - start) // _length(grid, start, end)), stride)
        if any(cell in nodes for cell in way[1:-1]):
            if moves.issuperset(pairwise(way)):
                continue
            raise Misfit  # It passes over a node without calling there.
        for cell in way[1:-1]:
            other = owners.setdefault(cell, lane)
            if {other.start, other.end} != {lane.start, lane.end}:
                raise Misfit  # Two edges cross where there is no node.
        ways[lane] = way
        moves.update(pairwise(way))
    return ways


def _length(grid: Warehouse, start: Cell, end: Cell) -> int:
    return sum(abs(a - b) for a, b in zip(grid.xy(start), grid.xy(end), strict=True))


def _is_slanted(grid: Warehouse, lane: Lane, cells: dict[Node, Cell]) -> bool:
    return all(
        a != b for a, b in zip(grid.xy(cells[lane.start]), grid.xy(cells[lane.end]), strict=True)
    )


def _is_curved(grid: Warehouse, lane: Lane) -> bool:
    if not lane.through:
        return False
    ends = np.array([grid.in_cells(Pose(node.x, node.y)) for node in (lane.start, lane.end)])
    points, slack = np.array([grid.in_cells(Pose(*at)) for at in lane.through]), 4 * TOLERANCE
    return bool(((points < ends.min(axis=0) - slack) | (points > ends.max(axis=0) + slack)).any())


def _with_names(
    floor: Warehouse, cells: dict[Node, Cell], ways: dict[Lane, range], findings: Findings
) -> Warehouse:
    """Ids that a cell or a move would have anyway are not kept."""
    stations, work, doors = dict[str, Cell](), dict[str, StationWork](), dict[str, list[Cell]]()

    def is_usable(name: str, of: Node | Lane, taken: Container[str] = ()) -> bool:
        if problem := problem_with_name(name, taken):
            findings.error(f"{of.place}: {of.label}: the name {quoted(name)} {problem}")
        return not problem

    for node, cell in cells.items():
        for name in map(str.strip, node.stations):
            if is_usable(name, node, stations):
                stations[name] = cell
                work |= {} if node.work == StationWork() else {name: node.work}
    in_a_door: set[Cell] = set()
    for lane, way in ways.items():
        if lane.door and is_usable(lane.door, lane):
            free = [
                c for c in way[1:-1] or way if floor.grid[c // floor.width][c % floor.width] == FREE
            ]
            if not (own := doors.setdefault(lane.door, [])) and in_a_door.issuperset(free):
                findings.error(
                    f"{lane.place}: the door {quoted(lane.door)} has no cell of its own; "
                    f"give {lane.label} a plain node"
                )
            own += [cell for cell in free if cell not in in_a_door]
            in_a_door.update(free)
    unnamed = {node: position_id(*floor.centre(cell)) for node, cell in cells.items()}
    return replace(
        floor,
        stations=stations,
        station_work=work,
        doors={name: tuple(own) for name, own in doors.items() if own},
        node_ids={
            c: n.id for n, c in cells.items() if n.id not in ("", unnamed[n]) and is_usable(n.id, n)
        },
        edge_ids={
            (way[0], way[1]): lane.id
            for lane, way in ways.items()
            if len(way) == 2
            and lane.id not in ("", ends_id(lane.start.id, lane.end.id))
            and is_usable(lane.id, lane)
        },
    )


def _with_moves(floor: Warehouse, moves: set[Edge]) -> Warehouse:
    """Arrows where they say it, and `no_moves` for the rest."""
    sources, sides = np.nonzero(floor.exits >= 0)
    missing = set(zip(sources.tolist(), floor.exits[sources, sides].tolist(), strict=True)) - moves
    arrows: dict[Cell, str] = {}
    for cell, to in sorted(move for move in moves if move[::-1] not in moves):
        for end in (cell, to):
            if (end, end + cell - to) not in moves and (end + to - cell, end) not in moves:
                arrows.setdefault(end, list(ARROWS)[floor.side(cell, to)])
    return replace(floor, one_way=arrows).without(missing)
