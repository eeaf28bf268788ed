"""Turns a dispatch into a timed path: metres, headings, and the times to expect."""

from itertools import pairwise
from typing import Any, NamedTuple

from mapd_coordinator.fleet.protocol.messages import Dispatch
from mapd_coordinator.model.drive_clock import DriveClock
from mapd_coordinator.model.layout import Cell, Layout, Point, Way
from mapd_coordinator.model.motion import TimedPath, Waypoint, room_in_cell
from mapd_coordinator.model.moves import TICKS, Move, moves_of
from mapd_coordinator.model.pace import Kinematics
from mapd_coordinator.model.polylines import Segment, segments_of
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.robot_state import Condition
from mapd_coordinator.model.route import Action, Route, WaypointAction
from mapd_coordinator.model.work import StationWork, merged


class _Entry(NamedTuple):
    """How a robot comes to a cell from the cell before."""

    place: Point
    details: dict[str, Any]
    """The fields of its waypoint that the map sets."""
    segments: list[Segment]
    move: Move | None
    """None where the cell repeats."""
    ride: float


class PathTimer:
    def __init__(self, warehouse: Layout, kinematics: Kinematics, step_seconds: float) -> None:
        self._warehouse, self._kinematics, self._step_seconds = warehouse, kinematics, step_seconds
        self._moves = moves_of(warehouse, warehouse.cell_size / step_seconds)
        self._on_roadmap = isinstance(warehouse, Roadmap)
        self._entries: dict[tuple[Cell, Cell], _Entry] = {}

    def timed_path(self, dispatch: Dispatch, now: float) -> TimedPath:
        """Times count from `now` at the waypoint last reached, so each dispatch refreshes them."""
        robot = dispatch.robot
        route = robot.route.between(min(robot.rear, robot.reached), robot.route.last)
        pairs = pairwise((route.cells[0], *route.cells))
        entries = [self._entries.get(pair) or self._entry(*pair) for pair in pairs]

        # A waypoint's heading is that of the move into it. The first takes that of the move out.
        headings = (entry.segments[0].heading for entry in entries if entry.segments)
        yaw, waypoints = next(headings, self._warehouse.origin.yaw), []
        for i, seconds in enumerate(self._seconds(robot, route, entries)):
            (x, y), details, segments, _, _ = entries[i]
            yaw = segments[-1].heading if segments else yaw
            waypoints.append(Waypoint(route.first + i, x, y, yaw, now + seconds, **details))
        for action in route.actions:
            i = action.sequence - route.first
            waypoints[i] = self._with_work(waypoints[i], route.cells[i], action, dispatch)
        for i in _under_the_pod(route, robot.task) if dispatch.pod else ():
            waypoints[i] = waypoints[i]._replace(pod=dispatch.pod)
        return TimedPath(
            robot.name,
            robot.route_id,
            dispatch.plan_id,
            tuple(waypoints),
            robot.reached - route.first,
            robot.rear - route.first,
            robot.released - route.first,
            self._warehouse.lane_width,
            dispatch.halt,
            robot.condition == Condition.RETIRED,
            robot.battery.level if robot.battery else None,
            self._on_roadmap,
            self._warehouse.pod_size * self._warehouse.cell_size if dispatch.pod else 0.0,
        )

    def _entry(self, before: Cell, cell: Cell) -> _Entry:
        layout, moves = self._warehouse, before != cell
        way, place = layout.way(before, cell) if moves else Way(), layout.centre(cell)
        lift = layout.lift_at(cell) if layout.level_of(before) != layout.level_of(cell) else ""
        line = (place,) if lift else (layout.centre(before), *way.through, place)
        details = {
            "node_id": layout.node_id(cell),
            "edge_id": way.edge_id,
            "level": layout.level_of(cell),
            "through": way.through,
            "max_speed": way.max_speed,
            "lift": lift,
        }
        entry = self._entries[before, cell] = _Entry(
            place,
            {name: value for name, value in details.items() if value},
            segments_of(line, way.max_speed),
            self._moves.of(before, cell) if moves else None,
            way.ride,
        )
        return entry

    def _with_work(
        self, point: Waypoint, cell: int, action: WaypointAction, dispatch: Dispatch
    ) -> Waypoint:
        layout = self._warehouse
        station = layout.station_on(cell) if action.task else ""
        work = self._warehouse.station_work.get(station, StationWork())
        of_task = dispatch.parameters if action.task == dispatch.robot.task else ""
        dwell = 0.0 if work.confirm else action.dwell * self._step_seconds
        if dispatch.pod and action.task == dispatch.robot.task and action.kind != Action.VISIT:
            dwell = layout.lift_seconds
        return point._replace(
            action=action.kind,
            task=action.task,
            dwell=dwell,
            station=station,
            work_yaw=work.heading,
            parameters=merged(work.parameters_for(action.kind), of_task),
        )

    def _seconds(self, robot: Robot, route: Route, entries: list[_Entry]) -> list[float]:
        """From now until the robot is at each waypoint."""
        dwells = {action.sequence - route.first: action.dwell for action in route.actions}
        reached, released = robot.reached - route.first, robot.released - route.first
        steps, pace, limits = route.steps, robot.pace, self._kinematics.limits_of(robot.name)
        room = room_in_cell(self._warehouse.lane_width, limits.robot_radius)
        clock = DriveClock(limits, room if self._on_roadmap else None)
        if arrival := entries[reached].segments:
            clock.heading = arrival[-1].heading
        for i in range(reached, len(entries) - 1):
            _, _, segments, move, ride = entries[i + 1]
            dwell, wait = dwells.get(i, 0), 0.0
            if i >= released:
                driving = pace.driving(move) if move else 0
                spare = (steps[i + 1] - steps[i] - dwell) * TICKS - driving - pace.settle
                wait = max(0.0, spare / TICKS * self._step_seconds) + ride
            if wait or i in dwells or not move or ride:
                clock.stand(dwell * self._step_seconds if i > reached else 0.0, wait)
            clock.drive(segments)
        return [0.0] * (reached + 1) + clock.finish()


def _under_the_pod(route: Route, task: str) -> range:
    """The indexes of the waypoints from a trip's lift to its set-down."""
    own = {a.kind: a.sequence - route.first for a in route.actions if a.task == task}
    return range(own.get(Action.PICK, 0), own.get(Action.DROP, len(route.cells) - 1) + 1)
