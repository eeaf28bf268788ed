"""The server's own check of every proposed route. It trusts nothing that an agent says."""

from mapd_coordinator.fleet.state import Ledger
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.robot import Condition, Robot
from mapd_coordinator.model.route import FOREVER, Leg, Route
from mapd_coordinator.model.task import Job, State
from mapd_coordinator.planning.search.tentative_plan import Proposal, extend, stops_left
from mapd_coordinator.planning.state.planning_state import Board

MAX_WAYPOINTS = 100_000
MAX_STEPS_AHEAD = 10_000_000


def is_bound(robot: Robot, job: Job) -> bool:
    """Whether a robot may already have touched the load, so that the job can go to no other."""
    return bool(job.served) or robot.working


def requeued(job: Job) -> Job:
    return Job(job.task, job.number)


def apply(ledger: Ledger, proposals: list[Proposal]) -> None:
    """Put all the proposals into effect, or raise `Refused` and change nothing."""
    board, table = ledger.board, ledger.table
    names = {proposal.robot for proposal in proposals}
    tasks = [proposal.task for proposal in proposals if proposal.task]
    if len(names) < len(proposals) or len(set(tasks)) < len(tasks):
        raise Refused(Code.INVALID, "a commit names a robot or a task twice")
    plans = [(_robot_of(board, proposal), proposal) for proposal in proposals]
    routes = [_route(board, robot, proposal, names) for robot, proposal in plans]

    for (robot, _), route in zip(plans, routes, strict=True):
        table.reserve(robot.number, route)
    for robot, proposal in plans:
        if conflict := table.conflict(robot.number, proposal.after):
            for each, _ in plans:
                table.reserve(each.number, each.route)
            where = board.floor.warehouse.xy(conflict[0])
            raise Refused(
                Code.CONFLICT, f"{robot.name} meets a robot at {where}, step {conflict[1]}"
            )

    for robot, _ in plans:
        if robot.task and robot.task not in tasks:
            ledger.put_job(requeued(board.jobs[robot.task]))
    for (robot, proposal), route in zip(plans, routes, strict=True):
        if proposal.task and proposal.task != robot.task:
            job = board.jobs[proposal.task]
            since = max(board.now, route.step_at(proposal.after))
            ledger.put_job(
                Job(job.task, job.number, State.ASSIGNED, robot.name, robot.route_id, since)
            )
        robot.task, robot.revocable = proposal.task, proposal.revocable
        ledger.put_robot(robot, route, reserved=True)


def _robot_of(board: Board, proposal: Proposal) -> Robot:
    robot = board.robots.get(proposal.robot)
    if robot is None:
        raise Refused(Code.UNKNOWN_ROBOT, f"there is no robot {proposal.robot[:80]!r}")
    if robot.condition != Condition.ACTIVE:
        raise Refused(Code.STALE, f"{robot.name} is {robot.condition.name.lower()}")
    if proposal.revision != robot.revision or proposal.after < robot.released:
        raise Refused(Code.STALE, f"{robot.name}'s route has moved on since the grant")
    if proposal.after > robot.route.last:
        raise Refused(Code.INVALID, f"{robot.name} has no waypoint {proposal.after}")
    return robot


def _job(board: Board, robot: Robot, proposal: Proposal, names: set[str]) -> Job | None:
    old = board.job_of(robot)
    if proposal.task == robot.task:
        return old
    if old and (is_bound(robot, old) or proposal.after > robot.released):
        raise Refused(Code.STALE, f"{robot.name} cannot give up task {robot.task!r}")
    if not proposal.task:
        return None
    job = board.jobs.get(proposal.task)
    if job is None:
        raise Refused(Code.UNKNOWN_TASK, f"there is no open task {proposal.task[:80]!r}")
    if robot.leaving or (job.robot and job.robot not in names):
        raise Refused(Code.STALE, f"{robot.name} cannot take task {proposal.task!r}")
    return job


def _route(board: Board, robot: Robot, proposal: Proposal, names: set[str]) -> Route:
    """The robot's whole new route, checked against everything but other robots' routes."""
    job, leg, old = _job(board, robot, proposal, names), proposal.leg, robot.route
    # Waypoints that have been left, and whose steps are past, no longer concern anyone.
    first = min(robot.rear, robot.reached)
    while first > old.first and old.step_at(first) + board.headway > board.now:
        first -= 1
    kept = old.between(first, proposal.after)

    if len(leg.cells) != len(leg.steps) or len(leg.cells) > MAX_WAYPOINTS:
        raise Refused(Code.INVALID, f"a route needs a step a cell, and at most {MAX_WAYPOINTS}")
    stops = stops_left(robot, kept, job)
    # A robot that is cut off from its task's stops may keep the task and go to a stay.
    if (leg.stops or proposal.task != robot.task) and (
        len(leg.stops) != len(stops)
        or list(leg.stops) != sorted(set(leg.stops))
        or any(
            not 0 <= index < len(leg.cells) or leg.cells[index] != stop.cell
            for index, stop in zip(leg.stops, stops, strict=True)
        )
    ):
        raise Refused(Code.INVALID, f"{robot.name}'s route does not call at its task's stops")

    dwells = {index: stop.dwell for index, stop in zip(leg.stops, stops, strict=False)}
    _check_moves(board, robot, kept, leg, dwells)
    return extend(kept, job, leg)


def _check_moves(board: Board, robot: Robot, kept: Route, leg: Leg, dwells: dict[int, int]) -> None:
    moves, sealed = board.roads.moves, board.sealed.item
    house = board.floor.warehouse
    here, ready = kept.cells[-1], kept.done_at(kept.last)
    if leg.steps and leg.steps[0] < board.now + (leg.cells[0] != here):
        raise Refused(Code.STALE, f"{robot.name}'s route starts in the past")
    if leg.steps and max(leg.steps) > min(board.now + MAX_STEPS_AHEAD, FOREVER // 2):
        raise Refused(Code.INVALID, f"a route may reach {MAX_STEPS_AHEAD:,} steps ahead at most")
    for index, (cell, step) in enumerate(zip(leg.cells, leg.steps, strict=True)):
        if step > ready and cell in moves[here]:
            if step <= sealed(cell):
                raise Refused(Code.STALE, f"{robot.name} would go ahead of a released robot")
        elif not (cell == here and step >= ready and index in dwells):
            if cell in board.roads.obstacles:
                raise Refused(Code.STALE, f"{house.xy(cell)} is closed, or held by a robot")
            raise Refused(Code.INVALID, f"{robot.name} cannot make its move from {house.xy(here)}")
        here, ready = cell, step + dwells[index] if index in dwells else step
    if not board.roads.stays[here]:
        code = Code.STALE if board.floor.safe[here] else Code.INVALID
        raise Refused(code, f"{robot.name} cannot stay at {house.xy(here)}")
