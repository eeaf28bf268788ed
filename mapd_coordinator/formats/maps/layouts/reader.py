"""From another fleet manager's layout to a grid, if one serves, and otherwise to a roadmap."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from mapd_coordinator.formats.maps.layout_check import check_layout
from mapd_coordinator.formats.maps.layouts.lif import Lif
from mapd_coordinator.formats.maps.layouts.lif_writer import (
    lif_layouts,
    parameters_as_text,
    work_names,
)
from mapd_coordinator.formats.maps.layouts.to_grid import cells_of, empty_grid, on_grid
from mapd_coordinator.formats.maps.layouts.to_roadmap import roadmap_of
from mapd_coordinator.formats.maps.request import Request, completed_grid
from mapd_coordinator.formats.maps.warehouse_yaml import read_warehouse_yaml
from mapd_coordinator.formats.parsing.findings import Findings, listed, quoted
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.graph_layout import GraphLayout, Misfit
from mapd_coordinator.model.layout import (
    BLOCKED,
    FREE,
    PARKING,
    POD,
    START,
    STORAGE,
    TASK_CELL,
    Layout,
    Pose,
)
from mapd_coordinator.model.motion import least_cell_size
from mapd_coordinator.model.regions import main_region
from mapd_coordinator.model.roadmap.roadmap import Roadmap, lane_width_for
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.model.work import StationWork


def layout_from(layout: GraphLayout, path: Path, findings: Findings, request: Request) -> Layout:
    layout = _tidied(layout, path, findings)
    has_levels = len({node.level for node in layout.nodes}) > 1
    if not (request.as_roadmap or has_levels or any(lane.empty_only for lane in layout.lanes)):
        notes = Findings()
        if grid := _as_grid(layout, path, notes, request):
            for warning in notes.warnings:
                findings.warn(warning)
            return grid
    width = lane_width_for(request.robot_radius)
    return roadmap_of(layout, path, findings, request.cell_size or Roadmap.cell_size, width)


def layout_from_lif(lif: Lif, path: Path, findings: Findings, request: Request) -> Layout:
    """A file that this project wrote holds its whole floor, which counts while the two agree."""
    if written := _as_written(lif, path) if lif.note else None:
        if isinstance(written, Roadmap) or request.cell_size in (None, written.cell_size):
            return written
    elif lif.note:
        findings.warn(
            f"{path}: has been edited since it was written; what LIF has no field for, such as "
            "doors, blocks and starts, is left out"
        )
    return layout_from(lif.layout, path, findings, request)


def _tidied(layout: GraphLayout, path: Path, findings: Findings) -> GraphLayout:
    """Without the edges and lifts that lead nowhere."""
    if loops := [e.start.id or e.start.spare_id for e in layout.lanes if e.start is e.end]:
        findings.warn(f"{path}: edges from a node to itself are left out, at {listed(loops)}")
    lanes = [lane for lane in layout.lanes if lane.start is not lane.end]
    if not lanes:
        raise InputError(
            f"{path}: is {layout.kind} with no {'edges' if layout.nodes else 'nodes'}; a floor "
            "needs nodes, and edges between them"
        )
    counts = Counter(lane.id for lane in lanes if lane.id)
    if twice := [lane for lane in lanes if counts[lane.id] > 1]:
        findings.warn(
            f"{path}: edges share the id {listed(dict.fromkeys(lane.id for lane in twice))}; "
            f"the first is from {twice[0].start.label} to {twice[0].end.label}"
        )
    for name, stops in layout.lifts.items():
        if len(stops) == 1:
            findings.warn(
                f"{stops[0].place}: lift {quoted(name)} leads nowhere from {stops[0].label}, "
                "since no other level has a lane into it; it is left out"
            )
    lifts = {name: stops for name, stops in layout.lifts.items() if len(stops) > 1}
    return layout._replace(lanes=lanes, lifts=lifts)


def _as_grid(
    layout: GraphLayout, path: Path, findings: Findings, request: Request
) -> Warehouse | None:
    """None if the layout fits no lattice, or if the fleet could not work on it as a grid."""
    try:
        empty = empty_grid(layout, request.cell_size, least_cell_size(request.robot_radius))
        grid = on_grid(layout, empty, path, findings)
    except Misfit:
        return None
    findings.warn(
        f"{path}: is {layout.kind}; its {len(layout.nodes)} nodes become cells of "
        f"{grid.cell_size:g} m"
    )
    floor = Floor(completed_grid(grid, request.robots, path, findings))
    check_layout(path, floor, problems := Findings())
    robots = request.robots or 1
    is_usable = not problems.errors and floor.parking.sum() >= robots and floor.task_cell_count > 1
    # A roadmap is no better if there are too few nodes to park the robots and to give them tasks.
    if findings.errors or not (is_usable or len(layout.nodes) < robots + 2):
        return None
    _warn_of_losses(layout, grid, path, findings)
    assert isinstance(floor.warehouse, Warehouse)
    return floor.warehouse


def _warn_of_losses(layout: GraphLayout, grid: Warehouse, path: Path, findings: Findings) -> None:
    joined = main_region(grid.exits, ~grid.marked(BLOCKED), grid.marked(TASK_CELL))
    cells = ((node, grid.cell_under(Pose(*node.point))) for node in layout.nodes)
    if apart := [node.id or node.spare_id for node, cell in cells if not joined[cell]]:
        findings.warn(
            f"{path}: no way leads from the main part of the map to {listed(apart)} and back"
        )
    remedy = "`mapd map convert --roadmap` keeps them"
    if speeds := [lane.max_speed for lane in layout.lanes if lane.max_speed]:
        findings.warn(
            f"{path}: edges' speed limits are not used on a grid; {remedy}, or set max_speed to "
            f"{min(speeds):g}"
        )
    if layout.blocks:
        findings.warn(f"{path}: blocks are not used on a grid: {listed(layout.blocks)}; {remedy}")


def _as_written(lif: Lif, path: Path) -> Layout | None:
    findings = Findings()
    try:
        floor = read_warehouse_yaml(Document(lif.note, path, findings))
        if isinstance(floor, Warehouse):
            found: Layout | None = _grid_as_written(lif.layout, floor, path, findings)
        else:
            keys = ("nodes", "edges", "stations")
            theirs, ours = (
                [list(map(each.get, keys)) for each in layouts]
                for layouts in (lif.contents, lif_layouts(floor, ""))
            )
            found = floor if theirs == ours else None
    except (InputError, Misfit):
        return None
    return None if findings.errors else found


def _grid_as_written(
    layout: GraphLayout, floor: Warehouse, path: Path, findings: Findings
) -> Warehouse | None:
    """With the layout's own ids and edges, which a vehicle's maker may have changed."""
    grid = Warehouse((BLOCKED * floor.width,) * floor.height, floor.cell_size, floor.origin)
    if cells_of(layout, grid) is None or any(lane.empty_only for lane in layout.lanes):
        return None
    found = on_grid(layout, grid, path, findings)
    as_in_lif = str.maketrans({START: PARKING, POD: FREE, STORAGE: FREE})
    marks = tuple(row.translate(as_in_lif) for row in floor.grid)
    if (marks, floor.stations) != (found.grid, found.stations):
        return None
    moves = ((cell, to) for cell, row in enumerate(floor.exits.tolist()) for to in row if to >= 0)
    floor = floor.without(move for move in moves if move[1] not in found.exits[move[0]])
    work, names = dict(floor.station_work), work_names(floor)
    for name, theirs in found.station_work.items():
        ours = work.get(names.get(floor.stations[name], ""), StationWork())
        # Parameters that are no longer as they were written are the maker's.
        if [theirs.pick_parameters, theirs.drop_parameters] != parameters_as_text(ours):
            work[name] = theirs._replace(heading=ours.heading)
    floor = replace(floor, node_ids=found.node_ids, edge_ids=found.edge_ids, station_work=work)
    return floor if (floor.exits == found.exits).all() else None
