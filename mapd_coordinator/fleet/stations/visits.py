"""When the work at a station ends: after its dwell, or when a picker says so.

This needs nothing of a driver. At a station with `confirm`, the robot's dwell is 0, so its driver
reports the work as done at once. The server holds that report back, and releases nothing further,
until the picker ends the visit.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.stations.usage import Usage
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Action, WaypointAction
from mapd_coordinator.model.task import TaskRecord


@dataclass
class Visit:
    """A robot's work at a station, from when the robot stands there."""

    robot: Robot
    action: WaypointAction
    clock: float
    """The fleet's clock, in steps, when the visit began."""
    stamp: float
    """The same moment as a command's stamp. An older command was meant for an earlier visit."""
    robot_is_done: bool = False
    picker_is_done: bool = False


class Visits:
    def __init__(self, fleet: ServerState, new_stamp: Callable[[], float]) -> None:
        self._fleet, self._planning, self._new_stamp = fleet, fleet.planning, new_stamp
        self._at: dict[Cell, Visit] = {}
        self._ended_by: dict[Cell, float] = {}
        """By station, the stamp of the command that last ended a visit there."""
        self.usage = Usage(fleet)

    def at(self, cell: Cell) -> Visit | None:
        visit = self._at.get(cell)
        if visit is None or self._planning.robots.get(visit.robot.name) is not visit.robot:
            return None
        return visit if visit.robot.reached < visit.action.sequence else None

    def awaiting_a_picker(self) -> Iterator[tuple[Cell, Visit]]:
        visits = ((cell, self.at(cell)) for cell in self._at)
        return ((cell, visit) for cell, visit in visits if visit and visit.robot_is_done)

    def accepted(self, robot: Robot, reached: int, rear: int, *, has_failed: bool) -> int:
        """Take a driver's report, and return the waypoint that the robot counts as having reached.

        That is `reached`, or the waypoint before it while the robot must wait for a picker.
        """
        cell, is_there = robot.anchor, max(reached, rear) == robot.released
        if not (self._planning.floor.stations[cell] and robot.working and is_there):
            return reached
        action = robot.route.action_at(robot.released)
        if action is None or not action.task:
            return reached
        if (visit := self.at(cell)) is None:
            clock = self._fleet.totals.clock
            visit = self._at[cell] = Visit(robot, action, clock, self._new_stamp())
        if reached < robot.released:
            return reached
        visit.robot_is_done = True
        if self._fleet.waits_for_a_picker(robot) and not (visit.picker_is_done or has_failed):
            return reached - 1
        return reached

    def end(self, cell: Cell, order: TaskRecord | None, stamp: float) -> Robot | None:
        """The picker is done. Returns the robot, if its work has thereby ended.

        A repeated command does nothing. Otherwise the visit that is going on must be the one meant:
        it is for `order` or, with no order, began before `stamp`. If not, this raises `Refused`.
        """
        visit, where = self.at(cell), self._planning.floor.warehouse.station_on(cell)
        if self._is_a_repeat(cell, order, stamp):
            return None
        if visit is None:
            raise Refused(Code.STALE, f"no robot is working at {where}")
        if order and not self._is_for(visit, order):
            raise Refused(Code.STALE, f"the work at {where} is not for task {order.task.id[:80]!r}")
        if not order and stamp < visit.stamp:
            raise Refused(Code.STALE, f"that visit to {where} has ended, and another has begun")
        visit.picker_is_done, self._ended_by[cell] = True, stamp
        # A pick or a drop is the robot's own work, which nobody else can end.
        return visit.robot if visit.robot_is_done or visit.action.kind == Action.VISIT else None

    def _is_a_repeat(self, cell: Cell, order: TaskRecord | None, stamp: float) -> bool:
        if order is None:
            return self._ended_by.get(cell) == stamp
        has_been_there = any(visited == cell for visited, _ in order.visits)
        return has_been_there and not self._is_for(self.at(cell), order)

    def _is_for(self, visit: Visit | None, order: TaskRecord) -> bool:
        return visit is not None and self._planning.order_of(visit.robot) == order.task.id

    def finish(self, robot: Robot, action: WaypointAction) -> float:
        """Note that some work has ended. Returns the steps that it took."""
        cell = robot.route.cell_at(action.sequence)
        visit, steps = self._at.pop(cell, None), float(action.dwell)
        if visit and visit.picker_is_done and (visit.robot, visit.action) == (robot, action):
            steps = self._fleet.totals.clock - visit.clock
        if self._planning.floor.stations[cell]:
            self.usage.note(cell, steps)
        return steps
