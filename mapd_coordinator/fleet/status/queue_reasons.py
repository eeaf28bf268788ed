"""Says why no robot has taken a task that nothing obstructs."""

from collections import Counter, defaultdict
from functools import cached_property

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.status.ways import who_blocks
from mapd_coordinator.model.battery import Battery
from mapd_coordinator.model.layout import Cell, Ints
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.pace import Pace
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import Task
from mapd_coordinator.planning.policies.planner import LimitsStations
from mapd_coordinator.planning.state.long_dwells import Dwell

_TOO_LOW = "no free robot's battery would last for it"


class QueueReasons:
    """It keeps what it works out about the free robots, so make a new one after any change."""

    def __init__(self, fleet: ServerState, limits: LimitsStations | None) -> None:
        self._fleet, self._planning, self._limits = fleet, fleet.planning, limits
        self._blocked: dict[tuple[Robot, tuple[Cell, ...]], str] = {}

    def why_queued(self, task: Task) -> str:
        """For a task that waits for its turn."""
        planning, free = self._planning, self._free_for(task)
        if not free:
            return self._why_busy(task) if task.robot else "every robot in service is busy"
        if cause := self._battery_cause(task, free):
            return cause
        if self._limits and (station := self._limits.full_station(planning, task)) is not None:
            where = planning.floor.warehouse.station_on(station)
            return f"it waits its turn at {where}, which has enough work on its way"
        for name, cell in (("pickup", task.pickup), ("delivery", task.delivery)):
            other = planning.by_number.get(planning.claims.ends.item(cell))
            if other and other.name != task.robot:
                where = planning.floor.warehouse.name(cell)
                return f"{other.name}'s route ends on the {name} {where}"
        if task.robot:
            return f"it is for {task.robot}, which has yet to take it"
        if planning.soonest()[task.pickup] < self._soonest_free[task.pickup]:
            return "no free robot has taken it: a busy one can be there sooner"
        return "no free robot has taken it yet"

    def why_not_taken(self, task: Task) -> str:
        """For a task that has waited for long beside robots with no task."""
        if not (free := self._free_for(task)):
            return self._why_busy(task)
        if cause := self._battery_cause(task, free):
            return cause
        stops = tuple(stop.cell for stop in task.stops)
        if all(self._who_blocks(robot, stops) for robot in free):
            return f"no free robot takes it: {self._who_blocks(free[0], stops)}"
        if all(robot.number in self._planning.with_battery for robot in free):
            crossing = self._planning.ranges.crossing(self._planning.usual_pace)
            if not any(self._lasts(robot, task, crossing) for robot in free):
                return f"{_TOO_LOW} and for the wait in traffic"
        return "no free robot takes it: the policy has planned no route for it"

    def _why_busy(self, task: Task) -> str:
        if task.robot:
            robot = self._planning.robots.get(task.robot)
            what = self._occupation(robot) if robot else "not in the fleet"
            return f"it is for {task.robot}, which is {what}"
        return f"no robot is free: {self._occupations}"

    @cached_property
    def _occupations(self) -> str:
        robots = (robot for robot in self._planning.robots.values() if robot.in_service)
        counts = sorted(Counter(map(self._occupation, robots)).items())
        return ", ".join(f"{n} {'is' if n == 1 else 'are'} {what}" for what, n in counts)

    def _occupation(self, robot: Robot) -> str:
        if robot.task:
            return "busy"
        if robot.errand and robot.errand.docked:
            return "charging"
        if robot.number in self._planning.availability.stranded:
            return "without a way on"
        if robot.errand and robot.errand.is_to_charge:
            return "on the way to a charger" if robot.has_charger else "waiting for a charger"
        if robot.errand:
            return "on an operator's errand"
        return "leaving the fleet" if robot.leaving else "on the way to a stay"

    def _free_for(self, task: Task) -> list[Robot]:
        return [r for r in self._free if r.name == task.robot] if task.robot else self._free

    @cached_property
    def _free(self) -> list[Robot]:
        """The robot with the most charge to spare comes first."""
        free = map(self._planning.by_number.__getitem__, sorted(self._planning.availability.free))
        return sorted(free, key=lambda robot: -robot.battery.spare if robot.battery else -1.0)

    @cached_property
    def _soonest_free(self) -> Ints:
        planning = self._planning
        outsets = planning.availability.outsets[[robot.number for robot in self._free]]
        return planning.roads.travel.earliest(outsets, planning.now)

    @cached_property
    def _best_cases(self) -> list[Robot]:
        """For each pace, a robot with the most charge and the least drain of all that are free."""
        by_pace: defaultdict[Pace, list[Robot]] = defaultdict(list)
        for robot in self._free:
            by_pace[robot.pace].append(robot)
        best = []
        for robots in by_pace.values():
            level, spare, *rates = zip(*(r.battery for r in robots if r.battery), strict=True)
            best.append(robots[0].copy())
            best[-1].battery = Battery(max(level), max(spare), *map(min, rates))
        return best

    def _battery_cause(self, task: Task, free: list[Robot]) -> str:
        if free[0].number not in self._planning.with_battery:
            return ""
        # The best cases nearly always settle it, and then the robots are not asked one by one.
        if not task.robot and not any(self._lasts(r, task, approach=0) for r in self._best_cases):
            return _TOO_LOW
        cause = _TOO_LOW
        for robot in free:
            if self._lasts(robot, task) and not (cause := self._shuts_in(robot, task)):
                break
        return cause

    def _lasts(self, robot: Robot, task: Task, delay: int = 0, approach: int | None = None) -> bool:
        """`delay` and `approach` are steps. By default the robot comes from where it is."""
        planning = self._planning
        if approach is None:
            approach = planning.roads.travel.time(robot.anchor, task.pickup, robot.pace) // TICKS
        steps = delay + approach + planning.ranges.length(task, robot.pace)
        return bool(planning.ranges.suffice(robot, steps, task.dwell, task.delivery))

    def _shuts_in(self, robot: Robot, task: Task) -> str:
        planning = self._planning
        start = planning.now + planning.ranges.crossing(robot.pace)
        for cell, dwell in task.stops:
            if robot.battery and robot.battery.is_long(dwell):
                dwells = [Dwell(cell, start, start + dwell)]
                if other := planning.long_dwells.shut_in(robot, dwells, planning.now):
                    return (
                        f"its dwell at {planning.floor.warehouse.name(cell)} would keep "
                        f"{other.name} from the chargers for longer than that robot's battery lasts"
                    )
        return ""

    def _who_blocks(self, robot: Robot, stops: tuple[Cell, ...]) -> str:
        if (robot, stops) not in self._blocked:
            self._blocked[robot, stops] = who_blocks(self._fleet, robot, stops)
        return self._blocked[robot, stops]
