"""`mapd status`."""

import argparse
import json

from mapd_coordinator.cli import remote
from mapd_coordinator.cli.task import record
from mapd_coordinator.model.robot import Condition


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
    state, xy = states[-1], warehouse_of(infos[-1]).xy
    counts = {name: getattr(state, name) for name in COUNTS}
    held_up = [record(task) for task in state.tasks if task.reason]
    robots = [
        {
            "robot": robot.name,
            "condition": Condition(robot.condition).name.lower(),
            "cell": xy(robot.cells[0]),
            "task": robot.task,
            "waits_for": robot.waits_for,
            "activity": robot.activity,
        }
        for robot in state.robots
    ]
    if options.json:
        head = {"step": state.step, "stopped": state.stopped, "closed": list(map(xy, state.closed))}
        print(json.dumps(head | counts | {"robots": robots, "held_up": held_up}))
        return 0
    tasks = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in counts.items())
    print(
        f"Step {state.step}. Tasks: {tasks}." + (" THE FLEET IS STOPPED." if state.stopped else "")
    )
    if state.closed:
        print(f"{len(state.closed)} cells are closed, the first at {xy(state.closed[0])}.")
    remote.print_table([[robot["robot"], robot["cell"], robot["activity"]] for robot in robots])
    for task in held_up:
        print(f"Task {task['id']} is held up: {task['reason']}.")
    return 0
