"""Who is in the fleet and in what condition, from what drivers, agents and operators say."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.tasks import task_lifecycle
from mapd_coordinator.fleet.traffic.cuts import keep_out, stop_robot
from mapd_coordinator.fleet.traffic.release import Releaser
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.motion import Progress
from mapd_coordinator.model.robot import MAX_ROBOTS, NAME_RULE, Condition, Robot, is_robot_name
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.model.warehouse import Cell, Pose

_NEVER = -math.inf
_STALL_SECONDS = 2.0
_TEXT_LIMIT = 300


@dataclass
class Contact:
    """What has been heard of a robot in this life of the server."""

    driver: float = _NEVER
    agent: float = _NEVER
    agent_process: str = ""
    stamp: float = _NEVER
    pose: Pose | None = None
    fault: str = ""
    moved: tuple[float, int] = (0.0, 0)
    """The time and step at which it last made progress, or had nowhere to go."""


def _plain(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text[:_TEXT_LIMIT])


class RobotRegistry:
    def __init__(self, fleet: ServerState, releaser: Releaser, time: float) -> None:
        self._fleet, self._releaser = fleet, releaser
        self.time = self._started = time
        self.contacts = {name: Contact() for name in fleet.planning.robots}

    def expect(self, name: str, cell: Cell) -> None:
        """Keep a start cell for a robot that has yet to be heard."""
        lockstep = self._fleet.settings.lockstep
        self.contacts[name] = Contact()
        self._fleet.add_robot(name, cell, Condition.ACTIVE if lockstep else Condition.SILENT)

    def is_heard(self, name: str) -> bool:
        contact = self.contacts[name]
        return self._is_recent(min(contact.driver, contact.agent))

    def unheard(self) -> tuple[list[str], list[str]]:
        """The robots whose agent is silent, and those whose driver is."""
        contacts = [(name, self.contacts[name]) for name in self._fleet.planning.robots]
        return (
            [name for name, contact in contacts if not self._is_recent(contact.agent)],
            [name for name, contact in contacts if not self._is_recent(contact.driver)],
        )

    def _is_recent(self, time: float) -> bool:
        return self.time - time < self._fleet.settings.silence

    def hear_agent(self, process: str, names: Sequence[str]) -> None:
        """An agent vouches for a name, which lets that robot join once its driver reports."""
        if not all(map(is_robot_name, names)):
            raise Refused(Code.INVALID, NAME_RULE)
        if len(self.contacts.keys() | names) > MAX_ROBOTS:
            raise Refused(Code.INVALID, f"a fleet has at most {MAX_ROBOTS:,} robots")
        for name in names:
            contact = self.contacts.setdefault(name, Contact())
            if robot := self._fleet.planning.robots.get(name):
                if contact.agent_process != process:
                    self._fleet.to_dispatch.add(name)
                contact.agent, contact.agent_process = self.time, process
                if robot.condition == Condition.SILENT:
                    self._review(robot)
            else:
                contact.agent = self.time

    def hear_driver(self, progress: Progress) -> None:
        contact = self.contacts.get(progress.robot)
        if contact is None:
            raise Refused(Code.UNKNOWN_ROBOT, f"no agent runs for robot {progress.robot[:80]!r}")
        if not all(map(math.isfinite, (progress.stamp, *(progress.pose or ())))):
            raise Refused(Code.INVALID, f"{progress.robot} reports a pose that is not a number")
        if progress.stamp < contact.stamp:
            return
        robot = self._fleet.planning.robots.get(progress.robot)
        if robot and progress.route_id == robot.route_id:
            self._advance(robot, progress, contact)
        elif progress.pose is None:
            if robot is None or not progress.fault:
                raise Refused(
                    Code.STALE, f"{progress.robot} is on no present route, and has no pose"
                )
        elif robot is None or (robot.released == 0 and not robot.task):
            robot = self._place(progress.robot, progress.pose, robot)
        contact.driver, contact.stamp, contact.pose = self.time, progress.stamp, progress.pose
        contact.fault = _plain(progress.fault)
        if progress.pose or (robot.stray >= 0 and progress.route_id == robot.route_id):
            self._locate(robot, progress.pose, contact)
        if contact.fault or robot.paused or robot.condition != Condition.ACTIVE:
            self._review(robot)

    def review_all(self) -> None:
        """Notice what only the passing of time shows: silence, stalls and departures."""
        planning = self._fleet.planning
        for robot in list(planning.robots.values()):
            self._review(robot)
        for name in self.contacts.keys() - planning.robots.keys():
            if not self._is_recent(self.contacts[name].agent):
                del self.contacts[name]

    def pause(self, name: str, paused: bool) -> None:
        robot = self._known(name)
        robot.paused = paused
        if not paused:
            robot.leaving = False
        self._fleet.put_robot(robot)
        self._review(robot)

    def remove(self, name: str) -> None:
        """A robot that answers finishes its task and parks; it keeps its cell until it is off.

        For a silent robot, the operator's word that it is off the floor frees its cells.
        """
        robot = self._known(name)
        robot.leaving = True
        if robot.condition != Condition.ACTIVE:
            robot.condition = Condition.RETIRED
        self._fleet.put_robot(robot)
        self._fleet.news = True
        self._review(robot)

    def _known(self, name: str) -> Robot:
        if name not in self._fleet.planning.robots:
            raise Refused(Code.UNKNOWN_ROBOT, f"there is no robot {name[:80]!r}")
        return self._fleet.planning.robots[name]

    def _advance(self, robot: Robot, progress: Progress, contact: Contact) -> None:
        fleet, reached, rear = self._fleet, progress.reached, progress.rear
        if reached > robot.released or rear > min(robot.released, reached + 1):
            raise Refused(
                Code.INVALID,
                f"{robot.name} reports waypoint {max(reached, rear)}, beyond what it can have "
                f"reached: it is released to {robot.released}",
            )
        if reached <= robot.reached and rear <= robot.rear:
            return
        action = robot.route.action_at(reached) if reached > robot.reached else None
        robot.reached, robot.rear = max(reached, robot.reached), max(rear, robot.rear)
        contact.moved = self.time, fleet.planning.now
        fleet.put_progress(robot)
        self._releaser.moved(robot)
        if action:
            task_lifecycle.confirm(fleet, robot, action, _plain(progress.action_error))

    def _place(self, name: str, pose: Pose, expected: Robot | None) -> Robot:
        """Register a robot that has not moved yet on the cell where it really stands."""
        fleet, planning = self._fleet, self._fleet.planning
        cell = planning.floor.warehouse.cell_under(pose)
        if expected and cell == expected.anchor:
            return expected
        problem = self._problem_with_place(cell, expected)
        if problem or cell is None:
            if expected:
                return expected
            where = f"x={pose.x:.2f} m, y={pose.y:.2f} m"
            raise Refused(Code.BAD_CELL, f"{name} cannot join at {where}: {problem}")
        if expected:
            stop_robot(fleet, expected)
            fleet.drop_robot(expected)
        keep_out(fleet, [cell])
        robot = fleet.add_robot(name, cell, Condition.SILENT)
        robot.paused = bool(expected and expected.paused)
        return robot

    def _problem_with_place(self, cell: Cell | None, expected: Robot | None) -> str | None:
        planning = self._fleet.planning
        if cell is None:
            return "that is off the map"
        where = planning.floor.warehouse.xy(cell)
        if problem := planning.floor.problem_with_start(cell):
            return f"{where} {problem}"
        if expected is None and len(planning.robots) >= planning.floor.parking.sum():
            return "there is no parking for another robot"
        for _, leave, number, sequence, _ in self._fleet.table.visits[cell]:
            other = planning.by_number[number]
            just_left = sequence < other.rear and leave + planning.headway > planning.now
            if other is not expected and (just_left or cell in other.held_cells):
                return f"{where} belongs to {other.name}"
        return None

    def _locate(self, robot: Robot, pose: Pose | None, contact: Contact) -> None:
        """A robot that is not where it may be is faulty, and others keep out of its real cell."""
        warehouse = self._fleet.planning.floor.warehouse
        cell = warehouse.cell_under(pose) if pose else robot.anchor
        stray = -1
        if cell not in robot.route.between(robot.rear, robot.released).cells:
            where = "off the map" if cell is None else f"at {warehouse.xy(cell)}"
            contact.fault = (
                f"it stands {where} but belongs at {warehouse.xy(robot.anchor)}; put it there, "
                "or switch it off, remove it and let it join anew"
            )
            stray = -1 if cell is None else cell
        if stray != robot.stray:
            robot.stray = stray
            self._fleet.put_robot(robot)
            self._fleet.to_dispatch.update(self._fleet.planning.robots)
            keep_out(self._fleet, robot.held_cells)

    def _review(self, robot: Robot) -> None:
        fleet, contact = self._fleet, self.contacts[robot.name]
        if not self.is_heard(robot.name):
            contact.stamp = _NEVER
        condition = self._condition(robot, contact)
        if condition != robot.condition:
            robot.condition = condition
            fleet.put_robot(robot)
            fleet.news = True
            if condition != Condition.ACTIVE:
                stop_robot(fleet, robot)
                keep_out(fleet, robot.held_cells)
        gone = not self._is_recent(max(contact.driver, self._started))
        in_the_past = (
            robot.route.done_at(robot.route.last) + fleet.planning.headway < fleet.planning.now
        )
        if condition == Condition.RETIRED and gone and in_the_past:
            if record := fleet.planning.record_of(robot):
                task_lifecycle.finish(
                    fleet, record, TaskState.FAILED, f"{robot.name} was removed with the load"
                )
            fleet.drop_robot(robot)
            fleet.to_release.update(fleet.planning.by_number)

    def _condition(self, robot: Robot, contact: Contact) -> Condition:
        fleet, settings = self._fleet, self._fleet.settings
        at_rest = robot.reached == robot.released
        if robot.leaving and robot.condition == Condition.RETIRED:
            return Condition.RETIRED
        if not self.is_heard(robot.name):
            # After a restart, the robots that were in service have a while to be heard again.
            grace = self._is_recent(self._started)
            if not (grace and robot.condition != Condition.SILENT):
                return Condition.SILENT
        if contact.fault or robot.stray >= 0:
            return Condition.FAULTY
        if at_rest or robot.paused or fleet.totals.stopped or contact.driver == _NEVER:
            contact.moved = self.time, fleet.planning.now
        if robot.paused:
            return Condition.PAUSED
        parked = robot.reached == robot.route.last and fleet.planning.floor.parking[robot.anchor]
        if robot.leaving and parked and not robot.task:
            return Condition.RETIRED
        action = robot.route.action_at(robot.released)
        patience = settings.stall_steps + (action.dwell if action else 0)
        since, step = contact.moved
        if self.time - since > _STALL_SECONDS and fleet.planning.now - step > patience:
            return Condition.STALLED
        return Condition.ACTIVE
