"""The token_server node."""

import time
import uuid
from functools import partial
from pathlib import Path
from typing import Any

from std_srvs.srv import SetBool

from mapd_coordinator import msg
from mapd_coordinator.deployment.namespace import default_journal
from mapd_coordinator.deployment.parameters import SERVER, fill, source_of
from mapd_coordinator.fleet.server import Server, Start
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.journal import Journal, JournalError
from mapd_coordinator.formats.output import check_writable
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import load_scenario
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.motion import Limits, default_step_seconds
from mapd_coordinator.nodes.runtime import FleetNode
from mapd_coordinator.nodes.server.conclusion import write_results
from mapd_coordinator.nodes.server.listener import Listener
from mapd_coordinator.nodes.server.publications import Publications
from mapd_coordinator.nodes.server.services import Handler, Services
from mapd_coordinator.nodes.server.sole_server import SoleServer
from mapd_coordinator.planning.policies.registry import server_planner

_EPOCH_START = 1_700_000_000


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
        self._ros_time = 0.0
        self.every(min(0.1, max(0.01, self._step_seconds / values["speedup"] / 2)), self._tick)

    def _serve(self) -> Server:
        now, date = time.monotonic(), time.time()
        # The epoch goes by the date too, so that ids still rise when a fleet gets a new journal.
        start = Start(now, date - now, int(date) - _EPOCH_START, uuid.uuid4().hex)
        settings = fill(Settings, self.values)
        server = Server(self._scenario, settings, self._planner, self._journal, start)
        self._listener = Listener(self, server, partial(self._pump, server))
        for name, (kind, handler) in Services(server).by_name.items():
            self.create_service(kind, name, partial(self._answer, server, handler))
        self.create_service(SetBool, "stop_fleet", partial(self._on_stop, server))
        self._publications = Publications(self, server, self._step_seconds)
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
        self._listener.take_progress()
        server.advance(time.monotonic(), passed * self.values["speedup"] / self._step_seconds)
        self._pump(server)
        self._publications.show_state(self._listener.measure_separation)
        if self.values["exit_when_done"] and server.finished and server.at_rest:
            self.exit_code = 0

    def _pump(self, server: Server) -> None:
        """Nothing is said unless it is durable, so a journal that fails ends all motion."""
        try:
            self._publications.send(server.pump())
        except JournalError as error:
            self._broken, self.exit_code = error, 2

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
        server.commands.set_stopped(request.data)
        self._pump(server)
        response.success = self._broken is None
        response.message = str(
            self._broken or f"the fleet {'stops' if request.data else 'goes on'}"
        )
        return response

    def close(self) -> None:
        try:
            if self._broken:
                raise self._broken
            if self._server:
                self._server.save()
                write_results(self, self._server, self._journal, self._step_seconds)
        finally:
            self._journal.close()


NODE = TokenServer
