"""A fleet of real processes on this machine, for an experiment."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from mapd_coordinator.bench.results import Results
from mapd_coordinator.deployment.availability import DISCOVERY_VARIABLE, missing_ros
from mapd_coordinator.deployment.description import Graph
from mapd_coordinator.deployment.supervisor import Supervisor
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.scenario import Scenario


class LiveFleet(NamedTuple):
    graph: Graph
    scenario: Scenario
    supervisor: Supervisor
    operator: Any


@contextmanager
def live_fleet(out: Results, given: dict[str, Any]) -> Iterator[LiveFleet]:
    if problem := missing_ros() or ("it needs Linux" if sys.platform != "linux" else None):
        raise InputError(f"this experiment cannot run: {problem}")
    os.environ[DISCOVERY_VARIABLE] = "LOCALHOST"
    from mapd_coordinator.nodes.operator import operator

    with tempfile.TemporaryDirectory(dir=out.folder) as folder:
        scratch = Path(folder).resolve()
        given = given | {"tokens": str(scratch / "tokens")}
        graph = Graph(given, driver="sim", scratch=scratch, namespace=f"bench_{os.getpid()}")
        scenario = graph.load(Findings())
        supervisor = Supervisor(graph.fleet(len(scenario.starts)), out.failures.append)
        try:
            with operator(graph.namespace, 120) as client:
                yield LiveFleet(graph, scenario, supervisor, client)
        finally:
            if supervisor.stop():
                out.failures.append("the server did not end well")
