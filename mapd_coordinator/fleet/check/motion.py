"""Checks the moves of one route against the floor and its obstacles."""

from mapd_coordinator.fleet.check.facts import Facts
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.route import Action, Route

MAX_STEPS_AHEAD = 10_000_000


def check_moves(facts: Facts, name: str, route: Route, after: int, loaded: bool) -> None:
    """Check the waypoints that follow waypoint `after`, and the cell that the route ends on.

    `loaded` says whether the robot has a load on board at waypoint `after`.
    """
    warehouse, start = facts.floor.warehouse, after + 1 - route.first
    cells, steps = route.cells[start:], route.steps[start:]
    here, ready = route.cell_at(after), route.done_at(after)
    if steps and steps[0] < facts.now + (cells[0] != here):
        raise Refused(Code.STALE, f"{name}'s route starts in the past")
    if steps and max(steps) > facts.now + MAX_STEPS_AHEAD:
        raise Refused(Code.INVALID, f"a route may reach {MAX_STEPS_AHEAD:,} steps ahead at most")
    actions = {action.sequence: action for action in route.actions}
    least = 0 if facts.floor.moves.are_short else 1
    for sequence, (cell, step) in enumerate(zip(cells, steps, strict=True), after + 1):
        exits = warehouse.loaded_exits if loaded else warehouse.exits
        moves = step >= ready + least and cell >= 0 and cell in exits[here].tolist()
        works_in_place = step >= ready and cell == here and sequence in actions
        if not (moves or works_in_place):
            raise Refused(Code.INVALID, f"{name} cannot make its move from {warehouse.name(here)}")
        if moves and (facts.closed or facts.held) and not _may_enter(facts, here, cell):
            raise Refused(Code.STALE, f"{warehouse.name(cell)} is closed, or held by a robot")
        if moves and loaded and not _is_next_drop(route, sequence):
            _check_no_pod(facts, name, cell)
        here, ready = cell, step
        if action := actions.get(sequence):
            ready += action.dwell
            loaded = action.kind == Action.PICK or (loaded and action.kind != Action.DROP)
    _check_end(facts, name, here)


def _is_next_drop(route: Route, sequence: int) -> bool:
    """Whether a waypoint is on the cell where the robot's next work sets its load down."""
    action = next((action for action in route.actions if action.sequence >= sequence), None)
    if action is None or action.kind != Action.DROP:
        return False
    return route.cell_at(action.sequence) == route.cell_at(sequence)


def _check_no_pod(facts: Facts, name: str, cell: Cell) -> None:
    if facts.floor.storage.no_through[cell] or cell in facts.pod_cells:
        code = Code.STALE if cell in facts.pod_cells else Code.INVALID
        raise Refused(code, f"{name} cannot take a load through {facts.floor.warehouse.name(cell)}")


def _may_enter(facts: Facts, source: Cell, target: Cell) -> bool:
    """A robot that is inside a closed area may drive through it to get out."""
    if target in facts.held:
        return False
    return target not in facts.closed or (source in facts.closed and source not in facts.held)


def _check_end(facts: Facts, name: str, cell: Cell) -> None:
    floor = facts.floor
    if not (floor.safe[cell] or floor.lay_bys[cell]):
        raise Refused(Code.INVALID, f"{name} cannot stay at {floor.warehouse.name(cell)}")
    if cell in facts.closed or cell in facts.held:
        raise Refused(Code.STALE, f"{name} cannot stay at {floor.warehouse.name(cell)}")
