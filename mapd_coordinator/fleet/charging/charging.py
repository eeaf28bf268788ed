"""The one way in to this package for the rest of the server."""

from mapd_coordinator.fleet.charging.chargers import ChargerWatch
from mapd_coordinator.fleet.charging.demand import Demand
from mapd_coordinator.fleet.charging.dwells import review_dwells
from mapd_coordinator.fleet.charging.forecast import Forecast
from mapd_coordinator.fleet.charging.levels import Levels
from mapd_coordinator.fleet.charging.matching import Matching
from mapd_coordinator.fleet.charging.rules import Rules
from mapd_coordinator.fleet.charging.schedule import Schedule, Wait
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.layout import Indexes
from mapd_coordinator.model.robot import Robot


class Charging:
    def __init__(self, fleet: ServerState) -> None:
        self._fleet, self._levels = fleet, Levels(fleet)
        self._watch = ChargerWatch(fleet, self._levels)
        self._forecast = forecast = Forecast(fleet)
        self._demand = Demand(fleet.planning, self._levels, forecast)
        self._matching = Matching(fleet, forecast)
        self._rules = Rules(fleet.settings, self._levels, forecast, self._demand)
        self._schedule = Schedule(fleet, self._rules, self._matching)

    @property
    def out_of_range(self) -> Indexes:
        """The numbers of the waiting orders that not even a full battery would last for."""
        return self._demand.out_of_range

    def cut_off(self) -> list[Robot]:
        """The robots that need a charge, and find no way to any charger."""
        return self._schedule.cut_off

    def wait_of(self, robot: Robot) -> Wait | None:
        """Why a robot that is low, told or idle has no charger."""
        return self._schedule.wait_of(robot)

    def hear(self, robot: Robot, level: float | None) -> None:
        if self._levels.hear(robot, level) and level is not None:
            self._watch.hear(robot, level)

    def docked(self, robot: Robot, error: str) -> None:
        self._watch.docked(robot, error)

    def review(self) -> None:
        """Call it once a step."""
        planning = self._fleet.planning
        self._watch.review()
        self._levels.review()
        robots = [planning.by_number[number] for number in sorted(planning.with_battery)]
        if robots:
            review_dwells(self._fleet, robots)
            self._forecast.update(robots)
        self._demand.update()
        self._schedule.review(robots)
