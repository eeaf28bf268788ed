"""Checks the moves of one route against the floor and its obstacles."""

from mapd_coordinator.fleet.check.facts import Facts
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.route import Route
from mapd_coordinator.model.warehouse import Cell

MAX_STEPS_AHEAD = 10_000_000


def check_moves(facts: Facts, name: str, route: Route, after: int) -> None:
    """Check the waypoints that follow waypoint `after`, and the cell that the route ends on."""
    warehouse, start = facts.floor.warehouse, after + 1 - route.first
    cells, steps = route.cells[start:], route.steps[start:]
    here, ready = route.cell_at(after), route.done_at(after)
    if steps and steps[0] < facts.now + (cells[0] != here):
        raise Refused(Code.STALE, f"{name}'s route starts in the past")
    if steps and max(steps) > facts.now + MAX_STEPS_AHEAD:
        raise Refused(Code.INVALID, f"a route may reach {MAX_STEPS_AHEAD:,} steps ahead at most")
    dwells = {action.sequence: action.dwell for action in route.actions}
    exits = warehouse.exits
    for sequence, (cell, step) in enumerate(zip(cells, steps, strict=True), after + 1):
        moves = step > ready and cell >= 0 and cell in exits[here].tolist()
        works_in_place = step >= ready and cell == here and sequence in dwells
        if not (moves or works_in_place):
            raise Refused(Code.INVALID, f"{name} cannot make its move from {warehouse.xy(here)}")
        if moves and (facts.closed or facts.held) and not _may_enter(facts, here, cell):
            raise Refused(Code.STALE, f"{warehouse.xy(cell)} is closed, or held by a robot")
        here, ready = cell, step + dwells.get(sequence, 0)
    _check_end(facts, name, here)


def _may_enter(facts: Facts, source: Cell, target: Cell) -> bool:
    """A robot that is inside a closed area may drive through it to get out."""
    if target in facts.held:
        return False
    return target not in facts.closed or (source in facts.closed and source not in facts.held)


def _check_end(facts: Facts, name: str, cell: Cell) -> None:
    floor = facts.floor
    if not (floor.safe[cell] or floor.lay_bys[cell]):
        raise Refused(Code.INVALID, f"{name} cannot stay at {floor.warehouse.xy(cell)}")
    if cell in facts.closed or cell in facts.held:
        raise Refused(Code.STALE, f"{name} cannot stay at {floor.warehouse.xy(cell)}")
