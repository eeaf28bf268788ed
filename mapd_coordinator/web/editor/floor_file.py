"""The file that is being edited. Saving loses nothing that was there."""

import os
from collections.abc import Callable
from dataclasses import replace
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from mapd_coordinator.formats.maps import nav2
from mapd_coordinator.formats.maps.reader import BUILT_IN_MAPS
from mapd_coordinator.formats.maps.warehouse_yaml import (
    background_of,
    read_warehouse_yaml,
)
from mapd_coordinator.formats.output import check_writable, replace_file, write_file
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.text import key, read_bytes, read_text
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.formats.scenario import Source
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import FREE, Layout
from mapd_coordinator.model.roadmap.roadmap import Roadmap, lane_width_for
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.web.editor.background import Background
from mapd_coordinator.web.editor.grid_drawing import grid_for_the_page
from mapd_coordinator.web.editor.roadmap_drawing import roadmap_for_the_page

_NEW = (FREE * 30,) * 20


class FloorFile:
    """A map of another format is never written over: it is saved beside itself, or as `out`."""

    def __init__(
        self,
        source: Source,
        findings: Findings,
        out: Path | None,
        background: Path | None,
        *,
        as_roadmap: bool = False,
    ) -> None:
        """With `as_roadmap`, a new floor or one over a Nav2 map starts as an empty roadmap."""
        path, self._comment, self._named = Path(source.map).expanduser(), "", ""
        self._states_lane_width, self._robot_radius, is_ours = False, source.robot_radius, True
        self.warehouse: Layout = Warehouse(_NEW, source.cell_size or 1.0)
        if as_roadmap:
            self.warehouse = Roadmap((), (), lane_width=lane_width_for(source.robot_radius))
        if as_roadmap and _is_nav2_map(path):
            self._named, is_ours = path.name, False
        elif source.map in BUILT_IN_MAPS or path.exists():
            is_ours = self._read(source, findings)
        elif background and not as_roadmap:
            self._read(replace(source, map=background), findings)
        if as_roadmap and not isinstance(self.warehouse, Roadmap):
            raise InputError(f"{path}: is a grid; leave out --roadmap, or convert it first")
        self.path = out or (path if is_ours else path.with_name(f"{path.stem}.floor.yaml"))
        if self.path.exists() and not (is_ours and path.exists() and self.path.samefile(path)):
            raise InputError(
                f"{self.path}: is there already; edit that, or name a new file with -o"
            )
        check_writable(self.path)
        self._known, self._is_backed_up = self._content(), False
        self.background = Background(background, findings) if background else None
        if self._named and not background:
            try:
                self.background = Background(path.parent / self._named, findings)
            except InputError as error:
                findings.warn(f"the background is not shown: {error}")

    def _read(self, source: Source, findings: Findings) -> bool:
        """Whether it is in this project's format, and so is shown with nothing derived."""
        notes = Findings(findings.errors)
        self.warehouse, path, _, document = source.read_map(notes)
        findings.raise_errors()
        if document is None or nav2.is_nav2_map(document):
            self._named = path.name if document else ""
            findings.warnings += notes.warnings
            self._states_lane_width = True
            return False
        drawn = read_warehouse_yaml(document, source.robot_radius)
        self.warehouse = drawn.changed(cell_size=self.warehouse.cell_size)
        self._states_lane_width = key("lane_width") in map(key, document.keys)
        self._named = background_of(document)
        lines = read_text(path, findings).splitlines(keepends=True)
        self._comment = "".join(takewhile(lambda line: line.startswith("#"), lines))
        return source.map not in BUILT_IN_MAPS

    @property
    def is_new(self) -> bool:
        return self._known is None

    def plan(self) -> dict[str, Any]:
        """What the page edits."""
        if isinstance(self.warehouse, Roadmap):
            return roadmap_for_the_page(self.warehouse, states_lane_width=self._states_lane_width)
        assert isinstance(self.warehouse, Warehouse)
        return grid_for_the_page(self.warehouse)

    def save(self, write: Callable[[str], str]) -> Path | None:
        """`write` gives the file's text, from the name of its background.

        Returns the copy that the first save makes of the file as it was.
        """
        if self._content() not in (self._known, None):
            raise InputError(
                f"{self.path}: something else has changed it since it was opened; move it away, "
                "and save again"
            )
        named = self._named
        if self.background:
            named = os.path.relpath(self.background.path, self.path.parent)
        text, findings = self._comment + write(named), Findings()
        warehouse = read_warehouse_yaml(Document(text, self.path, findings), self._robot_radius)
        findings.raise_errors()
        copy = None
        if self._known is not None and not self._is_backed_up:
            names = (self.path.with_name(f"{self.path.name}.~{n}~") for n in count(1))
            write_file(copy := next(name for name in names if not name.exists()), self._known)
        self._is_backed_up = True
        replace_file(self.path, text)
        self.warehouse, self._known = warehouse, self._content()
        return copy

    def _content(self) -> bytes | None:
        return read_bytes(self.path) if self.path.exists() else None


def _is_nav2_map(path: Path) -> bool:
    try:
        return nav2.is_nav2_map(Document(read_text(path, Findings()), path, Findings()))
    except InputError:
        return False
