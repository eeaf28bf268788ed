"""`mapd status`."""

import argparse
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from mapd_coordinator.cli import remote
from mapd_coordinator.model.fleet_stop import stop_in_words

if TYPE_CHECKING:
    from mapd_coordinator.model.layout import Layout

_WAITING_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    remote.add_connection(parser)


def run(options: argparse.Namespace) -> int:
    with remote.connect(options) as fleet:
        from mapd_coordinator import msg
        from mapd_coordinator.nodes import qos

        infos = fleet.listen(msg.FleetInfo, "fleet_info", qos.LATCHED)
        states = fleet.listen(msg.FleetState, "fleet_state", qos.LATCHED)
        # These load while DDS finds the server.
        from mapd_coordinator.nodes.conversions.info import warehouse_of
        from mapd_coordinator.nodes.conversions.records import COUNTS, fleet_record

        fleet.until(lambda: infos and states)
    layout = warehouse_of(infos[-1])
    status = fleet_record(states[-1], layout)
    if options.json:
        print(json.dumps(status))
        return 0
    tasks = ", ".join(f"{status[name]} {name.replace('_', ' ')}" for name in COUNTS)
    stop = f" {stop_in_words(status['unconfirmed_halts'], str.upper)}." if status["stopped"] else ""
    print(f"Step {status['step']}. Tasks: {tasks}.{stop}")
    if closed := status["closed"]:
        print(f"{len(closed)} cells are closed, the first at {closed[0]}.")
    robots = status["robots"] + status["outsiders"]
    rows = [[r["robot"], r["cell"], _level(r["battery"]), r["activity"]] for r in robots]
    remote.print_table(rows if any(row[2] for row in rows) else [row[:2] + row[3:] for row in rows])
    if stations := status["stations"]:
        header: list[object] = ["station", "in use", "visits/h", "on the way", "waiting", "now"]
        remote.print_table([header, *map(_station_row, stations)])
    for line in doors_in_words(layout, status["doors"]):
        print(line)
    for alert in status["alerts"]:
        print(f"Alert: {alert}.")
    for task in sorted(status["waiting"], key=lambda task: -task["priority"])[:_WAITING_SHOWN]:
        print(f"Task {task['id']} waits: {task['reason']}.")
    if len(status["waiting"]) > _WAITING_SHOWN:
        print("More tasks wait; `mapd task list` says why.")
    return 0


def doors_in_words(layout: "Layout", conditions: dict[str, str]) -> Iterator[str]:
    """A line for each door and each landing of a lift. Those in trouble are alerts instead."""
    for name, condition in conditions.items():
        if condition in ("stuck", "unheard"):
            continue
        if (cell := layout.landings.get(name)) is None:
            yield f"The door {name} is {condition}."
        else:
            yield f"The lift {layout.lift_at(cell)} is {condition} at {layout.name(cell)}."


def _station_row(station: dict[str, Any]) -> list[object]:
    now = station["robot"] or "free"
    if station["pod"]:
        now += f" with {station['pod']}"
    if station["task"]:
        now += f" for task {station['task']}"
    if station["awaits_picker"]:
        now += ", until the picker is done"
    use = f"{station['in_use']:.0%}", f"{station['visits_an_hour']:.0f}"
    return [station["name"], *use, len(station["queue"]), station["waiting_orders"], now]


def _level(battery: float | None) -> str:
    return "" if battery is None else f"{battery:4.0%}"
