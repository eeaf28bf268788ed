"""The fleet as operators and viewers see it."""

from typing import NamedTuple

from mapd_coordinator.fleet.robots.contacts import Contacts
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.status.alerts import alerts
from mapd_coordinator.fleet.status.halts import unconfirmed_halts
from mapd_coordinator.fleet.status.robots import RobotStatus, outsider_status, robot_status
from mapd_coordinator.fleet.status.tasks import TaskStatus, task_status
from mapd_coordinator.fleet.traffic.doors import Doors
from mapd_coordinator.model.door import DoorCondition
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.model.warehouse import Cell, Pose


class Unheard(NamedTuple):
    agents: list[str]
    drivers: list[str]


class StatusReport:
    """A view of the server's state, which changes nothing."""

    def __init__(self, fleet: ServerState, contacts: Contacts, doors: Doors) -> None:
        self._fleet, self._contacts, self._doors = fleet, contacts, doors

    @property
    def stopped(self) -> bool:
        """Whether the fleet-wide stop is on. Robots in `unconfirmed_halts` may move even so."""
        return self._fleet.controls.stopped

    @property
    def closed(self) -> frozenset[Cell]:
        """The cells that operators have closed."""
        return self._fleet.controls.closed

    def doors(self) -> dict[str, DoorCondition]:
        return self._doors.conditions()

    def alerts(self) -> list[str]:
        return alerts(self._fleet, {} if self._contacts.is_starting else self.doors())

    def robot(self, name: str) -> RobotStatus:
        return self._robot(self._fleet.planning.robots[name], unconfirmed_halts(self._fleet))

    def robots(self) -> list[RobotStatus]:
        by_number, doubts = self._fleet.planning.by_number, unconfirmed_halts(self._fleet)
        return [self._robot(by_number[number], doubts) for number in sorted(by_number)]

    def _robot(self, robot: Robot, doubts: dict[str, str]) -> RobotStatus:
        contact, doubt = self._contacts[robot.name], doubts.get(robot.name, "")
        return robot_status(self._fleet, robot, contact, self._contacts.time, doubt)

    def unconfirmed_halts(self) -> list[str]:
        """The robots that have been told to halt, and may still be moving."""
        return list(unconfirmed_halts(self._fleet))

    def outsiders(self) -> list[RobotStatus]:
        """The robots that are on the floor but not in the fleet, numbered after its members."""
        planning, is_off = self._fleet.planning, self._contacts.is_switched_off
        present = [each for each in self._fleet.outsiders.values() if each.cells]
        return [
            outsider_status(each, number, planning.now, is_off(each.name))
            for number, each in enumerate(present, 1 + max(planning.by_number, default=0))
        ]

    def task(self, record: TaskRecord) -> TaskStatus:
        return task_status(self._fleet, record)

    def poses(self) -> list[Pose]:
        """The newest pose of each robot in the fleet that reports a pose."""
        poses = (self._contacts[name].pose for name in self._fleet.planning.robots)
        return [pose for pose in poses if pose]

    def unheard(self) -> Unheard:
        contacts, names = self._contacts, self._fleet.planning.robots
        return Unheard(
            [name for name in names if not contacts.is_recent(contacts[name].agent)],
            [name for name in names if not contacts.is_recent(contacts[name].driver)],
        )
