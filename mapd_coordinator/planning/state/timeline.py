"""Predicts when a robot reaches each waypoint, from its pace and its reported progress.

Times are in ticks, which are eighths of a step, unless they are called steps.
"""

from typing import NamedTuple

from mapd_coordinator.model.layout import ANY_SIDE, Cell
from mapd_coordinator.model.moves import TICKS, Move, Moves
from mapd_coordinator.model.pace import UNIT_STEPS, Pace
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Route

_SLIGHTLY_LATE, _MOST_FORESEEN = 2 * TICKS, 10 * TICKS


class Outset(NamedTuple):
    """A robot's start state for a search: its cell, its heading, and when it can move.

    A moving robot can drive straight on sooner than it can turn, for which it must first stop. So
    there are two times. A time in the past means now.
    """

    cell: Cell
    side: int = ANY_SIDE
    going: int = 0
    """The tick from which the robot can drive straight on."""
    standing: int = 0
    """The tick from which the robot is at rest, and can turn or work."""
    pace: Pace = UNIT_STEPS
    loaded: bool = False
    """It carries a load. Only a search's start says so, and only where that limits its moves."""

    @property
    def row(self) -> tuple[int, ...]:
        """The fields as a row of the `outsets` array that `TravelTimes` takes."""
        return (*self[:4], *self.pace[:4])

    def next_cell_at(self, move: Move, now: int = 0) -> int:
        """The earliest tick at which the robot can have made a move, and so enter the next cell."""
        pace = self.pace
        if self.side != move.leaving and (degrees := move.turn_from(self.side)):
            return max(self.standing, now * TICKS) + pace.turning(degrees) + pace.driving(move)
        return max(self.going, now * TICKS) + pace.driving(move)

    def entering(self, cell: Cell, move: Move, time: int) -> "Outset":
        pace = self.pace
        side = move.arriving if pace.is_kinematic else ANY_SIDE
        return Outset(cell, side, time, time + pace.settling(move), pace)

    def after_work(self, dwell: int) -> "Outset":
        done = self.standing + dwell * TICKS
        return Outset(self.cell, self.side, done, done, self.pace)

    def put_off(self, ticks: int) -> "Outset":
        return Outset(self.cell, self.side, self.going + ticks, self.standing + ticks, self.pace)


class Arrival(NamedTuple):
    """At a waypoint: the step at which it is entered, and the outset after its work."""

    step: int
    onward: Outset


def planned_outset(robot: Robot, route: Route, after: int, moves: Moves) -> Outset:
    """The start state at waypoint `after` if the robot is on time. It must not have passed it."""
    pace, cell, side = robot.pace, route.cell_at(after), ANY_SIDE
    done = route.done_at(after) * TICKS
    if not pace.is_kinematic:
        return Outset(cell, side, done, done, pace)
    settle = pace.settle
    if (before := route.came_from(after)) is not None:
        move = moves.of(before, cell)
        side, settle = move.arriving, pace.settling(move)
    if robot.facing != ANY_SIDE and (after == robot.reached or before is None):
        side = robot.facing
    if after == robot.reached:
        return Outset(cell, side, done, done, pace)
    standing = done + settle
    return Outset(cell, side, standing if route.action_at(after) else done, standing, pace)


def arrival(
    at: Outset, route: Route, sequence: int, moves: Moves, not_before: int, now: int = 0
) -> Arrival:
    """The earliest arrival at a waypoint, from the start state `at` on the waypoint before it.

    `not_before` and `now` are steps.
    """
    cell = route.cells[sequence - route.first]
    if cell == at.cell:
        time = max(at.going, not_before * TICKS, now * TICKS)
        at = at._replace(going=time, standing=max(at.standing, time))
    else:
        move = moves.of(at.cell, cell)
        time = max(at.next_cell_at(move, now), not_before * TICKS)
        at = at.entering(cell, move, time)
    action = route.action_at(sequence)
    return Arrival(time // TICKS, at.after_work(action.dwell) if action else at)


def expected_arrivals(robot: Robot, now: int, moves: Moves) -> list[Arrival]:
    """The arrivals at the released waypoints ahead, later than planned if a report is overdue."""
    route, first = robot.route, robot.reached + 1
    if first > robot.released:
        return []
    at, step = planned_outset(robot, route, first, moves), route.step_at(first)
    # A cell is planned from when it comes within braking distance, so the robot gets there later.
    # The lag is shorter where the robot drives straight through.
    index = first - route.first
    passes = first < robot.released and moves.is_straight(*route.cells[index - 1 : index + 2])
    due = at.standing - (robot.pace.settle // 3 if passes else 0)
    if (late := (now + 1) * TICKS - due) > 0:
        # A robot that is long overdue is likely to lose as much time again.
        late += min(max(0, late - _SLIGHTLY_LATE), _MOST_FORESEEN)
        at, step = at.put_off(late), step + late // TICKS
    arrivals = [Arrival(step, at)]
    for sequence in range(first + 1, robot.released + 1):
        planned = route.step_at(sequence)
        arrivals.append(arrival(arrivals[-1].onward, route, sequence, moves, planned))
    return arrivals


def expected_outset(robot: Robot, now: int, moves: Moves) -> Outset:
    """The start state at the robot's last released waypoint, allowing for any delay."""
    if arrivals := expected_arrivals(robot, now, moves):
        return arrivals[-1].onward
    return planned_outset(robot, robot.route, robot.released, moves)
