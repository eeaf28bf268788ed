"""The cost matrix of the sequencing problem, kept from turn to turn so that little is recomputed.

Here a *gap* is the time spent driving empty, from where a robot is free or a task ends to the next
pickup. It has nothing to do with `Pace.gap`. Times are in steps, at the fleet's usual pace.
"""

import numpy as np

from mapd_coordinator.model.layout import Indexes, Ints
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import Task
from mapd_coordinator.planning.policies.lookahead.sequences import Floats
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.travel_times import GOING, outsets_on

FAR = 100_000
_TURNS_AT_A_STOP = 0.75
"""The right angles that a robot turns at a stop, on average. Its heading is not known yet."""


class Gaps:
    """The arrays of a `Problem`. Each task has a slot in them, which it keeps while it can.

    The arrays are valid for one number of robots, one pace and one set of obstacles (`holds`).
    """

    def __init__(
        self, state: PlanningState, robots: int, tasks: int, lengths: dict[str, float]
    ) -> None:
        self.lengths = lengths
        """Each task's steps, by id. They are costly to compute, so the next `Gaps` reuses them."""
        self._roads, self._version, self._pace = state.roads, state.roads.version, state.usual_pace
        self._robots, room = robots, 2 * tasks if tasks < 300 else tasks + 300
        self.slots: dict[str, int] = {}
        self._free = list(reversed(range(room)))
        self._pickups, self._deliveries = np.zeros((2, room), np.intp)
        self.gaps: Floats = np.zeros((robots + room, 1 + room), np.float32)
        self.gaps_to: Floats = np.zeros((1 + room, robots + room), np.float32)
        self.durations: Floats = np.zeros(robots + room, np.float32)

    def holds(self, state: PlanningState, robots: int, tasks: int) -> bool:
        own = self._roads, self._version, self._pace, self._robots
        fits = tasks <= len(self._pickups)
        return fits and own == (state.roads, state.roads.version, state.usual_pace, robots)

    def set_tasks(self, tasks: list[Task]) -> None:
        for name in sorted(self.slots.keys() - {task.id for task in tasks}):
            self._free.append(self.slots.pop(name))
        new = [task for task in tasks if task.id not in self.slots]
        if not new:
            return
        old = self._used()
        for task in new:
            slot = self.slots[task.id] = self._free.pop()
            self._pickups[slot], self._deliveries[slot] = task.pickup, task.delivery
            if task.id not in self.lengths:
                self.lengths[task.id] = self._length(task)
            self.durations[self._robots + slot] = self.lengths[task.id]
        self.lengths = {name: self.lengths[name] for name in self.slots}
        fresh = np.array([self.slots[task.id] for task in new])
        self._link(fresh, self._used())
        self._link(old, fresh)

    def set_robots(self, outsets: Indexes, slowness: Floats, now: int) -> None:
        used, robots = self._used(), self._robots
        waits = np.maximum(outsets[:, GOING] - now * TICKS, 0).astype(np.int32)
        ticks = self._roads.travel.between(outsets, self._pickups[used], now)
        steps = _steps(ticks - waits[:, None], self._pace.settle, slowness[:, None])
        self.gaps[:robots, 1 + used], self.gaps_to[1 + used, :robots] = steps, steps.T
        self.durations[:robots] = waits / slowness / TICKS

    def keep_within_range(
        self, state: PlanningState, robots: list[Robot], tasks: list[Task]
    ) -> None:
        """Put each task out of reach of the robots whose battery would not last for it."""
        slots = np.array([self.slots[task.id] for task in tasks])
        dwells = np.array([task.dwell for task in tasks])
        lengths = self.durations[self._robots + slots] - dwells
        for row, robot in enumerate(robots):
            if robot.number in state.with_battery:
                steps = self.durations[row] + self.gaps[row, 1 + slots] + lengths
                steps *= robot.pace.slowness(self._pace)
                beyond = ~state.ranges.suffice(robot, steps, dwells, self._deliveries[slots])
                # The robot's present task was within its range when the robot took it.
                beyond &= slots != self.slots.get(robot.task, -1)
                self.gaps[row, 1 + slots[beyond]] = self.gaps_to[1 + slots[beyond], row] = FAR

    def lengthen(self, robot: int, task: str, steps: float) -> None:
        """Add a penalty to one robot's time to one task, until the next `set_robots`."""
        self.gaps[robot, 1 + self.slots[task]] += steps
        self.gaps_to[1 + self.slots[task], robot] += steps

    def _used(self) -> Indexes:
        return np.fromiter(self.slots.values(), np.intp, len(self.slots))

    def _link(self, earlier: Indexes, later: Indexes) -> None:
        pace, rows, columns = self._pace, self._robots + earlier, 1 + later
        outsets = outsets_on(self._deliveries[earlier], pace)
        ticks = self._roads.travel.between(outsets, self._pickups[later], 0)
        steps = _steps(ticks, pace.settle + pace.turn * _TURNS_AT_A_STOP)
        self.gaps[np.ix_(rows, columns)], self.gaps_to[np.ix_(columns, rows)] = steps, steps.T

    def _length(self, task: Task) -> float:
        """The steps from standing on the pickup until the load is put down."""
        pace = self._pace
        turns = (len(task.stops) - 1) * pace.turn * _TURNS_AT_A_STOP
        return min(FAR, (self._roads.time_through(task.pickup, task.stops, pace) + turns) / TICKS)


def _steps(ticks: Ints, to_drive_at_all: float, slowness: Floats | float = 1.0) -> Floats:
    """Ticks as steps. `to_drive_at_all`, the ticks to turn and stop, is added to all but zeros."""
    steps = ticks.astype(np.float32)
    steps *= 1 / (TICKS * slowness)
    if to_drive_at_all:
        steps += (ticks > 0) * np.float32(to_drive_at_all / TICKS)
    return np.minimum(steps, FAR, out=steps)
