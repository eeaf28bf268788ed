"""`mapd status`."""

import argparse
import json
from typing import Any

from mapd_coordinator.cli import remote
from mapd_coordinator.cli.task import record
from mapd_coordinator.model.door import DoorCondition
from mapd_coordinator.model.robot_state import Condition
from mapd_coordinator.model.warehouse import Pose, Warehouse

_WAITING_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    remote.add_connection(parser).add_argument(
        "--json", action="store_true", help="print one JSON object"
    )


def run(options: argparse.Namespace) -> int:
    with remote.connect(options) as fleet:
        from mapd_coordinator import msg
        from mapd_coordinator.nodes import qos
        from mapd_coordinator.nodes.conversions.fleet import warehouse_of
        from mapd_coordinator.nodes.conversions.status import COUNTS

        infos = fleet.listen(msg.FleetInfo, "fleet_info", qos.LATCHED)
        states = fleet.listen(msg.FleetState, "fleet_state", qos.LATCHED)
        fleet.until(lambda: infos and states)
    state, warehouse = states[-1], warehouse_of(infos[-1])
    xy, counts = warehouse.xy, {name: getattr(state, name) for name in COUNTS}
    held_up = [record(task) for task in state.tasks if task.held_up]
    waiting = [record(task) for task in state.tasks if task.reason and not task.held_up]
    robots, outsiders = (
        [_robot(robot, warehouse) for robot in group] for group in (state.robots, state.outsiders)
    )
    if options.json:
        head = {"step": state.step, "stopped": state.stopped, "closed": list(map(xy, state.closed))}
        lists = {"robots": robots, "held_up": held_up, "outsiders": outsiders, "waiting": waiting}
        doors = {door.name: DoorCondition(door.condition).name.lower() for door in state.doors}
        more = {"late": state.late, "doors": doors, "alerts": list(state.alerts)}
        print(json.dumps(head | counts | lists | more))
        return 0
    tasks = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in counts.items())
    print(
        f"Step {state.step}. Tasks: {tasks}." + (" THE FLEET IS STOPPED." if state.stopped else "")
    )
    if state.closed:
        print(f"{len(state.closed)} cells are closed, the first at {xy(state.closed[0])}.")
    rows = [[r["robot"], r["cell"], _level(r), r["activity"]] for r in robots + outsiders]
    remote.print_table(rows if any(row[2] for row in rows) else [row[:2] + row[3:] for row in rows])
    for door in state.doors:
        if door.condition not in (door.STUCK, door.UNHEARD):
            print(f"The door {door.name} is {DoorCondition(door.condition).name.lower()}.")
    for alert in state.alerts:
        print(f"Alert: {alert}.")
    for task in held_up:
        print(f"Task {task['id']} is held up: {task['reason']}.")
    for task in sorted(waiting, key=lambda task: -task["priority"])[:_WAITING_SHOWN]:
        print(f"Task {task['id']} waits: {task['reason']}.")
    if len(waiting) > _WAITING_SHOWN:
        print("More tasks wait; `mapd task list` says why.")
    return 0


def _robot(robot: Any, warehouse: Warehouse) -> dict[str, Any]:
    cell = warehouse.cell_under(Pose(robot.x, robot.y))
    return {
        "robot": robot.name,
        "condition": Condition(robot.condition).name.lower(),
        "cell": warehouse.xy(robot.cells[0] if cell is None else cell),
        "task": robot.task,
        "waits_for": robot.waits_for,
        "activity": robot.activity,
        "battery": round(robot.battery, 3) if robot.has_battery else None,
        "charging": robot.charging,
    }


def _level(robot: dict[str, Any]) -> str:
    return "" if robot["battery"] is None else f"{robot['battery']:4.0%}"
