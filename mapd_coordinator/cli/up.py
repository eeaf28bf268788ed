"""`mapd up`."""

import argparse
import json
import os
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from mapd_coordinator.cli import options as shared
from mapd_coordinator.deployment.availability import DISCOVERY_VARIABLE, missing_ros
from mapd_coordinator.deployment.description import AGENTS_PER_PROCESS, DRIVERS, Graph
from mapd_coordinator.deployment.parameters import SERVER
from mapd_coordinator.deployment.server_input import journal_path
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.model.errors import InputError

_QUIET_SECONDS = 5.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_run(parser, headway=str(Settings.headway))
    add = parser.add_argument
    add("--driver", choices=DRIVERS, default="sim", help="what moves the robots (default sim)")
    add("--speedup", type=float, metavar="X", help="run simulated robots X times as fast")
    add("--state", metavar="FILE", help="the journal, to create or to resume")
    add("--exit-when-done", action="store_true", default=None, help="stop after the last task")
    add("--http", metavar="[HOST:]PORT", help="serve the HTTP API and the live page")
    add("--tls-cert", metavar="FILE", help="serve them by TLS, with this PEM certificate")
    add("--tls-key", metavar="FILE", help="and this key")
    add("--tokens", metavar="FILE", help="the file of access tokens, if it is not the default")
    add("--namespace", default="", help="of all nodes and topics")
    add(
        "--discovery",
        choices=("localhost", "subnet"),
        default="localhost",
        help="how far DDS looks for nodes (default localhost)",
    )
    shared.add_parameters(parser)
    add(
        "--agents-per-process",
        type=int,
        default=AGENTS_PER_PROCESS,
        metavar="N",
        help="default %(default)s",
    )


def run(options: argparse.Namespace) -> int:
    if problem := missing_ros():
        raise InputError(f"mapd up: {problem}")
    os.environ[DISCOVERY_VARIABLE] = options.discovery.upper()
    with tempfile.TemporaryDirectory(prefix="mapd-") as scratch:
        given = shared.parameters(options) | {"summary": f"{scratch}/summary.json"}
        graph = Graph(
            given,
            driver=options.driver,
            scratch=Path(scratch),
            namespace=options.namespace,
            params_file=options.params_file or "",
        )
        with shared.warnings_printed() as findings:
            robots = len(graph.load(findings).starts)
        code = _supervise(graph, robots, options.agents_per_process)
        summary = Path(given["summary"])
        if code != 2 and summary.exists():
            measures = json.loads(summary.read_text())
            shared.print_measures(measures, options.json)
            undone = measures["tasks"] - measures["delivered"] - measures["cancelled"]
            if undone and graph.values(SERVER)["exit_when_done"]:
                return 1
        return code


def _supervise(graph: Graph, robots: int, agents_per_process: int) -> int:
    from mapd_coordinator.deployment.supervisor import supervise

    state = journal_path(graph.values(SERVER), graph.namespace)
    processes, line = graph.fleet(robots, agents_per_process), _ProgressLine(state)
    kept = "" if line.journal.parent == graph.scratch else f", journal {state}"
    line.say(f"Starting {robots} robots with driver {graph.driver}{kept}. Ctrl-C stops the fleet.")
    for text in graph.greeting:
        line.say(text)
    try:
        return supervise(processes, line.say, line.refresh)
    finally:
        line.say("")


class _ProgressLine:
    """Read from the journal: one changing line on a terminal, and elsewhere one now and then."""

    def __init__(self, journal: Path) -> None:
        self.journal, self._live = journal, sys.stderr.isatty()
        self._shown, self._next = "", 0.0

    def say(self, text: str) -> None:
        sys.stderr.write(("\r\x1b[K" if self._live else "") + (f"{text}\n" if text else ""))
        sys.stderr.flush()

    def refresh(self) -> None:
        from mapd_coordinator.fleet.storage.database import JournalError
        from mapd_coordinator.fleet.storage.journal import Journal

        if time.monotonic() < self._next:
            return
        try:
            with closing(Journal.for_reading(self.journal)) as journal:
                totals = journal.totals()
        except JournalError:
            return
        ended = {"cancelled": totals.cancelled, "failed": totals.failed}
        known = totals.accepted + totals.pending
        text = f"step {int(totals.clock)}: delivered {totals.delivered} of {known}"
        text += "".join(f", {count} {name}" for name, count in ended.items() if count)
        if self._live:
            sys.stderr.write(f"\r\x1b[K{text}")
            sys.stderr.flush()
        elif text != self._shown:
            self._shown, self._next = text, time.monotonic() + _QUIET_SECONDS
            self.say(text)
