"""Turns a dispatch into a timed path: metres, headings, and the times to expect."""

import math

from mapd_coordinator.fleet.protocol.messages import Dispatch
from mapd_coordinator.model.motion import Limits, TimedPath, Waypoint, wrap
from mapd_coordinator.model.robot_state import Condition
from mapd_coordinator.model.route import Action
from mapd_coordinator.model.warehouse import Warehouse


def rest_to_rest(distance: float, top: float, acceleration: float) -> float:
    """The seconds that a move or a turn takes from standstill to standstill."""
    if distance * acceleration >= top * top:
        return distance / top + top / acceleration
    return 2 * math.sqrt(distance / acceleration)


class PathTimer:
    def __init__(self, warehouse: Warehouse, limits: Limits, step_seconds: float) -> None:
        self._warehouse, self._limits, self._step_seconds = warehouse, limits, step_seconds
        self._centres: dict[int, tuple[float, float]] = {}

    def timed_path(self, dispatch: Dispatch, now: float) -> TimedPath:
        """Times count from `now` at the waypoint last reached, so each dispatch refreshes them."""
        robot, size = dispatch.robot, self._warehouse.cell_size
        route = robot.route.between(min(robot.rear, robot.reached), robot.route.last)
        reached, count = robot.reached - route.first, len(route.cells)
        points = [self._centre(cell) for cell in route.cells]
        actions = {action.sequence - route.first: action for action in route.actions}

        # A waypoint's heading is that of the move into it. The first takes that of the move out.
        yaws: list[float] = []
        for i in range(1, count):
            (x0, y0), (x1, y1) = points[i - 1], points[i]
            if route.cells[i] != route.cells[i - 1]:
                yaws += [math.atan2(y1 - y0, x1 - x0)] * (1 if yaws else i + 1)
            elif yaws:
                yaws.append(yaws[-1])
        yaws = yaws or [self._warehouse.origin.yaw] * count

        # The robot stops to work, to turn and to wait. `pauses[i]` is its time at waypoint i.
        limits, pauses = self._limits, {}
        for i in range(reached, count - 1):
            turn = abs(wrap(yaws[i + 1] - yaws[i]))
            moves = route.cells[i + 1] != route.cells[i]
            dwell = actions[i].dwell if i in actions else 0
            waits = (
                route.steps[i + 1] - route.steps[i] - moves - dwell
                if i >= robot.released - route.first
                else 0
            )
            if turn > 1e-6 or i in actions or waits > 0 or not moves:
                turning = rest_to_rest(turn, limits.max_turn_rate, limits.max_turn_acceleration)
                work = dwell * self._step_seconds if i > reached else 0.0
                pauses[i] = work + max(turning, waits * self._step_seconds)

        times, start = [now] * (reached + 1), reached
        for end in [*(i for i in pauses if i > reached), count - 1]:
            leaves = times[-1] + pauses.get(start, 0.0)
            length = (end - start) * size if route.cells[end] != route.cells[start] else 0.0
            times += [
                leaves + self._time_along(min(length, (i + 1) * size), length)
                for i in range(end - start)
            ]
            start = end

        waypoints = []
        for i, (x, y) in enumerate(points):
            action = actions.get(i)
            work_there = (
                (action.kind, action.task, action.dwell * self._step_seconds)
                if action
                else (Action.NONE, "", 0.0)
            )
            waypoints.append(Waypoint(route.first + i, x, y, yaws[i], times[i], *work_there))
        return TimedPath(
            robot.name,
            robot.route_id,
            dispatch.plan_id,
            tuple(waypoints),
            reached,
            robot.rear - route.first,
            robot.released - route.first,
            size,
            dispatch.halt,
            robot.condition == Condition.RETIRED,
        )

    def _centre(self, cell: int) -> tuple[float, float]:
        if cell not in self._centres:
            self._centres[cell] = self._warehouse.centre(cell)
        return self._centres[cell]

    def _time_along(self, distance: float, length: float) -> float:
        """When a robot that drives `length` from rest to rest has come `distance`."""
        top, acceleration = self._limits.max_speed, self._limits.max_acceleration
        ramp = min(length / 2, top * top / (2 * acceleration))
        if distance <= ramp:
            return math.sqrt(2 * distance / acceleration)
        if distance <= length - ramp:
            return top / acceleration + (distance - ramp) / top
        braking = math.sqrt(2 * (length - distance) / acceleration)
        return rest_to_rest(length, top, acceleration) - braking
