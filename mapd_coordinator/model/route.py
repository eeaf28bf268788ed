"""A robot's route through cells and plan steps."""

from enum import IntEnum
from typing import NamedTuple

from mapd_coordinator.model.warehouse import Cell

FOREVER = 1 << 30
"""A step that never comes, and the distance to a cell that cannot be reached."""


class Action(IntEnum):
    """The values are the constants of msg/Waypoint."""

    NONE = 0
    PICK = 1
    VISIT = 2
    DROP = 3


class WaypointAction(NamedTuple):
    """Work at one waypoint, which takes `dwell` steps."""

    sequence: int
    kind: Action
    task: str
    dwell: int


class Leg(NamedTuple):
    """New waypoints to follow a robot's last released one. `stops` indexes those with work."""

    cells: tuple[Cell, ...]
    steps: tuple[int, ...]
    stops: tuple[int, ...]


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

    def ready_at(self, sequence: int, now: int) -> int:
        """The first step from which a new plan can have the robot act at a waypoint."""
        return max(now, self.done_at(sequence))

    def between(self, first: int, last: int) -> "Route":
        """The waypoints from `first` to `last`, both included."""
        part = slice(first - self.first, last - self.first + 1)
        actions = tuple([action for action in self.actions if first <= action.sequence <= last])
        return Route(first, self.cells[part], self.steps[part], actions)

    def extended(self, leg: Leg, actions: tuple[WaypointAction, ...] = ()) -> "Route":
        return Route(
            self.first, self.cells + leg.cells, self.steps + leg.steps, self.actions + actions
        )
