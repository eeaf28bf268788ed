"""What `mapd check` finds in the floor that is being drawn."""

import re
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from mapd_coordinator.formats.output import write_file
from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.formats.scenario import Source, described, inspect_scenario

_FINDINGS_SHOWN = 50
_QUOTED = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"""")


def findings_in(text: str, source: Source, nodes: Iterable[str] = ()) -> list[dict[str, Any]]:
    """Of a warehouse file's text. Each has the places that it names: cells, or some of `nodes`."""
    findings, ids = Findings(), {quoted(name): name for name in nodes}
    with tempfile.TemporaryDirectory(prefix="mapd-") as folder:
        write_file(path := Path(folder) / "floor.yaml", text)
        whole = replace(source, map=path, cell_size=None, map_part="", task_count=0)
        scenario = inspect_scenario(whole, findings)
    sound = described(scenario) if scenario and not findings.errors else []
    levels = {"error": findings.errors, "warning": findings.warnings, "info": sound}
    place = re.compile(rf"^{re.escape(str(path))}(:\d+)?: ")

    def named(words: str) -> list[object]:
        if ids:
            return [ids[name] for name in _QUOTED.findall(words) if name in ids]
        return [[int(x), int(y)] for x, y in re.findall(r"\((\d+), (\d+)\)", words)]

    return [
        {"level": level, "text": place.sub("", words), "cells": named(words)}
        for level, texts in levels.items()
        for words in texts[:_FINDINGS_SHOWN]
    ]
