"""A grid as the editor's page has it."""

import re
from dataclasses import replace
from typing import Any, Literal

from pydantic import BaseModel

from mapd_coordinator.formats.maps.grid import check_size
from mapd_coordinator.formats.maps.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import POD, Layout, Pose
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.report.floor_plan import grid_plan


class GridDrawing(BaseModel):
    grid: list[str]
    one_way: list[tuple[int, int, Literal[">", "v", "<", "^"]]]
    stations: dict[str, tuple[int, int]]
    doors: dict[str, list[tuple[int, int]]]
    starts: list[tuple[int, int]]
    cell_size: float
    tasks_anywhere: bool

    def text(self, opened: Layout, background: str = "") -> str:
        if not isinstance(opened, Warehouse):
            raise InputError("the file is a roadmap, and the page has sent a grid; reload the page")
        return write_warehouse_yaml(self._warehouse(opened), background)

    def _warehouse(self, opened: Warehouse) -> Warehouse:
        """With what the page does not show of the floor that was `opened`.

        A floor grows and shrinks at its right and its bottom, so its cells keep their places.
        """
        rows = self.grid
        if len(set(map(len, rows))) != 1 or not re.fullmatch("[.@eprcso]+", "".join(rows)):
            raise InputError("the grid needs rows of one length, made of . @ e p r c s o")
        check_size("the floor", len(rows[0]), len(rows))
        origin = Pose(*opened.position(0, opened.height - len(rows)), opened.origin.yaw)
        new = Warehouse(tuple(rows), self.cell_size, origin, tasks_anywhere=self.tasks_anywhere)
        named_pods = ((name, *opened.xy(cell)) for name, cell in opened.pod_names.items())
        pod_names = {
            name: new.cell(x, y)
            for name, x, y in named_pods
            if new.contains(x, y) and rows[y][x] == POD
        }
        # A station keeps its settings when it is moved or renamed.
        former = {opened.xy(cell): name for name, cell in opened.stations.items()}
        names = {
            n: n if n in opened.stations else former.get(at) for n, at in self.stations.items()
        }
        work = opened.station_work
        try:
            return replace(
                new,
                stations={name: new.cell(*at) for name, at in self.stations.items()},
                station_work={
                    name: work[was] for name, was in names.items() if was and was in work
                },
                pod_names=pod_names,
                pod_size=opened.pod_size,
                lift_seconds=opened.lift_seconds,
                one_way={new.cell(x, y): arrow for x, y, arrow in self.one_way},
                doors={n: tuple(new.cell(*at) for at in cells) for n, cells in self.doors.items()},
                listed_starts=tuple(new.cell(*at) for at in self.starts),
            ).with_graph_of(opened)
        except ValueError as error:
            raise InputError(str(error)) from error


def grid_for_the_page(warehouse: Warehouse) -> dict[str, Any]:
    return grid_plan(warehouse) | {"starts": list(map(warehouse.xy, warehouse.listed_starts))}
