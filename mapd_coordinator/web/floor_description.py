"""The answer to `GET /floor`."""

from mapd_coordinator.formats.maps.roadmap_fields import roadmap_fields
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.report.floor_plan import floor_plan
from mapd_coordinator.web.fleet import Record


def floor_description(layout: Layout) -> Record:
    """A roadmap's nodes, edges and lifts are as a warehouse file has them."""
    if not isinstance(layout, Roadmap):
        return floor_plan(layout)
    fields = roadmap_fields(layout)
    return {
        "nodes": fields["nodes"],
        "edges": fields.get("edges", []),
        "levels": list(layout.levels),
        "stations": {name: layout.name(cell) for name, cell in layout.stations.items()},
        "doors": {name: fields.get("doors", {}).get(name, []) for name in layout.doors},
        "lifts": fields.get("lifts", {}),
        "lane_width": layout.lane_width,
        "cell_size": layout.cell_size,
        "tasks_anywhere": layout.tasks_anywhere,
    }
