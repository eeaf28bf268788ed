"""A Nav2 map as a grid or as a roadmap, with a note of the floor that this loses."""

import numpy as np

from mapd_coordinator.formats.maps import nav2
from mapd_coordinator.formats.maps.request import Request
from mapd_coordinator.formats.maps.slam.builder import traced
from mapd_coordinator.formats.maps.slam.clearance import Clearance, Patch
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import BLOCKED, Layout
from mapd_coordinator.model.motion import least_cell_size
from mapd_coordinator.model.regions import main_region
from mapd_coordinator.model.roadmap.graph import problem_with_size
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.warehouse import Warehouse

_STEP_FOR_LANES, _STEP_FOR_CELLS = 0.02, 0.05
"""The least metres between the samples of the clearance."""
_LEAST_PATCH, _PATCHES_NAMED = 1.0, 5
"""The square metres of lost floor that are worth naming, and how many such places are named."""


def layout_from_nav2(document: Document, request: Request) -> Layout:
    pixels = nav2.read_pixels(document)
    if request.as_roadmap:
        return _roadmap(document, pixels, request)
    grid = nav2.coarsened(pixels, request.cell_size or 1.0, request.robot_radius)
    _warn_of_lost_rooms(document, pixels, grid, request.robot_radius)
    return grid


def _roadmap(document: Document, pixels: nav2.Nav2Map, request: Request) -> Roadmap:
    clearance, radius = Clearance(pixels, _STEP_FOR_LANES), request.robot_radius
    floor = clearance.room_for(radius)
    if (found := traced(clearance, floor, radius, request.robots or 0)) is None:
        raise InputError(
            f"{document.path}: has no room for a lane {least_cell_size(radius):g} m wide between "
            "two nodes; check --robot-radius, and the map's resolution and free_thresh"
        )
    roadmap, reach, reached, overlap = found
    if problem := problem_with_size(roadmap.nodes, roadmap.edges, request.cell_size or 1.0):
        raise InputError(f"{document.path}: as a roadmap, it {problem}")
    lost = _places(clearance, clearance.patches(floor & ~reached, _LEAST_PATCH))
    document.findings.warn(
        f"{document.path}: the roadmap has {len(roadmap.nodes)} nodes, and lanes "
        f"{roadmap.lane_width:g} m wide. It comes within {reach:g} m of "
        f"{np.floor(100 * reached.sum() / floor.sum()):.0f}% of the {clearance.area(floor):.0f} m2 "
        f"that a robot of radius {radius:g} m can reach. "
        + (f"Lost: {lost}" if lost else f"No lost patch is as large as {_LEAST_PATCH:g} m2")
    )
    if overlap:
        document.findings.warn(
            f"{document.path}: in the tightest doorways the robot fits, but its lane reaches up to "
            f"{100 * overlap:g} cm into the walls' pixels; try those doorways with a robot"
        )
    if apart := clearance.patches((clearance.metres >= radius) & ~floor, _LEAST_PATCH):
        document.findings.warn(
            f"{document.path}: no passage is wide enough for the robot to reach "
            f"{_places(clearance, apart)}"
        )
    return roadmap


def _warn_of_lost_rooms(
    document: Document, pixels: nav2.Nav2Map, grid: Warehouse, radius: float
) -> None:
    """Cells leave a strip up to a cell wide along each wall, which does not count as lost."""
    from scipy import ndimage

    cells = np.flatnonzero(main_region(grid.exits, ~grid.marked(BLOCKED)))
    if not len(cells):
        return
    clearance = Clearance(pixels, _STEP_FOR_CELLS)
    centres = np.array(list(map(grid.centre, cells.tolist())))
    kept = np.zeros(clearance.metres.shape, bool)
    kept[tuple(clearance.spots(centres))] = True
    floor = clearance.room_for(radius, kept)
    reach = max(1.5 * grid.cell_size, radius) + clearance.step
    lost = floor & (ndimage.distance_transform_edt(~kept) * clearance.step > reach)
    if patches := clearance.patches(lost, _LEAST_PATCH):
        document.findings.warn(
            f"{document.path}: cells of {grid.cell_size:g} m cut off "
            f"{lost.sum() / floor.sum():.0%} of the floor that the robot could reach: "
            f"{_places(clearance, patches)}. `mapd map convert --roadmap` follows the doorways"
        )


def _places(clearance: Clearance, patches: list[Patch]) -> str:
    named = [
        "{:.0f} m2 around x = {:.1f} m, y = {:.1f} m".format(area, *clearance.point(spot))
        for area, spot in patches[:_PATCHES_NAMED]
    ]
    more = len(patches) - len(named)
    return "; ".join(named) + (f"; and {more} smaller places" if more else "")
