"""The server's own check of every proposed route. It trusts nothing that an agent says."""

from typing import NamedTuple

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER, Leg, Route
from mapd_coordinator.model.task import TaskRecord, TaskState
from mapd_coordinator.planning.search.tentative_plan import Proposal, extend, stops_left
from mapd_coordinator.planning.state.planning_state import PlanningState

MAX_WAYPOINTS = 100_000
MAX_STEPS_AHEAD = 10_000_000


class _Checked(NamedTuple):
    robot: Robot
    proposal: Proposal
    route: Route


class _Unfit(Refused):
    """Some proposals cannot take effect. The refusal is that of the first."""

    def __init__(self, refusals: dict[str, Refused]) -> None:
        first = next(iter(refusals.values()))
        super().__init__(first.code, str(first))
        self.refusals = refusals


def apply_what_still_holds(fleet: ServerState, proposals: list[Proposal]) -> None:
    """Leave out the proposals that the fleet has overtaken, and those that depend on them.

    Otherwise one moving robot could void every turn of a slow policy. Raises `Refused` if none is
    left, or one is invalid.
    """
    while True:
        try:
            apply(fleet, proposals)
            return
        except _Unfit as unfit:
            proposals = [each for each in proposals if each.robot not in unfit.refusals]
            for refusal in unfit.refusals.values():
                if refusal.code == Code.INVALID:
                    raise refusal from None
            if not proposals:
                raise


def apply(fleet: ServerState, proposals: list[Proposal]) -> None:
    """Put all the proposals into effect, or raise `Refused` and change nothing."""
    planning = fleet.planning
    names = {proposal.robot for proposal in proposals}
    tasks = [proposal.task for proposal in proposals if proposal.task]
    if len(names) < len(proposals) or len(set(tasks)) < len(tasks):
        raise Refused(Code.INVALID, "a commit names a robot or a task twice")
    plans, refusals = [], {}
    for proposal in proposals:
        try:
            robot = _robot_of(planning, proposal)
            plans.append(_Checked(robot, proposal, _route(planning, robot, proposal, names)))
        except Refused as refusal:
            refusals[proposal.robot] = refusal
    if refusals := refusals or _reserve(fleet, plans):
        raise _Unfit(refusals)

    for robot, _, _ in plans:
        if robot.task and robot.task not in tasks:
            fleet.put_task(planning.records[robot.task].requeued())
    for robot, proposal, route in plans:
        if proposal.task and proposal.task != robot.task:
            record = planning.records[proposal.task]._replace(
                state=TaskState.ASSIGNED,
                robot=robot.name,
                route_id=robot.route_id,
                assigned=max(planning.now, route.step_at(proposal.after)),
            )
            fleet.put_task(record)
        robot.task, robot.revocable = proposal.task, proposal.revocable
        fleet.put_robot(robot, route, reserved=True)


def _reserve(fleet: ServerState, plans: list[_Checked]) -> dict[str, Refused]:
    """Put the routes into the table. If any conflicts, take them out again and say which."""
    table, xy, refusals = fleet.table, fleet.planning.floor.warehouse.xy, {}
    for robot, _, route in plans:
        table.reserve(robot.number, route)
    for robot, proposal, _ in plans:
        if conflict := table.conflict(robot.number, proposal.after):
            words = f"{robot.name} meets a robot at {xy(conflict.cell)}, step {conflict.step}"
            refusals[robot.name] = Refused(Code.CONFLICT, words)
    if refusals:
        for robot, _, _ in plans:
            table.reserve(robot.number, robot.route)
    return refusals


def _robot_of(planning: PlanningState, proposal: Proposal) -> Robot:
    robot = planning.robots.get(proposal.robot)
    if robot is None:
        raise Refused(Code.UNKNOWN_ROBOT, f"there is no robot {proposal.robot[:80]!r}")
    if not robot.in_service:
        raise Refused(Code.STALE, f"{robot.name} is {robot.condition.name.lower()}")
    if proposal.revision != robot.revision or proposal.after < robot.released:
        raise Refused(Code.STALE, f"{robot.name}'s route has moved on since the grant")
    if proposal.after > robot.route.last:
        raise Refused(Code.INVALID, f"{robot.name} has no waypoint {proposal.after}")
    return robot


def _record(
    planning: PlanningState, robot: Robot, proposal: Proposal, names: set[str]
) -> TaskRecord | None:
    old = planning.record_of(robot)
    if proposal.task == robot.task:
        return old
    if old and (robot.is_bound_to(old) or proposal.after > robot.released):
        raise Refused(Code.STALE, f"{robot.name} cannot give up task {robot.task!r}")
    if not proposal.task:
        return None
    record = planning.records.get(proposal.task)
    if record is None:
        raise Refused(Code.UNKNOWN_TASK, f"there is no open task {proposal.task[:80]!r}")
    is_open = not (record.deferred or (record.robot and record.robot not in names))
    if not (is_open and robot.takes_tasks and record.task.robot in ("", robot.name)):
        raise Refused(Code.STALE, f"{robot.name} cannot take task {proposal.task!r}")
    return record


def _route(planning: PlanningState, robot: Robot, proposal: Proposal, names: set[str]) -> Route:
    """The robot's whole new route, checked against everything but other robots' routes."""
    record, leg, old = _record(planning, robot, proposal, names), proposal.leg, robot.route
    # Waypoints that have been left, and whose steps are past, no longer concern anyone.
    first = min(robot.rear, robot.reached)
    while first > old.first and old.step_at(first) + planning.headway > planning.now:
        first -= 1
    kept = old.between(first, proposal.after)

    if len(leg.cells) != len(leg.steps) or len(leg.cells) > MAX_WAYPOINTS:
        raise Refused(Code.INVALID, f"a route needs a step a cell, and at most {MAX_WAYPOINTS}")
    stops = stops_left(robot, kept, record)
    # A robot that is cut off from its task's stops may keep the task and go to a stay.
    if (leg.stops or proposal.task not in ("", robot.task)) and (
        len(leg.stops) != len(stops)
        or list(leg.stops) != sorted(set(leg.stops))
        or any(
            not 0 <= index < len(leg.cells) or leg.cells[index] != stop.cell
            for index, stop in zip(leg.stops, stops, strict=True)
        )
    ):
        raise Refused(Code.INVALID, f"{robot.name}'s route does not call at its task's stops")

    dwells = {index: stop.dwell for index, stop in zip(leg.stops, stops, strict=False)}
    _check_moves(planning, robot, kept, leg, dwells)
    route = extend(robot, kept, record, leg)
    if proposal.task != robot.task and not planning.battery_lasts(robot, route):
        raise Refused(Code.STALE, f"{robot.name}'s battery would not last for that task")
    if robot.errand and robot.must_stay_to_charge(route) and route.cells[-1] != robot.errand.cell:
        raise Refused(Code.STALE, f"{robot.name} must stay on its charger")
    return route


def _check_moves(
    planning: PlanningState, robot: Robot, kept: Route, leg: Leg, dwells: dict[int, int]
) -> None:
    moves, last_released_step = planning.roads.moves, planning.claims.last_released_step.item
    warehouse = planning.floor.warehouse
    here, ready = kept.cells[-1], kept.done_at(kept.last)
    if leg.steps and leg.steps[0] < planning.now + (leg.cells[0] != here):
        raise Refused(Code.STALE, f"{robot.name}'s route starts in the past")
    if leg.steps and max(leg.steps) > min(planning.now + MAX_STEPS_AHEAD, FOREVER // 2):
        raise Refused(Code.INVALID, f"a route may reach {MAX_STEPS_AHEAD:,} steps ahead at most")
    for index, (cell, step) in enumerate(zip(leg.cells, leg.steps, strict=True)):
        if step > ready and cell in moves[here]:
            if step <= last_released_step(cell):
                raise Refused(Code.STALE, f"{robot.name} would go ahead of a released robot")
        elif not (cell == here and step >= ready and index in dwells):
            if cell in planning.roads.obstacles:
                raise Refused(Code.STALE, f"{warehouse.xy(cell)} is closed, or held by a robot")
            raise Refused(
                Code.INVALID, f"{robot.name} cannot make its move from {warehouse.xy(here)}"
            )
        here, ready = cell, step + dwells[index] if index in dwells else step
    if not planning.roads.stays[here]:
        code = Code.STALE if planning.floor.safe[here] else Code.INVALID
        raise Refused(code, f"{robot.name} cannot stay at {warehouse.xy(here)}")
