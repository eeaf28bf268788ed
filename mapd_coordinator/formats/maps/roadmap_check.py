"""Completes a roadmap with parking and task nodes, and says what is odd about it."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from mapd_coordinator.formats.parsing.findings import Findings, listed, quoted
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Cell, Mask
from mapd_coordinator.model.roadmap.parking import with_parking, with_task_nodes
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.roadmap.stays import RoadmapStays


def completed(roadmap: Roadmap, robots: int, path: Path, findings: Findings) -> Roadmap:
    """With parking for `robots`, and with at least two nodes for random tasks if it can have."""
    parked, added, given_up = with_parking(roadmap, robots)
    if given_up:
        findings.warn(
            f"{path}: parking at {_some(roadmap, given_up)} would block traffic, and is not used"
        )
    if added:
        lack = "too little" if RoadmapStays(roadmap).parking.any() else "no"
        findings.warn(f"{path}: marks {lack} parking; robots also park at {_some(roadmap, added)}")
    if Floor(parked).task_cell_count >= 2:
        return parked
    findings.warn(f"{path}: has fewer than two usable stations; random tasks go to any node")
    return with_task_nodes(parked)


def check_roadmap(path: Path, roadmap: Roadmap, floor: Floor, findings: Findings) -> None:
    """Real sites' files have unused parts, so most of this is warnings."""

    def warn(cells: Mask, words: str) -> None:
        if nodes := np.flatnonzero(cells[: len(roadmap.nodes)]).tolist():
            findings.warn(f"{path}: " + words.format(_some(roadmap, nodes)))

    if floor.in_reach.sum() < 2:
        findings.error(
            f"{path}: has no two nodes that a robot can drive between and back, such as "
            f"{_some(roadmap, range(len(roadmap.nodes)))}; add edges, or make some two-way"
        )
        return
    lost = ~floor.in_reach
    warn(lost, "no way leads from the main part of the map to {} and back; that is left out")
    for name, cell in roadmap.stations.items():
        if problem := floor.problem_with_stop(cell):
            findings.warn(f"{path}: station {quoted(name)} at {roadmap.name(cell)} {problem}")
    stays = RoadmapStays(roadmap)
    too_close = floor.marked_parking & floor.in_reach & ~floor.parking
    warn(too_close, "parking at {} is too close to other parking, and is not used")
    warn(stays.in_the_way, "robots that park at {} are in the way, and move when others must pass")
    for cells in roadmap.cells.cells_of_edge:
        if len(cells) == 2 and roadmap.cells.links[cells[0], cells[1]].length < 1e-3:
            ends = " and ".join(quoted(roadmap.name(cell)) for cell in sorted(cells))
            findings.warn(f"{path}: the edge between {ends} has no length")
    for cell in np.flatnonzero(floor.doors & floor.marked_parking).tolist():
        findings.error(
            f"{path}: {quoted(roadmap.name(cell))} is parking in a door or a lift, where no robot "
            "may stay"
        )
    joined = {cell for edge in roadmap.edges for cell in edge[:2]}
    for name, lift in roadmap.lifts.items():
        if nowhere := [cell for cell in lift.cells if cell not in joined]:
            findings.warn(
                f"{path}: lift {quoted(name)} leads nowhere at {_some(roadmap, nowhere)}; "
                "join that node to its level with an edge"
            )


def _some(roadmap: Roadmap, cells: Iterable[Cell]) -> str:
    return listed(map(roadmap.name, cells))
