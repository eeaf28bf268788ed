"""What each action of `mapd task` does, once ROS is there."""

import argparse
import json
import uuid
from datetime import datetime
from typing import Any

from mapd_coordinator import msg, srv
from mapd_coordinator.cli import remote, times
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.logbook import MAX_PAGE
from mapd_coordinator.model.task import MAX_DWELL, MAX_PRIORITY, TaskState
from mapd_coordinator.model.work import parameters_of
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.places import pod_names, via_messages
from mapd_coordinator.nodes.conversions.places import stop_message as stop
from mapd_coordinator.nodes.conversions.records import task_record


def act(fleet: Any, options: argparse.Namespace) -> int:
    if options.action == "watch":
        return _watch(fleet, options)
    if options.action == "add":
        tasks = [fleet.call(srv.SubmitTask, "submit_task", **_order(options)).task]
    elif options.action == "cancel":
        tasks = [fleet.call(srv.CancelTask, "cancel_task", id=options.id, by=remote.caller()).task]
    else:
        ids = dict.fromkeys(options.ids or [""])
        tasks = [task for task_id in ids for task in _look_up(fleet, task_id)]
    records = [task_record(task) for task in tasks]
    if options.json or options.action != "list":
        for each in records:
            _print(each, options.json)
    elif records:
        columns = list(dict.fromkeys(key for each in records for key in each if key != "reason"))
        columns.append("reason")
        rows = [[_plain(each.get(key, "")) for key in columns] for each in records]
        remote.print_table([[*columns], *rows])
    else:
        print("No task is unfinished.")
    return 0


def _look_up(fleet: Any, task_id: str) -> list[Any]:
    """Without an id, the unfinished tasks: a page at a time, so as not to hold the server up."""
    tasks: list[Any] = []
    while True:
        first = tasks[-1].number + 1 if tasks else 0
        page = fleet.call(srv.GetTasks, "get_tasks", id=task_id, first=first, limit=MAX_PAGE).tasks
        tasks += page
        if len(page) < MAX_PAGE:
            return tasks


def _order(options: argparse.Namespace) -> dict[str, Any]:
    dwells = options.pickup_dwell, *options.via_dwell, options.delivery_dwell
    if not all(0 <= dwell <= MAX_DWELL for dwell in dwells):
        raise InputError(f"INVALID: a dwell must be between 0 and {MAX_DWELL:,} steps")
    if not all(map(str.isprintable, options.after)):
        raise InputError("INVALID: an id of --after has a character that cannot be printed")
    now, deadline = datetime.now(), 0.0
    if (
        options.deadline
        and (deadline := times.seconds_until(options.deadline, "--deadline", now)) <= 0
    ):
        raise InputError(f"INVALID: the deadline {options.deadline} is past")
    try:
        parameters_of(options.parameters)
    except ValueError as error:
        raise InputError(f"INVALID: the parameters {error}") from error
    if abs(options.priority) > MAX_PRIORITY:
        raise InputError(
            f"INVALID: a priority must be between -{MAX_PRIORITY:,} and {MAX_PRIORITY:,}"
        )
    dwell = options.pickup_dwell
    return {
        "id": options.id or uuid.uuid4().hex[:12],
        "pickup": msg.Stop(dwell=dwell) if options.pod else stop(options.pickup, dwell),
        "pods": pod_names(options.pod),
        "via": via_messages(options.via, options.via_dwell),
        "delivery": stop(options.delivery, options.delivery_dwell),
        "priority": options.priority,
        "parameters": options.parameters,
        "robot": options.robot,
        "after": [name.strip() for entry in options.after for name in entry.split("|")],
        "start_in": max(0.0, times.seconds_until(options.start, "--start", now)),
        "deadline_in": deadline,
        "by": remote.caller(),
    }


def _watch(fleet: Any, options: argparse.Namespace) -> int:
    """With an id, the exit code says whether that task was delivered."""
    events, shown = fleet.listen(msg.TaskState, "task_events", qos.STREAM), None
    fleet.until(lambda: fleet.node.count_publishers("task_events"))
    while True:
        # Asking now and then makes up for a change that came while the server was restarting.
        if options.id:
            events += fleet.call(srv.GetTasks, "get_tasks", id=options.id).tasks
        for _ in range(40):
            fleet.spin(0.05)
            while events:
                task = events.pop(0)
                if options.id in ("", task.id) and task_record(task) != shown:
                    _print(shown := task_record(task), options.json)
                    if options.id and task.state >= TaskState.DELIVERED:
                        return int(task.state != TaskState.DELIVERED)


def _plain(value: object) -> object:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, list):
        return value
    return ("," if isinstance(value[0], int) else "|").join(str(_plain(each)) for each in value)


def _print(task: dict[str, Any], as_json: bool) -> None:
    words = f"{task['id']} {task['state']}" + (f" ({task['robot']})" if task["robot"] else "")
    print(
        json.dumps(task) if as_json else words + (f": {task['reason']}" if task["reason"] else ""),
        flush=True,
    )
