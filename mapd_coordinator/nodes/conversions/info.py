"""What a server announces in FleetInfo."""

import socket
from pathlib import Path

from mapd_coordinator import msg
from mapd_coordinator.formats.maps.warehouse_yaml import read_warehouse_yaml
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Layout


def warehouse_of(info: msg.FleetInfo) -> Layout:
    """Raises `InputError` for information that no server of this version sends."""
    findings = Findings()
    warehouse = read_warehouse_yaml(Document(info.warehouse, Path("fleet_info"), findings))
    if not (1e-4 < info.step_seconds < 1e5 and 1e-3 < info.speedup < 1e4 and info.headway < 1e4):
        findings.error("fleet_info: a step, the speed-up or the headway is out of range")
    findings.raise_errors()
    return warehouse


def journal_of(info: msg.FleetInfo) -> Path:
    """Raises `InputError` if it is not on this computer."""
    if info.host != socket.gethostname() or not Path(info.journal_file).is_file():
        raise InputError(
            f"the fleet's journal is {info.journal_file} on {info.host}; run this command there"
        )
    return Path(info.journal_file)
