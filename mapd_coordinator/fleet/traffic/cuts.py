"""Ends routes early, when a robot must stop or a cell must not be entered.

Only unreleased waypoints are cut. A robot that is cut stays where its route now ends, so the routes
that were to pass there after it are cut too. The stranded robots then take turns to plan anew.
"""

from collections.abc import Iterable

from mapd_coordinator.fleet.state import Ledger
from mapd_coordinator.fleet.token.commits import is_bound, requeued
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.warehouse import Cell


def stop_robot(ledger: Ledger, robot: Robot) -> None:
    """End a robot's route at its last released waypoint."""
    _cut(ledger, [(robot, robot.released)])


def keep_out(ledger: Ledger, cells: Iterable[Cell]) -> None:
    """Cut every route before its unreleased visits to these cells."""
    _cut(ledger, [cut for cell in sorted(cells) for cut in _visitors(ledger, cell, -1, -1)])


def _visitors(ledger: Ledger, cell: Cell, after: int, but: int) -> list[tuple[Robot, int]]:
    """Robots with an unreleased visit after a step, each with its last waypoint before it."""
    found = []
    for arrive, _, number, sequence, _ in ledger.table.visits[cell]:
        robot = ledger.board.by_number[number]
        while sequence >= robot.route.first and robot.route.cell_at(sequence) == cell:
            sequence -= 1
        if arrive > after and number != but and sequence >= robot.released:
            found.append((robot, sequence))
    return found


def _cut(ledger: Ledger, cuts: list[tuple[Robot, int]]) -> None:
    board = ledger.board
    while cuts:
        robot, latest = cuts.pop()
        route = robot.route
        if latest > route.last:
            continue
        # Ending where nobody follows keeps the cut from spreading.
        for last in range(latest, robot.released - 1, -1):
            followers = _visitors(ledger, route.cell_at(last), route.step_at(last), robot.number)
            if not followers:
                break
        job = board.job_of(robot)
        if job and not is_bound(robot, job):
            ledger.put_job(requeued(job))
            robot.task = ""
        route = route.between(route.first, last)
        calls = tuple(call for call in route.calls if call.sequence <= robot.released)
        if len(calls) < len(route.calls) and last > robot.released:
            # Work that is no longer planned goes, and with it the waypoints from there on.
            cuts.append((robot, route.calls[len(calls)].sequence - 1))
        robot.revocable = True
        ledger.put_robot(robot, route._replace(calls=calls))
        ledger.awaiting_turn.add(robot.number)
        ledger.news = True
        cuts += followers
    ledger.to_release.update(board.by_number)
