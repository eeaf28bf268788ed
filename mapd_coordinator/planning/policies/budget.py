"""Bounds the work of a turn with the token by counts, never by time, so that a run repeats."""

from collections.abc import Iterable, Iterator

from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.planning.state.planning_state import PlanningState

_STATES = 180_000
"""The search states in one budget. The kernel makes them in about a twentieth of a second."""
_CELLS_A_STATE = 20
"""Computing the travel times of this many cells costs as much as one search state."""
_CELLS_AN_EDGE = 5
"""On a roadmap, an edge costs as much in such a table as this many cells of a grid."""


def _table_cost(state: PlanningState) -> int:
    """The work for one table of travel times, counted in the cells of a grid."""
    layout = state.floor.warehouse
    return _CELLS_AN_EDGE * len(layout.edges) if isinstance(layout, Roadmap) else layout.size


def tables_in_a_budget(state: PlanningState) -> int:
    return max(10, _STATES * _CELLS_A_STATE // _table_cost(state))


class Budget:
    """Limits one part of a turn. In unit steps there is no limit, as the fleet waits for plans."""

    def __init__(self, state: PlanningState) -> None:
        self._state = state
        self._end = self._effort() + _STATES

    @property
    def is_spent(self) -> bool:
        return self._state.usual_pace.is_kinematic and self._effort() > self._end

    def _effort(self) -> int:
        state = self._state
        tables = state.roads.travel.tables_made * _table_cost(state) // _CELLS_A_STATE
        return state.search.states_made + tables


class InTurn:
    """Goes through robots until a budget is spent, and next time starts with those left out."""

    def __init__(self) -> None:
        self._first = 0

    def within_budget(self, state: PlanningState, robots: Iterable[Robot]) -> Iterator[Robot]:
        budget = Budget(state)
        for robot in sorted(robots, key=lambda robot: robot.number < self._first):
            if budget.is_spent:
                self._first = robot.number
                return
            yield robot
