"""Chooses the charger for each robot that is to charge."""

from collections.abc import Collection, Iterable, Iterator

from mapd_coordinator.fleet.charging.forecast import Forecast, battery_of
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.battery import LEVEL_STEP
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.planning.state.ranges import IN_TRAFFIC

_WEIGHT_OF_RANGE = 0.15
"""A charger waits this many steps longer for a robot that has one step less of range."""
_PATIENCE_STEPS = 10
"""A robot gives its charger back if no route there is found for this long."""
_RETRY_STEPS = 60
"""It is then not offered that charger for this long."""


class Matching:
    def __init__(self, fleet: ServerState, forecast: Forecast) -> None:
        self._fleet, self._planning, self._forecast = fleet, fleet.planning, forecast
        self._trying_since: dict[Robot, int] = {}
        self._failed: dict[tuple[Robot, Cell], int] = {}
        """The last step at which no route was found from a robot to a charger."""

    def pairs(
        self, robots: Iterable[Robot], chargers: Collection[Cell]
    ) -> Iterator[tuple[Robot, Cell]]:
        """The pairs of a robot that is soon free and a charger that it can reach, best first.

        A pair is better if the robot arrives sooner or has less range left. A charger that has
        failed to charge comes last.
        """
        forecast, dead = self._forecast, self._fleet.controls.dead_chargers
        costs = [
            (
                cell in dead,
                self._arrival(r, cell) + _WEIGHT_OF_RANGE * forecast.range_of(r),
                r.number,
                cell,
            )
            for r in robots
            if forecast.busy_for(r) <= forecast.trip
            for cell in chargers
            if self._is_in_reach(r, cell)
        ]
        return ((self._planning.by_number[number], cell) for *_, number, cell in sorted(costs))

    def review(self, robots: list[Robot]) -> None:
        """Note the robots for which the planner finds no way to the charger that they have."""
        now, stopped = self._planning.now, self._fleet.controls.stopped
        trying = (r for r in robots if r.has_charger and not (r.task or r.errand_is_on(r.route)))
        self._trying_since = {r: self._trying_since.get(r, now) for r in trying if not stopped}
        for robot, since in self._trying_since.items():
            if robot.errand and now - since >= _PATIENCE_STEPS:
                self._failed[robot, robot.errand.cell] = now
        self._failed = {
            (robot, cell): step
            for (robot, cell), step in self._failed.items()
            if now - step < 2 * _RETRY_STEPS
            and not (robot.has_charger and robot.errand_is_on(robot.route))
        }

    def finds_no_way(self, robot: Robot, cell: Cell, *, now: bool = True) -> bool:
        """Whether the charger is cut off from the robot, or a recent plan to get there failed.

        A failed plan counts for `_RETRY_STEPS`. With `now` false it counts during the next attempt
        too, so that the alert does not come and go.
        """
        failed = self._failed.get((robot, cell))
        if failed is not None and not (now and self._planning.now - failed >= _RETRY_STEPS):
            return True
        return self._way(robot, cell) == FOREVER

    def _is_in_reach(self, robot: Robot, cell: Cell) -> bool:
        """Whether the robot arrives above its reserve, or this charger is among its nearest."""
        battery = battery_of(robot)
        need = self._arrival(robot, cell) * IN_TRAFFIC * battery.driving
        has_enough = need <= battery.level - LEVEL_STEP - self._fleet.settings.reserve
        is_near = self._way(robot, cell) <= self._forecast.way_home(robot)
        return (has_enough or is_near) and not self.finds_no_way(robot, cell)

    def _arrival(self, robot: Robot, cell: Cell) -> int:
        return self._forecast.busy_for(robot) + self._way(robot, cell)

    def _way(self, robot: Robot, cell: Cell) -> int:
        """The steps to a cell from where the robot's task ends."""
        ticks = self._planning.roads.travel.time(self._forecast.free_at(robot), cell, robot.pace)
        return ticks // TICKS if ticks < FOREVER else FOREVER
