"""Makes a roadmap of another fleet manager's layout."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator
from pathlib import Path

from mapd_coordinator.formats.maps.coordinates import problem_with_name
from mapd_coordinator.formats.maps.roadmap_fields import in_pairs
from mapd_coordinator.formats.maps.roadmap_yaml import FURTHEST, MOST_IN_A_GROUP, SPEEDS
from mapd_coordinator.formats.parsing.findings import Findings, listed, quoted
from mapd_coordinator.model import graph_layout
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.graph_layout import GraphLayout
from mapd_coordinator.model.layout import FREE, PARKING, Cell, Lift
from mapd_coordinator.model.roadmap.graph import Edge, Node, problem_with_size
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.work import StationWork

RIDE_SECONDS = 20.0
"""None of these formats says how long a ride in a lift takes."""


def roadmap_of(
    layout: GraphLayout, path: Path, findings: Findings, cell_size: float, lane_width: float
) -> Roadmap:
    """Nodes that no edge or lift touches are left out."""
    return _Builder(layout, path, findings).roadmap(cell_size, lane_width)


class _Builder:
    def __init__(self, layout: GraphLayout, path: Path, findings: Findings) -> None:
        self._layout, self._path, self._findings = layout, path, findings
        self._in_lifts = {node for stops in layout.lifts.values() for node in stops}
        used = {node for lane in layout.lanes for node in (lane.start, lane.end)} | self._in_lifts
        if strays := [node.id for node in layout.nodes if node not in used]:
            findings.warn(f"{path}: nodes that have no edge are left out: {listed(strays)}")
        self._cells = {
            node: cell for cell, node in enumerate(filter(used.__contains__, layout.nodes))
        }

    def roadmap(self, cell_size: float, lane_width: float) -> Roadmap:
        nodes, edges = tuple(self._nodes()), self._edges()
        if problem := problem_with_size(nodes, edges, cell_size):
            raise InputError(f"{self._path}: {problem}")
        stations, work = dict[str, Cell](), dict[str, StationWork]()
        for node, cell in self._cells.items():
            for name in () if node in self._in_lifts else node.stations:
                stations[name := self._name(name, f"{node.place}: {node.label}", stations)] = cell
                work |= {} if node.work == StationWork() else {name: node.work}
        return Roadmap(
            nodes,
            edges,
            self._marks(edges),
            stations,
            work,
            lifts=self._lifts(),
            blocks=dict(self._blocks(edges)),
            lane_width=lane_width,
            cell_size=cell_size,
        )

    def _name(self, name: str, place: object, taken: Container[str] = ()) -> str:
        if problem := problem_with_name(name := name.strip(), taken):
            raise InputError(f"{place}: the name {quoted(name)} {problem}")
        return name

    def _nodes(self) -> Iterator[Node]:
        given, taken = {node.id for node in self._cells}, set[str]()
        for node in self._cells:
            name, place = node.id or node.spare_id, f"{node.place}: {node.label}"
            while not node.id and name and (name in given or name in taken):
                name += "_"
            taken.add(name := self._name(name, place, taken))
            if not max(abs(node.x), abs(node.y)) <= FURTHEST:
                raise InputError(f"{place} is more than {FURTHEST:g} m from the origin")
            level = node.level and self._name(node.level, place)
            yield Node(name, round(node.x, 6) + 0.0, round(node.y, 6) + 0.0, level)

    def _edges(self) -> tuple[Edge, ...]:
        """Of edges that take the same way, only one is kept: one for loads too, if there is any."""
        edges: dict[object, Edge] = {}
        for lane in sorted(self._layout.lanes, key=lambda lane: lane.empty_only):
            place = f"{lane.place}: {lane.label}"
            if any(not abs(value) <= FURTHEST for point in lane.through for value in point):
                raise InputError(f"{place} leads more than {FURTHEST:g} m from the origin")
            edge = Edge(
                self._cells[lane.start],
                self._cells[lane.end],
                lane.through,
                max(lane.max_speed, SPEEDS[0]) if 0 < lane.max_speed <= SPEEDS[1] else 0.0,
                lane.id and self._name(lane.id, place),
                lane.empty_only,
                lane.door and self._name(lane.door, place),
            )
            edges.setdefault(edge[:3], edge)
        return in_pairs(edges.values())

    def _marks(self, edges: Iterable[Edge]) -> str:
        """A dead end where the file lets robots wait is parking. Nothing in a lift has a mark."""
        degree = Counter(cell for pair in {frozenset(edge[:2]) for edge in edges} for cell in pair)
        if marked := [n.id or n.spare_id for n in self._in_lifts if n.mark != FREE]:
            self._findings.warn(
                f"{self._path}: nodes in lifts are not used as stations or parking: "
                f"{listed(sorted(marked))}"
            )

        def mark(node: graph_layout.Node, cell: Cell) -> str:
            if node in self._in_lifts:
                return FREE
            is_bay = node.mark == FREE and node.may_wait and degree[cell] == 1
            return PARKING if is_bay else node.mark

        return "".join(mark(node, cell) for node, cell in self._cells.items())

    def _lifts(self) -> dict[str, Lift]:
        lifts: dict[str, Lift] = {}
        for name, stops in self._layout.lifts.items():
            if not len({node.level for node in stops}) == len(stops) <= MOST_IN_A_GROUP:
                raise InputError(
                    f"{self._path}: lift {quoted(name)} has the nodes "
                    f"{listed(node.id or node.spare_id for node in stops)}, and needs one node on "
                    f"each of 2 to {MOST_IN_A_GROUP} levels"
                )
            cells = tuple(self._cells[node] for node in stops)
            lifts[self._name(name, self._path, lifts)] = Lift(cells, RIDE_SECONDS)
        if lifts:
            self._findings.warn(
                f"{self._path}: does not say how long a ride in a lift takes; it is taken as "
                f"{RIDE_SECONDS:g} s, which you can change in a converted floor"
            )
        return lifts

    def _blocks(self, edges: Iterable[Edge]) -> Iterator[tuple[str, tuple[tuple[Cell, Cell], ...]]]:
        """Without the members that were left out, such as locked paths."""
        joined: defaultdict[Cell, set[Cell]] = defaultdict(set)
        for edge in edges if self._layout.blocks else ():
            joined[edge.start].add(edge.end)
            joined[edge.end].add(edge.start)
        cells, names = self._cells, set[str]()
        for name, members in self._layout.blocks.items():
            pairs = ((cells[a], cells[b]) for a, b in members if a in cells and b in cells)
            kept = tuple(dict.fromkeys((a, b) for a, b in pairs if a == b or b in joined[a]))
            if len(kept) > MOST_IN_A_GROUP:
                raise InputError(
                    f"{self._path}: block {quoted(name)} has more than {MOST_IN_A_GROUP} members"
                )
            if kept:
                names.add(name := self._name(name, self._path, names))
                yield name, kept
