"""What VDA 5050 vehicles know of their site: a map for each level, and maybe only its nodes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.motion import TimedPath
from mapd_coordinator.model.roadmap.roadmap import Roadmap

_BETWEEN_NODES = (
    "the fleet stops robots between the roadmap's nodes, and a VDA 5050 vehicle may know only "
    "those; set whole_edges for the server, or vda_free_navigation if vehicles take any position"
)


@dataclass(frozen=True)
class Site:
    map_id: str = "map"
    """For the level with no name, which is the only level of most maps."""
    level_maps: Mapping[str, str] = field(default_factory=dict)
    """The mapId of each level whose name is not its mapId."""
    is_free: bool = False
    """The vehicles drive to any position. Otherwise, on a roadmap, only to its nodes."""
    levels: tuple[str, ...] = ("",)
    has_cut_edges: bool = False
    """The fleet has cells between its roadmap's nodes."""

    def on(self, layout: Layout) -> "Site":
        is_cut = isinstance(layout, Roadmap) and layout.size > len(layout.nodes)
        return replace(self, levels=layout.levels, has_cut_edges=is_cut)

    def map_of(self, level: str) -> str:
        return self.level_maps.get(level) or level or self.map_id

    def level_of(self, map_id: str) -> str | None:
        """None for a map that is not the fleet's."""
        return next((level for level in self.levels if self.map_of(level) == map_id), None)

    @property
    def only_map(self) -> str:
        """The mapId of a site with one level; otherwise empty."""
        return self.map_of(self.levels[0]) if len(self.levels) == 1 else ""

    @property
    def expected_maps(self) -> str:
        """The end of a sentence about a vehicle that is on another map."""
        if self.levels == ("",):
            return f"vda_map_id is {self.map_id!r}"
        maps = ", ".join(repr(self.map_of(level)) for level in self.levels[:10])
        return f"the levels' maps are {maps}; vda_level_maps gives others"

    @property
    def problem(self) -> str:
        """Why the vehicles cannot drive in this fleet; empty if they can."""
        if self.has_cut_edges and not self.is_free:
            return _BETWEEN_NODES
        for level in self.levels:
            if (other := self.level_of(self.map_of(level))) != level:
                return f"the levels {other!r} and {level!r} have one mapId; set vda_level_maps"
        return ""

    def keeps_to_nodes(self, path: TimedPath) -> bool:
        return path.on_roadmap and not self.is_free

    def problem_with(self, path: TimedPath) -> str:
        if self.keeps_to_nodes(path) and not all(point.node_id for point in path.waypoints):
            return _BETWEEN_NODES
        return self.problem
