"""Runs a user's own policy: the user's class chooses the task, and Token Passing does the rest."""

import math
import traceback
from collections.abc import Iterable, Sequence
from functools import cached_property

from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Cell, Ints, Layout
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER, NEVER, Proposal
from mapd_coordinator.model.task import URGENT, Stop, Task, TaskRecord
from mapd_coordinator.planning.policies.token_passing import TokenPassing
from mapd_coordinator.planning.state.planning_state import PlanningState


class Turn:
    """What a free robot sees when it holds the token. Valid only during `Policy.choose`."""

    def __init__(self, state: PlanningState, robot: Robot, tasks: list[Task]) -> None:
        self._state, self._robot = state, robot
        self.warehouse: Layout = state.floor.warehouse
        self.robot: str = robot.name
        self.cell: Cell = robot.anchor
        self.step: int = state.now
        self.tasks: list[Task] = tasks
        """The open tasks that it could take: highest rank first, then by `time_to` the pickup."""

    def distance(self, start: Cell, goal: Cell) -> int:
        """The number of moves on the shortest path, ignoring other robots."""
        ticks = self._state.roads.travel.time(start, goal)
        return ticks // TICKS if ticks < FOREVER else FOREVER

    def time_to(self, cell: Cell) -> float:
        """Steps until this robot can stand on a cell, as it faces and moves now."""
        return _steps(self._times.item(cell) + self._robot.pace.settle * (cell != self.cell))

    def travel_time(self, start: Cell, goal: Cell) -> float:
        """Steps that this robot takes from rest to rest, if it starts facing the right way."""
        return _steps(self._state.roads.time_through(start, [Stop(goal)], self._robot.pace))

    def other_robots(self) -> dict[str, tuple[Cell, int]]:
        """For each other robot that can take work: where it will be free, and in how many steps."""
        state = self._state
        return {
            name: (int(state.availability.cells[robot.number]), max(0, int(step) - state.now))
            for name, robot in state.robots.items()
            if name != self.robot and (step := state.availability.steps[robot.number]) < NEVER
        }

    def another_robot_is_sooner(self, task: Task) -> bool:
        """coTP's allocation rule: another robot can finish its route and still arrive first."""
        soonest = self._state.surely_soonest()[task.pickup]
        return not task.robot and bool(self._times[task.pickup] > soonest)

    @cached_property
    def _times(self) -> Ints:
        state, number = self._state, self._robot.number
        return state.roads.travel.earliest(state.availability.outsets[[number]], state.now)


def _steps(ticks: int) -> float:
    return ticks / TICKS if ticks < FOREVER else math.inf


class Policy:
    """Subclass this to choose tasks. Search, reservations and evacuation are done for you."""

    stay_reservation: bool = True
    """Skip a task whose delivery another route crosses later (coTP), or arrive after it (TP)."""

    def choose(self, turn: Turn) -> Iterable[Task]:
        """Some of `turn.tasks`, best first. The robot takes the first that it finds a route for."""
        raise NotImplementedError


class CustomPlanner(TokenPassing):
    def __init__(self, policy: Policy) -> None:
        super().__init__(stay_reservation=policy.stay_reservation, rivals=None)
        self._policy = policy
        self._declined_here = False

    def plan(self, state: PlanningState, robot: Robot) -> list[Proposal]:
        self._declined_here = False
        # A robot that declines a task must not go on standing on its pickup.
        return super().plan(state, robot) or (
            self._evacuate(state, robot, blocks_pickup=True) if self._declined_here else []
        )

    def _shortlist(self, state: PlanningState, robot: Robot) -> list[TaskRecord]:
        """No shortlist, because a user's policy must see every task."""
        return []

    def _candidates(self, state: PlanningState, robot: Robot) -> Sequence[TaskRecord]:
        records = {record.task.id: record for record in super()._candidates(state, robot)}
        if not records:
            return []
        chosen = self._ask(state, robot, records)
        declined = records.keys() - {task.id for task in chosen}
        self._declined_here = any(records[key].task.pickup == robot.anchor for key in declined)
        ordered = [records[task.id] for task in chosen]
        return sorted(ordered, key=lambda record: -max(record.priority, URGENT))

    def _accepts(self, state: PlanningState, robot: Robot, record: TaskRecord) -> bool:
        may_have = super()._accepts(state, robot, record)
        return may_have and bool(self._ask(state, robot, {record.task.id: record}))

    def _ask(
        self, state: PlanningState, robot: Robot, records: dict[str, TaskRecord]
    ) -> list[Task]:
        """The tasks that the user's policy chooses for a robot, out of `records`."""
        name = type(self._policy).__name__
        try:
            chosen = list(
                self._policy.choose(Turn(state, robot, [j.task for j in records.values()]))
            )
        except Exception as error:
            raise InputError(f"{place_of(error)}: policy {name} raised {error!r}") from error
        if not all(isinstance(task, Task) and task.id in records for task in chosen):
            raise InputError(f"policy {name} chose something that is not one of turn.tasks")
        return chosen


def place_of(error: BaseException) -> str:
    if isinstance(error, SyntaxError):
        return f"{error.filename}:{error.lineno}"
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{frame.filename}:{frame.lineno}"
