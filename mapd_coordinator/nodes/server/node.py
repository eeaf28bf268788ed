"""The token_server node."""

import json
import math
import os
import time
import uuid
from functools import partial
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Float64
from std_srvs.srv import SetBool

from mapd_coordinator import msg
from mapd_coordinator.deployment.availability import SUPERVISOR_VARIABLE
from mapd_coordinator.deployment.description import TRACE_FAILED
from mapd_coordinator.deployment.namespace import default_journal
from mapd_coordinator.deployment.parameters import SERVER, fill, source_of
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.journal import Journal, JournalError
from mapd_coordinator.formats.maps.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.formats.output import check_writable
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import load_scenario
from mapd_coordinator.formats.trace import write_trace
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.motion import Limits, default_step_seconds
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.fleet import robot_message, task_message
from mapd_coordinator.nodes.conversions.motion import progress_of, set_time
from mapd_coordinator.nodes.conversions.status import diagnostics, fleet_state
from mapd_coordinator.nodes.runtime import FleetNode, backlog
from mapd_coordinator.nodes.server.services import Handler, Services
from mapd_coordinator.nodes.server.sole_server import SoleServer
from mapd_coordinator.nodes.watchdog import CHECK_SECONDS
from mapd_coordinator.planning.policies.registry import server_planner
from mapd_coordinator.report.separation import least_separation
from mapd_coordinator.report.summary import conclude, in_words, live_measures

_EPOCH_START = 1_700_000_000
_MEASURED_UP_TO = 20_000_000
"""Robots times steps. A longer run is measured in steps only if its trace is asked for."""
_STATE_SHARE = 0.05
"""Of the server's time, the most that it spends on describing the fleet."""


class TokenServer(FleetNode):
    def __init__(self) -> None:
        super().__init__(SERVER)
        values, findings = self.values, Findings()
        limits = fill(Limits, values)
        self._scenario = load_scenario(source_of(values), findings, limits)
        self._warehouse = self._scenario.warehouse
        self._planner = server_planner(values["policy"])
        self._step_seconds = default_step_seconds(self._warehouse, limits)
        if values["trace"]:
            check_writable(Path(values["trace"]).expanduser())
        path = Path(values["state"] or default_journal(self.get_namespace())).expanduser()
        self._sole = SoleServer(self)
        self._journal = Journal.for_server(path, self._warehouse, values["headway"])
        for warning in findings.warnings:
            self.get_logger().info(warning)
        self.get_logger().info(f"the journal is {path}")
        self._server: Server | None = None
        self._broken: JournalError | None = None
        self._ros_time = self._next_state = self._next_diagnostics = 0.0
        self._shown_version = 0
        self._simulator_measures = False
        self.every(min(0.1, max(0.01, self._step_seconds / values["speedup"] / 2)), self._tick)

    def _serve(self) -> Server:
        values = self.values
        server = Server(
            self._scenario,
            fill(Settings, values),
            self._planner,
            self._journal,
            time=time.monotonic(),
            # By the date too, so that ids still rise when a fleet is given a new journal.
            epoch=int(time.time()) - _EPOCH_START,
        )
        totals = server.fleet.totals
        totals.journal = totals.journal or uuid.uuid4().hex
        server.fleet.save_totals()
        self._wakes = self.create_publisher(msg.Wake, "wake", qos.REPEATED)
        self._dispatches = self.create_publisher(msg.Dispatch, "dispatch", qos.STREAM)
        self._events = self.create_publisher(msg.TaskState, "task_events", qos.EVENTS)
        self._states = self.create_publisher(msg.FleetState, "fleet_state", qos.LATCHED)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._unheard = self.create_publisher(msg.Unheard, "unheard", qos.REPEATED)
        self.every(CHECK_SECONDS, partial(self._name_the_unheard, server))
        self._progress = self.create_subscription(
            msg.Progress, "progress", partial(self._on_progress, server), qos.STREAM
        )
        for kind, topic, callback, quality in (
            (msg.Heartbeat, "agent_heartbeat", self._on_agents, qos.REPEATED),
            (Float64, "min_separation", self._on_separation, qos.LATCHED),
        ):
            self.create_subscription(kind, topic, partial(callback, server), quality)
        for name, (kind, handler) in Services(server).by_name.items():
            self.create_service(kind, name, partial(self._answer, server, handler))
        self.create_service(SetBool, "stop_fleet", partial(self._on_stop, server))
        info = msg.FleetInfo(
            warehouse=write_warehouse_yaml(self._warehouse),
            journal=totals.journal,
            step_seconds=self._step_seconds,
            **{k: values[k] for k in ("frame_id", "headway", "ageing", "speedup", "policy")},
        )
        self.create_publisher(msg.FleetInfo, "fleet_info", qos.LATCHED).publish(info)
        return server

    def _tick(self) -> None:
        if self._server is None:
            if not self._sole.may_serve:
                return
            self._server = self._serve()
        server, now = self._server, self.ros_time()
        # Simulated time starts at 0 and may jump; the fleet's clock only ever runs forwards.
        passed = min(max(now - self._ros_time, 0.0), 60.0) if self._ros_time else 0.0
        self._ros_time = now
        self._hear(server, list(backlog(self._progress)))
        server.advance(time.monotonic(), passed * self.values["speedup"] / self._step_seconds)
        self._pump(server)
        self._show(server)
        if self.values["exit_when_done"] and server.finished and server.at_rest:
            self.exit_code = 0

    def _pump(self, server: Server) -> None:
        """Nothing is said unless it is durable, so a journal that fails ends all motion."""
        try:
            dispatches, events, wake = server.pump()
        except JournalError as error:
            self._broken, self.exit_code = error, 2
            return
        journal = server.fleet.totals.journal
        if wake:
            self._wakes.publish(msg.Wake(journal=journal, robot=wake.robot, lease=wake.lease))
        if dispatches:
            message = msg.Dispatch(
                journal=journal,
                robots=[robot_message(dispatch.robot) for dispatch in dispatches],
                plan_ids=[dispatch.plan_id for dispatch in dispatches],
                halts=[dispatch.halt for dispatch in dispatches],
            )
            self._dispatches.publish(message)
        for record in events:
            self._events.publish(task_message(record, self._warehouse))

    def _answer(self, server: Server, handler: Handler, request: Any, response: Any) -> Any:
        server.advance(time.monotonic(), 0.0)
        try:
            handler(request, response)
        except Refused as refusal:
            response.result = msg.Result(code=int(refusal.code), message=str(refusal))
        self._pump(server)
        if self._broken:
            return type(response)(
                result=msg.Result(code=int(Code.JOURNAL_FAILED), message=str(self._broken))
            )
        return response

    def _on_stop(self, server: Server, request: Any, response: Any) -> Any:
        server.set_stopped(request.data)
        self._pump(server)
        response.success = self._broken is None
        response.message = str(
            self._broken or f"the fleet {'stops' if request.data else 'goes on'}"
        )
        return response

    def _on_progress(self, server: Server, message: msg.Progress) -> None:
        version = server.fleet.version
        self._hear(server, [message, *backlog(self._progress)])
        if server.fleet.version != version:
            self._pump(server)

    def _hear(self, server: Server, messages: list[msg.Progress]) -> None:
        server.registry.time = time.monotonic()
        for message in messages:
            try:
                server.registry.hear_driver(progress_of(message))
            except Refused as refusal:
                # At the start, a driver may well be heard before its agent.
                if server.has_settled or refusal.code != Code.UNKNOWN_ROBOT:
                    self.complain(message.robot[:80], f"progress refused: {refusal}")

    def _on_agents(self, server: Server, message: msg.Heartbeat) -> None:
        if message.journal != server.fleet.totals.journal:
            self.complain("agents", "agents that obey another journal's server are not used")
            return
        try:
            server.hear_agent(message.process[:200], message.robots)
        except Refused as refusal:
            self.complain("agents", f"agents refused: {refusal}")

    def _name_the_unheard(self, server: Server) -> None:
        agents, drivers = server.registry.unheard()
        self._unheard.publish(msg.Unheard(agents=agents, drivers=drivers))

    def _on_separation(self, server: Server, message: Float64) -> None:
        self._simulator_measures = True
        _note_separation(server, message.data)

    def _show(self, server: Server) -> None:
        now = time.monotonic()
        due = now >= self._next_diagnostics
        if now < self._next_state or (server.fleet.version == self._shown_version and not due):
            return
        state = fleet_state(server)
        state.header.frame_id = self.values["frame_id"]
        set_time(state.header.stamp, self._ros_time)
        self._states.publish(state)
        if due:
            self._next_diagnostics = now + 1.0
            self._diagnostics.publish(diagnostics(state, self.get_fully_qualified_name()))
        if not self._simulator_measures:
            contacts = (server.registry.contacts[name] for name in server.planning.robots)
            _note_separation(server, least_separation([c.pose for c in contacts if c.pose]))
        self._shown_version = server.fleet.version
        self._next_state = now + max(0.1, (time.monotonic() - now) / _STATE_SHARE)

    def close(self) -> None:
        try:
            if self._broken:
                raise self._broken
            if self._server:
                self._conclude(self._server)
        finally:
            self._journal.close()

    def _conclude(self, server: Server) -> None:
        values, totals = self.values, server.fleet.totals
        server.fleet.save_totals()
        measures: dict[str, Any] = {"tasks": totals.next_number, "delivered": totals.delivered}
        if values["trace"] or len(server.planning.robots) * server.planning.now < _MEASURED_UP_TO:
            run = conclude(
                self._warehouse,
                self._journal,
                values["headway"],
                totals.planning_seconds,
                complete=False,
            )
            measures = run.measures | {"tasks": run.measures["tasks"] + server.feed.pending}
            if values["trace"]:
                write_trace(run.trace, Path(values["trace"]).expanduser())
            for problem in run.problems:
                self.get_logger().error(f"the trace fails its check: {problem}")
                self.exit_code = TRACE_FAILED
        measures |= live_measures(self._warehouse, self._journal, totals, self._step_seconds)
        if values["summary"]:
            Path(values["summary"]).expanduser().write_text(json.dumps(measures))
        if SUPERVISOR_VARIABLE not in os.environ:
            self.get_logger().info(in_words(measures))


def _note_separation(server: Server, metres: float) -> None:
    totals = server.fleet.totals
    if 0 <= metres < (math.inf if totals.min_separation is None else totals.min_separation):
        totals.min_separation = metres


NODE = TokenServer
