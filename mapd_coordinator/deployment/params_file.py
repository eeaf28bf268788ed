"""Reads and checks a ROS parameters file, and writes one."""

from pathlib import Path
from typing import Any

import yaml

from mapd_coordinator.deployment.parameters import PARAMETERS, Values, parameter
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.text import read_text
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError

EVERY_NODE = "**"
_KINDS = sorted({node for entry in PARAMETERS.values() for node in entry.nodes})


def read_params_file(path: Path) -> dict[str, Values]:
    """Checked values by section: EVERY_NODE, or an executable's name."""
    findings = Findings()
    document = Document(read_text(path, findings), path, findings)
    sections: dict[str, Values] = {}
    for name_node, body in document.root.value:
        section = document.text(name_node, "a node's name").rsplit("/", 1)[-1]
        if section not in (EVERY_NODE, *_KINDS):
            raise InputError(
                f"{document.place(name_node)}: unknown node {section!r}; "
                f"use /** or one of {', '.join(_KINDS)}"
            )
        entries = document.fields(body, ("ros__parameters",)).get("ros__parameters")
        if not isinstance(entries, yaml.MappingNode):
            raise InputError(
                f"{document.place(body)}: expected parameters under `ros__parameters:`"
            )
        for key, node in entries.value:
            name = document.text(key, "a parameter's name")
            value: Any
            if isinstance(node, yaml.SequenceNode):
                value = [document.text(item, name) for item in node.value]
            else:
                value = document.text(node, name)
            try:
                entry = parameter(name)
                if section != EVERY_NODE and section not in entry.nodes:
                    raise InputError(f"{name} is a parameter of {', '.join(entry.nodes)}")
                sections.setdefault(section, {})[name] = entry.check(value)
            except InputError as error:
                findings.error(f"{document.place(key)}: {error}")
    findings.raise_errors()
    return sections


class _Dumper(yaml.SafeDumper):
    """Quotes all text, so that ROS reads a file named 1e3 or `no` as text."""


_Dumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"')
)


def write_params_file(values: Values, path: Path) -> None:
    plain = {name: list(v or [""]) if isinstance(v, tuple) else v for name, v in values.items()}
    document = {"/**": {"ros__parameters": plain}}
    path.write_text(yaml.dump(document, Dumper=_Dumper, allow_unicode=True, width=1 << 20), "utf-8")
