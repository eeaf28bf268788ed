"""Asks doors to open ahead of robots, and keeps their cells from release until they have."""

import math
from dataclasses import dataclass

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.cuts import keep_out
from mapd_coordinator.fleet.traffic.release import blocker
from mapd_coordinator.model.door import DoorCondition, DoorRequest, DoorState
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.pace import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.warehouse import Cell

_REPEAT_SECONDS = 1.0
_UNANSWERED_SECONDS = 1.0
"""A door that does not name the request that it has acted on is believed this long after one."""
_SPARE_STEPS = 4
"""A door is asked for this much earlier than it seems to need."""


@dataclass
class _Door:
    cells: tuple[Cell, ...]
    request: DoorRequest
    opening: float
    """The steps that the door takes to open, learned from the slowest of its recent openings."""
    asked_time: float
    asked_clock: float | None = None
    """The fleet's clock when the present wait for the door to open began, if there is a wait."""
    sent: float = -math.inf
    state: DoorState | None = None
    heard: float = -math.inf


class Doors:
    """Nothing of a door is stored except that it is stuck.

    The requests follow from the routes. After a restart every door counts as shut until it has
    answered, since it may have shut ahead of a robot and then fallen silent.
    """

    def __init__(self, fleet: ServerState, time: float) -> None:
        self._fleet, self._time = fleet, time
        opening = fleet.settings.door_seconds / fleet.step_seconds
        doors = {} if fleet.settings.lockstep else fleet.planning.floor.warehouse.doors
        self._doors = {
            name: _Door(cells, DoorRequest(name, fleet.new_id(), False), opening, time)
            for name, cells in doors.items()
        }
        fleet.controls.stuck_doors = [name for name in fleet.controls.stuck_doors if name in doors]
        fleet.barred.update(*doors.values())
        fleet.shut.update(*doors.values())

    def conditions(self) -> dict[str, DoorCondition]:
        return {name: self._condition(door) for name, door in self._doors.items()}

    def hear(self, state: DoorState, time: float) -> None:
        if (door := self._doors.get(state.door)) is None:
            raise Refused(Code.INVALID, f"the map has no door {state.door[:80]!r}")
        is_late = door.state and 0 < state.request_id < door.state.request_id <= door.request.id
        if not is_late:
            door.state, door.heard = state, time

    def review(self, time: float) -> None:
        """Decide which doors to ask for, and which cells to bar. Call it before every release."""
        fleet, self._time = self._fleet, time
        for door in self._doors.values():
            if self._is_wanted(door) != door.request.open:
                door.request = DoorRequest(door.request.door, fleet.new_id(), not door.request.open)
                door.asked_time, door.sent = time, -math.inf
            is_open = self._is_open(door)
            self._time_it(door, is_open)
            if _set(fleet.barred, door.cells, not is_open) and is_open:
                fleet.agenda.to_release.update(fleet.planning.by_number)
            if _set(fleet.shut, door.cells, not is_open and self._may_be_shut(door)):
                visits = (visit for cell in door.cells for visit in fleet.table.visits[cell])
                fleet.agenda.to_dispatch.update(
                    fleet.planning.by_number[v.robot].name for v in visits
                )

    def requests(self) -> list[DoorRequest]:
        """The requests that have changed, or are due to be repeated."""
        due = [door for door in self._doors.values() if self._time - door.sent >= _REPEAT_SECONDS]
        for door in due:
            door.sent = self._time
        return [door.request for door in due]

    def _is_wanted(self, door: _Door) -> bool:
        """Whether to ask for the door: a robot is in it or near it, or it is stuck.

        A stuck door is asked for all the time, so that the fleet learns when it works again.
        """
        fleet, planning = self._fleet, self._fleet.planning
        if door.request.door in fleet.controls.stuck_doors or planning.roads.held.intersection(
            door.cells
        ):
            return True
        for visit in (visit for cell in door.cells for visit in fleet.table.visits[cell]):
            robot = planning.by_number[visit.robot]
            if visit.sequence < robot.rear:
                continue
            entry = robot.route.entry_of(visit.sequence)
            if entry <= robot.released or self._is_near(door, robot, entry):
                return True
        return False

    def _is_near(self, door: _Door, robot: Robot, entry: int) -> bool:
        """Whether the door must begin to open now, for a robot to pass without stopping.

        No robot waits for its planned step, so the plan alone would miss a robot that is early.
        """
        fleet = self._fleet
        if fleet.controls.stopped:
            return False
        lead = fleet.settings.release_ahead * robot.pace.cell / TICKS + _SPARE_STEPS
        # A door that has been asked stays open for a robot that is a little further off.
        steps = door.opening + (2 * lead if door.request.open else lead)
        if robot.route.step_at(entry) <= fleet.planning.now + steps:
            return True
        return _steps_if_unhindered(robot, entry) <= steps and not any(
            blocker(fleet, robot, sequence) for sequence in range(robot.released + 1, entry + 1)
        )

    def _may_be_shut(self, door: _Door) -> bool:
        """A door that was shut stays so until it is known to be open: a report may be late."""
        return door.cells[0] in self._fleet.shut or not (door.state and door.state.open)

    def _is_heard(self, door: _Door) -> bool:
        return self._time - door.heard < self._fleet.settings.silence

    def _is_open(self, door: _Door) -> bool:
        """A report from before the request may be of a door that has begun to close since."""
        if not (door.request.open and door.state and door.state.open and self._is_heard(door)):
            return False
        if door.state.request_id:
            return door.state.request_id == door.request.id
        return door.heard >= door.asked_time + _UNANSWERED_SECONDS

    def _time_it(self, door: _Door, is_open: bool) -> None:
        """Learn how long the door takes to open, and notice when it sticks or works again."""
        fleet, name, clock = self._fleet, door.request.door, self._fleet.totals.clock
        stuck = fleet.controls.stuck_doors
        waited = 0.0 if door.asked_clock is None else clock - door.asked_clock
        if is_open and name in stuck:
            stuck.remove(name)
            fleet.put_controls()
            fleet.agenda.notices.append(f"the door {name} opens again")
        elif is_open and waited:
            door.opening = max(waited, 0.9 * door.opening)
        elif (
            waited * fleet.step_seconds > fleet.settings.door_timeout
            and name not in stuck
            and door.request.open
        ):
            stuck.append(name)
            fleet.put_controls()
            keep_out(fleet, door.cells)
            fleet.agenda.notices.append(f"the door {name} does not open; robots go round")
        door.asked_clock = clock - waited if door.request.open and not is_open else None

    def _condition(self, door: _Door) -> DoorCondition:
        if door.request.door in self._fleet.controls.stuck_doors:
            return DoorCondition.STUCK
        if door.state is None or not self._is_heard(door):
            return DoorCondition.UNHEARD
        if door.state.open:
            return DoorCondition.OPEN
        return DoorCondition.OPENING if door.request.open else DoorCondition.CLOSED


def _steps_if_unhindered(robot: Robot, sequence: int) -> float:
    """The steps of driving and of work that lie between a robot and one of its waypoints."""
    work = sum(a.dwell for a in robot.route.actions if robot.reached < a.sequence < sequence)
    return (sequence - robot.reached) * robot.pace.cell / TICKS + work


def _set(cells: set[Cell], some: tuple[Cell, ...], is_in: bool) -> bool:
    """Add `some` to `cells`, or take them out. Returns whether that changes `cells`."""
    changes = (some[0] in cells) != is_in
    (cells.update if is_in else cells.difference_update)(some)
    return changes
