"""Ends routes early, when a robot must stop or a cell must not be entered.

Only unreleased waypoints are cut. A robot that is cut stays where its route now ends, so the routes
that were to pass there after it are cut too. The stranded robots then take turns to plan anew.
"""

from collections.abc import Iterable
from typing import NamedTuple

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot


class _Cut(NamedTuple):
    robot: Robot
    latest: int
    """The last waypoint that the robot may keep."""


def stop_robot(fleet: ServerState, robot: Robot) -> None:
    """End a robot's route at its last released waypoint."""
    _cut(fleet, [_Cut(robot, robot.released)])


def keep_out(fleet: ServerState, cells: Iterable[Cell]) -> None:
    """Cut every route before its unreleased visits to these cells."""
    _cut(fleet, [cut for cell in sorted(cells) for cut in _visitors(fleet, cell, -1, -1)])


def _visitors(fleet: ServerState, cell: Cell, after: int, but: int) -> list[_Cut]:
    """The cuts that keep robots, other than the number `but`, out of a cell after a step."""
    found = []
    for arrive, _, number, sequence, *_ in fleet.table.visits[cell]:
        robot = fleet.planning.by_number[number]
        sequence = robot.route.entry_of(sequence) - 1
        if arrive > after and number != but and sequence >= robot.released:
            found.append(_Cut(robot, sequence))
    return found


def _cut(fleet: ServerState, cuts: list[_Cut]) -> None:
    planning = fleet.planning
    while cuts:
        robot, latest = cuts.pop()
        route = robot.route
        if latest > route.last:
            continue
        # Ending where nobody follows keeps the cut from spreading.
        for last in range(latest, robot.released - 1, -1):
            followers = _visitors(fleet, route.cell_at(last), route.step_at(last), robot.number)
            if not followers:
                break
        record = planning.record_of(robot)
        if record and not robot.is_bound_to(record):
            fleet.put_task(record.requeued())
            robot.task = ""
        route = route.between(route.first, last)
        actions = tuple(action for action in route.actions if action.sequence <= robot.released)
        if len(actions) < len(route.actions) and last > robot.released:
            # Work that is no longer planned goes, and with it the waypoints from there on.
            cuts.append(_Cut(robot, route.actions[len(actions)].sequence - 1))
        robot.revocable = True
        fleet.put_robot(robot, route._replace(actions=actions))
        fleet.agenda.awaiting_turn.add(robot.number)
        fleet.agenda.news = True
        cuts += followers
    fleet.agenda.to_release.update(planning.by_number)
