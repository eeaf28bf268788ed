"""Checks a proposal's task or errand: a task is delivered only after its own stops, in order."""

from collections.abc import Container
from typing import NamedTuple

from mapd_coordinator.fleet.check.facts import Facts
from mapd_coordinator.model.errand import Purpose
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Action, Leg, Proposal, Route, WaypointAction
from mapd_coordinator.model.task import TaskRecord


class _Call(NamedTuple):
    """Work that a robot owes."""

    cell: Cell
    kind: Action
    dwell: int = 0


def task_of(
    facts: Facts, robot: Robot, proposal: Proposal, in_commit: Container[str]
) -> TaskRecord | None:
    """The task that the robot will have, if it may have it."""
    old = facts.records.get(robot.task)
    if proposal.task == robot.task:
        return old
    if old:
        own = [action for action in robot.route.actions if action.task == robot.task]
        is_cleared = any(action.sequence <= robot.released for action in own)
        if old.served or is_cleared or proposal.after > robot.released:
            raise Refused(Code.STALE, f"{robot.name} cannot give up task {robot.task!r}")
    if not proposal.task:
        return None
    record = facts.records.get(proposal.task)
    if record is None or record.task.pods:
        raise Refused(Code.UNKNOWN_TASK, f"there is no open task {proposal.task[:80]!r}")
    is_taken = record.robot and record.robot not in in_commit
    is_for_another = record.task.robot not in ("", robot.name)
    if record.deferred or is_taken or is_for_another or robot.errand or robot.leaving:
        raise Refused(Code.STALE, f"{robot.name} cannot take task {proposal.task!r}")
    return record


def new_actions(
    robot: Robot, record: TaskRecord | None, kept: Route, leg: Leg
) -> tuple[WaypointAction, ...]:
    """The work at the leg's stops. Those must be exactly the stops that `kept` leaves undone.

    A robot that is cut off from its stops may keep its task, and drive to a stay without them.
    """
    task = record.task.id if record else ""
    if not leg.stops and task in ("", robot.task):
        return ()
    owed = _calls_of_task(record) if record else _calls_of_errand(robot)
    for action in kept.actions:
        is_ahead = action.task == task and action.sequence > robot.reached
        if is_ahead and owed and owed[0][:2] == (kept.cell_at(action.sequence), action.kind):
            del owed[0]
    is_in_order = list(leg.stops) == sorted(set(leg.stops))
    is_on_the_leg = all(0 <= index < len(leg.cells) for index in leg.stops)
    if not (
        is_in_order
        and is_on_the_leg
        and [leg.cells[index] for index in leg.stops] == [call.cell for call in owed]
    ):
        raise Refused(Code.INVALID, f"{robot.name}'s route does not call at its task's stops")
    return tuple(
        WaypointAction(kept.last + 1 + index, call.kind, task, call.dwell)
        for index, call in zip(leg.stops, owed, strict=True)
    )


def _calls_of_task(record: TaskRecord) -> list[_Call]:
    """The load of a cancelled task goes back to its pickup."""
    pickup, *between, delivery = record.task.stops
    if record.cancelling:
        between, delivery = [], pickup
    calls = [
        _Call(pickup.cell, Action.PICK, pickup.dwell),
        *(_Call(stop.cell, Action.VISIT, stop.dwell) for stop in between),
        _Call(delivery.cell, Action.DROP, delivery.dwell),
    ]
    return calls[min(len(record.served), len(calls) - 1) :]


def _calls_of_errand(robot: Robot) -> list[_Call]:
    if (errand := robot.errand) is None or errand.docked or errand.cell < 0:
        return []
    return [_Call(errand.cell, Action.VISIT if errand.purpose == Purpose.VISIT else Action.CHARGE)]


def has_a_load(facts: Facts, robot: Robot, kept: Route) -> bool:
    """At the end of the kept route."""
    record = facts.records.get(robot.task)
    loaded = bool(record and record.served)
    for action in kept.actions:
        if action.sequence > robot.reached and action.kind in (Action.PICK, Action.DROP):
            loaded = action.kind == Action.PICK
    return loaded


def check_battery(facts: Facts, robot: Robot, record: TaskRecord | None, route: Route) -> None:
    """A new task must not take the robot under its reserve even if all goes to plan.

    The planner asks for more: a margin, and the way to a charger.
    """
    battery = robot.battery
    if not (battery and facts.floor.chargers and record and record.task.id != robot.task):
        return
    standing = record.task.dwell
    driving = max(0, route.done_at(route.actions[-1].sequence) - facts.now - standing)
    if driving * battery.driving + standing * battery.standing > battery.spare:
        raise Refused(Code.STALE, f"{robot.name}'s battery would not last for that task")


def check_stays_on_charger(robot: Robot, record: TaskRecord | None, route: Route) -> None:
    """A route that takes a robot to the charger that it was given must end there."""
    errand = robot.errand
    if record or errand is None or errand.purpose == Purpose.VISIT:
        return
    docks = any(
        action.kind == Action.CHARGE and route.cell_at(action.sequence) == errand.cell
        for action in route.actions
        if action.sequence > robot.released
    )
    if (docks or errand.docked) and route.cells[-1] != errand.cell:
        raise Refused(Code.STALE, f"{robot.name} must stay on its charger")
