"""A robot's route through cells and plan steps."""

from enum import IntEnum
from typing import NamedTuple

from mapd_coordinator.model.layout import Cell

FOREVER = 1 << 30
"""The travel time, or the distance, to a cell that cannot be reached. It is never a step."""
NEVER = 1 << 52
"""A step that never comes: at a thousand steps a second, it is over 100,000 years away."""


class Action(IntEnum):
    """The values are the constants of msg/Waypoint."""

    NONE = 0
    PICK = 1
    VISIT = 2
    DROP = 3
    CHARGE = 4


class WaypointAction(NamedTuple):
    """Work at one waypoint, which takes `dwell` steps. That of an errand has no task."""

    sequence: int
    kind: Action
    task: str
    dwell: int


class Leg(NamedTuple):
    """New waypoints to follow a robot's last released one. `stops` indexes those with work."""

    cells: tuple[Cell, ...]
    steps: tuple[int, ...]
    stops: tuple[int, ...]


class Proposal(NamedTuple):
    """Keep a robot's route up to waypoint `after`, and go on by `leg`. See msg/Proposal."""

    robot: str
    revision: int
    after: int
    task: str
    leg: Leg
    revocable: bool = True


class Route(NamedTuple):
    """Waypoints: the robot enters `cells[i]` at `steps[i]`, and stays on the last for ever.

    Waypoints are numbered in one sequence for as long as a robot is in the fleet; `first` is the
    number of `cells[0]`. A cell repeats only to add work where the robot already stands.
    """

    first: int
    cells: tuple[Cell, ...]
    steps: tuple[int, ...]
    actions: tuple[WaypointAction, ...] = ()

    @property
    def last(self) -> int:
        return self.first + len(self.cells) - 1

    def cell_at(self, sequence: int) -> Cell:
        return self.cells[sequence - self.first]

    def step_at(self, sequence: int) -> int:
        return self.steps[sequence - self.first]

    def action_at(self, sequence: int) -> WaypointAction | None:
        for action in self.actions:
            if action.sequence == sequence:
                return action
        return None

    def done_at(self, sequence: int) -> int:
        """The step at which the robot has reached a waypoint and done its work there."""
        action = self.action_at(sequence)
        return self.steps[sequence - self.first] + (action.dwell if action else 0)

    def entry_of(self, sequence: int) -> int:
        """The first of the waypoints in a row that are on the cell of this one."""
        cell = self.cell_at(sequence)
        while sequence > self.first and self.cell_at(sequence - 1) == cell:
            sequence -= 1
        return sequence

    def came_from(self, sequence: int) -> Cell | None:
        """The cell before that of a waypoint, if the route goes back so far."""
        entry = self.entry_of(sequence)
        return self.cell_at(entry - 1) if entry > self.first else None

    def between(self, first: int, last: int) -> "Route":
        """The waypoints from `first` to `last`, both included."""
        part = slice(first - self.first, last - self.first + 1)
        actions = tuple([action for action in self.actions if first <= action.sequence <= last])
        return Route(first, self.cells[part], self.steps[part], actions)

    def extended(self, leg: Leg, actions: tuple[WaypointAction, ...] = ()) -> "Route":
        return Route(
            self.first, self.cells + leg.cells, self.steps + leg.steps, self.actions + actions
        )
