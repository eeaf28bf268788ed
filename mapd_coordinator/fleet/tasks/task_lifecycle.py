"""Tasks from submission to their end."""

from mapd_coordinator.fleet.state import Ledger
from mapd_coordinator.fleet.token.commits import is_bound
from mapd_coordinator.fleet.traffic.cuts import stop_robot
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Action, Call
from mapd_coordinator.model.task import Job, State, Task, problem_with_cells, problem_with_values


def submit(ledger: Ledger, task: Task) -> Job:
    """Queue a task. A repeat of one that is known, finished or not, returns that one."""
    if problem := problem_with_values(task):
        raise Refused(Code.INVALID, problem)
    if problem := problem_with_cells(task, ledger.board.floor):
        raise Refused(Code.BAD_CELL, problem)
    if known := ledger.find_job(task.id):
        if (known.task.stops, known.task.priority) != (task.stops, task.priority):
            raise Refused(Code.ID_TAKEN, f"the id {task.id!r} belongs to a different task")
        return known
    if queue_is_full(ledger):
        limit = ledger.settings.queue_limit
        raise Refused(Code.QUEUE_FULL, f"the queue is at its limit of {limit}; try again later")
    ledger.totals.next_number += 1
    return enqueue(ledger, task, ledger.totals.next_number - 1)


def queue_is_full(ledger: Ledger) -> bool:
    return len(ledger.board.queue) >= ledger.settings.queue_limit


def enqueue(ledger: Ledger, task: Task, number: int) -> Job:
    job = Job(task, number)
    ledger.put_job(job)
    ledger.news = True
    return job


def look_up(ledger: Ledger, task_id: str) -> Job:
    job = ledger.find_job(task_id)
    if job is None:
        raise Refused(Code.UNKNOWN_TASK, f"there is no task {task_id[:80]!r}")
    return job


def cancel(ledger: Ledger, task_id: str) -> Job:
    """Cancel a task. A load that is on board goes back to its pickup first."""
    job = look_up(ledger, task_id)
    if job.cancelling or job.state == State.CANCELLED:
        return job
    if job.finished:
        raise Refused(Code.TOO_LATE, f"task {task_id!r} has ended as {job.state.name.lower()}")
    robot = ledger.board.robots.get(job.robot)
    if robot and robot.working and job.served and len(job.remaining) == 1:
        raise Refused(Code.TOO_LATE, f"{robot.name} has been cleared to put the load down")
    if robot and is_bound(robot, job):
        job = job._replace(cancelling=True)
        ledger.put_job(job)
    else:
        job = finish(ledger, job, State.CANCELLED)
    if robot:
        stop_robot(ledger, robot)
    return job


def finish(ledger: Ledger, job: Job, state: State, reason: str = "") -> Job:
    job = job._replace(state=state, reason=reason, finished_at=ledger.totals.clock)
    ledger.put_job(job)
    if robot := ledger.board.robots.get(job.robot):
        robot.task, robot.revocable = "", True
        ledger.put_robot(robot)
        ledger.awaiting_turn.add(robot.number)
    ledger.news = True
    return job


def confirm(ledger: Ledger, robot: Robot, call: Call, error: str) -> None:
    """A robot has done the work of a waypoint, or failed at it."""
    job = ledger.board.jobs[call.task]
    if error:
        work = {Action.PICK: "pickup", Action.DROP: "drop"}.get(call.action, "stop")
        reason = f"the {work} failed: {error}"
        if call.action != Action.PICK:
            reason += f"; the load is still on {robot.name}, which is paused"
            robot.paused = True
        finish(ledger, job, State.FAILED, reason)
        stop_robot(ledger, robot)
        return
    job = job._replace(served=(*job.served, robot.route.done_at(call.sequence)))
    if call.action == Action.DROP:
        if job.cancelling:
            finish(ledger, job, State.CANCELLED, "the load was taken back to its pickup")
        else:
            finish(ledger, job, State.DELIVERED)
    else:
        ledger.put_job(job._replace(state=State.PICKED_UP))
        ledger.put_robot(robot)
