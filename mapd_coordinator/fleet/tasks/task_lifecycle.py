"""Tasks from submission to their end."""

from dataclasses import replace

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.cuts import stop_robot
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Action, WaypointAction
from mapd_coordinator.model.task import (
    TAKEN_BACK,
    Task,
    TaskRecord,
    TaskState,
    Urgency,
    problem_with_cells,
    problem_with_pods,
    problem_with_values,
    with_default_dwells,
)


def submit(fleet: ServerState, task: Task) -> TaskRecord:
    """Queue a task. A repeat of a known task, finished or not, returns that task's record."""
    if problem := problem_with_values(task, fleet.planning.now):
        raise Refused(Code.INVALID, problem)
    given, task = task, with_default_dwells(task, fleet.planning.floor.warehouse)
    if known := fleet.find_task(task.id):
        if known.made_up_id or not _is_a_repeat(known.task, given, task):
            raise Refused(Code.ID_TAKEN, f"the id {task.id!r} belongs to a different task")
        return known
    if task.id in fleet.planning.records:
        raise Refused(Code.ID_TAKEN, f"the id {task.id!r} belongs to a pod's trip")
    if problem := problem_with_pods(task, fleet.pods):
        raise Refused(Code.UNKNOWN_POD, problem)
    if problem := problem_with_cells(task, fleet.planning.floor):
        raise Refused(Code.BAD_CELL, problem)
    if task.robot and task.robot not in fleet.planning.robots:
        raise Refused(Code.UNKNOWN_ROBOT, f"there is no robot {task.robot[:80]!r} in the fleet")
    for name in task.after:
        look_up(fleet, name)
    if queue_is_full(fleet, fleet.planning.deferred):
        limit = fleet.settings.queue_limit
        raise Refused(Code.QUEUE_FULL, f"the queue is at its limit of {limit}; try again later")
    fleet.totals.next_number += 1
    return enqueue(fleet, TaskRecord(task, fleet.totals.next_number - 1))


def _is_a_repeat(known: Task, given: Task, filled: Task) -> bool:
    """`filled` is the `given` task with its stations' default dwells.

    Those dwells are not compared, since the map may have changed them since the first try.
    """
    if len(known.stops) != len(given.stops):
        return False
    stops = tuple(
        stop if stop == full else stop._replace(dwell=first.dwell)
        for stop, full, first in zip(given.stops, filled.stops, known.stops, strict=True)
    )
    return known == replace(given, stops=stops, release=known.release, deadline=known.deadline)


def queue_is_full(fleet: ServerState, deferred: int = 0) -> bool:
    return (
        len(fleet.planning.queue) + fleet.planning.pod_orders + deferred
        >= fleet.settings.queue_limit
    )


def enqueue(fleet: ServerState, record: TaskRecord) -> TaskRecord:
    if record.task.after or record.task.release > fleet.planning.now:
        record = record._replace(deferred=True)
        fleet.agenda.deferred.append(record.task.id)
    fleet.put_task(record)
    fleet.agenda.news = True
    return record


def look_up(fleet: ServerState, task_id: str) -> TaskRecord:
    record = fleet.find_task(task_id)
    if record is None:
        raise Refused(Code.UNKNOWN_TASK, f"there is no task {task_id[:80]!r}")
    return record


def cancel(fleet: ServerState, task_id: str) -> TaskRecord:
    """Cancel a task. A load that is on board goes back to its pickup first."""
    record = look_up(fleet, task_id)
    if record.cancelling or record.state == TaskState.CANCELLED:
        return record
    if record.finished:
        raise Refused(Code.TOO_LATE, f"task {task_id!r} has ended as {record.state.name.lower()}")
    robot = fleet.planning.robot_of(record)
    if robot and _is_putting_down(robot, record):
        raise Refused(Code.TOO_LATE, f"{robot.name} has been cleared to put the load down")
    if robot and record.served and not _can_go_back(fleet, record):
        raise Refused(
            Code.TOO_LATE, "its pickup is gone from the floor, so the load cannot go back"
        )
    if robot and robot.is_bound_to(record):
        record = record._replace(cancelling=True)
        fleet.put_task(record)
    else:
        record = finish(fleet, record, TaskState.CANCELLED)
    if robot:
        stop_robot(fleet, robot)
    return record


def abandon(fleet: ServerState, record: TaskRecord) -> bool:
    """End a task that has become impossible, for its `reason`. True if its load is now stuck."""
    robot = fleet.planning.robot_of(record)
    if robot is None or not robot.is_bound_to(record):
        finish(fleet, record, TaskState.FAILED, record.reason)
    elif _is_putting_down(robot, record):
        return False
    elif _can_go_back(fleet, record):
        fleet.put_task(record._replace(cancelling=True))
    else:
        finish(fleet, record, TaskState.FAILED, _with_stuck_load(record.reason, robot))
    if robot:
        stop_robot(fleet, robot)
    return bool(robot and record.served and not robot.task)


def _is_putting_down(robot: Robot, record: TaskRecord) -> bool:
    action = robot.route.action_at(robot.released) if robot.working else None
    return action is not None and (action.task, action.kind) == (record.task.id, Action.DROP)


def _can_go_back(fleet: ServerState, record: TaskRecord) -> bool:
    return not (record.off_the_map or fleet.planning.floor.problem_with_start(record.task.pickup))


def _with_stuck_load(reason: str, robot: Robot) -> str:
    return f"{reason}; the load is still on {robot.name}, which is paused"


def note_missed(fleet: ServerState, record: TaskRecord) -> TaskRecord:
    """If the deadline has just passed, report that and return the record marked as missed."""
    deadline = record.task.deadline
    if deadline is None or fleet.totals.clock <= deadline or record.urgency == Urgency.MISSED:
        return record
    fleet.totals.late += 1
    fleet.agenda.notices.append(f"task {record.task.id} has missed its deadline, step {deadline}")
    return record._replace(urgency=Urgency.MISSED)


def finish(
    fleet: ServerState, record: TaskRecord, state: TaskState, reason: str = ""
) -> TaskRecord:
    record = note_missed(fleet, record)._replace(
        state=state, reason=reason, finished_at=fleet.totals.clock, deferred=False
    )
    fleet.put_task(record)
    if robot := fleet.planning.robot_of(record):
        robot.task, robot.revocable = "", True
        fleet.put_robot(robot)
        fleet.agenda.awaiting_turn.add(robot.number)
    fleet.agenda.news = True
    return record


def confirm(
    fleet: ServerState, robot: Robot, action: WaypointAction, error: str, worked: float
) -> bool:
    """A robot has done the work of a waypoint, or failed. True if a load is now stuck on it.

    `worked` are the steps that the work took.
    """
    if (record := fleet.planning.records.get(action.task)) is None:
        return False
    # A cancel may overtake a released stop on the way. No other work counts out of its turn.
    is_due = action.kind == record.remaining_actions[0] or (record.cancelling and record.served)
    error = error if is_due else "the robot came to it out of turn"
    if error:
        work = {Action.PICK: "pickup", Action.DROP: "drop"}.get(action.kind, "stop")
        reason = f"the {work} failed: {error}"
        if action.kind != Action.PICK:
            reason = _with_stuck_load(reason, robot)
        finish(fleet, record, TaskState.FAILED, reason)
        stop_robot(fleet, robot)
        return action.kind != Action.PICK
    if not record.served:
        record = record._replace(picked_up_at=fleet.totals.clock)
    if record.worked or worked != action.dwell:
        record = record._replace(worked=(*(steps for _, steps in record.visits), worked))
    record = record._replace(served=(*record.served, robot.route.done_at(action.sequence)))
    if action.kind == Action.DROP:
        if record.cancelling and record.reason:
            finish(fleet, record, TaskState.FAILED, f"{record.reason}; {TAKEN_BACK}")
        elif record.cancelling:
            finish(fleet, record, TaskState.CANCELLED, TAKEN_BACK)
        else:
            finish(fleet, record, TaskState.DELIVERED)
    else:
        fleet.put_task(record._replace(state=TaskState.PICKED_UP))
        fleet.put_robot(robot)
    return False
