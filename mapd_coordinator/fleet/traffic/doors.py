"""Asks doors to open ahead of robots, and keeps their cells from release until they have.

The landings of a lift are doors too. `lifts` chooses which of them to ask for.
"""

import math
from dataclasses import dataclass

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.cuts import keep_out
from mapd_coordinator.fleet.traffic.lifts import wanted_landing
from mapd_coordinator.fleet.traffic.release import blocker
from mapd_coordinator.model.door import DoorCondition, DoorRequest, DoorState, gate_name
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import Cell, Lift
from mapd_coordinator.model.moves import TICKS, Moves
from mapd_coordinator.model.robot import Robot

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
    lift: str = ""
    """For a landing, the name of its lift."""
    asked_clock: float | None = None
    """The fleet's clock when the present wait for the door to open began, if there is a wait."""
    sent: float = -math.inf
    state: DoorState | None = None
    heard: float = -math.inf
    is_barred: bool = True
    """Its cells may not be released."""
    is_shut: bool = True
    """A robot that is already released into it must halt."""


class Doors:
    """Nothing of a door is stored except that it is stuck.

    The requests follow from the routes. After a restart every door counts as shut until it has
    answered, since it may have shut ahead of a robot and then fallen silent.
    """

    def __init__(self, fleet: ServerState, time: float) -> None:
        self._fleet, self._time, self._born = fleet, time, time
        self._layout = layout = fleet.planning.floor.warehouse
        doors = {} if fleet.settings.lockstep else layout.gates
        self._doors: dict[str, _Door] = {}
        for name, cells in doors.items():
            lift = layout.lift_at(cells[0]) if name in layout.landings else ""
            opening = (fleet.settings.door_seconds + self._ride(lift)) / fleet.step_seconds
            request = DoorRequest(name, fleet.new_id(), False)
            self._doors[name] = _Door(cells, request, opening, time, lift)
        self._landings = {door.cells[0]: door for door in self._doors.values() if door.lift}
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
        called = set(
            map(self._landing_to_call, self._layout.lifts.values() if self._landings else ())
        )
        has_changed = False
        for door in self._doors.values():
            is_wanted = door.cells[0] in called if door.lift else self._is_wanted(door)
            if is_wanted != door.request.open:
                door.request = DoorRequest(door.request.door, fleet.new_id(), not door.request.open)
                door.asked_time, door.sent = time, -math.inf
            is_open = self._is_open(door)
            self._time_it(door, is_open)
            is_shut = not is_open and self._may_be_shut(door)
            if is_open and door.is_barred:
                fleet.agenda.to_release.update(fleet.planning.by_number)
            if is_shut != door.is_shut:
                visits = (visit for cell in door.cells for visit in fleet.table.visits[cell])
                fleet.agenda.to_dispatch.update(
                    fleet.planning.by_number[v.robot].name for v in visits
                )
            has_changed |= (door.is_barred, door.is_shut) != (not is_open, is_shut)
            door.is_barred, door.is_shut = not is_open, is_shut
        if has_changed:
            # A cell may be in several doors, and then needs all of them open.
            doors = self._doors.values()
            fleet.barred = {cell for door in doors if door.is_barred for cell in door.cells}
            fleet.shut = {cell for door in doors if door.is_shut for cell in door.cells}

    def requests(self) -> list[DoorRequest]:
        """The requests that have changed, or are due to be repeated."""
        due = [door for door in self._doors.values() if self._time - door.sent >= _REPEAT_SECONDS]
        for door in due:
            door.sent = self._time
        return [door.request for door in due]

    def _ride(self, lift: str) -> float:
        return self._layout.lifts[lift].seconds if lift else 0.0

    def _landing_to_call(self, lift: Lift) -> Cell | None:
        fleet, doors = self._fleet, self._landings
        cell = wanted_landing(fleet, lift, lambda r, c, entry: self._is_near(doors[c], r, entry))
        return self._stuck_landing_to_try(lift) if cell is None else cell

    def _stuck_landing_to_try(self, lift: Lift) -> Cell | None:
        """An idle lift tries its stuck landings in turn, to learn when they work again."""
        landings = (self._landings[cell] for cell in lift.cells)
        stuck = [door for door in landings if door.request.door in self._fleet.controls.stuck_doors]
        being_tried = [door for door in stuck if door.request.open and not self._is_overdue(door)]
        chosen = min(
            being_tried or stuck, key=lambda d: (d.request.open, d.asked_time), default=None
        )
        return chosen.cells[0] if chosen else None

    def _is_wanted(self, door: _Door) -> bool:
        """Whether to ask for the door: a robot is in it or near it, or it is stuck.

        A stuck door is asked for all the time, so that the fleet learns when it works again.
        """
        fleet, planning = self._fleet, self._fleet.planning
        if door.request.door in fleet.controls.stuck_doors or planning.roads.held.intersection(
            door.cells
        ):
            return True
        for visit in (visit for cell in door.cells for visit in fleet.table.visits_to(cell)):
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
        # The door must be open before the move into it is released, however long that move is.
        steps += robot.steps_beyond_a_cell(fleet.planning.floor.moves, entry)
        if robot.route.step_at(entry) <= fleet.planning.now + steps:
            return True
        return _steps_if_unhindered(fleet.planning.floor.moves, robot, entry) <= steps and not any(
            blocker(fleet, robot, sequence) for sequence in range(robot.released + 1, entry + 1)
        )

    def _may_be_shut(self, door: _Door) -> bool:
        """A door that was shut stays so until it is known to be open: a report may be late."""
        return door.is_shut or not (door.state and door.state.open)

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
        # No robot should set out for a lift that is not heard.
        is_lost = (
            door.lift and self._time - max(door.heard, self._born) > 2 * fleet.settings.silence
        )
        if is_open and name in stuck:
            self._set_stuck(door, is_stuck=False)
        elif is_open and waited:
            door.opening = max(waited, 0.9 * door.opening)
        elif (self._is_overdue(door) or is_lost) and name not in stuck:
            self._set_stuck(door, is_stuck=True)
        door.asked_clock = clock - waited if door.request.open and not is_open else None

    def _is_overdue(self, door: _Door) -> bool:
        fleet = self._fleet
        if not door.request.open or door.asked_clock is None:
            return False
        waited = (fleet.totals.clock - door.asked_clock) * fleet.step_seconds
        return waited > fleet.settings.door_timeout + 2 * self._ride(door.lift)

    def _set_stuck(self, door: _Door, *, is_stuck: bool) -> None:
        """Each landing sticks on its own, since a lift may open on one level and not on another."""
        fleet, name = self._fleet, door.request.door
        others = [each for each in fleet.controls.stuck_doors if each != name]
        fleet.controls.stuck_doors = [*others, name] if is_stuck else others
        fleet.put_controls()
        if is_stuck:
            keep_out(fleet, door.cells)
        # A lift is in the news when its first landing sticks, and when its last works again.
        if not (door.lift and any(self._doors[each].lift == door.lift for each in others)):
            news = "does not open; robots go round" if is_stuck else "opens again"
            fleet.agenda.notices.append(f"{gate_name(self._layout, name)} {news}")

    def _condition(self, door: _Door) -> DoorCondition:
        if door.request.door in self._fleet.controls.stuck_doors:
            return DoorCondition.STUCK
        if door.state is None or not self._is_heard(door):
            return DoorCondition.UNHEARD
        if door.state.open:
            return DoorCondition.OPEN
        return DoorCondition.OPENING if door.request.open else DoorCondition.CLOSED


def _steps_if_unhindered(moves: Moves, robot: Robot, sequence: int) -> float:
    """The steps of driving and of work that lie between a robot and one of its waypoints."""
    work = sum(a.dwell for a in robot.route.actions if robot.reached < a.sequence < sequence)
    cells = robot.route.cells[robot.reached - robot.route.first : sequence + 1 - robot.route.first]
    return sum(map(robot.pace.driving, map(moves.of, cells, cells[1:]))) / TICKS + work
