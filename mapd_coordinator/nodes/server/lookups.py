"""The token server's services that only read."""

from typing import Any

from mapd_coordinator import msg, srv
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.logbook import MAX_PAGE
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.nodes.conversions.status import pod_state, task_state, unfinished_tasks
from mapd_coordinator.nodes.server.command_log import Handler

_UNFINISHED = [state for state in TaskState if state < TaskState.DELIVERED]


class Lookups:
    """Lists come from the journal, which has all that the server has said."""

    def __init__(self, server: Server, journal: Journal) -> None:
        self._server, self._journal = server, journal
        self.by_name: dict[str, tuple[Any, Handler]] = {
            "get_tasks": (srv.GetTasks, self._get_tasks),
            "get_events": (srv.GetEvents, self._get_events),
            "get_commands": (srv.GetCommands, self._get_commands),
            "get_pods": (srv.GetPods, self._get_pods),
        }

    def serve(self, server: Server) -> None:
        self._server = server

    def _get_tasks(self, request: Any, response: Any) -> None:
        server = self._server
        if request.id:
            records = [server.look_up(request.id)]
        elif request.limit or request.states or request.first:
            if max(request.states, default=0) > max(TaskState):
                raise Refused(Code.INVALID, f"there is no state {max(request.states)}")
            states = list(map(TaskState, request.states)) or _UNFINISHED
            ids = self._journal.ids_in(states, request.first, _page(request.limit or MAX_PAGE))
            records = list(map(server.look_up, ids))
        else:
            records = sorted(unfinished_tasks(server), key=lambda record: record.number)
        response.tasks = [task_state(server, record) for record in records]

    def _get_events(self, request: Any, response: Any) -> None:
        response.last = self._server.saved_event
        response.events = [
            msg.TaskEvent(**event._asdict() | {"state": int(event.state)})
            for event in self._journal.events(request.after, _page(request.limit))
        ]

    def _get_commands(self, request: Any, response: Any) -> None:
        records = self._journal.commands(request.before, _page(request.limit))
        response.commands = [msg.CommandRecord(**record._asdict()) for record in records]

    def _get_pods(self, _: Any, response: Any) -> None:
        warehouse = self._server.planning.floor.warehouse
        response.pods = [pod_state(pod, warehouse) for pod in sorted(self._server.status.pods())]


def _page(limit: int) -> int:
    if limit > MAX_PAGE:
        raise Refused(Code.INVALID, f"the limit is {MAX_PAGE} at most, not {limit}")
    return limit
