"""The fleet as operators and viewers see it."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from mapd_coordinator.fleet.charging.charging import Charging
from mapd_coordinator.fleet.pods.pods import Pods
from mapd_coordinator.fleet.robots.contacts import Contacts
from mapd_coordinator.fleet.robots.placement import level_of
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.stations.visits import Visits
from mapd_coordinator.fleet.status import alerts
from mapd_coordinator.fleet.status.halts import halt_alerts, unconfirmed_halts
from mapd_coordinator.fleet.status.hindrances import Hindrances
from mapd_coordinator.fleet.status.pods import PodReasons
from mapd_coordinator.fleet.status.queue_reasons import QueueReasons
from mapd_coordinator.fleet.status.robots import RobotStatus, outsider_status, robot_status
from mapd_coordinator.fleet.status.stations import StationStatus, station_statuses
from mapd_coordinator.fleet.status.tasks import TaskStatus, task_status
from mapd_coordinator.fleet.status.watchdog import Watchdog
from mapd_coordinator.fleet.traffic.doors import Doors
from mapd_coordinator.model.door import DoorCondition
from mapd_coordinator.model.layout import Cell, Pose
from mapd_coordinator.model.pod import Pod
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.planning.policies.planner import LimitsStations, Planner

_NAMED = 5
"""The alerts name so many held-up tasks, and as many stuck robots. They count the rest."""


class Unheard(NamedTuple):
    agents: list[str]
    drivers: list[str]


class StatusReport:
    """A view of the server's state, which changes nothing."""

    def __init__(
        self,
        fleet: ServerState,
        contacts: Contacts,
        doors: Doors,
        charging: Charging,
        watchdog: Watchdog,
        pods: Pods,
        visits: Visits,
        planner: Planner,
    ) -> None:
        self._fleet, self._contacts, self._doors = fleet, contacts, doors
        self._charging, self._watchdog = charging, watchdog
        self._hindrances = Hindrances(fleet, watchdog, charging)
        self._pods, self._visits = pods, visits
        self._pod_reasons = PodReasons(fleet, pods, self._hindrances)
        self._limits = planner if isinstance(planner, LimitsStations) else None
        self._reasons: tuple[object, QueueReasons] = None, QueueReasons(fleet, self._limits)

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
        """All that is wrong. A robot that is out of service shows by its condition instead."""
        fleet = self._fleet
        is_starting = self._contacts.is_starting and not fleet.settings.lockstep
        return [
            *halt_alerts(fleet),
            *alerts.door_alerts(
                fleet.planning.floor.warehouse, {} if is_starting else self.doors()
            ),
            *alerts.charger_alerts(fleet, is_starting),
            *filter(None, [self.parking_shortage()]),
            *alerts.battery_alerts(fleet, self._charging.cut_off()),
            *alerts.deadline_alerts(fleet),
            *self._pod_reasons.alerts(),
            *alerts.picker_alerts(fleet, self._visits),
            *([] if is_starting else self._without_progress()),
        ]

    def parking_shortage(self) -> str:
        return alerts.parking_shortage(self._fleet)

    def held_up(self, most: int) -> list[TaskRecord]:
        """Up to `most` of the tasks that wait for more than their turn."""
        return self._held_up(most)[0]

    def _held_up(self, most: int) -> tuple[list[TaskRecord], int]:
        """Also how many there are. A trip that is held up shows as its orders."""
        if not self._fleet.pods:
            return self._hindrances.held_up(most)
        known = self._fleet.planning.records
        records, count = self._hindrances.held_up(most + len(self._pods.inventory.trip_of))
        trips = [record for record in records if record.is_trip]
        orders = [known[name] for trip in trips for name in trip.orders if name in known]
        orders += self._pod_reasons.held_up()
        plain = [record for record in records if not record.is_trip]
        return [*plain, *orders[:most]][:most], count - len(trips) + len(orders)

    def pods(self) -> Collection[Pod]:
        return self._fleet.pods.values()

    def stations(self) -> list[StationStatus]:
        return station_statuses(self._fleet, self._visits, self._pods)

    def _without_progress(self) -> Iterator[str]:
        records, count = self._held_up(_NAMED)
        for record in records:
            yield f"Task {record.task.id} is held up: {self.task(record).reason}"
        if count > len(records):
            yield f"{count - len(records)} more tasks are held up"
        stuck = self._watchdog.stuck()
        for robot in stuck[:_NAMED]:
            yield f"{robot.name} makes no progress: {self.robot(robot.name).activity}"
        if len(stuck) > _NAMED:
            yield f"{len(stuck) - _NAMED} more robots make no progress"
        if self._watchdog.is_long_stopped and self._fleet.planning.records:
            yield "tasks wait, because the fleet-wide stop is on"

    def robot(self, name: str) -> RobotStatus:
        return self._robot(self._fleet.planning.robots[name], unconfirmed_halts(self._fleet))

    def robots(self) -> list[RobotStatus]:
        by_number, doubts = self._fleet.planning.by_number, unconfirmed_halts(self._fleet)
        return [self._robot(by_number[number], doubts) for number in sorted(by_number)]

    def _robot(self, robot: Robot, doubts: dict[str, str]) -> RobotStatus:
        contact, doubt = self._contacts[robot.name], doubts.get(robot.name, "")
        wait = self._charging.wait_of(robot)
        return robot_status(self._fleet, robot, contact, self._contacts.time, doubt, wait)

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
        planning = self._fleet.planning
        if record.task.pods and not (record.finished or record.deferred):
            if trip := self._pod_reasons.trip_of(record):
                return self.task(trip)._replace(record=record)
            return TaskStatus(record, *self._pod_reasons.why(record))
        if self._reasons[0] != (moment := (planning.changes, planning.now)):
            self._reasons = moment, QueueReasons(self._fleet, self._limits)
        return task_status(self._fleet, record, self._hindrances.of(record), self._reasons[1])

    def places(self) -> list[tuple[Pose, str]]:
        """The newest pose and the level of each robot in the fleet that reports a pose."""
        heard = (
            (robot, self._contacts[name]) for name, robot in self._fleet.planning.robots.items()
        )
        return [(c.pose, c.level or level_of(self._fleet, robot)) for robot, c in heard if c.pose]

    def unheard(self) -> Unheard:
        contacts, names = self._contacts, self._fleet.planning.robots
        return Unheard(
            [name for name in names if not contacts.is_recent(contacts[name].agent)],
            [name for name in names if not contacts.is_recent(contacts[name].driver)],
        )
