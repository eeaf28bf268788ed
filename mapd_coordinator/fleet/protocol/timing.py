"""Turns a dispatch into a timed path: metres, headings, and the times to expect."""

import math

from mapd_coordinator.fleet.protocol.messages import Dispatch
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.motion import Limits, TimedPath, Waypoint, wrap
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.pace import Kinematics
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.robot_state import Condition
from mapd_coordinator.model.route import Route, WaypointAction
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.model.work import StationWork, merged


class PathTimer:
    def __init__(self, warehouse: Layout, kinematics: Kinematics, step_seconds: float) -> None:
        self._warehouse, self._kinematics, self._step_seconds = warehouse, kinematics, step_seconds
        # Where two stations share a cell, a station that has a heading or parameters wins.
        names = (*warehouse.stations, *warehouse.station_work)
        self._stations = {warehouse.stations[name]: name for name in names}
        self._has_ids = (
            not isinstance(warehouse, Warehouse) or warehouse.node_ids or warehouse.edge_ids
        )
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

        limits = self._kinematics.limits_of(robot.name)
        pauses = self._pauses(robot, route, yaws, limits)
        times, start = [now] * (reached + 1), reached
        for end in [*(i for i in pauses if i > reached), count - 1]:
            leaves = times[-1] + pauses.get(start, 0.0)
            length = (end - start) * size if route.cells[end] != route.cells[start] else 0.0
            metres = (min(length, (i + 1) * size) for i in range(end - start))
            times += [leaves + limits.seconds_along(way, length) for way in metres]
            start = end

        waypoints = [
            Waypoint(route.first + i, x, y, yaws[i], times[i]) for i, (x, y) in enumerate(points)
        ]
        if self._has_ids:
            layout, ways = (
                self._warehouse,
                map(self._warehouse.way, (-1, *route.cells), route.cells),
            )
            waypoints = [
                point._replace(node_id=layout.node_id(cell), edge_id=way.edge_id)
                for point, cell, way in zip(waypoints, route.cells, ways, strict=True)
            ]
        for i, action in actions.items():
            waypoints[i] = self._with_work(waypoints[i], route.cells[i], action, dispatch)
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
            robot.battery.level if robot.battery else None,
        )

    def _with_work(
        self, point: Waypoint, cell: int, action: WaypointAction, dispatch: Dispatch
    ) -> Waypoint:
        station = self._stations.get(cell, "") if action.task else ""
        work = self._warehouse.station_work.get(station, StationWork())
        of_task = dispatch.parameters if action.task == dispatch.robot.task else ""
        return point._replace(
            action=action.kind,
            task=action.task,
            dwell=action.dwell * self._step_seconds,
            station=station,
            work_yaw=work.heading,
            parameters=merged(work.parameters, of_task),
        )

    def _pauses(
        self, robot: Robot, route: Route, yaws: list[float], limits: Limits
    ) -> dict[int, float]:
        """The seconds that the robot stands to work, turn or wait, by the waypoint's index."""
        dwells = {action.sequence - route.first: action.dwell for action in route.actions}
        reached, released = robot.reached - route.first, robot.released - route.first
        cells, steps, pace, pauses = route.cells, route.steps, robot.pace, {}
        for i in range(reached, len(cells) - 1):
            turn = abs(wrap(yaws[i + 1] - yaws[i])) if yaws[i + 1] != yaws[i] else 0.0
            moves, dwell = cells[i + 1] != cells[i], dwells.get(i, 0)
            spare = (steps[i + 1] - steps[i] - dwell) * TICKS - moves * pace.cell - pace.settle
            wait = spare / TICKS * self._step_seconds if i >= released else 0.0
            if turn > 1e-6 or i in dwells or wait > 0 or not moves:
                work = dwell * self._step_seconds if i > reached else 0.0
                pauses[i] = work + max(limits.seconds_to_turn(turn), wait)
        return pauses

    def _centre(self, cell: int) -> tuple[float, float]:
        if cell not in self._centres:
            self._centres[cell] = self._warehouse.centre(cell)
        return self._centres[cell]
