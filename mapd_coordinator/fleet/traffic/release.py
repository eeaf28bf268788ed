"""Release of motion: a robot gets a cell once the visitor before it has reported leaving."""

from collections import defaultdict

from mapd_coordinator.fleet.state import Ledger
from mapd_coordinator.model.robot import Condition, Robot


def blocker(ledger: Ledger, robot: Robot) -> Robot | None:
    """The robot that has yet to leave the cell of this one's first unreleased waypoint."""
    route = robot.route
    index = robot.released + 1 - route.first
    if index >= len(route.cells):
        return None
    visit = ledger.table.previous_visit(robot.number, route.cells[index], route.steps[index])
    if visit is None:
        return None
    other = ledger.board.by_number[visit[2]]
    return other if other.rear <= visit[3] else None


class Releaser:
    """Looks only at the robots for which something has changed."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._waiting_for: defaultdict[int, set[int]] = defaultdict(set)

    def moved(self, robot: Robot) -> None:
        self._ledger.to_release.add(robot.number)
        self._ledger.to_release.update(self._waiting_for.pop(robot.number, ()))

    def run(self) -> None:
        ledger = self._ledger
        if ledger.totals.stopped:
            return
        due = ledger.to_release - ledger.awaiting_turn
        ledger.to_release -= due
        for number in sorted(due):
            robot = ledger.board.by_number.get(number)
            if robot and robot.condition == Condition.ACTIVE and self._extend(robot):
                ledger.put_marks(robot)
                ledger.to_dispatch.add(robot.name)

    def _extend(self, robot: Robot) -> bool:
        ledger, route, before = self._ledger, robot.route, robot.released
        limit = min(route.last, robot.reached + ledger.settings.release_ahead)
        # Nothing is released past unconfirmed work, so a failed pickup is never driven on from.
        while robot.released < limit and not robot.working:
            index = robot.released + 1 - route.first
            if ledger.settings.lockstep and route.steps[index] > ledger.board.now:
                break
            if other := blocker(ledger, robot):
                self._waiting_for[other.number].add(robot.number)
                break
            robot.released += 1
            ledger.batch.moves.append((robot.route_id, route.cells[index], route.steps[index]))
        return robot.released > before
