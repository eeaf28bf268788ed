"""New routes for one or more robots, planned against each other before any is committed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mapd_coordinator.model.layout import Cell, Mask
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import NEVER, Leg, Proposal, Route
from mapd_coordinator.model.task import Stop, TaskRecord
from mapd_coordinator.planning.search.cbs import Cbs, Effort, Member
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.stops import extend, stops_left


def quiet_stays(state: PlanningState) -> Mask:
    """Where to wait: parking, and the safe stays that no open task needs."""
    queue, roads = state.queue, state.roads
    return np.asarray(roads.stays & ((queue.pickups_at | queue.later_stops_at) == 0))


def find_leg(
    state: PlanningState,
    robot: Robot,
    kept: Route,
    stops: tuple[Stop, ...],
    stays: Mask | None,
    wait_to_stay: bool = True,
) -> Leg | None:
    """Search on from the end of `kept`. See `Search.find`."""
    start = state.outset(robot, kept)
    return state.search.find(
        robot.number, start, kept.steps[-1], state.now, stops, stays, wait_to_stay
    )


class PlannedRoute(NamedTuple):
    """A robot's new route. It agrees with the committed one up to waypoint `after`."""

    route: Route
    record: TaskRecord | None
    after: int

    def finish(self, robot: Robot) -> int:
        """The step of its last unreleased work, or 0 if it has none."""
        actions = self.route.actions
        is_ahead = actions and actions[-1].sequence > robot.released
        return self.route.done_at(actions[-1].sequence) if is_ahead else 0


class Wish(NamedTuple):
    """A robot's task or none, and where it may end; see `Search.find`."""

    robot: Robot
    record: TaskRecord | None
    stays: Mask | None
    wait_to_stay: bool = True


class TentativePlan:
    """Holds its routes in the state's search until `finish`, which must be called."""

    def __init__(self, state: PlanningState) -> None:
        self.state = state
        self._plans: dict[Robot, PlannedRoute] = {}
        self.ends = state.claims.ends.copy()

    def plan_of(self, robot: Robot) -> PlannedRoute:
        return self._plans.get(robot) or self._committed(robot)

    def put(self, robot: Robot, plan: PlannedRoute) -> None:
        old_end = self.plan_of(robot).route.cells[-1]
        if self.ends[old_end] == robot.number:
            self.ends[old_end] = -1
        self.ends[plan.route.cells[-1]] = robot.number
        self._plans[robot] = plan
        self.state.search.reserve(robot.number, plan.route, robot.pace.gap)

    def plans(self) -> dict[Robot, PlannedRoute]:
        """What has been planned so far, for `restore`."""
        return dict(self._plans)

    def restore(self, plans: dict[Robot, PlannedRoute]) -> None:
        """Undo all that has been planned since `plans` was taken."""
        for robot, plan in list(self._plans.items()):
            if plan is not plans.get(robot):
                self.put(robot, plans.get(robot) or self._committed(robot))
        self._plans = dict(plans)

    def _committed(self, robot: Robot) -> PlannedRoute:
        return PlannedRoute(robot.route, self.state.record_of(robot), robot.route.last)

    def lift(self, robot: Robot) -> None:
        """Hide a robot's unreleased route from the search, until it is replanned or put back."""
        member = self.member(robot, (), None)
        self.state.search.reserve(robot.number, member.kept, robot.pace.gap, member.gone)

    def member(self, robot: Robot, stops: tuple[Stop, ...], stays: Mask | None) -> Member:
        """A robot's problem from its release on."""
        state, route = self.state, self.plan_of(robot).route
        at = state.outset(robot)
        way_on = (cell for cell in route.cells[robot.released - route.first :] if cell != at.cell)
        move = state.floor.moves.of(at.cell, next(way_on, at.cell))
        kept, gone = route.between(route.first, robot.released), at.next_cell_at(move, state.now)
        return Member(robot.number, kept, gone // TICKS, at, stops, stays)

    def replan_jointly(self, wishes: Sequence[Wish], effort: Effort, below: int = NEVER) -> bool:
        """By CBS, if the steps of their last work sum to `below` that. Else nothing changes."""
        state, members = self.state, []
        for robot, record, stays, wait_to_stay in wishes:
            member = self.member(robot, (), stays)
            stops = stops_left(robot, member.kept, record)
            members.append(member._replace(stops=stops, wait_to_stay=wait_to_stay))
        legs = Cbs(
            state.search, members, state.now, state.headway, state.floor.warehouse.near
        ).solve(effort, below)
        plans = {
            robot: PlannedRoute(extend(robot, member.kept, record, leg), record, robot.released)
            for (robot, record, *_), member, leg in zip(wishes, members, legs or (), strict=False)
        }
        if plans and all(self.may_have(robot, *plan[:2]) for robot, plan in plans.items()):
            for robot, plan in plans.items():
                self.put(robot, plan)
            return True
        for robot, *_ in wishes:
            state.search.reserve(robot.number, self.plan_of(robot).route, robot.pace.gap)
        return False

    def may_have(self, robot: Robot, route: Route, record: TaskRecord | None) -> bool:
        """A robot takes a new task only if its battery lasts for the route."""
        is_new = record and record.task.id != robot.task
        return not is_new or self.state.battery_lasts(robot, route, lambda r: self.plan_of(r).route)

    def replan(
        self,
        robot: Robot,
        record: TaskRecord | None,
        stays: Mask,
        after: int | None = None,
        work: bool = True,
    ) -> bool:
        """Plan the `work` of a task or an errand, if any, and on to one of `stays`.

        On failure nothing changes. No robot leaves its charger, or takes a task beyond its range.
        """
        after = robot.released if after is None else after
        old = self.plan_of(robot)
        kept = old.route.between(old.route.first, after)
        if robot.ends_in_long_dwell or (record is None and robot.must_stay_to_charge(kept)):
            return False
        stops = stops_left(robot, kept, record) if work else ()
        docks = stops and record is None and robot.errand and robot.errand.is_to_charge
        if (leg := find_leg(self.state, robot, kept, stops, None if docks else stays)) is None:
            return False
        route = extend(robot, kept, record, leg)
        if not self.may_have(robot, route, record):
            return False
        self.put(robot, PlannedRoute(route, record, min(after, old.after)))
        return True

    def send_on(self, robot: Robot, stays: Mask) -> bool:
        """Keep what work a robot has planned, and end its route at one of `stays`."""
        route, record, _ = self.plan_of(robot)
        after = max(robot.released, route.actions[-1].sequence if route.actions else 0)
        return self.replan(robot, record, stays, after, work=False)

    def clear(self, cells: list[Cell], robot: Robot, stays: Mask) -> None:
        """Send on the other robots whose routes end on or near `cells`, to `stays` elsewhere."""
        cells = cells + sorted(self.state.floor.warehouse.with_near(cells).difference(cells))
        ending = [number for number in self.ends[cells].tolist() if number >= 0]
        others = [self.state.by_number[n] for n in dict.fromkeys(ending) if n != robot.number]
        if others:
            stays = stays.copy()
            stays[cells] = False
        for other in reversed(others):
            if other.in_service and not self.send_on(other, stays):
                anywhere = self.state.roads.stays.copy()
                anywhere[cells] = False
                self.send_on(other, anywhere)

    def force_way(self, robot: Robot, record: TaskRecord | None, stays: Mask) -> bool:
        """Like `replan`, after moving the robots that stand on the shortest way."""
        kept = robot.route.between(robot.route.first, robot.released)
        goals = [stop.cell for stop in stops_left(robot, kept, record)]
        way = [robot.anchor]
        for goal in goals:
            way += self.state.roads.shortest_way(way[-1], goal)
        self.clear(way, robot, stays)
        return any(self.replan(robot, record, each) for each in (stays, self.state.roads.stays))

    def finish(self, keep: bool = True) -> list[Proposal]:
        """Put the search back as it was, and return what differs from the state."""
        proposals = []
        for robot, (route, record, after) in self._plans.items():
            self.state.search.reserve(robot.number, robot.route, robot.pace.gap)
            task = record.task.id if record else ""
            if keep and (route != robot.route or task != robot.task):
                new = route.between(after + 1, route.last)
                stops = tuple(action.sequence - new.first for action in new.actions)
                leg = Leg(new.cells, new.steps, stops)
                proposals.append(Proposal(robot.name, robot.revision, after, task, leg))
        self._plans.clear()
        return proposals
