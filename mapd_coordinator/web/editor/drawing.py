"""A floor as the editor's page sends it, and what `mapd check` finds in it."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from mapd_coordinator.formats.maps.grid import check_size
from mapd_coordinator.formats.maps.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.formats.output import write_file
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import Source, described, inspect_scenario
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.warehouse import Warehouse

_FINDINGS_SHOWN = 50


class Drawing(BaseModel):
    grid: list[str]
    one_way: list[tuple[int, int, Literal[">", "v", "<", "^"]]]
    stations: dict[str, tuple[int, int]]
    doors: dict[str, list[tuple[int, int]]]
    starts: list[tuple[int, int]]
    cell_size: float
    tasks_anywhere: bool

    def warehouse(self, opened: Warehouse) -> Warehouse:
        """With what the page does not show of the floor that was `opened`.

        A floor grows and shrinks at its right and its bottom, so its cells keep their places.
        """
        rows = self.grid
        if len(set(map(len, rows))) != 1 or not re.fullmatch("[.@eprc]+", "".join(rows)):
            raise InputError("the grid needs rows of one length, made of . @ e p r c")
        check_size("the floor", len(rows[0]), len(rows))
        origin = Pose(*opened.position(0, opened.height - len(rows)), opened.origin.yaw)
        new = Warehouse(tuple(rows), self.cell_size, origin, tasks_anywhere=self.tasks_anywhere)
        # A station keeps its heading and parameters when it is moved or renamed.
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
                one_way={new.cell(x, y): arrow for x, y, arrow in self.one_way},
                doors={n: tuple(new.cell(*at) for at in cells) for n, cells in self.doors.items()},
                listed_starts=tuple(new.cell(*at) for at in self.starts),
            ).with_graph_of(opened)
        except ValueError as error:
            raise InputError(str(error)) from error


def findings_in(warehouse: Warehouse, source: Source) -> list[dict[str, Any]]:
    """Each with the cells that it names."""
    findings = Findings()
    with tempfile.TemporaryDirectory(prefix="mapd-") as folder:
        write_file(path := Path(folder) / "floor.yaml", write_warehouse_yaml(warehouse))
        scenario = inspect_scenario(
            replace(source, map=path, cell_size=None, task_count=0), findings
        )
    sound = described(scenario) if scenario and not findings.errors else []
    levels = {"error": findings.errors, "warning": findings.warnings, "info": sound}
    place = re.compile(rf"^{re.escape(str(path))}(:\d+)?: ")
    return [
        {
            "level": level,
            "text": place.sub("", text),
            "cells": [[int(x), int(y)] for x, y in re.findall(r"\((\d+), (\d+)\)", text)],
        }
        for level, texts in levels.items()
        for text in texts[:_FINDINGS_SHOWN]
    ]
