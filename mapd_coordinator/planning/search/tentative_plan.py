"""New routes for one or more robots, planned against each other before any is committed."""

from typing import NamedTuple

import numpy as np

from mapd_coordinator.model.robot import Condition, Robot
from mapd_coordinator.model.route import Call, Leg, Route
from mapd_coordinator.model.task import Job, Stop
from mapd_coordinator.model.warehouse import Cell, Mask
from mapd_coordinator.planning.state.planning_state import Board


class Proposal(NamedTuple):
    """Keep a robot's route up to waypoint `after`, and go on by `leg`. See msg/Proposal."""

    robot: str
    revision: int
    after: int
    task: str
    leg: Leg
    revocable: bool = True


def stops_left(robot: Robot, kept: Route, job: Job | None) -> tuple[Stop, ...]:
    """The job's stops that are neither confirmed nor on the kept part of the route."""
    if job is None:
        return ()
    return job.remaining[sum([call.sequence > robot.reached for call in kept.calls]) :]


def extend(kept: Route, job: Job | None, leg: Leg) -> Route:
    """The route that goes on by a leg, which serves the job's last stops."""
    if job is None or not leg.stops:
        return kept.extended(leg)
    count = len(leg.stops)
    work = zip(leg.stops, job.remaining_actions[-count:], job.remaining[-count:], strict=True)
    first = kept.last + 1
    calls = [Call(first + index, action, job.task.id, stop.dwell) for index, action, stop in work]
    return kept.extended(leg, tuple(calls))


def quiet_stays(board: Board) -> Mask:
    """Where to wait: parking, and the safe stays that no open task needs."""
    queue, roads = board.queue, board.roads
    return np.asarray(roads.stays & ((queue.pickups_at | queue.later_stops_at) == 0))


def find_leg(
    board: Board,
    robot: Robot,
    kept: Route,
    stops: tuple[Stop, ...],
    stays: Mask | None,
    wait_to_stay: bool = True,
) -> Leg | None:
    """Search on from the end of `kept`. See `Search.find`."""
    ready = kept.ready_at(kept.last, board.now)
    return board.search.find(
        robot.number, kept.cells[-1], kept.steps[-1], ready, stops, stays, wait_to_stay
    )


class Plan(NamedTuple):
    """A robot's route in a draft. It agrees with the committed one up to waypoint `after`."""

    route: Route
    job: Job | None
    after: int


class Draft:
    """Holds its routes in the board's search until `finish`, which must be called."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self._plans: dict[Robot, Plan] = {}
        self.ends = board.ends.copy()

    def plan_of(self, robot: Robot) -> Plan:
        plan = self._plans.get(robot)
        return plan or Plan(robot.route, self.board.job_of(robot), robot.route.last)

    def put(self, robot: Robot, plan: Plan) -> None:
        old_end = self.plan_of(robot).route.cells[-1]
        if self.ends[old_end] == robot.number:
            self.ends[old_end] = -1
        self.ends[plan.route.cells[-1]] = robot.number
        self._plans[robot] = plan
        self.board.search.reserve(robot.number, plan.route)

    def lift(self, robot: Robot) -> None:
        """Hide a robot's unreleased route from the search, until it is replanned or put back."""
        route = self.plan_of(robot).route
        ready = route.ready_at(robot.released, self.board.now)
        self.board.search.reserve(
            robot.number, route.between(route.first, robot.released), ready + 1
        )

    def replan(
        self,
        robot: Robot,
        job: Job | None,
        stays: Mask,
        after: int | None = None,
        work: bool = True,
    ) -> bool:
        """Plan a job's `work`, if any, and on to one of `stays`. On failure nothing changes."""
        after = robot.released if after is None else after
        old = self.plan_of(robot)
        kept = old.route.between(old.route.first, after)
        leg = find_leg(self.board, robot, kept, stops_left(robot, kept, job) if work else (), stays)
        if leg is not None:
            self.put(robot, Plan(extend(kept, job, leg), job, min(after, old.after)))
        return leg is not None

    def send_on(self, robot: Robot, stays: Mask) -> bool:
        """Keep what work a robot has planned, and end its route at one of `stays`."""
        route, job, _ = self.plan_of(robot)
        after = max(robot.released, route.calls[-1].sequence if route.calls else 0)
        return self.replan(robot, job, stays, after, work=False)

    def clear(self, cells: list[Cell], robot: Robot, stays: Mask) -> None:
        """Send on the other robots whose routes end on `cells`, to `stays` elsewhere."""
        ending = [number for number in self.ends[cells].tolist() if number >= 0]
        others = [self.board.by_number[n] for n in dict.fromkeys(ending) if n != robot.number]
        if others:
            stays = stays.copy()
            stays[cells] = False
        for other in reversed(others):
            if other.condition == Condition.ACTIVE and not self.send_on(other, stays):
                anywhere = self.board.roads.stays.copy()
                anywhere[cells] = False
                self.send_on(other, anywhere)

    def force_way(self, robot: Robot, job: Job | None, stays: Mask) -> bool:
        """Like `replan`, after moving the robots that stand on the shortest way."""
        kept = robot.route.between(robot.route.first, robot.released)
        goals = [stop.cell for stop in stops_left(robot, kept, job)]
        way = [robot.anchor]
        for goal in goals:
            way += self.board.roads.shortest_way(way[-1], goal)
        self.clear(way, robot, stays)
        return self.replan(robot, job, stays) or self.replan(robot, job, self.board.roads.stays)

    def finish(self, keep: bool = True) -> list[Proposal]:
        """Put the search back as it was, and return what differs from the board."""
        proposals = []
        for robot, (route, job, after) in self._plans.items():
            self.board.search.reserve(robot.number, robot.route)
            task = job.task.id if job else ""
            if keep and (route != robot.route or task != robot.task):
                new = route.between(after + 1, route.last)
                stops = tuple(call.sequence - new.first for call in new.calls)
                leg = Leg(new.cells, new.steps, stops)
                proposals.append(Proposal(robot.name, robot.revision, after, task, leg))
        self._plans.clear()
        return proposals
