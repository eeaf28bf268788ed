"""Places as someone typed them: a station's name, a node's id, or a cell."""

import difflib
import re
from collections import defaultdict

from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.formats.parsing.text import fold
from mapd_coordinator.model.layout import Cell, Layout
from mapd_coordinator.model.roadmap.roadmap import Roadmap


class Stations:
    def __init__(self, warehouse: Layout) -> None:
        nodes = warehouse.cell_of_node if isinstance(warehouse, Roadmap) else {}
        self._exact, self._kind = {**nodes, **warehouse.stations}, "a station"
        if nodes:
            self._kind = "a station or a node"
        self._folded: defaultdict[str, list[str]] = defaultdict(list)
        for name in self._exact:
            self._folded[fold(name)].append(name)

    def cell(self, name: str) -> Cell:
        return self._exact[self.exact(name)]

    def exact(self, name: str) -> str:
        """Case and spacing count only where two stations differ in nothing else."""
        if name in self._exact:
            return name
        folded = fold(name[:1000])
        alike = self._folded.get(folded) or self._folded.get(folded.removesuffix(".0"), [])
        if len(alike) == 1:
            return alike[0]
        close = alike or difflib.get_close_matches(name[:200], list(self._exact)[:2000], 1)
        hint = f"; did you mean {' or '.join(map(quoted, close))}?" if close else ""
        raise ValueError(
            f"{quoted(name)} is not {self._kind}{hint if self._exact else '; the map names none'}"
        )


def coordinates(text: str) -> tuple[int, int] | None:
    """A cell written as X,Y."""
    match = re.fullmatch(r"[(\[]?\s*(-?\d{1,9})\s*,\s*(-?\d{1,9})\s*[)\]]?", text)
    return (int(match[1]), int(match[2])) if match else None
