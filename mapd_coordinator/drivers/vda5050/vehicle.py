"""Master control for one VDA 5050 vehicle, with no MQTT or clock in it.

What to send follows from the newest path and the vehicle's newest state alone. A lost message, a
broker's restart and this driver's own restart are thus all put right by the next state.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from mapd_coordinator.drivers.corridor import RELOCALISING_SECONDS, still_in_lift
from mapd_coordinator.drivers.pods import pod_tolerance
from mapd_coordinator.drivers.vda5050.cancelling import Cancelling, cancel_order
from mapd_coordinator.drivers.vda5050.conflicts import Conflict, conflicts_of_factsheet
from mapd_coordinator.drivers.vda5050.dialects import Dialect
from mapd_coordinator.drivers.vda5050.factsheet import Factsheet
from mapd_coordinator.drivers.vda5050.handover import Handover
from mapd_coordinator.drivers.vda5050.orders import (
    Order,
    OrderName,
    OrderWriter,
    action_id,
    node_id,
    rest_of_move,
    temporary_node,
)
from mapd_coordinator.drivers.vda5050.outbox import Outbox
from mapd_coordinator.drivers.vda5050.pausing import Pausing
from mapd_coordinator.drivers.vda5050.reissues import Reissues
from mapd_coordinator.drivers.vda5050.site import Site
from mapd_coordinator.drivers.vda5050.state import NodeState, VehicleState
from mapd_coordinator.drivers.vda5050.versions import Message
from mapd_coordinator.drivers.vda5050.whereabouts import Whereabouts, released_point
from mapd_coordinator.model.motion import Progress, TimedPath, Waypoint
from mapd_coordinator.model.polylines import distance_to
from mapd_coordinator.model.route import Action

_ASK_SECONDS = 5.0
_LONGEST_QUIET = 35.0
"""The standard has a vehicle publish its state at least every 30 s."""
_TOLERANCE = 0.1
_UNDOCKING_SECONDS = 10.0
_BLOCKED_SECONDS = 5.0
"""People cross a vehicle's way without that being a fault."""
_MOST_INSTANT_ACTIONS = 20


def _base(state: VehicleState) -> list[NodeState]:
    return [node for node in state.nodes if node.released] or [state.last_node]


class Vehicle:
    def __init__(self, robot: str, writer: OrderWriter, robot_radius: float) -> None:
        self._robot, self._writer = robot, writer
        self._place, self._outbox = Whereabouts(robot_radius), Outbox()
        self._pausing: Pausing | Cancelling = Pausing(self._outbox)
        self._handover, self._reissues = Handover(self._outbox), Reissues()
        self._path: TimedPath | None = None
        self._state: VehicleState | None = None
        self._heard, self._undocking = -math.inf, math.inf
        self._lift_arrived = self._blocked = math.inf
        self._fault = self._nonsense = ""

    @property
    def conflicts(self) -> Iterable[Conflict]:
        """Between its factsheet and what the fleet needs, as far as they are known yet."""
        return self._handover.conflicts

    def take(self, path: TimedPath) -> None:
        if self._path and path.plan_id <= self._path.plan_id:
            return
        first = path.waypoints[0].sequence
        same = self._path is not None and self._path.route_id == path.route_id
        if not (same and first + path.reached <= self._place.at <= first + path.released):
            self._place.at = -1
        self._path = path

    def hear(self, state: VehicleState, now: float) -> None:
        self._reissues.hear(state)
        self._state, self._heard, self._nonsense = self._reissues.applied(state), now, ""
        if not state.charging:
            self._undocking = math.inf

    def hear_nonsense(self, why: str, now: float) -> None:
        """Note a state that cannot be read. The vehicle is faulty until it sends one that can."""
        self._heard, self._nonsense = now, f"its state message is refused: {why}"

    def learn(self, factsheet: Factsheet) -> None:
        self._writer = replace(self._writer, factsheet=factsheet)
        self._outbox.factsheet = factsheet
        self._handover.conflicts = dict.fromkeys(conflicts_of_factsheet(self._writer))

    def speak(self, dialect: Dialect) -> None:
        before = self._writer.dialect
        if dialect != before:
            self._writer = replace(self._writer, dialect=dialect)
        if dialect.reports_pauses != before.reports_pauses:
            self._pausing = (Pausing if dialect.reports_pauses else Cancelling)(self._outbox)

    def take_site(self, site: Site) -> None:
        """Its last state was read by the old site's maps, so a new state is asked for."""
        self._writer = replace(self._writer, site=site)
        self.lose_contact()

    def ask_for_factsheet(self, now: float) -> bool:
        """Ask, if the vehicle takes commands. Returns whether the request is sent."""
        is_able = self._state is not None and self._state.is_automatic
        return is_able and self._outbox.instant("factsheetRequest", now)

    def lose_contact(self) -> None:
        self._state, self._nonsense = None, ""
        self._outbox.forget("stateRequest")

    def progress(self, stamp: float) -> Progress | None:
        """None while the vehicle is not heard, which makes it silent to the fleet."""
        if self._state is None and not self._nonsense:
            return None
        pose = self._state.pose if self._state and not self._nonsense else None
        path, place = self._path, self._place
        is_placed = path is not None and place.at >= 0
        marks = (path.route_id, place.reached, place.rear) if path and is_placed else (0, 0, 0)
        return Progress(
            self._robot,
            *marks,
            pose,
            stamp,
            action_error=place.action_error if is_placed else "",
            fault=self._nonsense or self._fault,
            limits=self._writer.factsheet.limits,
            battery=self._state.battery if self._state else None,
            plan_id=path.plan_id if path else 0,
            halted=bool(path and path.halt) and not self._defies_halt(),
            halt_error=self._halt_error(),
            level=self._state.level if self._state and pose else "",
        )

    def _defies_halt(self) -> bool:
        """Whether the path says halt, and the vehicle has not confirmed that it stands."""
        if not (self._path and self._path.halt):
            return False
        state = None if self._nonsense else self._state
        return not (state and self._pausing.has_halted(state, self._heard))

    def _halt_error(self) -> str:
        if not self._defies_halt():
            return ""
        if self._state and not self._nonsense:
            return self._pausing.why_not_halted(self._state)
        return self._nonsense

    def update(self, now: float) -> list[tuple[str, Message]]:
        """The messages to send, each with its topic."""
        if now - self._heard > _LONGEST_QUIET:
            self._state, self._nonsense = None, ""
        path, state = self._path, self._state
        is_busy = path and self._place.reached < path.waypoints[path.released].sequence
        awaits_news = is_busy or self._fault or self._defies_halt()
        is_due = awaits_news and now - self._heard > _ASK_SECONDS
        needs_state = state is None or self._nonsense or (is_due and state.is_automatic)
        if needs_state and self._writer.dialect.answers_state_requests:
            self._outbox.instant("stateRequest", now, _ASK_SECONDS)
        if self._nonsense:
            self._pausing.update(True, None, now)
        elif state:
            self._fault = state.fault or self._writer.site.problem
            if path:
                self._steer(path, state, now)
        return self._outbox.take()

    def _steer(self, path: TimedPath, state: VehicleState, now: float) -> None:
        place = self._place
        misplacement = "" if state.fault and not state.pose else place.follow(path, state, now)
        blockage = self._blockage(state, now)
        self._fault = state.fault or misplacement or self._misfit(path) or blockage
        if (here := released_point(path, place.at)) and not misplacement:
            place.note_cells_left(path, state)
            place.note_work(path, state, bool(self._writer.action_type(here)), now)
        if not state.is_automatic:
            self._handover.rest()
            return
        if not misplacement:
            self._leave_lift(path, state, now)
        # A pause made on the vehicle stays the vehicle's, whatever else is wrong with it.
        is_theirs = state.paused and not self._pausing.is_ours
        self._pausing.update(path.halt or bool(self._fault and not is_theirs), state, now)
        if state.paused and not self._pausing.is_ours:
            self._fault = self._fault or "it is paused on the vehicle"
        self._tidy_up(path, state, now)

        name = OrderName.parse(state.order_id)
        ours = name if name and name.route_id == path.route_id else None
        if state.nodes and (misplacement or state.critical):
            cancel_order(self._outbox, state, now)
            self._fault = self._fault or f"it reports {state.critical}"
        elif state.nodes and (path.retired or not ours or not _agrees(path, state, ours)):
            cancel_order(self._outbox, state, now)
            self._fault = (
                self._fault or "it has an order that is not this fleet's, which is being cancelled"
            )
        elif not (self._fault or path.halt):
            try:
                if self._hand_over(path, state, ours, name.attempt + 1 if name else 0, now):
                    return
            except ValueError as error:
                self._fault = str(error)
        self._handover.rest()

    def _hand_over(
        self, path: TimedPath, state: VehicleState, ours: OrderName | None, attempt: int, now: float
    ) -> bool:
        """Returns whether anything is due. Raises `ValueError` if the factsheet rules that out."""
        order = None
        if ours and state.nodes:
            order = self._extension(path, state, ours)
        elif here := self._instant_work(path, state):
            action = self._writer.action(path, here)
            self._reissues.renumber([action])
            self._fault = self._handover.work(action, state, self._heard, now)
            return True
        elif self._place.at >= 0 and not self._pausing.is_stopping(state):
            order = self._beginning(path, state, attempt, now)
        if not (order and self._is_off_its_charger(state, now)):
            return False
        message = self._writer.message(path, order)
        self._reissues.renumber(each for node in message["nodes"] for each in node["actions"])
        self._fault = self._handover.order(message, state, self._heard, now)
        return True

    def _blockage(self, state: VehicleState, now: float) -> str:
        """A fault, if the vehicle's protective field has long kept it from a released node."""
        has_way = any(node.released for node in state.nodes)
        is_blocked = state.field_violation and has_way and not state.driving
        self._blocked = min(self._blocked, now) if is_blocked else math.inf
        is_long = now - self._blocked > _BLOCKED_SECONDS
        return "something is in its protective field; clear its way" if is_long else ""

    def _is_off_its_charger(self, state: VehicleState, now: float) -> bool:
        """A vehicle is ready for an order once it no longer says that it charges."""
        if state.nodes or not (
            state.charging and self._writer.factsheet.allows("stopCharging", "INSTANT")
        ):
            return True
        self._undocking = min(self._undocking, now)
        self._outbox.instant("stopCharging", now)
        # One with bare contacts charges until it drives off them.
        return now - self._undocking > _UNDOCKING_SECONDS

    def _misfit(self, path: TimedPath) -> str:
        """Why this vehicle cannot follow a path; empty if it can."""
        site, factsheet = self._writer.site, self._writer.factsheet
        if (side := factsheet.longest_side) > path.cell_size:
            spaces = "lanes" if path.on_roadmap else "cells"
            return (
                f"by its factsheet it is {side:g} m across, and {spaces} are {path.cell_size:g} m"
            )
        # A vehicle that keeps to the site's edges knows their curves. Any other drives straight.
        is_free = site.is_free or self._writer.dialect.plans_own_way
        if path.on_roadmap and is_free and not self._writer.sends_trajectories:
            for start, end in pairwise(path.waypoints):
                chord = (start.x, start.y), (end.x, end.y)
                if any(distance_to(chord, *at) > self._tolerance(path) for at in end.through):
                    return "it takes no trajectory, and its route has a curve"
        return site.problem_with(path)

    def _leave_lift(self, path: TimedPath, state: VehicleState, now: float) -> None:
        """Once its lift has arrived, tell a vehicle its new map and place, until it says so too."""
        car = released_point(path, self._place.at + 1) if self._place.at >= 0 else None
        if not (car and car.lift) or state.nodes:
            self._lift_arrived = math.inf
            return
        self._lift_arrived = min(self._lift_arrived, now)
        if now - self._lift_arrived > RELOCALISING_SECONDS:
            self._fault = self._fault or still_in_lift(car)
        # One that is localising has no position, and must be left to finish.
        if not state.fault:
            self._outbox.instant(
                "initPosition",
                now,
                _ASK_SECONDS,
                x=car.x,
                y=car.y,
                theta=state.pose.yaw if state.pose else car.yaw,
                mapId=self._writer.site.map_of(car.level),
                lastNodeId=node_id(car),
            )

    def _tidy_up(self, path: TimedPath, state: VehicleState, now: float) -> None:
        """Clear old instant actions and skip retries, which a 3.0 vehicle never does unasked."""
        # Work that was sent as an instant action must stay in the state until it is reported.
        here = self._place.unfinished(path)
        is_needed = here and self._writer.is_instant(here)
        if state.instant_actions > _MOST_INSTANT_ACTIONS and not is_needed:
            self._outbox.instant("clearInstantActions", now)
        if state.retriable:
            self._outbox.instant("skipRetry", now, actionId=state.retriable)

    def _tolerance(self, path: TimedPath) -> float:
        """On a roadmap, a vehicle that cuts a corner by this must still be well in its lane."""
        room = self._place.room(path)
        return min(_TOLERANCE, room / 2 if path.on_roadmap else room, pod_tolerance(path))

    def _instant_work(self, path: TimedPath, state: VehicleState) -> Waypoint | None:
        """The waypoint where the vehicle stands, if its action is due as an instant action."""
        place, here = self._place, self._place.unfinished(path)
        if not (here and self._writer.is_instant(here) and place.was_sent_here(path, state)):
            return None
        return None if state.driving or action_id(path, here) in state.actions else here

    def _extension(self, path: TimedPath, state: VehicleState, name: OrderName) -> Order | None:
        if not self._writer.dialect.takes_updates:
            return None
        base = _base(state)
        index = name.start + base[-1].sequence_id // 2 - path.waypoints[0].sequence
        end = path.waypoints[index]
        done = max(self._place.reached, path.waypoints[path.reached].sequence)
        if end.action != Action.NONE and (base[-1].sequence_id or end.sequence > done):
            return None
        # On an update, some vehicles drop the rest of their base and head for its end.
        ahead = path.waypoints[max(0, index + 1 - len(base)) : index]
        is_curved = ahead and any(point.through for point in (*ahead, end))
        if is_curved or not all(point.is_in_line_with(end) for point in ahead):
            return None
        points = self._writer.stretch(path, index, state.last_node.node_id, len(base))
        released = path.waypoints[path.released].sequence
        wanted = [(node_id(point), point.sequence <= released) for point in points[1:]]
        if wanted == [(node.node_id, False) for node in state.nodes if not node.released]:
            return None
        tolerance = self._tolerance(path)
        return Order(name, state.update_id + 1, points, tolerance, tolerance)

    def _beginning(
        self, path: TimedPath, state: VehicleState, attempt: int, now: float
    ) -> Order | None:
        place, pose = self._place, state.pose
        index = place.at - path.waypoints[0].sequence
        here, works_first = path.waypoints[index], place.reached < place.at
        if works_first:
            # It waits for work that the vehicle has been given; other work needs an order.
            if not self._writer.action_type(here) or action_id(path, here) in state.actions:
                return None
            if self._writer.is_instant(here) and place.was_sent_here(path, state):
                return None
        elif index == path.released or path.waypoints[index + 1].lift:
            return None
        elif node_id(path.waypoints[index + 1]) == node_id(here):
            place.arrive(path, path.waypoints[index + 1], now)
            return None
        if state.is_working:
            return None
        last_node = state.last_node.node_id
        points = [here] if works_first else self._writer.stretch(path, index, last_node)
        away = math.hypot(pose.x - here.x, pose.y - here.y) if pose else 0.0
        room, first = place.room(path), self._tolerance(path)
        if self._writer.site.keeps_to_nodes(path):
            # The standard's other way to start between two nodes: a range that reaches the vehicle.
            first += away
        elif pose and works_first and (away > room or here.work_yaw is not None):
            start = temporary_node(place.at - 1, pose, here.level)
            points, works_first = [start, here._replace(through=())], False
        elif pose and away > room:
            points[0] = temporary_node(place.at, pose, here.level)
            points[1:2] = [rest_of_move(here, end, pose) for end in points[1:2]]
        elif away > first / 2:
            first = room
        name = OrderName(path.route_id, points[0].sequence, attempt)
        return Order(name, 0, points, self._tolerance(path), first, works_first)


def _agrees(path: TimedPath, state: VehicleState, order: OrderName) -> bool:
    """Whether the vehicle's base is all released to it."""
    end = _base(state)[-1]
    point = released_point(path, order.start + end.sequence_id // 2)
    return point is not None and node_id(point) == end.node_id
