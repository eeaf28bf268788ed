"""What the server and the agents ask of a policy."""

from collections.abc import Collection
from typing import Protocol, runtime_checkable

from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Proposal
from mapd_coordinator.model.task import Task
from mapd_coordinator.planning.state.planning_state import PlanningState


class Planner(Protocol):
    def next_robot(
        self, state: PlanningState, *, done: Collection[int], absent: Collection[int], first: int
    ) -> Robot | None:
        """The robot that has a use for the token, looking from number `first` on.

        The robots in `done` have had their turn, and the agents of those in `absent` do not answer.
        """

    def plan(self, state: PlanningState, robot: Robot) -> list[Proposal]:
        """One turn with the token. The state is left as it was."""


@runtime_checkable
class LimitsStations(Protocol):
    """A planner that leaves tasks in the queue on purpose. The server asks it why a task waits."""

    def full_station(self, state: PlanningState, task: Task) -> Cell | None:
        """The station whose work a queued task is held back for; None if it is not held back."""
