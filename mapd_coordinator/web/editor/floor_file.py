"""The file that is being edited. Saving loses nothing that was there."""

import os
from dataclasses import replace
from itertools import count, takewhile
from pathlib import Path

from mapd_coordinator.formats.maps import nav2
from mapd_coordinator.formats.maps.reader import PAPER
from mapd_coordinator.formats.maps.warehouse_yaml import (
    background_of,
    read_warehouse_yaml,
    write_warehouse_yaml,
)
from mapd_coordinator.formats.output import check_writable, replace_file, write_file
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.text import read_bytes, read_text
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.formats.scenario import Source
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import FREE
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.web.editor.background import Background

_NEW = (FREE * 30,) * 20


class FloorFile:
    """A map of another format is never written over: it is saved beside itself, or as `out`."""

    def __init__(
        self, source: Source, findings: Findings, out: Path | None, background: Path | None
    ) -> None:
        path, self._comment, self._named = Path(source.map).expanduser(), "", ""
        self.warehouse, is_ours = Warehouse(_NEW, source.cell_size or 1.0), True
        if source.map == PAPER or path.exists():
            is_ours = self._read(source, findings)
        elif background:
            self._read(replace(source, map=background), findings)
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
            return False
        drawn = read_warehouse_yaml(document)
        self.warehouse = replace(drawn, cell_size=self.warehouse.cell_size)
        self._named = background_of(document)
        lines = read_text(path, findings).splitlines(keepends=True)
        self._comment = "".join(takewhile(lambda line: line.startswith("#"), lines))
        return source.map != PAPER

    @property
    def is_new(self) -> bool:
        return self._known is None

    def save(self, warehouse: Warehouse) -> Path | None:
        """Returns the copy that the first save makes of the file as it was."""
        if self._content() not in (self._known, None):
            raise InputError(
                f"{self.path}: something else has changed it since it was opened; move it away, "
                "and save again"
            )
        named = self._named
        if self.background:
            named = os.path.relpath(self.background.path, self.path.parent)
        text, findings = self._comment + write_warehouse_yaml(warehouse, named), Findings()
        read_warehouse_yaml(Document(text, self.path, findings))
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
