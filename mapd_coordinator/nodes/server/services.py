"""The token server's services that change something. Each fills in its response or refuses."""

import math
import uuid
from typing import Any

from mapd_coordinator import msg, srv
from mapd_coordinator.fleet.protocol.messages import TokenRequest
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.formats.tasks.stations import Stations, coordinates
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.logbook import MAX_PAGE
from mapd_coordinator.model.pod import OFF_THE_FLOOR
from mapd_coordinator.model.task import MAX_RELEASE, MAX_STOPS, Stop, Task, stop_name
from mapd_coordinator.model.work import parameters_of
from mapd_coordinator.nodes.conversions.fleet import commit_of, fill_grant
from mapd_coordinator.nodes.conversions.status import task_state
from mapd_coordinator.nodes.server.command_log import CommandLog, Handler


def answer_with(handler: Handler, request: Any, response: Any) -> None:
    try:
        handler(request, response)
    except Refused as refusal:
        response.result = msg.Result(code=int(refusal.code), message=str(refusal))


def _pods_of(order: Any) -> tuple[str, ...]:
    if order.pods and (order.via or order.pickup != msg.Stop()):
        raise Refused(Code.INVALID, "an order for a pod has only a delivery: no pickup and no via")
    return tuple(dict.fromkeys(order.pods))


class Services:
    def __init__(self, server: Server, log: CommandLog) -> None:
        self.serve(server)
        self._submit_order = log.recording("submit_task", self._submit_task)
        self.by_name: dict[str, tuple[Any, Handler]] = {
            "request_token": (srv.RequestToken, self._request_token),
            "commit_path": (srv.CommitPath, self._commit_path),
            "submit_task": (srv.SubmitTask, self._submit_task),
            "submit_tasks": (srv.SubmitTasks, self._submit_tasks),
            "cancel_task": (srv.CancelTask, self._cancel_task),
            "command_robot": (srv.CommandRobot, self._command_robot),
            "get_stamp": (srv.GetStamp, self._get_stamp),
            "command_fleet": (srv.CommandFleet, self._command_fleet),
            "set_area": (srv.SetArea, self._set_area),
            "set_pod": (srv.SetPod, self._set_pod),
            "end_visit": (srv.EndVisit, self._end_visit),
        }

    def serve(self, server: Server) -> None:
        self._server, self._warehouse = server, server.planning.floor.warehouse
        self._stations = Stations(self._warehouse)

    def _request_token(self, request: Any, response: Any) -> None:
        grant = self._server.grant(TokenRequest(request.robot, request.lease, request.version))
        fill_grant(response, grant.changes, self._warehouse)

    def _commit_path(self, request: Any, _: Any) -> None:
        self._server.commit(commit_of(request))

    def _submit_tasks(self, request: Any, response: Any) -> None:
        if len(request.orders) > MAX_PAGE:
            raise Refused(Code.INVALID, f"one request holds {MAX_PAGE} orders at most")
        for order in request.orders:
            answer = srv.SubmitTask.Response()
            answer_with(self._submit_order, order, answer)
            response.results.append(answer.result)
            response.tasks.append(answer.task)

    def _submit_task(self, request: Any, response: Any) -> None:
        request.id = request.id or uuid.uuid4().hex[:12]
        if len(request.via) > MAX_STOPS - 2:
            raise Refused(Code.INVALID, f"a task has at most {MAX_STOPS} stops")
        pods, places = _pods_of(request), [request.pickup, *request.via, request.delivery]
        if pods:
            places = [request.delivery]
        places = list(map(self._as_name_or_cell, places))
        stops = tuple(self._stop(at, stop_name(i, len(places))) for i, at in enumerate(places))
        try:
            parameters = parameters_of(request.parameters)
        except ValueError as error:
            raise Refused(Code.INVALID, f"the parameters {error}") from error
        release = self._server.planning.now
        if request.start_in:
            release = math.ceil(self._clock_in(request.start_in, "start_in"))
        deadline = (
            int(self._clock_in(request.deadline_in, "deadline_in")) if request.deadline_in else None
        )
        conditions = request.robot, tuple(dict.fromkeys(request.after)), deadline
        names = tuple(at.station and self._stations.exact(at.station) for at in places)
        stations = names if any(names) else ()
        task = Task(
            request.id, release, stops, request.priority, parameters, *conditions, stations, pods
        )
        response.task = task_state(self._server, self._server.submit(task))

    def _clock_in(self, seconds: float, what: str) -> float:
        totals = self._server.totals
        if not 0 <= seconds / totals.step_seconds <= MAX_RELEASE:
            most = MAX_RELEASE * totals.step_seconds
            raise Refused(Code.INVALID, f"{what} must be from 0 to {most:,.0f} s, not {seconds:g}")
        return totals.clock + seconds / totals.step_seconds

    def _cancel_task(self, request: Any, response: Any) -> None:
        response.task = task_state(self._server, self._server.cancel(request.id))

    def _get_stamp(self, _: Any, response: Any) -> None:
        response.stamp = self._server.commands.new_stamp()

    def _command_fleet(self, request: Any, _: Any) -> None:
        self._server.commands.set_stopped(request.stop, request.stamp)

    def _command_robot(self, request: Any, _: Any) -> None:
        codes, commands = srv.CommandRobot.Request, self._server.commands
        by_code = {
            codes.PAUSE: commands.pause,
            codes.RESUME: commands.resume,
            codes.REMOVE: commands.remove,
            codes.CHARGE: commands.charge,
        }
        if request.command == codes.SEND:
            commands.send(request.robot, self._place(request.place, "the place"), request.stamp)
        elif request.command in by_code:
            by_code[request.command](request.robot, request.stamp)
        else:
            raise Refused(Code.INVALID, f"there is no command {request.command}")

    def _set_area(self, request: Any, response: Any) -> None:
        if request.corner:
            names = request.corner, request.opposite or request.corner
            corners = [self._place(msg.Stop(station=name), "the corner") for name in names]
        else:
            places = (request.x0, request.y0), (request.x1, request.y1)
            corners = [self._cell(*place, "the corner") for place in places]
        if len(set(map(self._warehouse.level_of, corners))) > 1:
            raise Refused(Code.BAD_CELL, "the corners are on two levels; give one area for each")
        cells = self._warehouse.cells_between(*corners)
        drivable = self._server.planning.floor.drivable
        chosen = (cell for cell in cells if drivable[cell])
        self._server.commands.set_closed(chosen, request.closed, request.stamp)
        response.warning = self._server.status.parking_shortage()

    def _set_pod(self, request: Any, _: Any) -> None:
        off = request.off_the_floor
        cell = OFF_THE_FLOOR if off else self._cell(request.x, request.y, "the place")
        self._server.set_pod(request.pod, cell)

    def _end_visit(self, request: Any, _: Any) -> None:
        if request.station:
            cell = self._place(msg.Stop(station=request.station), "the station")
        elif request.task:
            cell = self._station_of(request.task)
        else:
            raise Refused(Code.INVALID, "name a station, a task, or both")
        self._server.end_visit(cell, request.task, request.stamp)

    def _station_of(self, task_id: str) -> Cell:
        """Where a robot works for a task. For a repeated command, where one last did."""
        record = self._server.look_up(task_id)
        for station in self._server.status.stations():
            if station.task == task_id:
                return self._warehouse.stations[station.name]
        visited = [cell for cell, _ in record.visits if cell in self._warehouse.station_cells]
        if not visited:
            raise Refused(Code.STALE, f"no robot is working at a station for task {task_id!r}")
        return visited[-1]

    def _as_name_or_cell(self, stop: msg.Stop) -> msg.Stop:
        """A `station` written as X,Y is that cell, unless a station or a node has this name."""
        xy = coordinates(stop.station) if self._warehouse.named(stop.station) is None else None
        return msg.Stop(x=xy[0], y=xy[1], dwell=stop.dwell) if xy else stop

    def _place(self, stop: msg.Stop, what: str) -> Cell:
        return self._stop(self._as_name_or_cell(stop), what).cell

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
