"""What each of the token server's services does. Each fills in its response or raises `Refused`."""

import uuid
from collections.abc import Callable
from typing import Any

from mapd_coordinator import msg, srv
from mapd_coordinator.fleet.protocol.messages import TokenRequest
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.status import task_reason
from mapd_coordinator.fleet.tasks import task_lifecycle
from mapd_coordinator.formats.tasks.stations import Stations
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.task import MAX_STOPS, Stop, Task, TaskRecord, stop_name
from mapd_coordinator.model.warehouse import Cell
from mapd_coordinator.nodes.conversions.fleet import commit_of, fill_grant, task_message

Handler = Callable[[Any, Any], None]


class Services:
    def __init__(self, server: Server) -> None:
        self._server, self._warehouse = server, server.planning.floor.warehouse
        self._stations = Stations(self._warehouse)
        self.by_name: dict[str, tuple[Any, Handler]] = {
            "request_token": (srv.RequestToken, self._request_token),
            "commit_path": (srv.CommitPath, self._commit_path),
            "submit_task": (srv.SubmitTask, self._submit_task),
            "cancel_task": (srv.CancelTask, self._cancel_task),
            "get_tasks": (srv.GetTasks, self._get_tasks),
            "command_robot": (srv.CommandRobot, self._command_robot),
            "set_area": (srv.SetArea, self._set_area),
        }

    def _request_token(self, request: Any, response: Any) -> None:
        grant = self._server.token.grant(
            TokenRequest(request.robot, request.lease, request.version)
        )
        fill_grant(response, grant.changes, self._warehouse)

    def _commit_path(self, request: Any, _: Any) -> None:
        self._server.token.commit(commit_of(request))

    def _submit_task(self, request: Any, response: Any) -> None:
        if len(request.via) > MAX_STOPS - 2:
            raise Refused(Code.INVALID, f"a task has at most {MAX_STOPS} stops")
        places = [request.pickup, *request.via, request.delivery]
        stops = tuple(self._stop(at, stop_name(i, len(places))) for i, at in enumerate(places))
        task = Task(
            request.id or uuid.uuid4().hex[:12], self._server.planning.now, stops, request.priority
        )
        response.task = self._state(task_lifecycle.submit(self._server.fleet, task))

    def _cancel_task(self, request: Any, response: Any) -> None:
        response.task = self._state(task_lifecycle.cancel(self._server.fleet, request.id))

    def _get_tasks(self, request: Any, response: Any) -> None:
        if request.id:
            records = [task_lifecycle.look_up(self._server.fleet, request.id)]
        else:
            records = sorted(
                self._server.planning.records.values(), key=lambda record: record.number
            )
        response.tasks = [self._state(record) for record in records]

    def _command_robot(self, request: Any, _: Any) -> None:
        commands = srv.CommandRobot.Request
        if request.command == commands.REMOVE:
            self._server.registry.remove(request.robot)
        elif request.command in (commands.PAUSE, commands.RESUME):
            self._server.registry.pause(request.robot, request.command == commands.PAUSE)
        else:
            raise Refused(Code.INVALID, f"there is no command {request.command}")

    def _set_area(self, request: Any, _: Any) -> None:
        for corner in ((request.x0, request.y0), (request.x1, request.y1)):
            self._cell(*corner, "the corner")
        columns, rows = sorted((request.x0, request.x1)), sorted((request.y0, request.y1))
        cells = (
            self._warehouse.cell(x, y)
            for y in range(rows[0], rows[1] + 1)
            for x in range(columns[0], columns[1] + 1)
        )
        drivable = self._server.planning.floor.drivable
        self._server.set_closed((cell for cell in cells if drivable[cell]), request.closed)

    def _stop(self, stop: msg.Stop, what: str) -> Stop:
        if not stop.station:
            return Stop(self._cell(stop.x, stop.y, what), stop.dwell)
        try:
            return Stop(self._stations.cell(stop.station), stop.dwell)
        except ValueError as error:
            raise Refused(Code.UNKNOWN_STATION, f"{what} {error}") from error

    def _cell(self, x: int, y: int, what: str) -> Cell:
        try:
            return self._warehouse.cell(x, y)
        except ValueError as error:
            raise Refused(Code.BAD_CELL, f"{what} {error}") from error

    def _state(self, record: TaskRecord) -> msg.TaskState:
        return task_message(record, self._warehouse, task_reason(self._server.planning, record))
