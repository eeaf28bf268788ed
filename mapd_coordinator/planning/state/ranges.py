"""How far batteries go: a robot must be able to finish a task, and then reach a charger."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapd_coordinator.model.layout import Indexes, Ints, Mask
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.pace import Pace
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER, Route
from mapd_coordinator.model.task import Stop, Task
from mapd_coordinator.planning.state.roads import Roads
from mapd_coordinator.planning.state.timeline import Outset

_Some = NDArray[Any] | int
IN_TRAFFIC = 1.25
"""A time on the empty floor may come to so many times as much."""
_LATENESS = 1.1
"""Likewise, a planned time."""
_MOST_CELLS = 20_000
"""On a larger floor, exact lengths for a whole queue would take seconds."""


class Ranges:
    """On a floor with no charger, batteries set no limit."""

    def __init__(self, roads: Roads) -> None:
        self._roads, self._version = roads, -1
        self._homes: dict[Pace, Ints] = {}

    def limits(self, robot: Robot) -> bool:
        return robot.battery is not None and bool(self._roads.floor.chargers)

    def crossing(self, pace: Pace) -> int:
        """The steps from one corner of the floor to the other."""
        return (self._roads.floor.warehouse.span * pace.cell + 2 * pace.corner) // TICKS

    def length(self, task: Task, pace: Pace) -> int:
        """The steps of driving from the pickup to the delivery. A closure is taken to pass."""
        stops = [Stop(stop.cell) for stop in task.stops]
        legs, warehouse = len(stops) - 1, self._roads.floor.warehouse
        if warehouse.size > _MOST_CELLS:
            places = warehouse.coordinates[[stop.cell for stop in stops]]
            ticks = int(abs(np.diff(places, axis=0)).sum()) * pace.cell + legs * 2 * pace.corner
        else:
            ticks = self._roads.time_through(task.pickup, stops, pace)
        return (
            (ticks + legs * pace.turn) // TICKS if ticks < FOREVER else legs * self.crossing(pace)
        )

    def home(self, pace: Pace) -> Ints:
        """For each cell, the steps to the second nearest charger, since the nearest may fail."""
        roads = self._roads
        if self._version != roads.version:
            self._version, self._homes = roads.version, {}
        if pace not in self._homes:
            first, second = np.full((2, len(roads.open)), FOREVER, np.int32)
            for cell in filter(roads.open.item, roads.floor.chargers):
                way = roads.travel.to_cell(cell, pace)
                first, second = np.minimum(first, way), np.minimum(second, np.maximum(first, way))
            ticks = np.where(second < FOREVER, second, first) + pace.corner
            # Work goes on while all chargers are closed, until the batteries need them.
            self._homes[pace] = np.where(ticks >= FOREVER, self.crossing(pace), ticks // TICKS)
        return self._homes[pace]

    def from_chargers(self, pace: Pace) -> Ints:
        """For each cell, the ticks from the nearest charger. A closure is taken to pass."""
        roads = self._roads
        outsets = np.array([Outset(cell, pace=pace).row for cell in roads.floor.chargers])
        ticks = roads.travel.earliest(outsets, 0)
        return np.where(ticks < FOREVER, ticks, self.crossing(pace) * TICKS)

    def need(self, robot: Robot, steps: _Some, dwells: _Some, ends: Indexes | int) -> Any:
        """The level for tasks of so many steps of driving on the empty floor, which end there."""
        assert robot.battery is not None
        driving = (steps + self.home(robot.pace)[ends]) * IN_TRAFFIC * robot.battery.driving
        return driving + dwells * robot.battery.standing

    def suffice(self, robot: Robot, steps: _Some, dwells: _Some, ends: Indexes | int) -> Mask:
        assert robot.battery is not None
        return np.asarray(self.need(robot, steps, dwells, ends) <= robot.battery.spare)

    def shortfall(self, robot: Robot, route: Route, now: int) -> float:
        """The level that a robot lacks for the work on a route; not above 0 if it lacks none."""
        has_work = any(action.task and action.sequence > robot.reached for action in route.actions)
        if not (robot.battery and self.limits(robot) and has_work):
            return 0.0
        last = route.actions[-1].sequence
        dwell = sum([a.dwell for a in route.actions if a.sequence > robot.reached])
        steps = max(0, route.done_at(last) - now - dwell) * _LATENESS
        steps += self.home(robot.pace).item(route.cell_at(last)) * IN_TRAFFIC
        return float(
            steps * robot.battery.driving + dwell * robot.battery.standing - robot.battery.spare
        )
