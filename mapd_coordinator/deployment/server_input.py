"""The journal and the scenario that a token server's parameters name."""

from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from mapd_coordinator.deployment import parameters as p
from mapd_coordinator.deployment.namespace import default_journal
from mapd_coordinator.fleet.storage.database import JournalError
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import load_scenario
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.relocation import aligned
from mapd_coordinator.model.scenario import Scenario


def journal_path(values: p.Values, namespace: str) -> Path:
    return Path(values["state"] or default_journal(namespace)).expanduser()


def server_scenario(values: p.Values, namespace: str, findings: Findings) -> Scenario:
    """A map that gives no origin keeps its place under the journal's robots."""
    p.battery_of(values)
    source, path, old = p.source_of(values), journal_path(values, namespace), None
    with suppress(JournalError), closing(Journal.for_reading(path)) as journal:
        files, old = frozenset(each.path for each in journal.task_lists()), journal.warehouse()[0]
        source = replace(source, files_under_way=files, pods_under_way=journal.pod_names())
    scenario = load_scenario(source, findings, p.fill(Limits, values))
    if old and (floor := aligned(old, scenario.warehouse)) is not scenario.warehouse:
        findings.warn(f"{source.map}: takes origin: {list(floor.origin)}, to fit the journal's map")
        return replace(scenario, warehouse=floor)
    return scenario
