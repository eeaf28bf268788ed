"""The alerts about doors, chargers, parking, batteries and deadlines."""

from collections.abc import Iterator, Sequence

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.stations.visits import Visits
from mapd_coordinator.fleet.status.tasks import holder_of
from mapd_coordinator.fleet.status.watchdog import PATIENCE_SECONDS
from mapd_coordinator.model.door import DoorCondition, gate_name
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.robot_state import REMOVED
from mapd_coordinator.model.task import Urgency

_DOOR_TROUBLE = {
    DoorCondition.STUCK: "does not open; robots go round",
    DoorCondition.UNHEARD: "is not heard",
}


def door_alerts(layout: Layout, doors: dict[str, DoorCondition]) -> list[str]:
    """A lift has one alert for all of its landings."""
    troubled = ((name, _DOOR_TROUBLE[c]) for name, c in doors.items() if c in _DOOR_TROUBLE)
    return list(dict.fromkeys(f"{gate_name(layout, name)} {words}" for name, words in troubled))


def charger_alerts(fleet: ServerState, is_starting: bool) -> Iterator[str]:
    """While the server starts, every robot is silent, and that is no news."""
    planning, controls = fleet.planning, fleet.controls
    for cell in planning.floor.chargers:
        charger = f"the charger at {planning.floor.warehouse.name(cell)}"
        if cell in controls.closed:
            yield f"{charger} is closed"
        elif cell in controls.dead_chargers:
            then = "it is avoided" if controls.dead_chargers[cell] else "it will be tried again"
            yield f"{charger} does not charge; {then}"
        elif cell in planning.roads.held and planning.with_battery and not is_starting:
            yield f"{charger} is held by {holder_of(fleet, cell)}"


def battery_alerts(fleet: ServerState, cut_off: Sequence[Robot]) -> Iterator[str]:
    for robot in fleet.planning.robots.values():
        if robot.battery and robot.battery.level < fleet.settings.reserve:
            yield f"{robot.name}'s battery is at {robot.battery.level:.0%}, under its reserve"
    for robot in cut_off:
        yield f"{robot.name} must charge, but closed cells or robots leave no way to a charger"


def parking_shortage(fleet: ServerState) -> str:
    """A warning if closures leave fewer parking cells than there are robots; else empty."""
    planning, parking = fleet.planning, fleet.planning.floor.parking
    if not (closed := sum(map(parking.item, fleet.controls.closed))):
        return ""
    left = int(parking.sum()) - closed
    robots = sum(robot.state not in REMOVED for robot in planning.robots.values())
    if left >= robots:
        return ""
    return (
        f"closed cells leave too little parking, for {left} of {robots} robots; "
        "the others wait where they can, and make way when asked"
    )


def deadline_alerts(fleet: ServerState) -> Iterator[str]:
    records = fleet.planning.with_deadline
    if late := [key for key, record in records.items() if record.urgency == Urgency.MISSED]:
        more = f", and {len(late) - 1} more theirs" if len(late) > 1 else ""
        yield f"task {late[0]} has missed its deadline{more}"


def picker_alerts(fleet: ServerState, visits: Visits) -> Iterator[str]:
    """For the visits that have lasted much longer than their dwell."""
    for cell, visit in visits.awaiting_a_picker():
        seconds = (fleet.totals.clock - visit.clock) * fleet.step_seconds
        if seconds - visit.action.dwell * fleet.step_seconds > PATIENCE_SECONDS:
            station = fleet.planning.floor.warehouse.station_on(cell)
            yield f"{visit.robot.name} waits at {station} for the picker to end its visit"
