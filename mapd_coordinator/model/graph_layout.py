"""A layout as another fleet manager's file has it, before it becomes a grid or a roadmap."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mapd_coordinator.model.layout import FREE, Point
from mapd_coordinator.model.work import StationWork


@dataclass(eq=False)
class Node:
    label: str
    """What a message calls it, such as `point 'P1'`."""
    place: str
    """Its file, and its line if that is known."""
    x: float
    y: float
    id: str = ""
    mark: str = FREE
    stations: list[str] = field(default_factory=list)
    work: StationWork = field(default_factory=StationWork)
    """The heading and the parameters of its stations."""
    level: str = ""
    spare_id: str = ""
    """Its id on a roadmap, if the file gives it none."""
    may_wait: bool = False
    """The file lets a robot stand here for any length of time."""

    @property
    def point(self) -> Point:
        return self.x, self.y


class Lane(NamedTuple):
    """An edge, which is driven one way."""

    label: str
    place: str
    start: Node
    end: Node
    id: str = ""
    through: tuple[Point, ...] = ()
    """The points of its curve, between its nodes."""
    door: str = ""
    max_speed: float = 0.0
    """Metres a second; 0 for no limit."""
    empty_only: bool = False


class GraphLayout(NamedTuple):
    kind: str
    """Such as `an openTCS plant model`."""
    nodes: list[Node]
    lanes: list[Lane]
    lifts: Mapping[str, Sequence[Node]] = {}
    """For each lift, its node on each level."""
    blocks: Mapping[str, Sequence[tuple[Node, Node]]] = {}
    """Areas for one robot at a time. A member is an edge's two nodes, or one node twice."""


class Misfit(Exception):
    """The layout cannot be laid on a grid."""
