"""Master control for one VDA 5050 vehicle, with no MQTT or clock in it.

What to send follows from the newest path and the vehicle's newest state alone. A lost message, a
broker's restart and this driver's own restart are thus all put right by the next state.
"""

import math
import uuid

from mapd_coordinator.drivers.follower import locate
from mapd_coordinator.drivers.vda5050.orders import (
    ACTION_TYPES,
    Message,
    OrderName,
    OrderWriter,
    action_id,
    node_id,
    stretch,
)
from mapd_coordinator.drivers.vda5050.state import VehicleState
from mapd_coordinator.model.motion import Progress, TimedPath, Waypoint
from mapd_coordinator.model.route import Action

_RETRY_SECONDS = 1.0
_ASK_SECONDS = 5.0
_LONGEST_QUIET = 35.0
"""The standard has a vehicle publish its state at least every 30 s."""
_TOLERANCE = 0.1
_UNDER_WAY = ("INITIALIZING", "RUNNING", "PAUSED")


class Vehicle:
    def __init__(self, robot: str, writer: OrderWriter, robot_radius: float) -> None:
        self._robot, self._writer, self._radius = robot, writer, robot_radius
        self._path: TimedPath | None = None
        self._state: VehicleState | None = None
        self._heard = self._arrived = -math.inf
        self._at = -1
        self._reached = self._rear = 0
        self._action_error = self._fault = ""
        self._we_paused = False
        self._rejection: tuple[object, str] = (None, "")
        self._sent: dict[str, tuple[object, float]] = {}
        self._outbox: list[tuple[str, Message]] = []

    def take(self, path: TimedPath) -> None:
        if self._path and path.plan_id <= self._path.plan_id:
            return
        first = path.waypoints[0].sequence
        same = self._path is not None and self._path.route_id == path.route_id
        if not (same and first + path.reached <= self._at <= first + path.released):
            self._at = -1
        self._path = path

    def hear(self, state: VehicleState, now: float) -> None:
        self._state, self._heard = state, now

    def lose_contact(self) -> None:
        self._state = None
        self._sent.pop("stateRequest", None)

    def progress(self, stamp: float) -> Progress | None:
        """None while the vehicle is not heard, which makes it silent to the fleet."""
        if self._state is None:
            return None
        pose, fault = self._state.pose, self._fault
        if self._path is None or self._at < 0:
            return Progress(self._robot, 0, 0, 0, pose, stamp, "", fault)
        marks = self._path.route_id, self._reached, self._rear
        return Progress(self._robot, *marks, pose, stamp, self._action_error, fault)

    def update(self, now: float) -> list[tuple[str, Message]]:
        """The messages to send, each with its topic."""
        if now - self._heard > _LONGEST_QUIET:
            self._state = None
        path, state = self._path, self._state
        busy = path and self._reached < path.waypoints[path.released].sequence
        if state is None or (busy and now - self._heard > _ASK_SECONDS):
            self._instant("stateRequest", now, _ASK_SECONDS)
        if state:
            self._fault = state.fault
            if path:
                self._steer(path, state, now)
        outbox, self._outbox = self._outbox, []
        return outbox

    def _steer(self, path: TimedPath, state: VehicleState, now: float) -> None:
        name = OrderName.parse(state.order_id)
        ours = name if name and name.route_id == path.route_id else None
        if ours and (state.nodes or self._at >= 0):
            self._follow(path, state, ours, now)
        if self._at < 0 and not state.nodes:
            self._find(path, state, now)
        if self._at >= 0:
            self._note_work(path, state, now)

        self._we_paused = path.halt or (self._we_paused and state.paused)
        if self._we_paused and path.halt != state.paused:
            self._instant("startPause" if path.halt else "stopPause", now)
        if state.paused and not self._we_paused:
            self._fault = self._fault or "it is paused on the vehicle"
        if state.nodes and (path.retired or not ours or not self._agrees(path, state, ours)):
            self._instant("cancelOrder", now)
            self._fault = (
                self._fault or "it has an order that is not this fleet's, which is being cancelled"
            )
        elif not (self._fault or path.halt):
            if ours and state.nodes:
                self._extend(path, state, ours, now)
            elif self._at >= 0:
                self._begin(path, state, name.attempt + 1 if name else 0, now)

    def _point(self, path: TimedPath, sequence: int) -> Waypoint | None:
        index = sequence - path.waypoints[0].sequence
        return path.waypoints[index] if 0 <= index <= path.released else None

    def _agrees(self, path: TimedPath, state: VehicleState, order: OrderName) -> bool:
        """Whether the vehicle's base is all released to it."""
        base = [node for node in state.nodes if node.released] or [state.last_node]
        point = self._point(path, order.start + base[-1].sequence_id // 2)
        return point is not None and node_id(point) == base[-1].node_id

    def _follow(self, path: TimedPath, state: VehicleState, order: OrderName, now: float) -> None:
        """Just after a new order, the last node may still be numbered as in the one before."""
        last = state.last_node
        point = self._point(path, order.start + last.sequence_id // 2)
        passed = not state.nodes or last.sequence_id < state.nodes[0].sequence_id
        if point and passed and node_id(point) == last.node_id and point.sequence > self._at:
            self._arrive(path, point, now)

    def _find(self, path: TimedPath, state: VehicleState, now: float) -> None:
        points = path.waypoints
        if state.pose:
            index = locate(path, state.pose, path.cell_size / 2 - self._radius)
        else:
            released = range(path.released, path.reached - 1, -1)
            index = next(
                (i for i in released if node_id(points[i]) == state.last_node.node_id), None
            )
        if index is None:
            here = points[path.reached]
            self._fault = (
                self._fault or f"it must stand at x={here.x:.2f} m, y={here.y:.2f} m to start"
            )
        else:
            self._arrive(path, points[index], now)

    def _arrive(self, path: TimedPath, point: Waypoint, now: float) -> None:
        if self._at < 0:
            self._reached = path.waypoints[path.reached].sequence
            self._rear = path.waypoints[path.rear].sequence
        self._at, self._arrived = point.sequence, now
        self._reached = max(self._reached, self._at - 1)

    def _note_work(self, path: TimedPath, state: VehicleState, now: float) -> None:
        # A vehicle may report a node early, so a cell is left only if its position says so too.
        while self._rear < self._at and (behind := self._point(path, self._rear)):
            here = self._point(path, self._at)
            if state.pose and here and node_id(here) != node_id(behind):
                away = math.hypot(state.pose.x - behind.x, state.pose.y - behind.y)
                if away < path.cell_size / 2 + self._radius:
                    break
            self._rear += 1
        point = self._point(path, self._at)
        if point is None or self._reached == self._at:
            return
        status, result = "FINISHED", ""
        if point.action in ACTION_TYPES:
            status, result = state.actions.get(action_id(path, point), ("", ""))
        if status == "FAILED":
            self._reached, self._action_error = self._at, result or "the vehicle gives no reason"
        elif status == "FINISHED" and now - self._arrived >= point.dwell:
            self._reached, self._action_error = self._at, ""

    def _extend(self, path: TimedPath, state: VehicleState, order: OrderName, now: float) -> None:
        base = [node for node in state.nodes if node.released] or [state.last_node]
        index = order.start + base[-1].sequence_id // 2 - path.waypoints[0].sequence
        end, done = path.waypoints[index], max(self._reached, path.waypoints[path.reached].sequence)
        if end.action != Action.NONE and (base[-1].sequence_id or end.sequence > done):
            return
        # On an update, some vehicles drop the rest of their base and head for its end.
        ahead = path.waypoints[max(0, index + 1 - len(base)) : index]
        if not all(point.is_in_line_with(end) for point in ahead):
            return
        points = stretch(path, index, state.last_node.node_id, works_first=False)
        released = path.waypoints[path.released].sequence
        wanted = [(node_id(point), point.sequence <= released) for point in points[1:]]
        if wanted != [(node.node_id, False) for node in state.nodes if not node.released]:
            self._order(order, state.update_id + 1, path, points, state, now, works_first=False)

    def _begin(self, path: TimedPath, state: VehicleState, attempt: int, now: float) -> None:
        index = self._at - path.waypoints[0].sequence
        here = path.waypoints[index]
        works_first = self._reached < self._at
        if works_first:
            # It waits for work that the vehicle has been given; other work needs an order.
            if here.action not in ACTION_TYPES or action_id(path, here) in state.actions:
                return
        elif index == path.released:
            return
        elif node_id(path.waypoints[index + 1]) == node_id(here):
            self._arrive(path, path.waypoints[index + 1], now)
            return
        if any(
            status in _UNDER_WAY
            for key, (status, _) in state.actions.items()
            if key.startswith("mapd-")
        ):
            return
        points = stretch(path, index, state.last_node.node_id, works_first=works_first)
        name = OrderName(path.route_id, self._at, attempt)
        self._order(name, 0, path, points, state, now, works_first=works_first)

    def _order(
        self,
        name: OrderName,
        update_id: int,
        path: TimedPath,
        points: list[Waypoint],
        state: VehicleState,
        now: float,
        *,
        works_first: bool,
    ) -> None:
        was_sent = self._sent.get("order", (None,))[0] == (name, update_id)
        if was_sent and self._heard > self._sent["order"][1]:
            causes = [cause for order, cause in state.rejections if order in ("", str(name))]
            self._rejection = (name, update_id), causes[0] if causes else ""
        if self._rejection[0] == (name, update_id) and self._rejection[1]:
            self._fault = f"it rejects its order: {self._rejection[1]}"
        if not self._is_due("order", (name, update_id), now, _RETRY_SECONDS):
            return
        tolerance = first = min(_TOLERANCE, path.cell_size / 2 - self._radius)
        if state.pose and not update_id:
            # A vehicle whose order was cancelled stands between nodes, and must still accept this.
            away = math.hypot(state.pose.x - points[0].x, state.pose.y - points[0].y)
            first = tolerance if away <= tolerance else away + tolerance
        message = self._writer.order(
            name,
            update_id,
            path,
            points,
            tolerance=tolerance,
            first_tolerance=first,
            works_first=works_first,
        )
        self._outbox.append(("order", message))

    def _instant(self, action: str, now: float, period: float = _RETRY_SECONDS) -> None:
        if self._is_due(action, action, now, period):
            entry = {"actionId": uuid.uuid4().hex, "actionType": action, "blockingType": "NONE"}
            self._outbox.append(("instantActions", {"actions": [entry]}))

    def _is_due(self, kind: str, what: object, now: float, period: float) -> bool:
        """Whether something is new, or long unanswered. If so, it counts as sent."""
        before, sent = self._sent.get(kind, (None, -math.inf))
        if what == before and now - sent < period:
            return False
        self._sent[kind] = what, now
        return True
