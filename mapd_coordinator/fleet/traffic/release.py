"""Release of motion: a robot gets a cell once the visitor before it has reported leaving."""

from collections import defaultdict

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.cuts import stop_robot
from mapd_coordinator.fleet.traffic.retiming import bring_forward_if_early
from mapd_coordinator.model.history import Move
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot


def blocker(fleet: ServerState, robot: Robot, sequence: int | None = None) -> Robot | None:
    """The robot that must first leave the cell of a waypoint, by default the next to release."""
    route = robot.route
    index = (robot.released + 1 if sequence is None else sequence) - route.first
    if index >= len(route.cells):
        return None
    for visit in fleet.table.visits_before(robot.number, route.cells[index], route.steps[index]):
        other = fleet.planning.by_number[visit.robot]
        if other.rear <= visit.sequence:
            return other
    return None


def door_ahead(fleet: ServerState, robot: Robot) -> Cell | None:
    """The cell of the door that must open before a robot can have its next waypoint, if any.

    That is the waypoint's own cell; or the robot's present cell, if it is to leave a lift.
    """
    cell, here = robot.route.cell_at(min(robot.released + 1, robot.route.last)), robot.anchor
    if cell == here:
        return None
    if cell in fleet.barred:
        return cell
    lift_at = fleet.planning.floor.warehouse.lift_at
    return here if here in fleet.barred and lift_at(here) not in ("", lift_at(cell)) else None


def _has_outdated_work(fleet: ServerState, robot: Robot, sequence: int) -> bool:
    """A trip can gain stops while its robot drives. Its old route must then not end it."""
    action, record = robot.route.action_at(sequence), fleet.planning.record_of(robot)
    if not (action and record and record.is_trip and action.task == robot.task):
        return False
    due = record.remaining_actions[0], record.remaining[0].cell
    return (action.kind, robot.route.cell_at(sequence)) != due


class Releaser:
    """Walks the action dependency graph, but only for robots for which something has changed."""

    def __init__(self, fleet: ServerState) -> None:
        self._fleet = fleet
        self._waiting_for: defaultdict[int, set[int]] = defaultdict(set)

    def moved(self, robot: Robot) -> None:
        self._fleet.agenda.to_release.add(robot.number)
        self._fleet.agenda.to_release.update(self._waiting_for.pop(robot.number, ()))

    def run(self) -> None:
        fleet = self._fleet
        if fleet.controls.stopped:
            return
        due = fleet.agenda.to_release - fleet.agenda.awaiting_turn - fleet.agenda.awaiting_report
        fleet.agenda.to_release -= due
        for number in sorted(due):
            robot = fleet.planning.by_number.get(number)
            if robot and robot.in_service and self._extend(robot):
                fleet.put_progress(robot)
                fleet.agenda.to_dispatch.add(robot.name)

    def _extend(self, robot: Robot) -> bool:
        fleet, before = self._fleet, robot.released
        route, ahead = robot.route, fleet.settings.release_ahead
        last = fleet.planning.floor.moves.last_within(
            route.cells, robot.reached - route.first, ahead
        )
        limit = min(route.last, route.first + last)
        # Nothing is released past unconfirmed work, so a failed pickup is never driven on from.
        while robot.released < limit and not robot.working:
            sequence = robot.released + 1
            if fleet.settings.lockstep and robot.route.step_at(sequence) > fleet.planning.now:
                break
            if fleet.barred and door_ahead(fleet, robot) is not None:
                break
            if fleet.pods and _has_outdated_work(fleet, robot, sequence):
                stop_robot(fleet, robot)
                break
            if other := blocker(fleet, robot):
                self._waiting_for[other.number].add(robot.number)
                break
            if not fleet.settings.lockstep:
                bring_forward_if_early(fleet, robot)
            robot.released, route = sequence, robot.route
            fleet.storage.batch.moves.append(
                Move(robot.route_id, route.cell_at(sequence), route.step_at(sequence))
            )
        return robot.released > before
