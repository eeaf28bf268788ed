"""What goes on at each station."""

from collections import defaultdict
from typing import NamedTuple

from mapd_coordinator.fleet.pods.pods import Pods
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.stations.usage import Use
from mapd_coordinator.fleet.stations.visits import Visits
from mapd_coordinator.model.layout import Cell


class StationStatus(NamedTuple):
    """See msg/StationState."""

    name: str
    robot: str
    task: str
    pod: str
    awaits_picker: bool
    queue: list[str]
    waiting_orders: int
    use: Use


def station_statuses(fleet: ServerState, visits: Visits, pods: Pods) -> list[StationStatus]:
    """Of the stations that have work, or have had some lately."""
    planning, coming = fleet.planning, defaultdict[Cell, dict[str, int]](dict)
    for robot in planning.robots.values():
        for action in robot.route.actions:
            cell = robot.route.cell_at(action.sequence)
            if action.sequence > robot.reached and action.task and planning.floor.stations[cell]:
                coming[cell].setdefault(robot.name, robot.route.step_at(action.sequence))
    statuses = []
    for name, cell in planning.floor.warehouse.stations.items():
        visit, queue = visits.at(cell), coming.get(cell, {})
        use = visits.usage.of(cell, fleet.totals.clock - visit.clock if visit else 0.0)
        waiting = len(pods.trips.waiting.at_station.get(cell, ()))
        waiting += planning.queue.pickups_at.item(cell) + planning.queue.later_stops_at.item(cell)
        if not (queue or waiting or use.visits_an_hour):
            continue
        guest = visit.robot if visit else None
        record = planning.record_of(guest) if guest else None
        statuses.append(
            StationStatus(
                name,
                guest.name if guest else "",
                planning.order_of(guest) if guest else "",
                record.pod if record else "",
                bool(visit and visit.robot_is_done),
                [
                    each
                    for each in sorted(queue, key=queue.__getitem__)
                    if not guest or each != guest.name
                ],
                waiting,
                use,
            )
        )
    return statuses
