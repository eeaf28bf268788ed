"""What is wrong with doors, chargers, batteries and deadlines."""

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.status.halts import halt_alerts
from mapd_coordinator.model.door import DoorCondition
from mapd_coordinator.model.task import Urgency

_DOOR_TROUBLE = {
    DoorCondition.STUCK: "does not open; robots go round",
    DoorCondition.UNHEARD: "is not heard",
}


def alerts(fleet: ServerState, doors: dict[str, DoorCondition]) -> list[str]:
    planning, controls, xy = fleet.planning, fleet.controls, fleet.planning.floor.warehouse.xy
    found = [f"the door {n} {_DOOR_TROUBLE[c]}" for n, c in doors.items() if c in _DOOR_TROUBLE]
    for cell in planning.floor.chargers:
        if cell in controls.closed:
            found.append(f"the charger at {xy(cell)} is closed")
        elif cell in controls.dead_chargers:
            then = "it is avoided" if controls.dead_chargers[cell] else "it will be tried again"
            found.append(f"the charger at {xy(cell)} does not charge; {then}")
    for robot in planning.robots.values():
        if robot.battery and robot.battery.level < fleet.settings.reserve:
            found.append(
                f"{robot.name}'s battery is at {robot.battery.level:.0%}, under its reserve"
            )
    if late := [key for key, r in planning.with_deadline.items() if r.urgency == Urgency.MISSED]:
        more = f", and {len(late) - 1} more theirs" if len(late) > 1 else ""
        found.append(f"task {late[0]} has missed its deadline{more}")
    return halt_alerts(fleet) + found
