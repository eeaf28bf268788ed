"""`--map-part` for the project's own file: one level of a roadmap."""

from dataclasses import replace
from pathlib import Path

from mapd_coordinator.formats.maps.layouts.choice import Choice
from mapd_coordinator.formats.parsing.findings import listed
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.roadmap.roadmap import Roadmap


def on_one_level(layout: Layout, part: str, path: Path) -> Layout:
    """The lifts go, and their nodes stay as ordinary ones. With no `part`, nothing changes."""
    if not (isinstance(layout, Roadmap) and part.strip()):
        return layout
    choice = Choice(path, part)
    levels = choice.among(list(filter(None, layout.levels)))
    choice.close()
    if len(levels) != 1:
        raise InputError(
            f"{path}: has the levels {listed(layout.levels)}, and can be cut down to just one; "
            "choose it with --map-part"
        )
    kept = [cell for cell, node in enumerate(layout.nodes) if node.level == levels[0]]
    new = {cell: number for number, cell in enumerate(kept)}
    stations = {name: new[cell] for name, cell in layout.stations.items() if cell in new}
    doors = {n: tuple(new[c] for c in cells if c in new) for n, cells in layout.door_nodes.items()}
    blocks = {
        name: tuple((new[start], new[end]) for start, end in members if start in new)
        for name, members in layout.blocks.items()
    }
    return replace(
        layout,
        nodes=tuple(layout.nodes[cell] for cell in kept),
        edges=tuple(
            edge._replace(start=new[edge.start], end=new[edge.end])
            for edge in layout.edges
            if edge.start in new
        ),
        node_marks="".join(layout.marks[cell] for cell in kept),
        stations=stations,
        station_work={name: work for name, work in layout.station_work.items() if name in stations},
        listed_starts=tuple(new[cell] for cell in layout.listed_starts if cell in new),
        door_nodes={name: cells for name, cells in doors.items() if cells},
        lifts={},
        blocks={name: members for name, members in blocks.items() if members},
    )
