"""Takes in what drivers report: progress, poses and faults."""

import math
from collections.abc import Callable

from mapd_coordinator.fleet.charging.charging import Charging
from mapd_coordinator.fleet.robots import errands, placement
from mapd_coordinator.fleet.robots.contacts import Contacts
from mapd_coordinator.fleet.robots.registry import RobotRegistry
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.stations.visits import Visits
from mapd_coordinator.fleet.tasks import task_lifecycle
from mapd_coordinator.fleet.traffic.release import Releaser
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import ANY_SIDE, Pose
from mapd_coordinator.model.motion import Progress
from mapd_coordinator.model.robot import Fault, Robot
from mapd_coordinator.model.route import Action

_TEXT_LIMIT, _NAME_LIMIT = 300, 80


def _plain(text: str, limit: int = _TEXT_LIMIT) -> str:
    return text and "".join(c if c.isprintable() else " " for c in text[:limit])


class DriverReports:
    """`pause` is called for a robot that is left with a load which it could not put down."""

    def __init__(
        self,
        fleet: ServerState,
        contacts: Contacts,
        registry: RobotRegistry,
        releaser: Releaser,
        charging: Charging,
        visits: Visits,
        pause: Callable[[str], None],
    ) -> None:
        self._fleet, self._contacts, self._registry = fleet, contacts, registry
        self._releaser, self._charging, self._pause = releaser, charging, pause
        self._visits = visits

    def hear(self, progress: Progress) -> None:
        """Raises `Refused` for a report that cannot be true, but even then heeds its pose."""
        name, pose = progress.robot, progress.pose
        robot = self._fleet.planning.robots.get(name)
        if robot is None:
            name = _plain(name, _NAME_LIMIT).strip() or "unnamed"
            self._contacts.admit([name])
        if not all(map(math.isfinite, (progress.stamp, *(pose or ())))):
            raise Refused(Code.INVALID, f"{name} reports a pose that is not a number")
        if progress.limits and not all(x == 0 or 1e-3 <= x <= 1e3 for x in progress.limits):
            progress = progress._replace(limits=None, fault="it reports limits that cannot be")
        contact = self._contacts[name]
        if progress.stamp < contact.stamp:
            return
        if robot is None:
            robot = self._admit(name, progress)
        elif progress.route_id == robot.route_id:
            self._advance(robot, progress)
        elif pose is None and not progress.fault:
            raise Refused(Code.STALE, f"{name} is on no present route, and has no pose")
        elif pose and robot.released == 0 and not robot.task:
            robot = self._move_start(robot, pose, progress.level)
        self._note_facing(robot, pose)
        self._note_heard(name, progress)
        self._fleet.agenda.awaiting_report.discard(robot.number)
        self._charging.hear(robot, progress.battery)
        self._note_health(robot, progress)

    def _note_heard(self, name: str, progress: Progress) -> None:
        contact = self._contacts[name]
        contact.driver, contact.stamp = self._contacts.time, progress.stamp
        contact.pose, contact.limits = progress.pose, progress.limits
        contact.level = _plain(progress.level)
        contact.plan_id, contact.halted = progress.plan_id, progress.halted
        contact.halt_error = _plain(progress.halt_error)

    def _note_facing(self, robot: Robot, pose: Pose | None) -> None:
        """Note which way a standing robot faces. A moving robot faces along its route."""
        warehouse, stands = self._fleet.planning.floor.warehouse, robot.reached == robot.released
        side = warehouse.side_faced(pose) if pose and stands else ANY_SIDE
        if side != robot.facing and robot.name in self._fleet.planning.robots:
            robot.facing = side
            self._fleet.put_progress(robot)

    def _admit(self, name: str, progress: Progress) -> Robot:
        fleet, contacts, pose = self._fleet, self._contacts, progress.pose
        if name in fleet.planning.robots:
            raise Refused(Code.INVALID, f"a report's name is not exactly {name!r}")
        has_agent = contacts.is_recent(contacts[name].agent)
        code = Code.BAD_CELL if has_agent else Code.UNKNOWN_ROBOT
        if pose is None:
            if not has_agent:
                raise Refused(code, f"no agent runs for robot {name!r}")
            raise Refused(Code.STALE, f"{name} is on no present route, and has no pose")
        cell = fleet.planning.floor.warehouse.cell_under(pose, progress.level)
        problem = placement.problem_with_joining(fleet, name, cell)
        if not has_agent:
            problem = "no agent runs for it"
        elif name in fleet.outsiders and fleet.outsiders[name].removed:
            problem = "it has been removed; take it off the floor and switch it off, or resume it"
        if cell is not None and not problem:
            fleet.agenda.to_dispatch.update(fleet.planning.robots)
            return self._registry.join(name, cell)
        placement.note_outsider(fleet, name, pose, progress.level, problem or "")
        self._note_heard(name, progress)
        raise Refused(code, f"{name} cannot join at x={pose.x:.6g} m, y={pose.y:.6g} m: {problem}")

    def _move_start(self, robot: Robot, pose: Pose, level: str) -> Robot:
        """Register a robot that has not moved yet on the cell where it really stands."""
        fleet = self._fleet
        cell = fleet.planning.floor.warehouse.cell_under(
            pose, level or placement.level_of(fleet, robot)
        )
        if cell in (None, robot.anchor) or placement.problem_with_joining(fleet, robot.name, cell):
            return robot
        assert cell is not None
        fleet.agenda.to_dispatch.update(fleet.planning.robots)
        return self._registry.join(robot.name, cell)

    def _advance(self, robot: Robot, progress: Progress) -> None:
        fleet, reached, rear = self._fleet, progress.reached, progress.rear
        if reached > robot.released or rear > min(robot.released, reached + 1):
            if progress.pose and placement.misplacement(
                fleet, robot, progress.pose, progress.level
            ):
                self._note_health(robot, progress)
            raise Refused(
                Code.INVALID,
                f"{robot.name} reports waypoint {max(reached, rear)}, beyond what it can have "
                f"reached: it is released to {robot.released}",
            )
        reached = self._visits.accepted(
            robot, reached, rear, has_failed=bool(progress.action_error)
        )
        if reached < progress.reached:
            # It waits for a picker, which is no stall.
            self._registry.note_motion(robot)
        if self.move_on(robot, reached, rear, _plain(progress.action_error)):
            self._note_heard(robot.name, progress)
            self._pause(robot.name)

    def move_on(self, robot: Robot, reached: int, rear: int, error: str = "") -> bool:
        """Note a robot's progress, and the work that it has done. True if a load is stuck on it."""
        fleet = self._fleet
        if reached <= robot.reached and rear <= robot.rear:
            return False
        action = robot.route.action_at(reached) if reached > robot.reached else None
        robot.reached, robot.rear = max(reached, robot.reached), max(rear, robot.rear)
        fleet.put_progress(robot)
        self._contacts[robot.name].advanced = self._contacts.time
        self._registry.note_motion(robot)
        self._releaser.moved(robot)
        if action is None:
            return False
        if action.task:
            worked = self._visits.finish(robot, action)
            return task_lifecycle.confirm(fleet, robot, action, error, worked)
        errands.confirm(fleet, robot, action)
        if action.kind == Action.CHARGE:
            self._charging.docked(robot, error)
        return False

    def _note_health(self, robot: Robot, progress: Progress) -> None:
        fleet, pose = self._fleet, progress.pose
        text = (pose and placement.misplacement(fleet, robot, pose, progress.level)) or _plain(
            progress.fault
        )
        if not (text or robot.fault or not robot.in_service):
            return
        if text != (robot.fault.text if robot.fault else ""):
            robot.fault = Fault(text, progress.stamp) if text else None
            fleet.put_robot(robot)
        # A robot that has lost its pose is taken to be where it last was.
        if pose or not text:
            placement.note_stray_cells(fleet, robot, pose if text else None, progress.level)
        self._registry.review(robot)
