"""The token_server node."""

import time
import uuid
from functools import partial
from pathlib import Path
from typing import Any

from std_srvs.srv import SetBool

from mapd_coordinator import msg, srv
from mapd_coordinator.deployment.parameters import SERVER, fill
from mapd_coordinator.deployment.server_input import journal_path, server_scenario
from mapd_coordinator.fleet.reload import names_not_taken, reload
from mapd_coordinator.fleet.server import Server, Start
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.database import JournalError, MapRefused
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.formats.output import check_writable
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.model.errors import Code, InputError, Refused
from mapd_coordinator.model.motion import Limits, default_step_seconds
from mapd_coordinator.nodes.conversions.status import task_state
from mapd_coordinator.nodes.runtime import FleetNode
from mapd_coordinator.nodes.server.command_log import CommandLog, Handler
from mapd_coordinator.nodes.server.conclusion import write_results
from mapd_coordinator.nodes.server.listener import Listener
from mapd_coordinator.nodes.server.lookups import Lookups
from mapd_coordinator.nodes.server.publications import Publications
from mapd_coordinator.nodes.server.services import Services, answer_with
from mapd_coordinator.nodes.server.sole_server import SoleServer
from mapd_coordinator.planning.policies.registry import server_planner

_EPOCH_START = 1_700_000_000
_PRUNING_SECONDS = 0.015
"""After this long in one tick, no further round of an operator's pruning is begun."""


class TokenServer(FleetNode):
    def __init__(self) -> None:
        super().__init__(SERVER)
        values, findings = self.values, Findings()
        self._scenario = server_scenario(values, self.get_namespace(), findings)
        warehouse = self._scenario.warehouse
        self._planner = server_planner(values["policy"])
        self._step_seconds = default_step_seconds(warehouse, fill(Limits, values))
        if values["trace"]:
            check_writable(Path(values["trace"]).expanduser())
        path = journal_path(values, self.get_namespace())
        self._sole = SoleServer(self)
        self._journal = Journal.for_server(path, warehouse, values["headway"])
        for warning in findings.warnings:
            self.get_logger().info(warning)
        self.get_logger().info(f"the journal is {path}")
        self._server: Server
        self._is_serving = False
        self._broken: JournalError | None = None
        self._ros_time = 0.0
        self.every(min(0.1, max(0.01, self._step_seconds / values["speedup"] / 2)), self._tick)

    def _new_server(self) -> Server:
        now, date = time.monotonic(), time.time()
        # The epoch goes by the date too, so that ids still rise when a fleet gets a new journal.
        start = Start(now, date - now, int(date) - _EPOCH_START, uuid.uuid4().hex)
        settings = fill(Settings, self.values)
        return Server(self._scenario, settings, self._planner, self._journal, start)

    def _serve(self) -> None:
        server = self._server = self._new_server()
        self._log = log = CommandLog(lambda record: self._server.note_command(record))
        self._listener = Listener(self, server, self._pump)
        self._handlers, self._lookups = Services(server, log), Lookups(server, self._journal)
        own = {"reload_map": (srv.ReloadMap, self._reload_map)}
        for name, (kind, handler) in (self._handlers.by_name | self._lookups.by_name | own).items():
            self.create_service(kind, name, partial(self._answer, log.recording(name, handler)))
        self.create_service(SetBool, "stop_fleet", self._on_stop)
        self._publications = Publications(self, server, self._journal)
        self._is_serving = True

    def _reload_map(self, _: Any, response: Any) -> None:
        """After an edit of the map, the server's logic starts anew from the journal."""
        self._pump()
        findings = Findings()
        try:
            scenario = server_scenario(self.values, self.get_namespace(), findings)
            is_edited = reload(self._server, self._journal, scenario)
        except InputError as error:
            if isinstance(error, JournalError) and not isinstance(error, MapRefused):
                raise
            raise Refused(Code.INVALID, str(error)) from error
        log = self.get_logger()
        for warning in findings.warnings:
            if is_edited:
                log.warning(warning)
            else:
                log.info(warning)
        self._scenario = scenario
        if not is_edited:
            return
        server = self._server = self._new_server()
        self._listener.listen_for(server)
        self._handlers.serve(server)
        self._lookups.serve(server)
        self._publications.speak_for(server)
        warnings = *findings.warnings, *names_not_taken(server)
        response.changed, response.result.message = True, "\n".join(warnings)
        response.ended = [task_state(server, server.look_up(r.task.id)) for r in server.abandoned]
        self.get_logger().info("the map is reloaded")

    def _tick(self) -> None:
        if not self._is_serving:
            if not self._sole.may_serve:
                return
            self._serve()
        server, now = self._server, self.ros_time()
        # Simulated time starts at 0 and may jump; the fleet's clock only ever runs forwards.
        passed = min(max(now - self._ros_time, 0.0), 60.0) if self._ros_time else 0.0
        self._ros_time = now
        self._listener.take_progress()
        server.advance(time.monotonic(), passed * self.values["speedup"] / self._step_seconds)
        self._pump()
        self._prune_on_request()
        self._publications.show_state(self._listener.measure_separation)
        if self.values["exit_when_done"] and server.finished and server.at_rest:
            self.exit_code = 0

    def _prune_on_request(self) -> None:
        end = time.monotonic() + _PRUNING_SECONDS
        try:
            while not self._broken and self._journal.serve_prune_request():
                if time.monotonic() > end:
                    break
        except JournalError as error:
            self._broken, self.exit_code = error, 2

    def _pump(self) -> None:
        """Nothing is sent until it is stored, so a journal that fails ends all motion."""
        try:
            self._publications.send(self._server.pump())
        except JournalError as error:
            self._broken, self.exit_code = error, 2

    def _answer(self, handler: Handler, request: Any, response: Any) -> Any:
        self._server.advance(time.monotonic(), 0.0)
        try:
            answer_with(handler, request, response)
        except JournalError as error:
            self._broken, self.exit_code = error, 2
        self._pump()
        if self._broken:
            return type(response)(
                result=msg.Result(code=int(Code.JOURNAL_FAILED), message=str(self._broken))
            )
        return response

    def _on_stop(self, request: Any, response: Any) -> Any:
        command = self._log.recording("command_fleet", self._handlers.by_name["command_fleet"][1])
        command(srv.CommandFleet.Request(stop=request.data), None)
        self._pump()
        response.success = self._broken is None
        response.message = str(
            self._broken or f"the fleet {'stops' if request.data else 'goes on'}"
        )
        return response

    def close(self) -> None:
        try:
            if self._broken:
                raise self._broken
            if self._is_serving:
                self._server.save()
                write_results(self, self._server, self._journal)
        finally:
            self._journal.close()


NODE = TokenServer
