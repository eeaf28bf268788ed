"""Asks doors to open ahead of robots, and keeps their cells from release until they have."""

import math
from dataclasses import dataclass

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.cuts import keep_out
from mapd_coordinator.model.door import DoorCondition, DoorRequest, DoorState
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.pace import TICKS
from mapd_coordinator.model.warehouse import Cell

_REPEAT_SECONDS = 1.0
_UNANSWERED_SECONDS = 1.0
"""A door that does not name the request that it has acted on is believed this long after one."""
_SPARE_STEPS = 4


@dataclass
class _Door:
    cells: tuple[Cell, ...]
    request: DoorRequest
    opening: float
    """The steps that it takes."""
    asked_time: float
    asked_clock: float | None = None
    """Since when it has been wanted, and not open."""
    sent: float = -math.inf
    state: DoorState | None = None
    heard: float = -math.inf


class Doors:
    """What it wants follows from the routes alone, so a restart loses nothing."""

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

    def conditions(self) -> dict[str, DoorCondition]:
        return {name: self._condition(door) for name, door in self._doors.items()}

    def hear(self, state: DoorState, time: float) -> None:
        if (door := self._doors.get(state.door)) is None:
            raise Refused(Code.INVALID, f"the map has no door {state.door[:80]!r}")
        is_late = door.state and 0 < state.request_id < door.state.request_id <= door.request.id
        if not is_late:
            door.state, door.heard = state, time

    def review(self, time: float) -> None:
        """Before every release."""
        fleet, self._time = self._fleet, time
        for door in self._doors.values():
            if self._is_wanted(door) != door.request.open:
                door.request = DoorRequest(door.request.door, fleet.new_id(), not door.request.open)
                door.asked_time, door.sent = time, -math.inf
            is_open = self._is_open(door)
            self._time_it(door, is_open)
            if _set(fleet.barred, door.cells, not is_open) and is_open:
                fleet.agenda.to_release.update(fleet.planning.by_number)
            if _set(fleet.shut, door.cells, door.state is not None and not door.state.open):
                visits = (visit for cell in door.cells for visit in fleet.table.visits[cell])
                fleet.agenda.to_dispatch.update(
                    fleet.planning.by_number[v.robot].name for v in visits
                )

    def requests(self) -> list[DoorRequest]:
        """Those to send now."""
        due = [door for door in self._doors.values() if self._time - door.sent >= _REPEAT_SECONDS]
        for door in due:
            door.sent = self._time
        return [door.request for door in due]

    def _is_wanted(self, door: _Door) -> bool:
        """Also while anything stands in it; and while it is stuck, to learn when that ends."""
        fleet, planning = self._fleet, self._fleet.planning
        if door.request.door in fleet.controls.stuck_doors or planning.roads.held.intersection(
            door.cells
        ):
            return True
        for visit in (visit for cell in door.cells for visit in fleet.table.visits[cell]):
            robot = planning.by_number[visit.robot]
            if visit.sequence < robot.rear:
                continue
            ahead = fleet.settings.release_ahead * robot.pace.cell / TICKS + _SPARE_STEPS
            is_near = visit.arrive <= planning.now + door.opening + ahead * (1 + door.request.open)
            if robot.route.entry_of(visit.sequence) <= robot.released or (
                is_near and not fleet.controls.stopped
            ):
                return True
        return False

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
        fleet, name, clock = self._fleet, door.request.door, self._fleet.totals.clock
        stuck, waited = (
            fleet.controls.stuck_doors,
            clock - (clock if door.asked_clock is None else door.asked_clock),
        )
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


def _set(cells: set[Cell], some: tuple[Cell, ...], is_in: bool) -> bool:
    """Whether that is a change."""
    changes = (some[0] in cells) != is_in
    (cells.update if is_in else cells.difference_update)(some)
    return changes
