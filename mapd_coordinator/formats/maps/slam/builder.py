"""Lays a roadmap over the floor of a SLAM map."""

import math
from typing import NamedTuple

import numpy as np

from mapd_coordinator.formats.maps.slam.clearance import Clearance, Radii, Spot
from mapd_coordinator.formats.maps.slam.lanes import Lanes
from mapd_coordinator.formats.maps.slam.neighbours import Neighbours
from mapd_coordinator.formats.maps.slam.sites import Sites
from mapd_coordinator.model.layout import Mask
from mapd_coordinator.model.motion import least_cell_size
from mapd_coordinator.model.roadmap.graph import Edge, Node
from mapd_coordinator.model.roadmap.roadmap import Roadmap, lane_width_for

_REACH = 1.0
"""Metres. Floor this close to a lane counts as reached. It grows for lanes wider than 0.8 m."""
_ENOUGH = 0.98
"""Lanes are the widest that reach this share of what the narrowest would."""
_ROUNDS, _LEAST_PATCH = 3, 0.1
"""How often lanes are laid, and the square metres out of reach that get a site of their own."""
_NODES_PER_DEAD_END, _LEAST_DEAD_ENDS = 12, 4


class Traced(NamedTuple):
    roadmap: Roadmap
    reach: float
    reached: Mask
    """The floor within `reach` metres of a lane, with a clear line to it."""
    overlap: float
    """The metres by which lanes may reach into the pixels of a wall."""


def traced(clearance: Clearance, floor: Mask, radius: float, robots: int) -> Traced | None:
    """`floor` is where a robot of this radius can get to. None if there is no room for a lane."""
    width, overlap, room = _lanes_room(clearance, floor, radius)
    if not room.any():
        return None
    reach, radii = max(_REACH, 1.25 * width), Radii(width / 2, width / 2 - overlap)
    sites, neighbours = Sites(clearance, room, reach), Neighbours(clearance, room, radii)
    for _ in range(_ROUNDS):
        lanes, count = Lanes(clearance, radii), len(sites.spots)
        lanes.lay(neighbours.ways(sites.spots))
        if not lanes.beside:
            return None
        lanes.simplify(0.2 * reach / clearance.step, 4 * reach / clearance.step)
        missed = room & ~clearance.reached(floor, lanes.lines(), reach, radius)
        wanted = np.zeros(room.shape, bool)
        for patch in clearance.patches(missed, _LEAST_PATCH * reach**2):
            wanted[patch.spot] = True
        sites.add(wanted, -clearance.metres, 0.9 * width)
        if len(sites.spots) == count:
            break
    dead_ends = max(robots, len(lanes.beside) // _NODES_PER_DEAD_END, _LEAST_DEAD_ENDS)
    _add_dead_ends(clearance, room, lanes, dead_ends)
    reached = clearance.reached(floor, lanes.lines(), reach, radius)
    return Traced(_roadmap(clearance, lanes, width), reach, reached, overlap)


def _lanes_room(clearance: Clearance, floor: Mask, radius: float) -> tuple[float, float, Mask]:
    """The width of the lanes, their overlap with the walls' pixels, and where they may run.

    A wall lies somewhere within its pixels. So if rooms would be lost otherwise, the narrowest
    lanes may reach to the middles of those pixels, from where Nav2 measures too.
    """
    from scipy import ndimage

    def room(half: float) -> Mask:
        return clearance.room_for(half + clearance.allowance(half), floor)

    narrowest, widest = least_cell_size(radius), lane_width_for(radius)
    most = room(least := narrowest / 2 - clearance.overlap)
    for width in np.linspace(widest, narrowest, 8).round(6).tolist():
        # A wider lane always loses a strip along the walls, which does not count.
        own, strip = room(width / 2), width / 2 - least + 2 * clearance.step
        near = ndimage.maximum_filter(own, 2 * math.ceil(2 * strip / clearance.step) + 1)
        if own.any() and (near & most).sum() >= _ENOUGH * most.sum():
            return width, 0.0, own
    return narrowest, clearance.overlap, most


def _add_dead_ends(clearance: Clearance, room: Mask, lanes: Lanes, wanted: int) -> None:
    """Short lanes to bays that are clear of all other lanes, by the walls first."""
    from scipy.spatial import cKDTree

    missing = wanted - sum(len(others) == 1 for others in lanes.beside.values())
    distances, _ = clearance.around(lanes.lines())
    stride = max(1, int(lanes.width / 8))
    is_apart = room & (distances >= (lanes.width + 1) * clearance.step)
    bays, nodes = np.argwhere(is_apart[::stride, ::stride]) * stride, list(lanes.beside)
    if missing <= 0 or not len(bays):
        return
    gaps, nearest = cKDTree(nodes).query(bays)
    # Each node offers the bay that is nearest to it.
    order = gaps.argsort(kind="stable")
    best = order[np.unique(nearest[order], return_index=True)[1]].tolist()
    # Multiples of the golden ratio spread the bays evenly over the floor.
    is_open = clearance.metres[tuple(bays.T)] > lanes.width * clearance.step
    for index in sorted(
        best, key=lambda index: (is_open[index], nearest[index] * 0.6180339887 % 1)
    ):
        node, bay = nodes[nearest[index]], (int(bays[index, 0]), int(bays[index, 1]))
        is_wanted = missing > 0 and len(lanes.beside[node]) > 1
        if is_wanted and lanes.fits(node, bay) and lanes.is_clear(node, bay):
            lanes.add(node, bay)
            missing -= 1


def _roadmap(clearance: Clearance, lanes: Lanes, width: float) -> Roadmap:
    """Its nodes are N1, N2 and so on, from the top of the image."""
    spots: list[Spot] = sorted(lanes.beside, key=lambda spot: (-spot[0], spot[1]))
    cells = {spot: cell for cell, spot in enumerate(spots)}
    nodes = tuple(Node(f"N{cell + 1}", *clearance.point(spot)) for spot, cell in cells.items())
    pairs = sorted(sorted((cells[a], cells[b])) for a, b in lanes.lines())
    edges = tuple(edge for a, b in pairs for edge in (Edge(a, b), Edge(b, a)))
    return Roadmap(nodes, edges, lane_width=width)
