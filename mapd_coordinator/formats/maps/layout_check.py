"""What is wrong with a layout or its starts, each with its cell and a remedy."""

from pathlib import Path

import numpy as np

from mapd_coordinator.formats.maps.roadmap_check import check_roadmap
from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Cell, Mask
from mapd_coordinator.model.regions import beside, regions
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.robot import robot_name

_CELLS_NAMED = 8
_PODS_NAMED = 50


def check_layout(path: Path, floor: Floor, findings: Findings) -> None:
    warehouse = floor.warehouse
    if floor.why_no_charger:
        findings.warn(f"{path}: no robot can ever charge: {floor.why_no_charger}")
    if isinstance(warehouse, Roadmap):
        check_roadmap(path, warehouse, floor, findings)
        return

    def some(cells: Mask) -> str:
        found = np.flatnonzero(cells).tolist()
        more = f" and {len(found) - _CELLS_NAMED} more" if len(found) > _CELLS_NAMED else ""
        return ", ".join(warehouse.name(cell) for cell in found[:_CELLS_NAMED]) + more

    if not floor.road.any():
        findings.error(f"{path}: has no free cell to drive on")
        return
    labels = regions(warehouse.exits, floor.drivable)
    connected = labels == labels[floor.road.argmax()]
    lost = floor.marked_task_cells & ~floor.road
    if (behind := lost & connected).any():
        # Parking that borders the road and also the part that is cut off is in the way.
        parts = regions(warehouse.exits, floor.drivable & ~floor.marked_parking)
        cut_off = np.isin(parts, parts[behind])
        between = floor.marked_parking & (
            beside(warehouse.exits, cut_off) | ~floor.parking & connected
        )
        findings.error(
            f"{path}: parking at {some(between if between.any() else floor.marked_parking)} blocks "
            f"the only route to task cells {some(behind)}; move it off that route"
        )
    for name, cell in warehouse.stations.items():
        if not connected[cell]:
            findings.error(
                f"{path}: station {quoted(name)} at {warehouse.name(cell)} is unreachable; "
                "open a way there and back, or move it"
            )
            lost[cell] = False
    if (lost & ~connected).any():
        findings.error(
            f"{path}: task cells {some(lost & ~connected)} are unreachable; "
            "open a way there and back, or mark them @"
        )
    if (unusable := floor.marked_parking & ~floor.parking).any():
        storage = " or storage" if warehouse.storage.any() else ""
        findings.warn(
            f"{path}: parking at {some(unusable)} is unreachable or behind other parking{storage}, "
            "and is not used; give it a free neighbour that the task cells can be reached from"
        )
    _check_pods(path, floor, findings)


def _check_pods(path: Path, floor: Floor, findings: Findings) -> None:
    layout = floor.warehouse
    walled_in = floor.storage.walled_in(set(layout.pods.values()))
    if names := [name for name, cell in layout.pods.items() if cell in walled_in]:
        more = f" and {len(names) - _PODS_NAMED} more" if len(names) > _PODS_NAMED else ""
        findings.warn(
            f"{path}: these pods start walled in, and the fleet does not dig them out: "
            f"{', '.join(names[:_PODS_NAMED])}{more}; give each a way to the aisles that passes "
            "no other pod and no parking"
        )


def check_starts(
    path: Path | str, floor: Floor, starts: tuple[Cell, ...], findings: Findings
) -> None:
    first: dict[Cell, str] = {}
    for number, cell in enumerate(starts):
        name, where = robot_name(number), floor.warehouse.name(cell)
        if problem := floor.problem_with_start(cell):
            findings.error(f"{path}: {name}'s start {where} {problem}; move it")
        if first.setdefault(cell, name) != name:
            findings.error(f"{path}: {first[cell]} and {name} both start on {where}; move one")
        for other in filter(first.__contains__, floor.warehouse.near.get(cell, ())):
            findings.error(f"{path}: {name}'s start {where} is too close to {first[other]}'s")
