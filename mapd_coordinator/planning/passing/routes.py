"""Turns the moves of a joint search into timed routes."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from mapd_coordinator.model.layout import Cell, Ints, Mask
from mapd_coordinator.model.moves import TICKS, Move
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Action, Leg, Route
from mapd_coordinator.model.task import Stop, TaskRecord
from mapd_coordinator.planning.passing.area import Crowd, find_shifts
from mapd_coordinator.planning.passing.search import Failure, Shift
from mapd_coordinator.planning.search.tentative_plan import PlannedRoute, TentativePlan
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.roads import Roads
from mapd_coordinator.planning.state.stops import extend, is_loaded, stops_left


def pass_others(
    tentative: TentativePlan,
    robot: Robot,
    record: TaskRecord | None,
    *,
    work: bool = True,
    own_ends: Mask | None = None,
) -> bool:
    """Extend a robot's route by the `work` of its task or errand, and move others out of its way.

    On failure nothing changes.
    """
    state, old = tentative.state, tentative.plan_of(robot)
    stops = stops_left(robot, old.route, record) if work else ()
    docks = bool(stops) and record is None and robot.has_charger
    if docks:
        own_ends = only(state, stops[0].cell)
    crowd = crowd_about(state, robot, lambda other: tentative.plan_of(other).route)
    start, goals = old.route.cells[-1], [stop.cell for stop in stops]
    roads = state.roads
    for exits in _moves_to_try(roads, goals):
        shifts = find_shifts(roads, crowd, start, goals, own_ends, exits)
        if isinstance(shifts, Failure):
            return False
        legs = _Timetable(tentative).legs(shifts, robot, stops, work_last=docks)
        route = extend(robot, old.route, record, legs[robot])
        routes = {each: tentative.plan_of(each).route.extended(leg) for each, leg in legs.items()}
        if not roads.limits_loads or _loads_keep_their_ways(state, routes | {robot: route}):
            break
    else:
        return False
    before = tentative.plans()
    tentative.put(robot, PlannedRoute(route, record, old.after))
    for other, leg in legs.items():
        if other is not robot:
            plan = tentative.plan_of(other)
            tentative.put(other, plan._replace(route=plan.route.extended(leg)))
    if not (may_have := tentative.may_have(robot, route, record)):
        tentative.restore(before)
    return may_have


def _moves_to_try(roads: Roads, stops: Sequence[Cell]) -> Iterator[Ints]:
    """First all moves, and then only those that a loaded robot may make."""
    yield roads.exits
    barred = roads.no_loads.copy()
    barred[list(stops)] = False
    yield np.where(barred[roads.loaded_exits], -1, roads.loaded_exits)


def _loads_keep_their_ways(state: PlanningState, routes: dict[Robot, Route]) -> bool:
    """The search does not tell robots apart, so it may send a load where only empty robots go."""
    exits, no_loads = state.floor.warehouse.loaded_exits, state.roads.no_loads

    def is_barred(route: Route, sequence: int, cell: Cell, to: Cell) -> bool:
        work = next((a for a in route.actions if a.sequence > sequence), None)
        is_its_end = work and work.kind == Action.DROP and route.cell_at(work.sequence) == to
        return to not in exits[cell] or (no_loads[to] and not is_its_end)

    return not any(
        is_loaded(robot, route.between(route.first, sequence), state.record_of(robot))
        for robot, route in routes.items()
        for sequence, (cell, to) in enumerate(pairwise(route.cells), route.first)
        if sequence >= robot.released and cell != to and is_barred(route, sequence, cell, to)
    )


def only(state: PlanningState, cell: Cell) -> Mask:
    mask = np.zeros(state.floor.warehouse.size, bool)
    mask[cell] = True
    return mask


def crowd_about(state: PlanningState, robot: Robot, route_of: Callable[[Robot], Route]) -> Crowd:
    """A robot is not moved off its charger, nor on from a long dwell at which its route ends."""
    movable: set[Cell] = set()
    fixed: set[Cell] = set()
    for other in state.robots.values():
        if other is not robot:
            route = route_of(other)
            stays = not other.in_service or other.must_stay_to_charge(route)
            (fixed if stays or other.ends_in_long_dwell else movable).add(route.cells[-1])
    return Crowd(movable, fixed)


class _NewLeg:
    """The waypoints that one robot gains, and when it can go on from the last."""

    def __init__(self, state: PlanningState, robot: Robot, route: Route) -> None:
        at, self._now = state.outset(robot, route), state.now
        going = max(at.going, state.now * TICKS)
        self.at = at._replace(going=going, standing=max(at.standing, going))
        self.cells: list[Cell] = []
        self.steps: list[int] = []
        self.stops: list[int] = []

    def move(self, cell: Cell, move: Move, not_before: int) -> int:
        """Returns the step at which the robot enters the cell."""
        time = max(self.at.next_cell_at(move), max(not_before, self._now + 1) * TICKS)
        self.at = self.at.entering(cell, move, time)
        self.cells.append(cell)
        self.steps.append(time // TICKS)
        return time // TICKS

    def work(self, dwell: int) -> None:
        """Work needs a waypoint of its own, which may repeat the cell that the robot is on."""
        if not self.cells or self.stops[-1:] == [len(self.cells) - 1]:
            self.cells.append(self.at.cell)
            self.steps.append(self.at.going // TICKS)
        self.stops.append(len(self.cells) - 1)
        self.at = self.at.after_work(dwell)


class _Timetable:
    """A new move enters a cell only after every visit that is planned for that cell so far."""

    def __init__(self, tentative: TentativePlan) -> None:
        self._tentative, self._state = tentative, tentative.state
        self._free_from: defaultdict[Cell, dict[Robot, int]] = defaultdict(dict)
        """For each cell and robot, the step from which that robot leaves the cell to others."""
        self._standing: dict[Cell, Robot] = {}
        self._legs: dict[Robot, _NewLeg] = {}
        self._state.foresee_lateness()
        for robot in self._state.robots.values():
            route = tentative.plan_of(robot).route
            self._standing[route.cells[-1]] = robot
            for cell, leave in zip(route.cells, route.steps[1:], strict=False):
                self._leave(robot, cell, leave)

    def legs(
        self, shifts: Sequence[Shift], mover: Robot, stops: Sequence[Stop], *, work_last: bool
    ) -> dict[Robot, Leg]:
        """With `work_last`, the mover works when all moves are made, not when it first can."""
        own, left = self._leg_of(mover), list(stops)

        def work() -> None:
            while left and left[0].cell == own.at.cell:
                own.work(left.pop(0).dwell)

        for shift in shifts:
            if not work_last:
                work()
            for robot, source, target in self._moves_of(shift):
                self._move(robot, source, target)
        work()
        return {
            robot: Leg(tuple(leg.cells), tuple(leg.steps), tuple(leg.stops))
            for robot, leg in self._legs.items()
        }

    def _moves_of(self, shift: Shift) -> Iterator[tuple[Robot, Cell, Cell]]:
        """The robot at the front goes first."""
        end = len(shift) - 1
        for start in reversed([i for i, cell in enumerate(shift) if cell in self._standing]):
            robot = self._standing[shift[end]] = self._standing.pop(shift[start])
            for index in range(start, end):
                yield robot, shift[index], shift[index + 1]
            end = start

    def _move(self, robot: Robot, source: Cell, target: Cell) -> None:
        state = self._state
        after = [step for other, step in self._free_from[target].items() if other is not robot]
        free = max([state.claims.taken_until.item(target) + 1, *after])
        step = self._leg_of(robot).move(target, state.floor.moves.of(source, target), free)
        self._leave(robot, source, step)

    def _leave(self, robot: Robot, cell: Cell, step: int) -> None:
        free = step + max(robot.pace.gap, self._state.headway)
        for each in (cell, *self._state.floor.warehouse.near.get(cell, ())):
            self._free_from[each][robot] = free

    def _leg_of(self, robot: Robot) -> _NewLeg:
        if robot not in self._legs:
            self._legs[robot] = _NewLeg(self._state, robot, self._tentative.plan_of(robot).route)
        return self._legs[robot]
