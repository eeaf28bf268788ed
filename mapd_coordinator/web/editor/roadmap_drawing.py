"""A roadmap as the editor's page has it: the fields of its file, nearly as they are.

The page changes the fields that it knows, and sends all the others back as it got them. The
file's reader then judges the result, as it would judge a file that someone has typed.
"""

import json
from collections import Counter
from typing import Any

from pydantic import BaseModel

from mapd_coordinator.formats.maps.roadmap_fields import roadmap_fields
from mapd_coordinator.formats.maps.warehouse_yaml import write_roadmap_fields
from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.roadmap.roadmap import Roadmap

_AS_THEY_ARE = {"starts": list, "doors": dict, "lifts": dict, "blocks": dict}


class RoadmapDrawing(BaseModel):
    nodes: list[dict[str, Any]]
    """Each has its `id`. This is a list since JavaScript would sort ids that are numbers."""
    edges: list[dict[str, Any]]
    stations: dict[str, str]
    station_work: dict[str, str]
    """Headings and parameters, as JSON text, since JavaScript would turn 1.0 into 1."""
    starts: list[str]
    doors: dict[str, list[str]]
    lifts: dict[str, dict[str, Any]]
    blocks: dict[str, list[Any]]
    others: dict[str, Any]

    def text(self, opened: Layout, background: str = "") -> str:
        ids = Counter(str(node.get("id", "")) for node in self.nodes)
        for name in (name for name, count in ids.items() if count > 1):
            raise InputError(f"node {quoted(name)} is given twice; rename one")
        nodes = ({key: value for key, value in node.items() if key != "id"} for node in self.nodes)
        try:
            work = {name: dict(json.loads(text)) for name, text in self.station_work.items()}
            stations = {
                name: {"at": node} | work[name] if name in work else node
                for name, node in self.stations.items()
            }
            fields = {"nodes": dict(zip(ids, nodes, strict=True)), "edges": self.edges}
            fields |= {"stations": stations} | {key: getattr(self, key) for key in _AS_THEY_ARE}
            given = {key: value for key, value in fields.items() if value}
            return write_roadmap_fields(self.others | given, background)
        except (ValueError, TypeError, RecursionError) as error:
            raise InputError(f"the page has sent a malformed roadmap: {error}") from error


def roadmap_for_the_page(roadmap: Roadmap, *, states_lane_width: bool) -> dict[str, Any]:
    """A file that gives no `lane_width` stays so, and goes on taking it from the robots' size."""
    fields = roadmap_fields(roadmap)
    if not states_lane_width:
        del fields["lane_width"]
    stations = fields.pop("stations", {})
    return {
        "nodes": [{"id": name} | node for name, node in fields.pop("nodes", {}).items()],
        "edges": fields.pop("edges", []),
        "stations": {name: roadmap.name(cell) for name, cell in roadmap.stations.items()},
        "station_work": {
            name: json.dumps({key: value for key, value in entry.items() if key != "at"})
            for name, entry in stations.items()
            if isinstance(entry, dict)
        },
        **{key: fields.pop(key, kind()) for key, kind in _AS_THEY_ARE.items()},
        "others": fields,
        "levels": list(roadmap.levels) or [""],
        "lane_width": roadmap.lane_width,
    }
