"""Who is in the fleet and in what state. Every change of state is made here, by the table."""

from collections.abc import Callable

from mapd_coordinator.fleet.robots import errands
from mapd_coordinator.fleet.robots.contacts import NEVER, Contacts, Moment
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.tasks import task_lifecycle
from mapd_coordinator.fleet.traffic.cuts import keep_out, stop_robot
from mapd_coordinator.model import robot_state
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.pace import slowed_to
from mapd_coordinator.model.robot import Outsider, Robot
from mapd_coordinator.model.robot_state import TRANSITIONS, Condition, Event, after
from mapd_coordinator.model.task import Cause, TaskState

_STALL_SECONDS = 2.0


class RobotRegistry:
    """`pause` gives the command that an operator would, so that no earlier resume can lift it."""

    def __init__(
        self, fleet: ServerState, contacts: Contacts, pause: Callable[[str], None]
    ) -> None:
        self._fleet, self._contacts, self._pause = fleet, contacts, pause
        for robot in fleet.planning.robots.values():
            contact = contacts[robot.name]
            contact.pace = robot.pace
            # A late report from before its fault must not pass for news.
            contact.stamp = robot.fault.stamp if robot.fault else NEVER
            if robot.condition != Condition.STALLED:
                self.note_motion(robot)
            if not fleet.settings.lockstep:
                fleet.agenda.awaiting_report.add(robot.number)

    def expect(self, name: str, cell: Cell) -> None:
        """Keep a start cell for a robot that has yet to be heard."""
        robot = self.join(name, cell)
        if self._fleet.settings.lockstep:
            self._apply(robot, Event.WELL)

    def join(self, name: str, cell: Cell) -> Robot:
        """Put a robot on a cell. If it is in the fleet already, it must not have moved yet."""
        fleet = self._fleet
        if member := fleet.planning.robots.get(name):
            state = after(member.state, Event.SILENCE)
            stop_robot(fleet, member)
            fleet.drop_robot(member)
        else:
            state = after(fleet.outsiders.get(name, Outsider(name)).state, Event.JOIN)
        keep_out(fleet, [cell])
        robot = fleet.add_robot(name, cell, state, self._contacts[name].pace)
        self.note_motion(robot)
        return robot

    def check_known(self, name: str) -> None:
        if name not in self._fleet.planning.robots and name not in self._fleet.outsiders:
            raise Refused(Code.UNKNOWN_ROBOT, f"there is no robot {name[:80]!r}")

    def command(self, name: str, event: Event) -> None:
        """An operator's pause, resume or removal of a robot that is known."""
        fleet = self._fleet
        if robot := fleet.planning.robots.get(name):
            self._apply(robot, event)
            self.review(robot)
            return
        outsider = fleet.outsiders[name]
        removed = event == Event.REMOVE or (outsider.removed and event == Event.PAUSE)
        state = after(outsider.state, event)
        fleet.put_outsider(outsider._replace(state=state, removed=removed and bool(outsider.cells)))
        self._review_outsider(name)

    def review_pace(self, robot: Robot) -> None:
        contact, size = self._contacts[robot.name], self._fleet.planning.floor.warehouse.cell_size
        pace, step_seconds = contact.pace, self._fleet.step_seconds
        if contact.limits:
            pace = slowed_to(pace, contact.limits, size, step_seconds)
        if pace != robot.pace:
            robot.pace = pace
            self._fleet.put_robot(robot)

    def note_motion(self, robot: Robot) -> None:
        self._contacts[robot.name].moved = Moment(self._contacts.time, self._fleet.planning.now)

    def review_all(self) -> None:
        """Notice what only the passing of time shows: silence, stalls and departures."""
        fleet = self._fleet
        for robot in list(fleet.planning.robots.values()):
            self.review(robot)
        for name in [name for name, each in fleet.outsiders.items() if each.cells]:
            self._review_outsider(name)
        self._contacts.forget_the_silent(but=fleet.planning.robots)

    def review(self, robot: Robot) -> None:
        """Apply the events that hold for a robot now."""
        planning, switched_off = self._fleet.planning, self._contacts.is_switched_off(robot.name)
        if switched_off:
            # A driver that comes back may have another clock.
            self._contacts[robot.name].stamp = NEVER
        if health := self._health(robot):
            self._apply(robot, health)
        if (halt := self._fleet.halts.get(robot.name)) and halt.review(robot, self._contacts):
            # A new version has the fleet's state published at once.
            self._fleet.changes.note_progress(robot.name)
        errands.review(self._fleet, robot)
        at_its_end = robot.reached == robot.route.last
        if robot.leaving and at_its_end and planning.floor.parking[robot.anchor] and not robot.task:
            self._apply(robot, Event.PARK)
        if switched_off and robot.route.done_at(robot.route.last) + planning.headway < planning.now:
            self._apply(robot, Event.SWITCH_OFF)

    def _health(self, robot: Robot) -> Event | None:
        """The event that describes a robot's health; None if the server is too new to tell."""
        fleet, contacts, contact = self._fleet, self._contacts, self._contacts[robot.name]
        if not contacts.is_heard(robot.name):
            if not contacts.is_starting:
                return Event.SILENCE
            if contact.driver == NEVER or robot.condition == Condition.SILENT or not robot.fault:
                return None
        if robot.fault:
            return Event.FAULT
        held = robot.state in robot_state.PAUSED or robot.condition == Condition.RETIRED
        held = held or (robot.rear == robot.released and fleet.waits_for_a_picker(robot))
        if robot.reached == robot.released or held or fleet.controls.stopped:
            self.note_motion(robot)
            return Event.WELL
        if contact.moved is None:
            return Event.STALL
        action = robot.route.action_at(robot.released)
        patience = fleet.settings.stall_steps + (action.dwell if action else 0)
        patience += 2 * robot.steps_to_advance(fleet.planning.floor.moves)
        for_long = contacts.time - contact.moved.time > _STALL_SECONDS
        overdue = fleet.planning.now - contact.moved.step > patience
        return Event.STALL if for_long and overdue else Event.WELL

    def _apply(self, robot: Robot, event: Event) -> None:
        if event not in TRANSITIONS[robot.state]:
            return
        fleet, robot.state = self._fleet, after(robot.state, event)
        if robot.state in robot_state.OUTSIDE:
            self._depart(robot)
            return
        fleet.put_robot(robot)
        fleet.agenda.news = True
        if not robot.in_service:
            stop_robot(fleet, robot)
            keep_out(fleet, robot.held_cells)

    def _depart(self, robot: Robot) -> None:
        fleet = self._fleet
        if record := fleet.planning.record_of(robot):
            reason = f"{robot.name} was removed with the load"
            record = record._replace(cause=Cause.REMOVED_WITH_LOAD)
            task_lifecycle.finish(fleet, record, TaskState.FAILED, reason)
        fleet.drop_robot(robot)
        fleet.put_outsider(Outsider(robot.name, robot.state))
        fleet.agenda.departed.append(robot)
        if record:
            # The robot may only be off the network, and must not go back to work with that load.
            self._pause(robot.name)
            fleet.agenda.notices.append(
                f"{robot.name} may still carry {record.load}, so it is "
                "paused if it joins again; unload it, and resume it"
            )
        if robot.stray_cells:
            fleet.agenda.to_dispatch.update(fleet.planning.robots)

    def _review_outsider(self, name: str) -> None:
        fleet, outsider = self._fleet, self._fleet.outsiders[name]
        if self._contacts.is_switched_off(name):
            self._contacts[name].stamp = NEVER
            if outsider.removed:
                fleet.put_outsider(Outsider(name, outsider.state))
                fleet.agenda.to_dispatch.update(fleet.planning.robots)
