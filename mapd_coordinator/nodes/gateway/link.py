"""The web package's `Fleet`, by the token server's services."""

import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mapd_coordinator import msg, srv
from mapd_coordinator.model.errors import Code, Refused, RunError
from mapd_coordinator.model.task import MAX_PREDECESSORS, MAX_STOPS, TaskState
from mapd_coordinator.nodes.caller import Caller
from mapd_coordinator.nodes.conversions.info import journal_of
from mapd_coordinator.nodes.conversions.places import (
    area_fields,
    pod_names,
    pod_place_fields,
    stop_message,
    via_messages,
)
from mapd_coordinator.nodes.conversions.records import fields_of, pod_record, task_record
from mapd_coordinator.nodes.gateway.observer import Observer
from mapd_coordinator.nodes.runtime import FleetNode
from mapd_coordinator.web import limits
from mapd_coordinator.web.fleet import Events, Place, Record, TaskPage, View

_SERVICES = {
    "submit_tasks": srv.SubmitTasks,
    "cancel_task": srv.CancelTask,
    "get_tasks": srv.GetTasks,
    "get_events": srv.GetEvents,
    "get_commands": srv.GetCommands,
    "get_stamp": srv.GetStamp,
    "command_robot": srv.CommandRobot,
    "command_fleet": srv.CommandFleet,
    "set_area": srv.SetArea,
    "reload_map": srv.ReloadMap,
    "get_pods": srv.GetPods,
    "set_pod": srv.SetPod,
    "end_visit": srv.EndVisit,
}
_LONGEST_TEXT = 10_000


class _ThreadCaller(Caller):
    """For one call from any thread, while another spins the node."""

    def __init__(self, node: FleetNode, clients: dict[str, Any], closing: threading.Event) -> None:
        super().__init__(node, limits.ANSWER_SECONDS, clients)
        self._answered, self._closing = threading.Event(), closing

    def spin(self, seconds: float = 0.05) -> None:
        if self._closing.is_set():
            raise RunError("the HTTP gateway is stopping")
        self._answered.wait(seconds)
        self._answered.clear()

    def _sent(self, future: Any) -> None:
        future.add_done_callback(lambda _: self._answered.set())


class Link:
    def __init__(self, node: FleetNode) -> None:
        self._node, self._observer, self.closing = node, Observer(node), threading.Event()
        self._clients = {name: node.create_client(kind, name) for name, kind in _SERVICES.items()}

    def view(self) -> View | None:
        return self._observer.view()

    @property
    def heard(self) -> float:
        return self._observer.state[0]

    def journal(self) -> Path:
        assert self._observer.floor
        return journal_of(self._observer.floor[0])

    def submit(self, orders: Sequence[Record]) -> list[Record | Refused]:
        made = list(map(_order, orders))
        answer = self._call("submit_tasks", orders=[o for o in made if not isinstance(o, Refused)])
        outcomes = (
            Refused(Code(result.code), result.message) if result.code else task_record(task)
            for result, task in zip(answer.results, answer.tasks, strict=True)
        )
        return [order if isinstance(order, Refused) else next(outcomes) for order in made]

    def cancel(self, task_id: str, by: str) -> Record:
        return task_record(self._call("cancel_task", id=task_id, by=by).task)

    def task(self, task_id: str) -> Record:
        return task_record(self._call("get_tasks", id=task_id).tasks[0])

    def tasks(self, states: Sequence[TaskState], first: int, limit: int) -> TaskPage:
        codes = sorted(set(map(int, states)))
        tasks = self._call("get_tasks", states=codes, first=first, limit=limit).tasks
        following = tasks[-1].number + 1 if len(tasks) == limit else None
        return TaskPage(list(map(task_record, tasks)), following)

    def events(self, after: int, limit: int) -> Events:
        answer = self._call("get_events", after=after, limit=limit)
        return Events(list(map(_event, answer.events)), answer.last)

    def commands(self, before: int, limit: int) -> list[Record]:
        return list(map(fields_of, self._call("get_commands", before=before, limit=limit).commands))

    def command_robot(
        self, name: str, command: str, place: Place | None, by: str, given: float
    ) -> None:
        code = getattr(srv.CommandRobot.Request, command.upper())
        stop = msg.Stop() if place is None else stop_message(place)
        self._command("command_robot", given, robot=name, command=code, place=stop, by=by)

    def set_area(self, corners: tuple[Place, Place], closed: bool, by: str, given: float) -> str:
        fields = area_fields(*corners)
        return str(self._command("set_area", given, closed=closed, by=by, **fields).warning)

    def set_stopped(self, stopped: bool, by: str, given: float) -> None:
        self._command("command_fleet", given, stop=stopped, by=by)

    def reload_map(self, by: str) -> Record:
        answer = self._call("reload_map", by=by)
        return {"changed": answer.changed, "ended": list(map(task_record, answer.ended))}

    def pods(self) -> list[Record]:
        return list(map(pod_record, self._call("get_pods").pods))

    def set_pod(self, name: str, cell: tuple[int, int] | None, by: str) -> None:
        self._call("set_pod", pod=name, by=by, **pod_place_fields(cell))

    def end_visit(self, station: str, task_id: str, by: str, given: float) -> None:
        self._command("end_visit", given, station=station, task=task_id, by=by)

    def _caller(self) -> Caller:
        return _ThreadCaller(self._node, self._clients, self.closing)

    def _call(self, service: str, **fields: Any) -> Any:
        return self._caller().call(_SERVICES[service], service, **fields)

    def _command(self, service: str, given: float, **fields: Any) -> Any:
        return self._caller().command(_SERVICES[service], service, given, **fields)


def _event(event: msg.TaskEvent) -> Record:
    fields = fields_of(event)
    return {"id": fields.pop("task"), **fields, "state": TaskState(event.state).name.lower()}


def _order(order: Record) -> msg.Order | Refused:
    """The server judges it. This refuses only what a message should not carry."""
    robot, after, parameters = order["robot"] or "", order["after"], order["parameters"]
    if not "".join((order["id"], robot, *after, *parameters)).isprintable():
        return Refused(Code.INVALID, "an id or a name has a character that cannot be printed")
    if len(order["via"]) > MAX_STOPS or len(after) > MAX_PREDECESSORS:
        most = f"{MAX_STOPS} stops and {MAX_PREDECESSORS} predecessors"
        return Refused(Code.INVALID, f"a task has at most {most}")
    if (order["pickup"] is None) == (not order["pod"]):
        return Refused(Code.INVALID, "an order needs either a pickup or a pod")
    if sum(map(len, parameters)) > _LONGEST_TEXT:
        return Refused(Code.INVALID, "the parameters are too long")
    pickup, dwell = order["pickup"], order["pickup_dwell"]
    try:
        return msg.Order(
            pickup=msg.Stop(dwell=dwell) if pickup is None else stop_message(pickup, dwell),
            pods=pod_names(order["pod"]),
            via=via_messages(order["via"], order["via_dwell"]),
            delivery=stop_message(order["delivery"], order["delivery_dwell"]),
            robot=robot,
            start_in=float(order["start_in"]),
            deadline_in=float(order["deadline_in"]),
            **{name: order[name] for name in ("id", "priority", "parameters", "after", "by")},
        )
    except Refused as refusal:
        return refusal
