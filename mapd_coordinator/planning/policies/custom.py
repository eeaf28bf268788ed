"""Allocation policies of users' own."""

import traceback
from collections.abc import Iterable

from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import Job, Task
from mapd_coordinator.model.warehouse import Cell, Warehouse
from mapd_coordinator.planning.policies.token_passing import TokenPassing
from mapd_coordinator.planning.search.tentative_plan import Proposal
from mapd_coordinator.planning.state.planning_state import Board


class Turn:
    """What a free robot sees when it holds the token. Valid only during `Policy.choose`."""

    def __init__(self, board: Board, robot: Robot, tasks: list[Task]) -> None:
        self._board = board
        self.warehouse: Warehouse = board.floor.warehouse
        self.robot: str = robot.name
        self.cell: Cell = robot.anchor
        self.step: int = board.now
        self.tasks: list[Task] = tasks
        """The open tasks that it could take: highest rank first, then nearest pickup."""

    def distance(self, start: Cell, goal: Cell) -> int:
        """Moves on the shortest way, other robots apart."""
        return self._board.roads.distances.distance(start, goal)

    def other_robots(self) -> dict[str, tuple[Cell, int]]:
        """For each other robot that can take work: where it will be free, and in how many steps."""
        board = self._board
        return {
            name: (int(board.free_cells[robot.number]), max(0, int(step) - board.now))
            for name, robot in board.robots.items()
            if name != self.robot and (step := board.free_steps[robot.number]) < FOREVER
        }

    def another_robot_is_sooner(self, task: Task) -> bool:
        """coTP's allocation rule: another robot can finish its route and still arrive first."""
        board = self._board
        wait = max(0, int(board.free_steps[board.robots[self.robot].number]) - board.now)
        return bool(wait + self.distance(self.cell, task.pickup) > board.soonest()[task.pickup])


class Policy:
    """Subclass this to choose tasks. Search, reservations and evacuation are done for you."""

    stay_reservation: bool = True
    """Skip a task whose delivery another route crosses later (coTP), or arrive after it (TP)."""

    def choose(self, turn: Turn) -> Iterable[Task]:
        """Some of `turn.tasks`, best first. The robot takes the first that it finds a route for."""
        raise NotImplementedError


class CustomPlanner(TokenPassing):
    def __init__(self, policy: Policy) -> None:
        super().__init__(stay_reservation=policy.stay_reservation, allocation_rule=False)
        self._policy = policy
        self._declined_here = False

    def plan(self, board: Board, robot: Robot) -> list[Proposal]:
        self._declined_here = False
        # A robot that declines a task must not go on standing on its pickup.
        return super().plan(board, robot) or (
            self._evacuate(board, robot, blocks_pickup=True) if self._declined_here else []
        )

    def _candidates(self, board: Board, robot: Robot) -> Iterable[Job]:
        jobs = {job.task.id: job for job in super()._candidates(board, robot)}
        if not jobs:
            return []
        name = type(self._policy).__name__
        try:
            chosen = list(self._policy.choose(Turn(board, robot, [j.task for j in jobs.values()])))
        except Exception as error:
            raise InputError(f"{place_of(error)}: policy {name} raised {error!r}") from error
        if not all(isinstance(task, Task) and task.id in jobs for task in chosen):
            raise InputError(f"policy {name} chose something that is not one of turn.tasks")
        declined = jobs.keys() - {task.id for task in chosen}
        self._declined_here = any(jobs[key].task.pickup == robot.anchor for key in declined)
        return [jobs[task.id] for task in chosen]


def place_of(error: BaseException) -> str:
    if isinstance(error, SyntaxError):
        return f"{error.filename}:{error.lineno}"
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{frame.filename}:{frame.lineno}"
