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
from mapd_coordinator.model.scenario import Scenario


def journal_path(values: p.Values, namespace: str) -> Path:
    return Path(values["state"] or default_journal(namespace)).expanduser()


def server_scenario(values: p.Values, namespace: str, findings: Findings) -> Scenario:
    p.battery_of(values)
    source = p.source_of(values)
    with (
        suppress(JournalError),
        closing(Journal.for_reading(journal_path(values, namespace))) as journal,
    ):
        source = replace(
            source, files_under_way=frozenset(each.path for each in journal.task_lists())
        )
    return load_scenario(source, findings, p.fill(Limits, values))
