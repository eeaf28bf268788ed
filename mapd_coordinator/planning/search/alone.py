"""The route that a robot would take on an empty floor, and the robots that are in its way."""

import numpy as np

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Leg
from mapd_coordinator.model.task import Stop
from mapd_coordinator.planning.search.engine import Search
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.roads import Roads


class Alone:
    def __init__(self) -> None:
        self._empty: tuple[Roads, Search] | None = None

    def leg(self, state: PlanningState, robot: Robot, stops: tuple[Stop, ...]) -> Leg | None:
        roads = state.roads
        if self._empty is None or self._empty[0] is not roads:
            nothing_released = np.zeros_like(state.claims.last_released_step)
            self._empty = roads, roads.new_search(0, nothing_released)
        return self._empty[1].find(0, state.outset(robot), 0, state.now, stops, None, True)


def in_the_way(state: PlanningState, robot: Robot, leg: Leg, gap: int = 0) -> list[Robot]:
    """The robots that `leg` would run into and that can be replanned, in the order of meeting."""
    met = state.search.meeting(robot.number, leg, max(gap, robot.pace.gap))
    others = (state.by_number[number] for number in met)
    return [each for each in others if each.in_service and not each.must_stay_to_charge(each.route)]
