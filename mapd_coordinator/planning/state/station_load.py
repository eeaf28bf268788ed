"""How much work is on its way to each station, and whether that keeps the station busy.

A station that is to be busy must have its next robot waiting when one leaves. So a robot must set
out when the work that is already on its way would last no longer than that robot's own journey. Any
more robots would only stand in the queue, and be missed at other stations.
"""

from collections import defaultdict
from collections.abc import Iterable

from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.task import Stop, TaskRecord
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.ranges import IN_TRAFFIC

_ROBOTS_A_SPARE_TASK = 16
"""Beyond one task for each free robot, one more is offered for each so many robots."""
_PATIENCE_STEPS = 30


class StationLoad:
    """Times are in steps."""

    def __init__(self, state: PlanningState, records: Iterable[TaskRecord]) -> None:
        """`records` are the tasks that are under way, or about to be."""
        self._stations, pace = state.floor.stations, state.usual_pace
        self._changeover = (pace.cell + pace.settle) / TICKS + max(pace.gap, state.headway)
        self._approach = state.ranges.crossing(pace) / 4
        self._covered: defaultdict[Cell, float] = defaultdict(float)
        self.priorities: dict[Cell, int] = {}
        """For each cell, the highest priority of the work that is on its way there."""
        for record in records:
            self.add(record.remaining)
            for cell, _ in record.remaining:
                self.priorities[cell] = max(self.priorities.get(cell, 0), record.priority)

    def add(self, stops: Iterable[Stop]) -> None:
        for cell, dwell in stops:
            if self._stations[cell]:
                self._covered[cell] += dwell + self._changeover

    def cover(self, stop: Stop, way: float) -> float:
        """The work on its way to a station, over the time until one more robot could be there.

        That time is the drive to a pickup, the `way` from there to the station, and two visits in
        reserve. Under 1, the station may run out of work unless another robot sets out now.
        """
        journey = (self._approach + way) * IN_TRAFFIC
        return self._covered[stop.cell] / (journey + 2 * (stop.dwell + self._changeover))

    def needs(self, priority: int, stop: Stop, way: float) -> bool:
        """Whether a further task should set out: the station lacks work, or it outranks all."""
        return priority > self.priorities.get(stop.cell, 0) or self.cover(stop, way) < 1


class Offers:
    """Remembers since when each waiting task has been on offer to the robots."""

    def __init__(self) -> None:
        self._since: dict[str, int] = {}
        self._all_busy_at = 0
        """The last step at which no robot was free."""

    def review(self, state: PlanningState) -> None:
        self._since = {name: step for name, step in self._since.items() if name in state.records}
        self._all_busy_at = self._all_busy_at if state.availability.free else state.now

    def is_passed_over(self, state: PlanningState, task: str) -> bool:
        """A task that free robots have long left alone no longer counts as being on its way."""
        since = self._since.setdefault(task, state.now)
        return state.now - max(since, self._all_busy_at) > _PATIENCE_STEPS


def tasks_to_offer(state: PlanningState) -> int:
    """With so few tasks to choose from, robots go to the stations that need them most."""
    return len(state.availability.free) + 1 + len(state.robots) // _ROBOTS_A_SPARE_TASK
