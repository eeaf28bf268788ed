"""A layout as other fleet managers have it: nodes in metres, and edges between them."""

from dataclasses import dataclass, field
from typing import NamedTuple

from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import FREE


@dataclass(eq=False)
class Node:
    label: str
    """As a message names it, such as `point 'P1'`."""
    place: str
    """Its file, and its line if that is known."""
    x: float
    y: float
    id: str = ""
    mark: str = FREE
    stations: list[str] = field(default_factory=list)
    heading: float | None = None


class Lane(NamedTuple):
    """An edge, which is driven one way."""

    label: str
    place: str
    start: Node
    end: Node
    id: str = ""
    through: tuple[tuple[float, float], ...] = ()
    """The control points of its curve."""
    door: str = ""


class GraphLayout(NamedTuple):
    kind: str
    """Such as `an openTCS plant model`."""
    nodes: list[Node]
    lanes: list[Lane]


class Misfit(InputError):
    """A layout is no grid. `culprits` are the nodes and edges that show it, the first one first."""

    def __init__(self, layout: GraphLayout, culprits: list[Node] | list[Lane], cause: str) -> None:
        first = culprits[0]
        more = f", like {len(culprits) - 1} more" if len(culprits) > 1 else ""
        self.finding = (
            f"{first.place}: is {layout.kind} that does not fit a grid: {first.label} {cause}{more}"
        )
        super().__init__(f"{self.finding}; `mapd map show FILE -o layout.png` draws it")
        self.layout, self.culprits, self.cause = layout, culprits, cause

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)
