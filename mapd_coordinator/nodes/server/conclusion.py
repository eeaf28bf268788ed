"""What the token server leaves when it ends: the checked trace, and the measures."""

import json
import os
from pathlib import Path
from typing import Any

from mapd_coordinator.deployment.availability import SUPERVISOR_VARIABLE
from mapd_coordinator.deployment.description import TRACE_FAILED
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.formats.trace import write_trace
from mapd_coordinator.model.history import History
from mapd_coordinator.nodes.runtime import FleetNode
from mapd_coordinator.report.station_use import station_measures
from mapd_coordinator.report.summary import battery_measures, conclude, in_words, live_measures

_MEASURED_UP_TO = 20_000_000
"""Robots times steps. A longer run is measured in steps only if its trace is asked for."""


def write_results(node: FleetNode, server: Server, history: History) -> None:
    values, totals, planning = node.values, server.totals, server.planning
    warehouse, step_seconds = planning.floor.warehouse, totals.step_seconds
    measures: dict[str, Any] = {"tasks": 0, "delivered": totals.delivered}
    if values["trace"] or len(planning.robots) * planning.now < _MEASURED_UP_TO:
        run = conclude(
            warehouse, history, planning.headway, totals.planning_seconds, False, step_seconds
        )
        measures = run.measures
        if values["trace"]:
            write_trace(run.trace, Path(values["trace"]).expanduser())
        for problem in run.problems:
            node.get_logger().error(f"the trace fails its check: {problem}")
            node.exit_code = TRACE_FAILED
    else:
        measures |= station_measures(warehouse, history, step_seconds)
    measures["tasks"] = totals.accepted + totals.pending
    measures |= live_measures(warehouse, history, step_seconds, totals.min_separation)
    # The history may have been pruned, but the counts are of all time.
    measures |= {name: getattr(totals, name) for name in ("delivered", "cancelled", "failed")}
    measures |= battery_measures(totals.min_battery, totals.charges)
    if values["summary"]:
        Path(values["summary"]).expanduser().write_text(json.dumps(measures))
    if SUPERVISOR_VARIABLE not in os.environ:
        node.get_logger().info(in_words(measures))
